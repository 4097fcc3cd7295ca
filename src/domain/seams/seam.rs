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

    /// The vertices of one bank, and the middles of its bent edges.
    pub fn points(&self, sides: &Sides, bank: usize) -> impl Iterator<Item = Point> {
        let edges = self.banks[bank].iter().map(|&edge| sides.edge(edge));
        edges.flat_map(|edge| edge.known_points())
    }

    /// Whether a bank lies on some curve, as far as rounding can tell.
    pub fn bank_lies_on(&self, sides: &Sides, bank: usize, distance: impl Fn(Point) -> f64) -> bool {
        let rounding = self.links.iter().map(|link| link.rounding).fold(0.0, f64::max);
        self.points(sides, bank).all(|point| distance(point) <= rounding)
    }

    /// Whether that bank does, and the other is within reach. A `gap` thus moves a side, but changes no shape.
    pub fn follows(&self, sides: &Sides, bank: usize, distance: impl Fn(Point) -> f64) -> bool {
        let reach = self.links.iter().map(|link| link.reach).fold(0.0, f64::max);
        self.bank_lies_on(sides, bank, &distance) && self.points(sides, 1 - bank).all(|point| distance(point) <= reach)
    }

    pub fn extremes(&self, sides: &Sides) -> [End; 2] {
        extremes(sides, self.ends())
    }

    pub fn is_straight(&self, sides: &Sides) -> bool {
        let line = |ends: [End; 2]| {
            let [start, end] = ends.map(|end| sides.position(end));
            move |point: Point| (end - start).unit().cross(point - start).abs()
        };
        // A bank of one edge is straight on any curve.
        let follows_own_line = |bank: usize| {
            let edges = &self.banks[bank];
            edges.len() > 1
                && self.follows(sides, bank, line(extremes(sides, edges.iter().flat_map(|&edge| End::both(edge)))))
        };
        let common = line(self.extremes(sides));
        (0..2).all(|bank| self.bank_lies_on(sides, bank, common)) || (0..2).any(follows_own_line)
    }
}

/// The two ends that lie furthest apart, on a curve that turns by less than half a circle.
fn extremes(sides: &Sides, ends: impl Iterator<Item = End> + Clone) -> [End; 2] {
    let furthest = |from: End| {
        let distance = |end: &End| (sides.position(*end) - sides.position(from)).length();
        ends.clone().max_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(from)
    };
    let first = furthest(ends.clone().next().expect("a seam has edges on both banks"));
    [first, furthest(first)]
}
