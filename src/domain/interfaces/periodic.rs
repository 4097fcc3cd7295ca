//! Periodic sides: an interface whose one side is moved by a translation. Their meshes need not match.

use super::contact::{Contact, find_contacts};
use crate::domain::border::{Border, Exposure, tolerance};
use crate::domain::rules::PeriodicRule;
use crate::domain::selection::Edges;
use crate::error::Result;
use crate::geometry::{Point, bounds};

/// From the first side to the second. It goes by their ends, since two meshes of a curve share no other points.
pub(crate) fn period_between(borders: &[Border], sides: &[Vec<usize>; 2]) -> Point {
    let [first, second] = sides.each_ref().map(|side| {
        let vertices = side.iter().flat_map(|&edge| borders[edge].ends.into_iter().zip(borders[edge].beside));
        let is_closed = vertices.clone().all(|(_, beside)| side.binary_search(&beside).is_ok());
        let ends = vertices.filter(|(_, beside)| is_closed || side.binary_search(beside).is_err());
        bounds(ends.map(|(vertex, _)| vertex))[0]
    });
    second - first
}

/// The contacts between the two sides of a rule, whose edges are then no longer outer ones.
pub(crate) fn join_periodic_sides(
    edges: &mut Edges,
    PeriodicRule { sides, place }: &PeriodicRule,
) -> Result<Vec<Contact>> {
    let sides = [edges.select(&sides[0])?, edges.select(&sides[1])?];
    let numbers = sides.concat();
    for &edge in &numbers {
        if std::mem::replace(&mut edges.exposures[edge], Exposure::Periodic) != Exposure::Outer {
            let problem = format!("the edge at {} is on both sides, or on a thin wall", edges.borders[edge].at(0.5));
            return Err(place.error(problem, "name two separate parts of the outer boundary"));
        }
    }
    let period = period_between(edges.borders, &sides);
    let mut borders: Vec<Border> = numbers.iter().map(|&edge| edges.borders[edge]).collect();
    for border in &mut borders[sides[0].len()..] {
        *border = border.shifted(period * -1.0);
    }

    let mut contacts = find_contacts(&borders);
    let mut covered = vec![0.0; borders.len()];
    for Contact { borders: pair, intervals, is_periodic } in &mut contacts {
        pair.iter().zip(*intervals).for_each(|(&edge, [start, end])| covered[edge] += end - start);
        *pair = pair.map(|edge| numbers[edge]);
        *is_periodic = true;
    }
    let is_alone = |&edge: &usize| {
        (covered[edge] - 1.0).abs() * borders[edge].length() > 100.0 * tolerance(&borders[edge], &borders[edge])
    };
    if let Some(edge) = (0..borders.len()).find(is_alone) {
        return Err(place.error(
            format!(
                "the sides are no translates of each other: across a shift of {}, the edge at {} lacks a partner",
                period,
                edges.borders[numbers[edge]].at(0.5)
            ),
            "name two opposite sides of the same shape and length; if they nearly are, give an [[interface]] a `gap`",
        ));
    }
    Ok(contacts)
}
