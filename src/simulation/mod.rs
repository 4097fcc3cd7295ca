//! The [`driver`], which solves, measures and writes, and the [`solution`] that it returns.

mod driver;
mod files;
mod solution;

pub use driver::{Options, Solver, solve, solve_with_events};
pub use solution::{CellFlow, Solution};
