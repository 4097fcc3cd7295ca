//! The map `E` from the velocity's unknowns to its value at each node.

use crate::geometry::Point;

#[derive(Clone, Copy)]
pub(crate) struct ExpansionTerm {
    pub node: u32,
    pub unknown: u32,
    /// The velocity at the node for a unit of the unknown.
    pub weight: Point,
}

/// A node on a wall has no terms, a free one has one for each direction, and a nonmortar one has many.
pub(crate) struct Expansion {
    pub unknowns: usize,
    /// The first term of each node, and the end of the last.
    starts: Vec<u32>,
    terms: Vec<ExpansionTerm>,
}

impl Expansion {
    /// The terms of a node keep their order.
    pub fn new(nodes: usize, unknowns: usize, mut terms: Vec<ExpansionTerm>) -> Self {
        terms.sort_by_key(|term| term.node);
        let mut starts = vec![0; nodes + 1];
        for term in &terms {
            starts[term.node as usize + 1] += 1;
        }
        for node in 0..nodes {
            starts[node + 1] += starts[node];
        }
        Self { unknowns, starts, terms }
    }

    /// Each unknown that a node depends on, with its weight.
    #[inline]
    pub fn of(&self, node: usize) -> impl Iterator<Item = (usize, Point)> {
        let terms = &self.terms[self.starts[node] as usize..self.starts[node + 1] as usize];
        terms.iter().map(|term| (term.unknown as usize, term.weight))
    }
}
