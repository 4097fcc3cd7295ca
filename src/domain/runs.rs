//! Runs: the longest smooth chains of nonmortar edges in one subdomain.
//!
//! For a velocity with values at vertices, the mortar condition fixes all values on a run but those at its two ends.
//! So nothing is shared at a cross point, and no constraint refers to another.

use super::border::{Border, Role};
use super::subdomain::Subdomain;
use crate::error::Result;

/// Cutting a cell in two spoils its shape, so a mesh of up to this many triangles is refined instead.
const MOST_CELLS_TO_REFINE: usize = 200;

/// The edge that goes on with the run of a nonmortar edge, at its start (end 0) or its finish (end 1).
pub(super) fn run_beside(borders: &[Border], roles: &[Role], edge: usize, end: usize) -> Option<usize> {
    let other = borders[edge].beside[end];
    let [first, second] = if end == 0 { [other, edge] } else { [edge, other] };
    (matches!(roles[other], Role::Nonmortar(_)) && borders[first].is_continued_by(&borders[second])).then_some(other)
}

/// The first edge of each run that has ends.
pub(super) fn run_starts(borders: &[Border], roles: &[Role]) -> impl Iterator<Item = usize> {
    let nonmortars = (0..borders.len()).filter(|&edge| matches!(roles[edge], Role::Nonmortar(_)));
    nonmortars.filter(|&edge| run_beside(borders, roles, edge, 0).is_none())
}

/// The runs of one edge. Between their two free ends, too little is left for the mortar condition to fix.
pub(super) fn lone_edges(borders: &[Border], roles: &[Role]) -> Vec<Border> {
    let lone = run_starts(borders, roles).filter(|&edge| run_beside(borders, roles, edge, 1).is_none());
    lone.map(|edge| borders[edge]).collect()
}

/// Halves some of these edges, and returns their number. A quadrilateral cannot be cut alone, so its mesh is refined.
pub(super) fn halve(subdomains: &mut [Subdomain], edges: &[Border], corners: usize) -> Result<usize> {
    let mut halved = 0;
    for edges in edges.chunk_by(|a, b| a.subdomain == b.subdomain) {
        let subdomain = &mut subdomains[edges[0].subdomain];
        if corners == 4 || subdomain.mesh.cells.len() <= MOST_CELLS_TO_REFINE {
            subdomain.refine(corners)?;
            halved += edges.len();
            continue;
        }
        // A cut renumbers the other sides of its cell.
        for edges in edges.chunk_by(|a, b| a.side.cell == b.side.cell) {
            subdomain.mesh.split(edges[0].side, 0.5);
            halved += 1;
        }
    }
    Ok(halved)
}
