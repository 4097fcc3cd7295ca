//! Refusals of geometry that the solver cannot take, or that is probably a mistake.

mod mesh_list;
mod overlaps;
mod slip;

pub(crate) use mesh_list::refuse_unrelated_meshes;
pub(crate) use overlaps::{refuse_gaps, refuse_overlaps};
pub(crate) use slip::{refuse_curved_slip, refuse_free_motion};
