//! From a space to the operator of its level.

use std::sync::Arc;

use super::cell_operator::CellOperator;
use super::continuity::Continuity;
use super::coupling::Coupling;
use super::fluid_operator::FluidOperator;
use super::operator::{Matrices, Operator, Storage};
use super::space::{Masses, Space};
use super::sparse::inverses;
use crate::error::Result;
use crate::fluid::Laws;
use crate::runtime::Runtime;

/// How a level holds its operator.
#[derive(Clone, Copy)]
pub(super) enum Form<'a> {
    Matrices,
    /// Without the pair's stabilisation, for the two-level method.
    UnstabilizedMatrices,
    Cells,
    Fluid(&'a Arc<Laws>),
}

fn matrices(space: &Space, is_stabilized: bool) -> Storage {
    let Space { local_mesh, grid, velocity, pressure, tabulation, .. } = space;
    let mut stiffness = velocity.builder(velocity);
    let mut divergence = pressure.builder(velocity);
    let mut stabilization = is_stabilized.then(|| pressure.builder(pressure));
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
    let continuity = Continuity::new(space, divergence, stabilization);
    Storage::Sparse(Matrices { stiffness: stiffness.finish(velocity.count), continuity }.into())
}

fn plain_masses(space: &Space) -> Masses {
    let Space { local_mesh, grid, velocity, pressure, tabulation, .. } = space;
    let unit_area = local_mesh.unit_length.powi(2);
    let mut sums = Masses::zeros(space);
    for &patch in &local_mesh.own {
        let prepare = |outline: &_| tabulation.masses(outline);
        grid.for_each_cell(&local_mesh.mesh.outline(patch), prepare, |cell, masses| {
            for (&node, mass) in velocity.of_cell(patch, cell).iter().zip(&masses.velocity) {
                sums.velocity[node as usize] += mass / unit_area;
            }
            for (index, &node) in pressure.of_cell(patch, cell).iter().enumerate() {
                sums.pressure[node as usize] += masses.pressure[index] / unit_area;
                sums.pressure_areas[node as usize] += masses.pressure_areas[index];
            }
        });
    }
    sums
}

/// Collective. `level` is the number of refinements to book its time under.
pub(super) fn assemble(runtime: &Runtime, space: &Arc<Space>, form: Form, level: Option<u32>) -> Result<Operator> {
    let Space { local_mesh, pair, grid, velocity, pressure, .. } = &**space;
    let velocity_coupling = Coupling::of_velocity(runtime, velocity, level)?;
    let (storage, mut masses) = match form {
        Form::Matrices => (matrices(space, pair.is_stabilized), plain_masses(space)),
        Form::UnstabilizedMatrices => (matrices(space, false), plain_masses(space)),
        Form::Cells => (Storage::Cells(CellOperator::new(runtime, space)), plain_masses(space)),
        Form::Fluid(laws) => {
            let (operator, masses) = FluidOperator::new(runtime, space, laws, &velocity_coupling)?;
            (Storage::Fluid(operator.into()), masses)
        }
    };
    let pressure_coupling = Coupling::of_pressure(runtime, pressure, level);
    pressure_coupling.fold(runtime, &mut masses.pressure);
    let unit_area = local_mesh.unit_length.powi(2);
    let domain = &*local_mesh.domain;
    let cells = local_mesh.mesh.patches.len() * grid.cell_count();
    Ok(Operator {
        pair,
        storage,
        velocity: velocity_coupling,
        pressure: pressure_coupling,
        velocity_mass: masses.velocity,
        inverse_pressure_mass: inverses(&masses.pressure),
        pressure_mass: masses.pressure,
        pressure_areas: masses.pressure_areas,
        mean_cell_area: domain.area() / (unit_area * cells as f64),
        pieces: velocity.pieces.iter().map(|piece| piece.1.clone()).collect(),
        closed_runs: pressure.pieces.iter().filter(|piece| domain.parts[piece.0].closed).cloned().collect(),
        part_count: domain.parts.len(),
    })
}
