//! A first look at every formula, so that `check` finds most that are undefined, and `solve` before it allocates.
//!
//! The solver checks every value that it uses again.

use crate::domain::{Domain, Role};
use crate::element::{CELL_RULE, EDGE_RULE};
use crate::error::Result;
use crate::formula::Sampler;
use crate::stokes::flow::Flow;

/// About how many cells are sampled.
const SAMPLED_CELLS: f64 = 500.0;

pub(super) fn refuse_undefined_formulas(domain: &Domain, flow: &Flow) -> Result<()> {
    let exact = flow.exact.iter().flat_map(|exact| exact.velocity.iter().chain([&exact.pressure]));
    let mut sampler = Sampler::new(exact.chain(&flow.force).chain([&flow.divergence]));
    for (_, cell) in domain.cells_cut_into(SAMPLED_CELLS, (domain.cells(0) / SAMPLED_CELLS).ceil() as usize) {
        sampler.sample(&CELL_RULE.map(|(point, _)| cell.polygon.at(point)))?;
    }
    let mut samplers = flow.boundary_samplers(domain);
    for (border, role) in domain.borders.iter().zip(&domain.roles) {
        if let Role::Outer(boundary) = role {
            samplers[*boundary].sample(&EDGE_RULE.map(|(fraction, _)| border.at(fraction)))?;
        }
    }
    Ok(())
}
