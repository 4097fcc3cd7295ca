//! The memory that a solve will need, and the refusal of cases that cannot fit.

mod capacity;
mod fluid_bytes;
mod footprint;
mod patch_bytes;

pub(crate) use capacity::Capacity;
pub(crate) use footprint::{Footprint, Sizing};
