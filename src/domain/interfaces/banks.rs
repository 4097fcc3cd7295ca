//! Groups of edges along an interface, each with its two sides, the *banks*.

use crate::disjoint_sets::DisjointSets;

/// Member `2 e` of the sets stands for the bank of edge `e`, and `2 e + 1` for the bank opposite.
pub(crate) struct Banks(DisjointSets);

/// Where an edge belongs.
#[derive(Clone, Copy)]
pub(crate) struct Bank {
    /// The first edge of its group.
    pub group: usize,
    /// 0 on the bank of that edge, and 1 on the other.
    pub side: usize,
}

impl Banks {
    pub fn new(edges: usize) -> Self {
        Self(DisjointSets::new(2 * edges))
    }

    pub fn join_across(&mut self, [a, b]: [usize; 2]) {
        self.0.join(2 * a, 2 * b + 1);
        self.0.join(2 * a + 1, 2 * b);
    }

    pub fn join_along(&mut self, [a, b]: [usize; 2]) {
        self.0.join(2 * a, 2 * b);
        self.0.join(2 * a + 1, 2 * b + 1);
    }

    pub fn of(&mut self, edge: usize) -> Bank {
        let lowest = self.0.find(2 * edge);
        Bank { group: lowest / 2, side: lowest % 2 }
    }
}
