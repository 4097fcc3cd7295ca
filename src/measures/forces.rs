//! The force of the fluid on each boundary: minus the integral of `viscosity * du/dn - p * n`.
//!
//! On a wall it is the residual of the momentum equation at the wall's values. That converges like the velocity
//! itself, and one order faster than the gradients in the cells beside the wall.

use crate::domain::{ConditionKind, Role};
use crate::element::EDGE_RULE;
use crate::error::Result;
use crate::geometry::Point;
use crate::parallel::{ExactSum, World};
use crate::stokes::{BoundaryValues, Flow, Reactions};

/// Collective.
pub(crate) fn forces(world: &World, reactions: &Reactions, flow: &Flow) -> Result<Vec<Point>> {
    let local_mesh = &reactions.local_mesh;
    let resolution = reactions.resolution;
    let domain = &*local_mesh.domain;
    let viscosity = flow.viscosity;
    let mut sums = vec![[ExactSum::ZERO; 2]; domain.boundaries.len()];
    let mut add = |boundary: usize, force: Point| {
        sums[boundary].iter_mut().zip(force.coordinates()).for_each(|(sum, term)| sum.add(term));
    };
    reactions.terms.iter().for_each(|&(boundary, residual)| add(boundary, residual * viscosity));

    let mut values = BoundaryValues::new(local_mesh, resolution, flow);
    world.agree_in_order(values.driven_sides(ConditionKind::Traction).into_iter().try_for_each(
        |(side, boundary)| {
            let tractions = values.on_edges(side, &EDGE_RULE)?;
            for (edge, tractions) in local_mesh.mesh.edges(side, resolution).zip(tractions.chunks(EDGE_RULE.len())) {
                for (&traction, (_, weight)) in tractions.iter().zip(EDGE_RULE) {
                    add(boundary, traction * (-weight * edge.vector.length()));
                }
            }
            Ok(())
        },
    ))?;
    world.add_up(sums.as_flattened_mut());

    // A constant pressure pushes on a curved edge as it does on the chord.
    let mut forces: Vec<Point> = sums.iter().map(|[x, y]| Point::new(x.value(), y.value())).collect();
    for (border, role) in domain.borders.iter().zip(&domain.roles) {
        if let &Role::Outer(boundary) = role {
            let offset = reactions.pressure_offsets[domain.part_of[border.subdomain]];
            forces[boundary] -= border.vector().normal() * (offset * viscosity / local_mesh.unit_length);
        }
    }
    Ok(forces)
}
