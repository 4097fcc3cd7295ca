//! Periodic sides: an interface whose one side is moved by a translation. Their meshes need not match.

use super::contact::{Contact, find_contacts, tolerance};
use crate::domain::selection::{Edges, Exposure, Selector};
use crate::domain::{Border, Domain, Role};
use crate::error::{Place, Result};
use crate::geometry::{Point, bounds};

/// A `[[periodic]]` entry.
#[derive(Clone, Debug)]
pub(crate) struct PeriodicRule {
    pub sides: [Selector; 2],
    pub place: Place,
}

impl Domain {
    pub fn is_periodic(&self, border: usize) -> bool {
        self.exposures[border] == Exposure::Periodic
    }

    /// The direction of a period, if there is one; towards the right or the top.
    pub fn period(&self) -> Option<Point> {
        (0..self.borders.len()).filter(|&border| self.is_periodic(border)).find_map(|border| {
            let Role::Nonmortar(facings) = &self.roles[border] else { return None };
            let shift =
                self.borders[facings[0].mortar].at(facings[0].across[0]) - self.borders[border].at(facings[0].own[0]);
            Some(shift.unit() * (shift.x + shift.y).signum())
        })
    }
}

/// The contacts between the two sides of a rule, whose edges are then no longer outer ones.
pub(crate) fn join(edges: &mut Edges, PeriodicRule { sides, place }: &PeriodicRule) -> Result<Vec<Contact>> {
    let sides = [edges.select(&sides[0])?, edges.select(&sides[1])?];
    let numbers = sides.concat();
    for &edge in &numbers {
        if std::mem::replace(&mut edges.exposures[edge], Exposure::Periodic) != Exposure::Outer {
            let problem = format!("the edge at {} is on both sides, or on a thin wall", edges.borders[edge].at(0.5));
            return Err(place.error(problem, "name two separate parts of the outer boundary"));
        }
    }
    let [first, second] =
        sides.each_ref().map(|side| bounds(side.iter().flat_map(|&edge| edges.borders[edge].ends))[0]);
    let mut borders: Vec<Border> = numbers.iter().map(|&edge| edges.borders[edge]).collect();
    borders[sides[0].len()..].iter_mut().flat_map(|border| &mut border.ends).for_each(|end| *end -= second - first);

    let (mut contacts, mut covered) = (find_contacts(&borders), vec![0.0; borders.len()]);
    for Contact { borders: pair, intervals, is_periodic } in &mut contacts {
        pair.iter().zip(*intervals).for_each(|(&edge, [start, end])| covered[edge] += end - start);
        (*pair, *is_periodic) = (pair.map(|edge| numbers[edge]), true);
    }
    let is_alone = |&edge: &usize| {
        (covered[edge] - 1.0).abs() * borders[edge].length() > 100.0 * tolerance(&borders[edge], &borders[edge])
    };
    if let Some(edge) = (0..borders.len()).find(is_alone) {
        return Err(place.error(
            format!(
                "the sides are no translates of each other: across a shift of {}, the edge at {} lacks a partner",
                second - first,
                edges.borders[numbers[edge]].at(0.5)
            ),
            "name two opposite sides of the same shape and length, written to full precision",
        ));
    }
    Ok(contacts)
}
