//! Everything that the solver decides by itself.
//!
//! - [`strategy`]: the method, the smoother and the path, from the case's settings and the shapes of its cells.
//! - [`levels`]: which level is the coarsest, and which is shared out among the ranks.
//! - [`goals`]: when each level is solved well enough.
//! - [`stalls`]: what to change when the iteration is too slow.
//!
//! The case alone decides, never the number of ranks or threads. This folder computes nothing; [`crate::solver`] does.

mod accuracy;
mod goals;
mod levels;
mod path;
mod stalls;
mod strategy;
mod stretch;

pub(crate) use accuracy::{
    HOPELESS_ERROR, LARGEST_QUIET_ERROR, LARGEST_QUIET_ESTIMATE, LARGEST_QUIET_LOCAL_ESTIMATE, Misfit, cure,
    error_of_totals, largest_estimate_with_bars,
};
pub use goals::StopReason;
pub(crate) use goals::{
    Goal, NONLINEAR_ROUNDING, levels_with_totals, orders_of_levels, separate_levels, separate_orders,
};
pub(crate) use levels::Plan;
pub(crate) use path::Path;
pub(crate) use stalls::Stall;
pub(crate) use strategy::Strategy;
