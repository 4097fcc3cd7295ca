//! From a space to the matrices of its level.

use super::coupling::Coupling;
use super::numbering::Numbering;
use super::operator::Operator;
use super::space::Space;
use super::sparse::{Builder, NodeValue, inverses, transposed};
use crate::element::Tabulation;
use crate::error::Result;
use crate::runtime::Runtime;

/// Room for what the cells add to a matrix between two sets of nodes.
fn builder<Entry: NodeValue>(rows: &Numbering, columns: &Numbering) -> Builder<Entry> {
    Builder::new(rows.count, rows.numbers.iter().map(|&row| (row, columns.nodes.len())))
}

/// Collective. `level` is the number of refinements to book its time under.
pub(super) fn assemble(runtime: &Runtime, space: &Space, is_stabilized: bool, level: Option<u32>) -> Result<Operator> {
    let Space { local_mesh, pair, grid, velocity, pressure } = space;
    let mut stiffness = builder(velocity, velocity);
    let mut divergence = builder(pressure, velocity);
    let mut stabilization = is_stabilized.then(|| builder(pressure, pressure));
    let mut velocity_mass = vec![0.0; velocity.count];
    let mut pressure_mass = vec![0.0; pressure.count];
    let mut pressure_areas = pressure_mass.clone();
    let tabulation = Tabulation::new(pair, &pair.rule());
    let prepare = |shape: &_| tabulation.matrices(shape, local_mesh.unit_length);
    for &patch in &local_mesh.own {
        grid.for_each_cell(&local_mesh.mesh.outline(patch), prepare, |cell, local| {
            let velocities = velocity.of_cell(patch, cell);
            let pressures = pressure.of_cell(patch, cell);
            stiffness.add_block(velocities, velocities, &local.stiffness);
            divergence.add_block(pressures, velocities, &local.divergence);
            if let Some(matrix) = &mut stabilization {
                matrix.add_block(pressures, pressures, &local.stabilization);
            }
            velocities.iter().zip(&local.velocity_mass).for_each(|(&node, mass)| velocity_mass[node as usize] += mass);
            pressures.iter().zip(&local.pressure_mass).for_each(|(&node, mass)| pressure_mass[node as usize] += mass);
            pressures.iter().zip(&local.pressure_areas).for_each(|(&node, area)| pressure_areas[node as usize] += area);
        });
    }
    let stiffness = stiffness.finish(velocity.count);
    let divergence = divergence.finish(velocity.count);
    let pressure_coupling = Coupling::of_pressure(runtime, pressure, level);
    pressure_coupling.fold(runtime, &mut pressure_mass);
    let domain = &*local_mesh.domain;
    let cells = local_mesh.mesh.patches.len() * grid.cell_count();
    Ok(Operator {
        pair,
        stiffness,
        gradient: transposed(&divergence),
        divergence,
        stabilization: stabilization.map(|matrix| matrix.finish(pressure.count)),
        velocity: Coupling::of_velocity(runtime, velocity, level)?,
        pressure: pressure_coupling,
        velocity_mass,
        inverse_pressure_mass: inverses(&pressure_mass),
        pressure_mass,
        pressure_areas,
        mean_cell_area: domain.area() / (local_mesh.unit_length.powi(2) * cells as f64),
        pieces: velocity.pieces.iter().map(|piece| piece.1.clone()).collect(),
        closed_runs: pressure.pieces.iter().filter(|piece| domain.parts[piece.0].closed).cloned().collect(),
        part_count: domain.parts.len(),
    })
}
