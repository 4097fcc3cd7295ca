//! The solver of the coarsest level, for both paths.
//!
//! A path describes that level once, as a [`CoarseSystem`] on rank 0. The [`CoarseSolver`] then gathers a right-hand
//! side, folds it with `E'`, solves with the factors of `E' K E`, expands the solution with `E` and scatters it.

mod cholesky;
mod direct;
mod expansion;
mod solver;
mod system;

pub(crate) use cholesky::Cholesky;
pub(crate) use expansion::{Expansion, ExpansionTerm};
pub(crate) use solver::{CoarseLevel, CoarseSolver, NodeCopy};
pub(crate) use system::CoarseSystem;
