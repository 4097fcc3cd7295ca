//! The load vector of a level, scaled to unit viscosity and to the local mesh's unit of length. It is not folded.

use super::space::{Sampled, Space, split_mut};
use crate::domain::ConditionKind;
use crate::error::Result;
use crate::geometry::{Point, on_reference_side};
use crate::patches::PatchError;
use crate::runtime::Runtime;
use crate::stokes::{BoundaryValues, Flow};

/// Collective.
pub(super) fn load(runtime: &Runtime, space: &Space, flow: &Flow) -> Result<Vec<f64>> {
    let mut load = vec![0.0; 2 * space.velocity.count + space.pressure.count];
    let (momentum, continuity) = split_mut(&mut load, space.velocity.count);
    if let Some(fields) = flow.volume_fields() {
        let cells = space.integrate(runtime, &space.pair.load_rule(), fields, Default::default, add_cell)?;
        for (&node, &force) in space.velocity.numbers.iter().zip(cells.iter().flat_map(|cells| &cells.0)) {
            momentum[node as usize] += force * (1.0 / flow.viscosity);
        }
        for (&node, source) in space.pressure.numbers.iter().zip(cells.iter().flat_map(|cells| &cells.1)) {
            continuity[node as usize] -= source / space.local_mesh.unit_length;
        }
    }
    runtime.world.agree_in_order(add_tractions(space, flow, momentum))?;
    Ok(load)
}

/// Appends the integrals of the force and of the divergence against a cell's shape functions.
fn add_cell((forces, sources): &mut (Vec<Point>, Vec<f64>), cell: &Sampled) {
    let starts = [forces.len(), sources.len()];
    let first = &cell.table.rows[0];
    forces.resize(starts[0] + first.velocity.len(), Point::default());
    sources.resize(starts[1] + first.pressure.len(), 0.0);
    for (point, row) in cell.table.rows.iter().enumerate() {
        let force = cell.vector(0, point) * row.weight;
        let source = cell.number(2, point) * row.weight;
        forces[starts[0]..].iter_mut().zip(&row.velocity).for_each(|(sum, shape)| *sum += force * shape.value);
        sources[starts[1]..].iter_mut().zip(&row.pressure).for_each(|(sum, shape)| *sum += source * shape);
    }
}

fn add_tractions(space: &Space, flow: &Flow, momentum: &mut [Point]) -> Result<(), PatchError> {
    let rule = space.pair.traction_rule();
    let mut values = BoundaryValues::new(&space.local_mesh, space.grid.resolution, flow);
    for (side, _) in values.driven_sides(ConditionKind::Traction) {
        for (position, tractions) in values.on_edges(side, &rule)?.chunks(rule.len()).enumerate() {
            let cell = space.grid.along(side.side, position);
            let polygon = space.shape(side.cell, cell);
            let scale = polygon.side(side.side).length() / flow.viscosity;
            for (&traction, &(fraction, weight)) in tractions.iter().zip(&rule) {
                let shapes =
                    space.pair.velocity.at(&polygon, on_reference_side(space.pair.corners, side.side, fraction));
                for (&node, shape) in space.velocity.of_cell(side.cell, cell).iter().zip(shapes) {
                    momentum[node as usize] += traction * (scale * weight * shape.value);
                }
            }
        }
    }
    Ok(())
}
