//! The force of the fluid on each boundary: minus the integral of `viscosity * du/dn - p * n`.
//!
//! On a wall it is the residual of the momentum equation at the wall's values. That converges like the velocity
//! itself, and one order faster than the gradients in the cells beside the wall.

use crate::domain::{ConditionKind, Role};
use crate::error::Result;
use crate::geometry::Point;
use crate::parallel::{ExactSum, World};
use crate::stokes::{BoundaryValues, Flow, Means, Reactions};

/// The force on each boundary, in two parts.
#[derive(Clone, Debug)]
pub(crate) struct Forces {
    /// What the solver found on a wall, or what the case gives on a traction boundary.
    pub dynamic: Vec<Point>,
    /// That of the static pressure on a wall.
    pub hydrostatic: Vec<Point>,
}

impl Forces {
    pub fn on(&self, boundary: usize) -> Point {
        self.dynamic[boundary] + self.hydrostatic[boundary]
    }
}

/// Collective.
pub(super) fn forces(world: &World, reactions: &Reactions, means: &Means, flow: &Flow) -> Result<Forces> {
    let local_mesh = &reactions.local_mesh;
    let resolution = reactions.resolution;
    let domain = &*local_mesh.domain;
    let viscosity = flow.viscosity;
    let mut sums = vec![[ExactSum::ZERO; 2]; domain.boundaries.len()];
    let mut add = |boundary: usize, force: Point| {
        sums[boundary].iter_mut().zip(force.coordinates()).for_each(|(sum, term)| sum.add(term));
    };
    reactions.terms.iter().for_each(|&(boundary, residual)| add(boundary, residual * viscosity));

    let rule = domain.pair.edge_rule();
    let mut values = BoundaryValues::new(local_mesh, resolution, flow);
    world.agree_in_order(values.driven_sides(ConditionKind::Traction).into_iter().try_for_each(
        |(side, boundary)| {
            let tractions = values.on_edges(side, rule)?;
            for (edge, tractions) in local_mesh.mesh.edges(side, resolution).zip(tractions.chunks(rule.len())) {
                for (&traction, &(fraction, weight)) in tractions.iter().zip(rule) {
                    add(boundary, traction * (-weight * edge.tangent(fraction).length()));
                }
            }
            Ok(())
        },
    ))?;
    world.add_up(sums.as_flattened_mut());

    let mut dynamic: Vec<Point> = sums.iter().map(|[x, y]| Point::new(x.value(), y.value())).collect();
    let mut hydrostatic = vec![Point::default(); dynamic.len()];
    for (index, border) in domain.borders.iter().enumerate() {
        if let Role::Outer(boundary) = domain.roles[index]
            && domain.is_held(index)
        {
            let part = domain.part_of[border.subdomain];
            // A constant pressure pushes on a curved edge as it does on the chord.
            dynamic[boundary] -=
                border.vector().normal() * (means.pressures[part] * viscosity / local_mesh.unit_length);
            let pressure = |point: Point| flow.static_pressure.on_part(part).at(border.ends[0] + point);
            if !flow.static_pressure.on_part(part).is_zero() {
                for piece in domain.pieces(index, resolution * local_mesh.mesh.pieces) {
                    hydrostatic[boundary] += piece.integral(|point, tangent| tangent.normal() * pressure(point));
                }
            }
        }
    }
    Ok(Forces { dynamic, hydrostatic })
}
