//! The outer boundary and the thin walls: which entry holds on each edge, and how refinement bends it.

mod assignment;
mod curved;
mod freedom;

pub(crate) use assignment::{Assignment, Boundary, assign_boundaries};
pub(crate) use curved::{bend_walls, refuse_folds_at_interfaces};
pub(crate) use freedom::{Freedom, STRAIGHT};
