//! From an element and a space to matrices: the operator of a level, and the prolongation to it.

use super::coupling::Coupling;
use super::operator::Operator;
use super::space::{Cell, Space};
use super::sparse::{Matrix, assemble, transposed};
use crate::element::{CellMatrices, Element};
use crate::geometry::Triangle;
use crate::multigrid::Prolongation;
use crate::runtime::Runtime;

/// Calls `visit` for each cell, with what `prepare` made of its shape. A patch has only two shapes.
fn for_each_cell<T>(space: &Space, prepare: impl Fn(&Triangle) -> T, mut visit: impl FnMut(Cell, &T)) {
    for patch in 0..space.layout.own.len() {
        let prepared = [false, true].map(|inverted| prepare(&space.shape(patch, inverted)));
        space.cells_of(patch).for_each(|cell| visit(cell, &prepared[usize::from(cell.inverted)]));
    }
}

pub(super) fn operator<Pair: Element>(space: &Space, coupling: Coupling) -> Operator {
    let (velocities, pressures, layout) = (space.velocities(), space.pressures(), space.layout);
    let stiffness = assemble((velocities, velocities), |add| {
        for_each_cell(space, CellMatrices::new::<Pair>, |cell, local| {
            let nodes = space.velocity_nodes(cell);
            for (row, entries) in nodes.iter().zip(&local.stiffness) {
                for (column, &entry) in nodes.iter().zip(entries) {
                    (0..2).for_each(|axis| add(2 * row + axis, 2 * column + axis, entry));
                }
            }
        });
    });
    let divergence = assemble((pressures, velocities), |add| {
        for_each_cell(space, CellMatrices::new::<Pair>, |cell, local| {
            for (row, entries) in space.pressure_nodes(cell).into_iter().zip(&local.divergence) {
                for (column, entry) in space.velocity_nodes(cell).into_iter().zip(entries) {
                    (0..2).for_each(|axis| add(row, 2 * column + axis, entry.coordinates()[axis]));
                }
            }
        });
    });
    let (mut velocity_mass, mut pressure_mass) = (vec![0.0; velocities], vec![0.0; pressures]);
    for_each_cell(
        space,
        |shape| [Pair::VELOCITY, Pair::PRESSURE].map(|basis| basis.masses(shape)),
        |cell, masses| {
            for (node, mass) in space.velocity_nodes(cell).into_iter().zip(&masses[0]) {
                (0..2).for_each(|axis| velocity_mass[2 * node + axis] += mass);
            }
            space.pressure_nodes(cell).into_iter().zip(&masses[1]).for_each(|(node, mass)| pressure_mass[node] += mass);
        },
    );
    let (per_patch, mut closed_runs, mut start) = (space.lattice.resolution.pow(2), Vec::new(), 0);
    for patches in layout.own.chunk_by(|&a, &b| layout.part(a) == layout.part(b)) {
        let (part, end) = (layout.part(patches[0]), start + per_patch * patches.len());
        closed_runs.extend(layout.domain.parts[part].closed.then_some((part, start..end)));
        start = end;
    }
    Operator {
        gradient: transposed(&divergence),
        stiffness,
        divergence,
        coupling,
        velocity_mass,
        pressure_mass,
        pieces: space.pieces.clone(),
        closed_runs,
        part_count: layout.domain.parts.len(),
    }
}

/// A whole number that looks random, and differs between the two cells at an edge. Runs repeat, on any ranks.
fn ticket(space: &Space, cell: Cell, node: usize) -> f64 {
    let per_patch = space.lattice.resolution.pow(2);
    let number = (space.layout.own[cell.patch] * per_patch + space.pressure_nodes(cell)[0] % per_patch) as u64;
    (1 + (scrambled(3 * number + node as u64) >> 45 << 32 | number & 0xffff_ffff)) as f64
}

/// The finaliser of the SplitMix64 generator.
pub(super) fn scrambled(number: u64) -> u64 {
    let mix = |bits: u64, shift: u32, factor: u64| (bits ^ bits >> shift).wrapping_mul(factor);
    let bits =
        mix(mix(number.wrapping_add(0x9e37_79b9_7f4a_7c15), 30, 0xbf58_476d_1ce4_e5b9), 27, 0x94d0_49bb_1331_11eb);
    bits ^ bits >> 31
}

/// This rank's share of the prolongation; folding and expanding its product completes it.
///
/// Every fine cell interpolates its parent's function at its nodes. Where two cells disagree, the node takes
///
/// - their mean (Jiang and Chen 2012, equation 4.2; John and Tobiska 2000, equation 17),
/// - their mean weighted by mass, which is the L2 projection since the mass matrix is diagonal, or
/// - one of the two at random (Deng and Feng 2002, equation 5.26).
///
/// Walls get zero, and nonmortar edges the projection of the result.
pub(super) fn prolongation<Pair: Element>(
    runtime: &Runtime,
    [coarse, fine]: [&Space; 2],
    coupling: &Coupling,
    kind: Prolongation,
) -> Matrix {
    let masses: Vec<Vec<f64>> =
        (0..fine.layout.own.len()).map(|patch| Pair::VELOCITY.masses(&fine.shape(patch, false))).collect();
    let vote = |cell: Cell, node: usize| match kind {
        Prolongation::Average => 1.0,
        Prolongation::L2 => masses[cell.patch][node],
        Prolongation::RandomChoice => ticket(fine, cell, node),
    };
    let mut totals = vec![[0.0; 2]; fine.node_count];
    for cell in fine.cells() {
        fine.velocity_nodes(cell).into_iter().enumerate().for_each(|(own, node)| totals[node][0] += vote(cell, own));
    }
    let clear_fixed =
        |totals: &mut [[f64; 2]]| coupling.fixed().iter().for_each(|&node| totals[node as usize] = [0.0; 2]);
    clear_fixed(&mut totals);
    coupling.fold(runtime, totals.as_flattened_mut());
    coupling.expand(runtime, totals.as_flattened_mut());
    clear_fixed(&mut totals);
    let share = |vote: f64, total: f64| match kind {
        _ if total == 0.0 => 0.0,
        Prolongation::RandomChoice => f64::from(2.0 * vote > total),
        _ => vote / total,
    };

    let (velocity_values, pressure_values) = (Pair::VELOCITY.interpolation(), Pair::PRESSURE.interpolation());
    let shape = (fine.velocities() + fine.pressures(), coarse.velocities() + coarse.pressures());
    assemble(shape, |add| {
        for parent in coarse.cells() {
            let (velocity_columns, pressure_columns) = (coarse.velocity_nodes(parent), coarse.pressure_nodes(parent));
            for (which, child) in parent.children().into_iter().enumerate() {
                for (own, (row, values)) in
                    fine.velocity_nodes(child).into_iter().zip(&velocity_values[which]).enumerate()
                {
                    let share = share(vote(child, own), totals[row][0]);
                    for (column, value) in velocity_columns.iter().zip(values).filter(|term| share * term.1 != 0.0) {
                        (0..2).for_each(|axis| add(2 * row + axis, 2 * column + axis, share * value));
                    }
                }
                for (row, values) in fine.pressure_nodes(child).into_iter().zip(&pressure_values[which]) {
                    for (column, &value) in pressure_columns.iter().zip(values) {
                        add(fine.velocities() + row, coarse.velocities() + column, value);
                    }
                }
            }
        }
    })
}
