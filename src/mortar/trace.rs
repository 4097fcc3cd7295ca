//! How a discretisation shows its velocity along the sides of patches.

use super::edge_space::EdgeSpace;
use crate::mesh::CellSide;

/// An edge on a side of a patch.
#[derive(Clone, Copy)]
pub(crate) struct SideEdge {
    pub side: CellSide,
    /// Counted from the start of the side.
    pub position: usize,
}

pub(crate) trait Trace {
    /// The name of a value. Those of one patch must sort together.
    type Key: Copy + Ord;

    /// The number of cells along a patch side.
    fn resolution(&self) -> usize;

    fn patch(key: Self::Key) -> usize;

    fn space(&self) -> &EdgeSpace;

    /// The value at a node of an edge, which lies so many [steps](crate::element::Basis::steps) from its start.
    fn node(&self, edge: SideEdge, step: usize) -> Self::Key;

    /// The velocity at a fraction of an edge, as a weighted sum of its cell's values.
    fn at(&self, edge: SideEdge, fraction: f64) -> impl IntoIterator<Item = (Self::Key, f64)>;
}
