//! Which cells are joined through an edge.

use std::borrow::Cow;

use super::triangles::NONE;
use super::{CellSide, Mesh};
use crate::geometry::{next, previous};

fn packed(CellSide { cell, side }: CellSide) -> u32 {
    (3 * cell + side) as u32
}

fn unpacked(number: u32) -> CellSide {
    CellSide { cell: number as usize / 3, side: number as usize % 3 }
}

pub(crate) struct Neighbours<'a>(Cow<'a, [u32]>);

impl Neighbours<'_> {
    /// The side across an edge; `None` on the border of the mesh and on walls.
    #[inline]
    pub fn of(&self, side: CellSide) -> Option<CellSide> {
        Some(self.0[packed(side) as usize]).filter(|&other| other != NONE).map(unpacked)
    }

    /// Round the start (end 0) or the finish (end 1) of a border side: each cell there, by the side through which it
    /// is left. The last is the other border side at that vertex.
    pub fn fan(&self, side: CellSide, end: usize) -> impl Iterator<Item = CellSide> {
        let exit = move |entry: CellSide| CellSide {
            side: if end == 0 { previous(entry.side) } else { next(entry.side) },
            ..entry
        };
        std::iter::successors(Some(exit(side)), move |&left| self.of(left).map(exit))
    }

    /// For a mesh that changes, but keeps its cells.
    pub fn into_owned(self) -> Neighbours<'static> {
        Neighbours(self.0.into_owned().into())
    }

    /// The sides without a neighbour, in ascending order.
    pub fn border_sides(&self) -> Vec<CellSide> {
        self.0.iter().zip(0..).filter(|(twin, _)| **twin == NONE).map(|(_, side)| unpacked(side)).collect()
    }
}

impl Mesh {
    /// Two sides on one edge whose cells lie on the same side of it.
    pub fn overlap(&self) -> Option<[CellSide; 2]> {
        self.cells.overlap().map(|sides| sides.map(unpacked))
    }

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
        let twins = self.cells.twins();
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
        let mut twins = Cow::from(self.cells.twins());
        for side in self.inner_walls() {
            twins.to_mut()[packed(side) as usize] = NONE;
        }
        Neighbours(twins)
    }
}
