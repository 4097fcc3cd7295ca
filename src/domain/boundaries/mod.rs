//! The outer boundary and the thin walls: which entry holds on each edge, and how refinement bends it.

mod assignment;
mod curved;

pub(crate) use assignment::{Assignment, Boundary, BoundaryRule, assign};
pub(crate) use curved::{Circle, bend_walls};
