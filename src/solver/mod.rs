//! Solving one flow after another on one set-up. What to do is decided in [`crate::policy`].
//!
//! [`restarts`] keeps the [`set_up`] and replaces it if it fails, [`full_multigrid`] climbs the levels, and
//! [`iteration`] iterates on one. For nonlinear equations, [`newton`] and its [`continuation`] surround that.

mod continuation;
mod full_multigrid;
mod iteration;
mod newton;
mod restarts;
mod separate_levels;
mod set_up;

pub(crate) use iteration::{History, NonlinearHistory, relative_residual, step};
pub(crate) use restarts::{Solved, StokesSolver, TwoLevelReport};
pub(crate) use set_up::SetUp;
