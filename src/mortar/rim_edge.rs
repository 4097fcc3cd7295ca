//! Names for the Crouzeix-Raviart values along the sides of patches.

use crate::mesh::CellSide;
use crate::patches::{Across, PatchMesh};

/// An edge of one of the cells along a side of a patch.
///
/// An edge that lies on a side of its patch is always named from that side, so that `edge == side.side`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct RimEdge {
    pub side: CellSide,
    /// The cell, counted from the start of the side.
    pub position: usize,
    /// The side of the patch that the edge is parallel to.
    pub edge: usize,
}

impl RimEdge {
    pub fn on_side(side: CellSide, position: usize) -> Self {
        Self { side, position, edge: side.side }
    }

    pub fn patch(self) -> usize {
        self.side.cell
    }

    /// The same edge in the neighbouring patch, if two patches share it.
    pub fn twin(self, mesh: &PatchMesh, resolution: usize) -> Option<Self> {
        match mesh.across(self.side) {
            Across::Twin(side) if self.edge == self.side.side => {
                Some(Self::on_side(side, resolution - 1 - self.position))
            }
            _ => None,
        }
    }
}
