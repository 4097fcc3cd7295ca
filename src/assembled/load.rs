//! The load vector of a level, scaled to unit viscosity and to the local mesh's unit of length. It is not folded.

use super::space::{Sampled, Space, split_mut};
use super::walls::Conditions;
use crate::element::halved_edge_rule;
use crate::error::Result;
use crate::geometry::{Point, on_reference_side};
use crate::mesh::CellSide;
use crate::runtime::Runtime;
use crate::stokes::Flow;

/// Collective.
pub(super) fn load(runtime: &Runtime, space: &Space, flow: &Flow) -> Result<Vec<f64>> {
    let mut load = vec![0.0; 2 * space.velocity.count + space.pressure.count];
    let (momentum, continuity) = split_mut(&mut load, space.velocity.count);
    let fields = [&flow.force[0], &flow.force[1], &flow.divergence];
    if !fields.iter().all(|field| field.formula.is_zero()) {
        let cells = space.integrate(runtime, fields, Default::default, add_cell)?;
        for (&node, &force) in space.velocity.numbers.iter().zip(cells.iter().flat_map(|cells| &cells.0)) {
            momentum[node as usize] += force * (1.0 / flow.viscosity);
        }
        for (&node, source) in space.pressure.numbers.iter().zip(cells.iter().flat_map(|cells| &cells.1)) {
            continuity[node as usize] -= source / space.local_mesh.unit_length;
        }
    }
    let (mut conditions, boundaries) = (Conditions::new(space), &space.local_mesh.domain.boundaries);
    let mut open = space.local_mesh.outer_sides().filter(|&(_, boundary)| boundaries[boundary].condition.is_traction());
    runtime.world.agree_in_order(open.try_for_each(|(side, _)| {
        add_traction(space, &mut conditions, side, flow.viscosity, momentum).map_err(|error| (side.cell, error))
    }))?;
    Ok(load)
}

/// Appends the integrals of the force and of the divergence against a cell's shape functions.
fn add_cell((forces, sources): &mut (Vec<Point>, Vec<f64>), cell: &Sampled) {
    let (starts, first) = ([forces.len(), sources.len()], &cell.table.rows[0]);
    forces.resize(starts[0] + first.velocity.len(), Point::default());
    sources.resize(starts[1] + first.pressure.len(), 0.0);
    for (point, row) in cell.table.rows.iter().enumerate() {
        let (force, source) = (cell.vector(0, point) * row.weight, cell.number(2, point) * row.weight);
        forces[starts[0]..].iter_mut().zip(&row.velocity).for_each(|(sum, shape)| *sum += force * shape.value);
        sources[starts[1]..].iter_mut().zip(&row.pressure).for_each(|(sum, shape)| *sum += source * shape);
    }
}

fn add_traction(
    space: &Space,
    conditions: &mut Conditions,
    side: CellSide,
    viscosity: f64,
    momentum: &mut [Point],
) -> Result<()> {
    for position in 0..space.grid.resolution {
        let scale = conditions.normal(side, position).length() / viscosity;
        let cell = space.grid.along(side.side, position);
        let tractions = conditions.sample(side, halved_edge_rule().map(|(fraction, _)| position as f64 + fraction))?;
        for (traction, (fraction, weight)) in tractions.into_iter().zip(halved_edge_rule()) {
            let point = on_reference_side(space.pair.corners, side.side, fraction);
            let shapes = space.pair.velocity.at(&space.shape(side.cell, cell), point);
            for (&node, shape) in space.velocity.of_cell(side.cell, cell).iter().zip(shapes) {
                momentum[node as usize] += traction * (scale * weight * shape.value);
            }
        }
    }
    Ok(())
}
