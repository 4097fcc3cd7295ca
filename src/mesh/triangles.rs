//! The cells of a mesh, and which of their sides lie on one edge. Side `s` of cell `c` has the number `3 c + s`.
//!
//! Sides are sorted by counting and kept in 32 bits, so that the time stays in proportion to the cells even when they
//! outgrow the cache. That is done once, and the copies of a mesh share the result.

use std::ops::Deref;
use std::sync::{Arc, OnceLock};

use crate::geometry::next;

/// In the place of a twin.
pub(super) const NONE: u32 = u32::MAX;

/// An edge, whichever way it runs.
pub(super) fn edge_key([a, b]: [usize; 2]) -> [usize; 2] {
    [a.min(b), a.max(b)]
}

/// The corners of each triangle, counter-clockwise.
#[derive(Clone, Debug, Default)]
pub(crate) struct Triangles {
    corners: Arc<Vec<[usize; 3]>>,
    topology: Arc<OnceLock<Topology>>,
}

#[derive(Debug)]
struct Topology {
    /// For each side, the one that runs the other way.
    twins: Vec<u32>,
    /// Two sides that run the same way, so that their cells overlap.
    overlap: Option<[u32; 2]>,
}

impl From<Vec<[usize; 3]>> for Triangles {
    fn from(corners: Vec<[usize; 3]>) -> Self {
        Self { corners: corners.into(), topology: Arc::default() }
    }
}

impl Deref for Triangles {
    type Target = [[usize; 3]];

    fn deref(&self) -> &[[usize; 3]] {
        &self.corners
    }
}

impl Triangles {
    pub fn edit(&mut self) -> &mut Vec<[usize; 3]> {
        self.topology = Arc::default();
        Arc::make_mut(&mut self.corners)
    }

    pub(super) fn twins(&self) -> &[u32] {
        &self.topology().twins
    }

    pub(super) fn overlap(&self) -> Option<[u32; 2]> {
        self.topology().overlap
    }

    fn topology(&self) -> &Topology {
        self.topology.get_or_init(|| Topology::new(&self.corners))
    }
}

impl Topology {
    fn new(cells: &[[usize; 3]]) -> Self {
        let sides = || cells.iter().flat_map(|corners| [0, 1, 2].map(|side| [corners[side], corners[next(side)]]));
        let vertices = cells.as_flattened().iter().max().map_or(0, |last| last + 1);
        let mut ends = vec![0_u32; vertices + 1];
        sides().for_each(|side| ends[edge_key(side)[0] + 1] += 1);
        (1..ends.len()).for_each(|vertex| ends[vertex] += ends[vertex - 1]);
        // By their lower vertex: the higher one, whether the side starts there, and the side's number.
        let mut sorted = vec![0_u64; 3 * cells.len()];
        sides().zip(0..).for_each(|(side, number): (_, u64)| {
            let [low, high] = edge_key(side);
            sorted[ends[low] as usize] = (high as u64) << 33 | u64::from(side[0] == high) << 32 | number;
            ends[low] += 1;
        });
        let mut topology = Self { twins: vec![NONE; sorted.len()], overlap: None };
        let mut start = 0;
        for end in ends {
            let around = &mut sorted[std::mem::replace(&mut start, end as usize)..end as usize];
            around.sort_unstable();
            for pair in around.windows(2) {
                let [first, second] = [pair[0] as u32, pair[1] as u32];
                if pair[0] >> 32 == pair[1] >> 32 {
                    topology.overlap.get_or_insert([first, second]);
                } else if pair[0] >> 33 == pair[1] >> 33 {
                    topology.twins[first as usize] = second;
                    topology.twins[second as usize] = first;
                }
            }
        }
        topology
    }
}
