//! Refusals of data for which the equations have no solution. They run before any level is built.

mod formulas;
mod solvability;

pub(crate) use formulas::refuse_undefined_formulas;
pub(crate) use solvability::refuse_imbalance;
