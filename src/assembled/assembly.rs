//! From a space to the operator of its level.

use std::sync::Arc;

use super::cell_operator::CellOperator;
use super::coupling::Coupling;
use super::numbering::Numbering;
use super::operator::{Matrices, Operator, Storage};
use super::space::Space;
use super::sparse::{Builder, NodeValue, inverses, transposed};
use crate::error::Result;
use crate::runtime::Runtime;

/// How a level holds its operator.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Form {
    Matrices,
    /// Without the pair's stabilisation, for the two-level method.
    UnstabilizedMatrices,
    Cells,
}

/// Room for what the cells add to a matrix between two sets of nodes.
fn builder<Entry: NodeValue>(rows: &Numbering, columns: &Numbering) -> Builder<Entry> {
    Builder::new(rows.count, rows.numbers.iter().map(|&row| (row, columns.nodes.len())))
}

fn matrices(space: &Space, is_stabilized: bool) -> Storage {
    let Space { local_mesh, grid, velocity, pressure, tabulation, .. } = space;
    let mut stiffness = builder(velocity, velocity);
    let mut divergence = builder(pressure, velocity);
    let mut stabilization = is_stabilized.then(|| builder(pressure, pressure));
    let prepare = |outline: &_| tabulation.matrices(outline, local_mesh.unit_length);
    for &patch in &local_mesh.own {
        grid.for_each_cell(&local_mesh.mesh.outline(patch), prepare, |cell, local| {
            let velocities = velocity.of_cell(patch, cell);
            let pressures = pressure.of_cell(patch, cell);
            stiffness.add_block(velocities, velocities, &local.stiffness);
            divergence.add_block(pressures, velocities, &local.divergence);
            if let Some(matrix) = &mut stabilization {
                matrix.add_block(pressures, pressures, &local.stabilization);
            }
        });
    }
    let stiffness = stiffness.finish(velocity.count);
    let divergence = divergence.finish(velocity.count);
    let stabilization = stabilization.map(|matrix| matrix.finish(pressure.count));
    Storage::Sparse(Matrices { stiffness, gradient: transposed(&divergence), divergence, stabilization }.into())
}

/// Collective. `level` is the number of refinements to book its time under.
pub(super) fn assemble(runtime: &Runtime, space: &Arc<Space>, form: Form, level: Option<u32>) -> Result<Operator> {
    let Space { local_mesh, pair, grid, velocity, pressure, tabulation } = &**space;
    let storage = match form {
        Form::Matrices => matrices(space, pair.is_stabilized),
        Form::UnstabilizedMatrices => matrices(space, false),
        Form::Cells => Storage::Cells(CellOperator::new(runtime, space)),
    };
    let unit_area = local_mesh.unit_length.powi(2);
    let mut velocity_mass = vec![0.0; velocity.count];
    let mut pressure_mass = vec![0.0; pressure.count];
    let mut pressure_areas = pressure_mass.clone();
    for &patch in &local_mesh.own {
        let prepare = |outline: &_| tabulation.masses(outline);
        grid.for_each_cell(&local_mesh.mesh.outline(patch), prepare, |cell, masses| {
            for (&node, mass) in velocity.of_cell(patch, cell).iter().zip(&masses.velocity) {
                velocity_mass[node as usize] += mass / unit_area;
            }
            for (index, &node) in pressure.of_cell(patch, cell).iter().enumerate() {
                pressure_mass[node as usize] += masses.pressure[index] / unit_area;
                pressure_areas[node as usize] += masses.pressure_areas[index];
            }
        });
    }
    let pressure_coupling = Coupling::of_pressure(runtime, pressure, level);
    pressure_coupling.fold(runtime, &mut pressure_mass);
    let domain = &*local_mesh.domain;
    let cells = local_mesh.mesh.patches.len() * grid.cell_count();
    Ok(Operator {
        pair,
        storage,
        velocity: Coupling::of_velocity(runtime, velocity, level)?,
        pressure: pressure_coupling,
        velocity_mass,
        inverse_pressure_mass: inverses(&pressure_mass),
        pressure_mass,
        pressure_areas,
        mean_cell_area: domain.area() / (unit_area * cells as f64),
        pieces: velocity.pieces.iter().map(|piece| piece.1.clone()).collect(),
        closed_runs: pressure.pieces.iter().filter(|piece| domain.parts[piece.0].closed).cloned().collect(),
        part_count: domain.parts.len(),
    })
}
