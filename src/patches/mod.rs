//! The patches, which are the units of work, and how they are shared out among ranks.

mod adjacency;
mod grid;
mod line_partition;
mod local_mesh;
mod partition;
mod patch_mesh;
mod stars;

pub(crate) use adjacency::faced_pieces;
pub(crate) use grid::{Cell, Grid};
pub(crate) use local_mesh::{LocalMesh, PatchError};
pub(crate) use partition::{CELL_TOLERANCE, Sharing, partition, work};
pub(crate) use patch_mesh::{Across, PatchMesh};
pub(crate) use stars::{RimStars, rim_vertices};
