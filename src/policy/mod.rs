//! The solver's choices.

mod levels;
mod strategy;

pub(crate) use levels::Plan;
pub(crate) use strategy::residual_excess;
