//! Integrals of the velocity's shape functions over the edges on the sides of patches.

use super::names::{Address, NodeNames, RimNumbers};
use crate::domain::ConditionKind;
use crate::geometry::{Point, Segment};
use crate::mesh::CellSide;
use crate::patches::PatchError;
use crate::stokes::{BoundaryValues, Flow};

/// What one of the shape functions has on an edge.
pub(super) struct EdgeMoment {
    pub node: Address,
    /// Over the edge's parameter.
    pub mean: f64,
    /// Its integral times the unit normal.
    pub flux: Point,
}

/// For the cell at a position along a patch's side: the moments of the shape functions that do not vanish on that edge.
pub(super) fn edge_moments(names: &NodeNames, side: CellSide, position: usize, edge: &Segment) -> Vec<EdgeMoment> {
    let cell = names.grid.along(side.side, position);
    let polygon = names.polygon(side.cell, cell);
    let zero = |node| EdgeMoment { node: names.address(side.cell, cell, node), mean: 0.0, flux: Point::default() };
    let mut moments: Vec<EdgeMoment> = (0..names.nodes.len()).map(zero).collect();
    for (fraction, weight) in names.basis.side_rule() {
        let normal = edge.normal(fraction) * names.local_mesh.domain.circumference(edge.at(fraction));
        for (moment, shape) in moments.iter_mut().zip(names.basis.on_side(&polygon, side.side, fraction)) {
            moment.mean += weight * shape;
            moment.flux += normal * (weight * shape);
        }
    }
    moments.retain(|moment| moment.mean != 0.0 || moment.flux != Point::default());
    moments
}

/// The outward flux through that edge.
pub(crate) fn edge_flux(
    names: &NodeNames,
    side: CellSide,
    position: usize,
    velocity_at: impl Fn(Address) -> Point,
) -> f64 {
    let edge = names.local_mesh.mesh.edge(side, position, names.grid.resolution);
    edge_moments(names, side, position, &edge).iter().map(|moment| velocity_at(moment.node).dot(moment.flux)).sum()
}

/// Adds the load of the traction boundaries, for unit viscosity.
pub(crate) fn add_tractions(numbers: &impl RimNumbers, flow: &Flow, momentum: &mut [Point]) -> Result<(), PatchError> {
    let names = numbers.names();
    let NodeNames { local_mesh, grid, basis, .. } = names;
    let rule = local_mesh.domain.pair.traction_rule();
    let mut values = BoundaryValues::new(local_mesh, grid.resolution, flow);
    for (side, _) in values.driven_sides(ConditionKind::Traction) {
        for (position, tractions) in values.dynamic_tractions(side, &rule)?.chunks(rule.len()).enumerate() {
            let cell = grid.along(side.side, position);
            let polygon = names.polygon(side.cell, cell);
            let edge = local_mesh.mesh.edge(side, position, grid.resolution);
            for (&traction, &(fraction, weight)) in tractions.iter().zip(&rule) {
                let scale = edge.tangent(fraction).length() * local_mesh.domain.circumference(edge.at(fraction))
                    / flow.viscosity();
                let shapes = basis.on_side(&polygon, side.side, fraction).into_iter().enumerate();
                for (node, shape) in shapes.filter(|&(_, shape)| shape != 0.0) {
                    momentum[numbers.index(names.address(side.cell, cell, node))] +=
                        traction * (scale * weight * shape);
                }
            }
        }
    }
    Ok(())
}
