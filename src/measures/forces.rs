//! The force of the fluid on each boundary: minus the integral of `viscosity * du/dn - p * n`.
//!
//! On a wall it is the residual of the momentum equation at the wall's values. That converges like the velocity
//! itself, and one order faster than the gradients in the cells beside the wall.

use crate::domain::Role;
use crate::element::EDGE_RULE;
use crate::error::Result;
use crate::formula::Sampler;
use crate::geometry::Point;
use crate::parallel::{ExactSum, World};
use crate::stokes::Reactions;

/// Collective.
pub(crate) fn forces(world: &World, reactions: &Reactions, viscosity: f64) -> Result<Vec<Point>> {
    let &Reactions { local_mesh, resolution, .. } = reactions;
    let domain = local_mesh.domain;
    let mut sums = vec![[ExactSum::ZERO; 2]; domain.boundaries.len()];
    let mut add = |boundary: usize, force: Point| {
        sums[boundary].iter_mut().zip(force.coordinates()).for_each(|(sum, term)| sum.add(term));
    };
    reactions.terms.iter().for_each(|&(boundary, residual)| add(boundary, residual * viscosity));

    let mut samplers: Vec<Sampler> = domain.boundaries.iter().map(|own| Sampler::new(&own.condition.fields)).collect();
    let mut open =
        local_mesh.outer_sides().filter(|&(_, boundary)| domain.boundaries[boundary].condition.is_traction());
    world.agree_in_order(open.try_for_each(|(side, boundary)| {
        for edge in (0..resolution).map(|position| local_mesh.mesh.edge(side, position, resolution)) {
            let tractions = samplers[boundary].vectors(&EDGE_RULE.map(|(fraction, _)| edge.at(fraction)));
            for (traction, (_, weight)) in tractions.map_err(|error| (side.cell, error))?.into_iter().zip(EDGE_RULE) {
                add(boundary, traction * (-weight * edge.vector.length()));
            }
        }
        Ok(())
    }))?;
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
