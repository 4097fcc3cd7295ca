//! The cells of a mesh, and which of them share an edge.
//!
//! Sides are sorted by counting and kept in 32 bits, so that the time stays in proportion to the cells even when they
//! outgrow the cache. That is done once, and the copies of a mesh share the result.

use std::borrow::Cow;
use std::ops::Deref;
use std::sync::{Arc, OnceLock};

use super::{CellSide, Mesh, edge_key};
use crate::geometry::next;

const NONE: u32 = u32::MAX;

fn packed(CellSide { cell, side }: CellSide) -> u32 {
    (3 * cell + side) as u32
}

fn unpacked(number: u32) -> CellSide {
    CellSide { cell: number as usize / 3, side: number as usize % 3 }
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
    overlap: Option<[CellSide; 2]>,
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

    /// Two sides on one edge whose cells lie on the same side of it.
    pub fn overlap(&self) -> Option<[CellSide; 2]> {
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
                    topology.overlap.get_or_insert([first, second].map(unpacked));
                } else if pair[0] >> 33 == pair[1] >> 33 {
                    topology.twins[first as usize] = second;
                    topology.twins[second as usize] = first;
                }
            }
        }
        topology
    }
}

pub(crate) struct Neighbours<'a>(Cow<'a, [u32]>);

impl Neighbours<'_> {
    /// The side across an edge; `None` on the border of the mesh and on walls.
    #[inline]
    pub fn of(&self, side: CellSide) -> Option<CellSide> {
        Some(self.0[packed(side) as usize]).filter(|&other| other != NONE).map(unpacked)
    }
}

impl Mesh {
    pub fn is_walled(&self, side: CellSide) -> bool {
        self.curves_of(side).iter().any(|&curve| self.curves[curve].is_wall)
    }

    /// The sides along walls that run between two cells.
    fn inner_walls(&self) -> Vec<CellSide> {
        let mut is_on_wall = vec![false; self.vertices.len()];
        for (ends, curves) in &self.marks {
            if curves.iter().any(|&curve| self.curves[curve].is_wall) {
                ends.iter().for_each(|&vertex| is_on_wall[vertex] = true);
            }
        }
        if !is_on_wall.contains(&true) {
            return Vec::new();
        }
        let twins = &self.cells.topology().twins;
        let candidates = self.sides().filter(|side| is_on_wall[self.cells[side.cell][side.side]]);
        candidates.filter(|&side| twins[packed(side) as usize] != NONE && self.is_walled(side)).collect()
    }

    pub fn has_inner_walls(&self) -> bool {
        !self.inner_walls().is_empty()
    }

    /// Calls `visit` with the two sides of each edge through which cells are joined.
    pub fn for_each_twin(&self, mut visit: impl FnMut(CellSide, CellSide)) {
        for (&twin, side) in self.neighbours().0.iter().zip(0..) {
            if side < twin && twin != NONE {
                visit(unpacked(side), unpacked(twin));
            }
        }
    }

    pub fn neighbours(&self) -> Neighbours<'_> {
        let mut twins = Cow::from(&self.cells.topology().twins);
        for side in self.inner_walls() {
            twins.to_mut()[packed(side) as usize] = NONE;
        }
        Neighbours(twins)
    }

    /// The sides without a neighbour.
    pub fn border_sides(&self) -> impl Iterator<Item = CellSide> + use<> {
        let neighbours = self.neighbours();
        let numbers = neighbours.0.iter().zip(0..).filter(|(twin, _)| **twin == NONE);
        numbers.map(|(_, side)| unpacked(side)).collect::<Vec<_>>().into_iter()
    }
}
