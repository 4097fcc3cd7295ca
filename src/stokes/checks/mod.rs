//! Refusals of data for which the equations have no solution. They run before any level is built.

mod formulas;
mod solvability;

use super::flow::Flow;
use crate::domain::Domain;
use crate::error::Result;

pub(crate) fn check_flow(domain: &Domain, flow: &Flow) -> Result<()> {
    formulas::refuse_undefined_formulas(domain, flow)?;
    solvability::refuse_imbalance(domain, flow)
}
