//! The outer boundary and the thin walls: which entry holds on each edge, and how refinement bends it.

mod assignment;
mod curved;
mod freedom;
mod throats;

pub(crate) use assignment::{Assignment, Boundary, assign_boundaries};
pub(crate) use curved::{SHARPEST_CURVE, bend_walls};
pub(crate) use freedom::{Freedom, STRAIGHT};
pub(crate) use throats::open_throats;
