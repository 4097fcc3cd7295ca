//! A first look at every formula, so that `check` finds most that are undefined, and `solve` before it allocates.
//!
//! The solver checks every value that it uses again.

use crate::domain::Domain;
use crate::element::{CELL_RULE, EDGE_RULE};
use crate::error::Result;
use crate::fluid::Laws;
use crate::formula::Sampler;
use crate::stokes::boundary_data::BorderPoint;
use crate::stokes::flow::Flow;
use crate::stokes::scales::typical_scales;

/// About how many cells are sampled.
const SAMPLED_CELLS: f64 = 500.0;

pub(super) fn refuse_undefined_formulas(domain: &Domain, flow: &Flow) -> Result<()> {
    let exact = flow.exact.iter().flat_map(|exact| exact.velocity.iter().chain([&exact.pressure]));
    let mut sampler = Sampler::new(exact.chain(&flow.force).chain([&flow.divergence]));
    let laws = Laws::new(&flow.fluid, typical_scales(domain, flow)?);
    for (subdomain, cell) in domain.cells_cut_into(SAMPLED_CELLS, (domain.cells(0) / SAMPLED_CELLS).ceil() as usize) {
        let entry = domain.subdomains[subdomain].entry;
        let points = CELL_RULE.map(|(point, _)| cell.polygon.at(point));
        laws.of_stokes(entry, &points)?;
        sampler.program.set_entries(&[entry]);
        sampler.sample(&points)?;
    }
    let mut sampler = flow.boundary_sampler(domain);
    for (edge, border) in domain.borders.iter().enumerate().filter(|&(edge, _)| domain.boundary(edge).is_some()) {
        sampler.vectors(edge, &EDGE_RULE.map(|(fraction, _)| BorderPoint::on_chord(border, fraction)))?;
    }
    Ok(())
}
