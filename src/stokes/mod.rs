//! The Stokes problem: its data, what both paths do with them on boundaries, and the interfaces of the two paths.

mod boundary_values;
mod checks;
mod discretization;
mod flow;
mod mass_balance;
mod solution;

pub(crate) use boundary_values::BoundaryValues;
pub(crate) use checks::check_flow;
pub(crate) use discretization::{Discretization, Reactions};
pub(crate) use flow::{Exact, Flow};
pub(crate) use mass_balance::{FluxCorrection, MassBalance, WallNode};
pub(crate) use solution::{Norms, Solution};
