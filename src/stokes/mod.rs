//! The Stokes problem: its data, what both paths do with them on boundaries, and the interfaces of the two paths.

mod checks;
mod discretization;
mod flow;
mod solution;

pub(crate) use checks::{refuse_imbalance, refuse_undefined_formulas};
pub(crate) use discretization::{Discretization, FluxCorrection, FluxFix, MassBalance, Reactions};
pub(crate) use flow::{Condition, ConditionKind, Exact, Flow};
pub(crate) use solution::{Norms, Solution};
