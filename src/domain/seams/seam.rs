//! A seam: edges that links chain together. It ends where both of its banks have a vertex, or where one bank ends.

use std::collections::BTreeMap;

use super::links::Link;
use super::sides::{End, Sides};
use crate::domain::interfaces::Banks;
use crate::geometry::Point;

#[derive(Default)]
pub(super) struct Seam {
    pub links: Vec<Link>,
    /// The edges on each side, in ascending order.
    pub banks: [Vec<usize>; 2],
}

impl Seam {
    pub fn all(sides: &Sides, links: &[Link]) -> Vec<Self> {
        let mut banks = Banks::new(sides.borders.len());
        links.iter().for_each(|link| banks.join_across(link.edges));
        let mut seams = BTreeMap::<usize, Self>::new();
        for link in links {
            let seam = seams.entry(banks.of(link.edges[0]).group).or_default();
            seam.links.push(*link);
            link.edges.into_iter().for_each(|edge| seam.banks[banks.of(edge).side].push(edge));
        }
        for bank in seams.values_mut().flat_map(|seam| &mut seam.banks) {
            bank.sort_unstable();
            bank.dedup();
        }
        seams.into_values().collect()
    }

    pub fn edges(&self) -> impl Iterator<Item = usize> + Clone {
        self.banks.iter().flatten().copied()
    }

    pub fn ends(&self) -> impl Iterator<Item = End> + Clone {
        self.edges().flat_map(End::both)
    }

    pub fn bank_of(&self, edge: usize) -> Option<usize> {
        self.banks.iter().position(|bank| bank.binary_search(&edge).is_ok())
    }

    /// Its vertices, and the middles of its bent edges.
    pub fn points(&self, sides: &Sides) -> impl Iterator<Item = Point> {
        let bent = self.edges().map(|edge| sides.edge(edge)).filter(|edge| !edge.bend.is_straight());
        self.ends().map(|end| sides.position(end)).chain(bent.map(|edge| edge.on_curve(0.5)))
    }

    /// How far its points may be from its course.
    pub fn reach(&self) -> f64 {
        self.links.iter().map(|link| link.reach).fold(0.0, f64::max)
    }

    /// The two ends that lie furthest apart, unless it turns by more than half a circle.
    pub fn extremes(&self, sides: &Sides) -> [End; 2] {
        let furthest = |from: End| {
            let distance = |end: &End| (sides.position(*end) - sides.position(from)).length();
            self.ends().max_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(from)
        };
        let first = furthest(End { edge: self.links[0].edges[0], end: 0 });
        [first, furthest(first)]
    }

    pub fn is_straight(&self, sides: &Sides) -> bool {
        let [start, end] = self.extremes(sides).map(|end| sides.position(end));
        let direction = (end - start).unit();
        let reach = self.reach();
        self.points(sides).all(|point| direction.cross(point - start).abs() <= reach)
    }
}
