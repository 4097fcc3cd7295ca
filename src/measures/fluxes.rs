//! The outward flux through each boundary.

use crate::parallel::{ExactSum, World};
use crate::stokes::DiscreteFlow;

/// Collective.
pub(crate) fn fluxes(world: &World, solution: &dyn DiscreteFlow) -> Vec<f64> {
    let local_mesh = solution.local_mesh();
    let mut fluxes = vec![ExactSum::ZERO; local_mesh.domain.boundaries.len()];
    for (side, boundary) in local_mesh.outer_sides() {
        let edges = local_mesh.mesh.edges(side, solution.grid().resolution).enumerate();
        fluxes[boundary].add(edges.map(|(position, edge)| solution.edge_mean(side, position).dot(edge.normal())).sum());
    }
    world.add_up(&mut fluxes);
    fluxes.iter().map(ExactSum::value).collect()
}
