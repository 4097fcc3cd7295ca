//! The outer edges in their order along the boundary, from one subdomain into the next. The fluid is on their left.

use std::f64::consts::PI;

use super::Domain;
use crate::geometry::{BoxIndex, Point};

/// Two ends are one vertex if they are nearer than this fraction of an edge.
const SAME_VERTEX: f64 = 1e-6;

/// Outer edges, each of which starts where the one before ends.
pub(crate) struct Chain {
    pub edges: Vec<usize>,
    /// Whether the first follows the last.
    pub is_closed: bool,
}

/// For each outer edge, those before and after it. At a periodic side there is none.
pub(crate) struct OuterOrder<'a> {
    domain: &'a Domain,
    pub before: Vec<Option<usize>>,
    pub after: Vec<Option<usize>>,
}

impl<'a> OuterOrder<'a> {
    pub fn new(domain: &'a Domain) -> Self {
        let borders = &domain.borders;
        let is_outer = |edge: usize| domain.boundary(edge).is_some();
        let outer = || (0..borders.len()).filter(|&edge| is_outer(edge));
        let mut order = Self { domain, before: vec![None; borders.len()], after: vec![None; borders.len()] };

        let after_interfaces = outer().filter(|&edge| !is_outer(borders[edge].beside[0]));
        let starts = BoxIndex::new(after_interfaces.map(|edge| (edge, [borders[edge].ends[0]; 2])));
        let across_interface = |edge: usize| {
            let end = borders[edge].ends[1];
            let reach = Point::new(1.0, 1.0) * (SAME_VERTEX * borders[edge].length() + end.rounding());
            // Where thin walls meet, several edges start here. The fluid between is bounded by the leftmost.
            let candidates = starts.meeting([end - reach, end + reach]).into_iter();
            candidates.max_by(|&a, &b| domain.turn(edge, a).total_cmp(&domain.turn(edge, b)))
        };
        for edge in outer() {
            let beside = borders[edge].beside[1];
            let next = if is_outer(beside) { Some(beside) } else { across_interface(edge) };
            if let Some(next) = next.filter(|&next| order.before[next].is_none()) {
                order.after[edge] = Some(next);
                order.before[next] = Some(edge);
            }
        }
        order
    }

    /// The selected edges, cut into chains wherever an edge does not `continue_into` the next.
    ///
    /// A closed chain starts at its leftmost vertex, and the chains are in the order of their starts.
    pub fn chains(
        &self,
        is_selected: impl Fn(usize) -> bool,
        continue_into: impl Fn(usize, usize) -> bool,
    ) -> Vec<Chain> {
        let is_link = |edge: usize, next: usize| is_selected(edge) && is_selected(next) && continue_into(edge, next);
        let from_the_left = |&a: &usize, &b: &usize| {
            let [a, b] = [a, b].map(|edge| self.domain.borders[edge].ends[0]);
            a.x.total_cmp(&b.x).then(a.y.total_cmp(&b.y))
        };
        let mut selected: Vec<usize> = (0..self.after.len()).filter(|&edge| is_selected(edge)).collect();
        selected.sort_by(from_the_left);
        let is_linked = |edge: usize| self.before[edge].is_some_and(|earlier| is_link(earlier, edge));
        let (linked, first_edges): (Vec<usize>, Vec<usize>) = selected.into_iter().partition(|&edge| is_linked(edge));

        let mut chains = Vec::new();
        let mut is_taken = vec![false; self.after.len()];
        // What the open chains leave of the linked edges lies on closed ones.
        for first in first_edges.into_iter().chain(linked) {
            if is_taken[first] {
                continue;
            }
            let next = |&edge: &usize| self.after[edge].filter(|&next| next != first && is_link(edge, next));
            let edges: Vec<usize> = std::iter::successors(Some(first), next).collect();
            edges.iter().for_each(|&edge| is_taken[edge] = true);
            chains.push(Chain { edges, is_closed: is_linked(first) });
        }
        chains.sort_by(|a, b| from_the_left(&a.edges[0], &b.edges[0]));
        chains
    }
}

impl Domain {
    /// The angle by which the border turns left from one edge into the next. At the tip of a thin wall it is `-pi`.
    pub fn turn(&self, arriving: usize, leaving: usize) -> f64 {
        const ABOUT_TURN: f64 = PI - 1e-6;
        let angle = self.borders[arriving].tangent(1.0).angle_to(self.borders[leaving].tangent(0.0));
        if angle > ABOUT_TURN { -PI } else { angle }
    }
}
