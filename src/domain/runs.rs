//! Runs: the longest smooth chains of nonmortar edges in one subdomain.
//!
//! For a velocity with values at vertices, the mortar condition fixes all values on a run but those at its two ends.
//! So nothing is shared at a cross point, and no constraint refers to another.

use super::border::{Border, Role};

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
