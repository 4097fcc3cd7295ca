//! The integrals that users take from a flow. Each level of the coarse start has its own, for the extrapolation.

use super::forces::{Forces, forces};
use crate::error::Result;
use crate::parallel::{ExactSum, World};
use crate::patches::LocalMesh;
use crate::stokes::{Equations, Flow, Means};

#[derive(Clone, Debug)]
pub(crate) struct Totals {
    pub forces: Forces,
    /// The outward flux through each boundary.
    pub fluxes: Vec<f64>,
    pub means: Means,
}

impl Totals {
    /// Collective.
    pub fn take(world: &World, equations: &dyn Equations, flow: &Flow) -> Result<Self> {
        let reactions = equations.reactions();
        let means = equations.means();
        Ok(Self {
            forces: forces(world, &reactions, &means, flow)?,
            fluxes: fluxes(world, equations, &reactions.local_mesh, reactions.resolution),
            means,
        })
    }
}

fn fluxes(world: &World, equations: &dyn Equations, local_mesh: &LocalMesh, resolution: usize) -> Vec<f64> {
    let mut fluxes = vec![ExactSum::ZERO; local_mesh.domain.boundaries.len()];
    for (side, boundary) in local_mesh.outer_sides() {
        fluxes[boundary].add((0..resolution).map(|position| equations.edge_flux(side, position)).sum());
    }
    world.add_up(&mut fluxes);
    fluxes.iter().map(ExactSum::value).collect()
}
