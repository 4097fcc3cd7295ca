//! The integrals that users take from a flow. Each level of the coarse start has its own, for the extrapolation.

use super::forces::{self, Resultant};
use super::wall_loads::{Load, LoadTerms};
use super::wall_nodes::WallNodes;
use crate::error::Result;
use crate::geometry::Point;
use crate::parallel::{ExactSum, World};
use crate::patches::LocalMesh;
use crate::stokes::{Equations, Flow, Means, Reactions, SideNode};

/// What a case asks to know of its boundaries.
#[derive(Clone, Debug, Default)]
pub(crate) struct WallRequest {
    pub torque_center: Point,
    /// The boundaries that get a profile of their stress.
    pub names: Vec<String>,
}

/// The lists have an entry for each boundary.
#[derive(Clone, Debug)]
pub(crate) struct Totals {
    /// What the fluid exerts, in two parts: without the static pressure on walls, and that alone.
    pub dynamic: Vec<Resultant>,
    pub hydrostatic: Vec<Resultant>,
    /// Outward.
    pub fluxes: Vec<f64>,
    pub lengths: Vec<f64>,
    pub means: Means,
    /// This rank's terms on the boundaries that get a profile.
    pub(super) loads: Vec<(SideNode, Load)>,
}

impl Totals {
    /// Collective.
    pub fn take(world: &World, equations: &dyn Equations, flow: &Flow, request: &WallRequest) -> Result<Self> {
        let Reactions { local_mesh, resolution, terms } = equations.reactions();
        let domain = &local_mesh.domain;
        let means = equations.means();
        let nodes = WallNodes::new(&local_mesh, resolution);
        let terms = LoadTerms::collect(world, &nodes, equations, &terms, &means, flow)?;
        let has_profile: Vec<bool> = domain.boundaries.iter().map(|own| request.names.contains(&own.name)).collect();
        let is_kept = |(node, _): &(SideNode, Load)| local_mesh.boundary(node.side).is_some_and(|own| has_profile[own]);
        Ok(Self {
            dynamic: forces::dynamic(world, &nodes, &terms, flow, request.torque_center),
            hydrostatic: forces::hydrostatic(&nodes, flow, request.torque_center),
            fluxes: fluxes(world, equations, &local_mesh, resolution),
            lengths: domain.lengths_at(resolution * local_mesh.mesh.pieces),
            means,
            loads: terms.iter().copied().filter(is_kept).collect(),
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
