//! The load vector of a level, scaled to unit viscosity and to the local mesh's unit of length. It is not folded.

use super::space::{Space, split_mut};
use crate::element::{MIDPOINTS, Tabulation};
use crate::error::Result;
use crate::geometry::Point;
use crate::runtime::Runtime;
use crate::spaces::{Sampled, add_tractions};
use crate::stokes::Flow;

/// Collective.
pub(super) fn load(runtime: &Runtime, space: &Space, flow: &Flow) -> Result<Vec<f64>> {
    let mut load = vec![0.0; 2 * space.velocity.count + space.pressure.count];
    let (momentum, continuity) = split_mut(&mut load, space.velocity.count);
    if let Some(fields) = flow.volume_fields() {
        let add = |loads: &mut CellLoads, cell: &Sampled| {
            add_cell(loads, cell, flow.static_pressure.on_part(space.local_mesh.part(cell.patch)).weight);
        };
        let integrate =
            |tabulation: &Tabulation| space.own_cells().integrate(runtime, tabulation, fields, CellLoads::default, add);
        let runs = if space.pair.is_crouzeix_raviart() {
            // The rule of the matrix-free kernels, so that the choice of a solver does not change the solution.
            // A force such as log(y) has no value at the midpoints on a wall. The matrix-free path refuses it, so there
            // is no solution to agree with, and a rule with inner points may serve.
            let midpoints = Tabulation::new(space.pair, MIDPOINTS.map(|point| (point, 1.0 / 6.0)).into());
            integrate(&midpoints).or_else(|_| integrate(&space.tabulation))?
        } else if space.pair.is_high_order() {
            integrate(&space.tabulation)?
        } else {
            let cells = space.local_mesh.mesh.patches.len() * space.grid.cell_count();
            integrate(&Tabulation::new(space.pair, space.pair.load_rule(cells)))?
        };
        for (&node, &force) in space.velocity.numbers.iter().zip(runs.iter().flat_map(|run| &run.forces)) {
            momentum[node as usize] += force * (1.0 / flow.viscosity());
        }
        for (&node, source) in space.pressure.numbers.iter().zip(runs.iter().flat_map(|run| &run.sources)) {
            continuity[node as usize] -= source / space.local_mesh.unit_length;
        }
    }
    runtime.world.agree_in_order(add_tractions(&space.velocity, flow, momentum))?;
    Ok(load)
}

/// The integrals of the force and of the divergence against the shape functions of some cells, cell by cell.
#[derive(Default)]
struct CellLoads {
    forces: Vec<Point>,
    sources: Vec<f64>,
}

fn add_cell(CellLoads { forces, sources }: &mut CellLoads, cell: &Sampled, weight: Point) {
    let first_force = forces.len();
    let first_source = sources.len();
    let base = &cell.table.base;
    forces.resize(first_force + base.velocity_shapes(0).len(), Point::default());
    sources.resize(first_source + base.pressure_shapes(0).len(), 0.0);
    for index in 0..cell.table.points.len() {
        let force = (cell.vector(0, index) - weight) * cell.weight(index);
        let source = cell.number(2, index) * cell.weight(index);
        forces[first_force..]
            .iter_mut()
            .zip(base.velocity_shapes(index))
            .for_each(|(sum, &shape)| *sum += force * shape);
        sources[first_source..]
            .iter_mut()
            .zip(base.pressure_shapes(index))
            .for_each(|(sum, shape)| *sum += source * shape);
    }
}
