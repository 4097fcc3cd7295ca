//! The patch mesh of the lowest tier as the coarsest level. Each patch is one cell, and each of its sides a node.

use super::layout::Layout;
use super::level::Level;
use super::redistribution::{CellPlace, CellValues, PRESSURE, VALUES_OF_A_CELL};
use super::weights::stiffness;
use crate::coarse::{CoarseLevel, CoarseSolver, CoarseSystem, Expansion, ExpansionTerm, NodeCopy};
use crate::domain::Freedom;
use crate::error::Result;
use crate::mesh::CellSide;
use crate::mortar::Mortars;
use crate::parallel::{Shares, World};
use crate::patches::{Across, LocalMesh};
use crate::simd::Real;

pub(super) struct Coarsest<T> {
    places: Vec<CellPlace>,
    /// For each of this rank's patches.
    right_side: Vec<CellValues<T>>,
    solution: Vec<CellValues<T>>,
    solver: CoarseSolver<T>,
}

impl<T: Real> Coarsest<T> {
    pub fn new(layout: &Layout, world: &World) -> Result<Self> {
        let solver = CoarseSolver::new(world, VALUES_OF_A_CELL * layout.own.len(), |shares| describe(layout, shares))?;
        let zeros = vec![[T::zeroed(); VALUES_OF_A_CELL]; layout.own.len()];
        let places = layout.own.iter().map(|&patch| CellPlace::of_patch(layout, patch)).collect();
        Ok(Self { places, right_side: zeros.clone(), solution: zeros, solver })
    }

    pub fn solve(&mut self, world: &World, level: &mut Level<T>) {
        for (cell, place) in self.right_side.iter_mut().zip(&self.places) {
            *cell = place.read(&level.right_side);
        }
        self.solver.solve(world, self.right_side.as_flattened(), self.solution.as_flattened_mut());
        for (cell, place) in self.solution.iter().zip(&self.places) {
            place.write(cell, &mut level.solution);
        }
    }
}

fn node(side: CellSide) -> usize {
    3 * side.cell + side.side
}

/// Everything goes in the order of the patches, so that no sum depends on the ranks.
fn describe(layout: &Layout, shares: &Shares) -> Result<CoarseLevel> {
    let patches = &layout.mesh.patches;
    let scale = 1.0 / layout.unit_length;
    let mass = patches.iter().map(|patch| patch.shape.area() * scale * scale).collect();
    let mut system = CoarseSystem::new(expansion(layout)?, mass, false);
    let mut velocities = Vec::with_capacity(3 * patches.len());
    let mut pressures = Vec::with_capacity(patches.len());
    let mut next_positions: Vec<usize> = (0..shares.ranks()).map(|rank| shares.of(rank).start).collect();
    for (cell, patch) in patches.iter().enumerate() {
        let first = next_positions[layout.owners[cell]];
        next_positions[layout.owners[cell]] += VALUES_OF_A_CELL;
        let nodes = [0, 1, 2].map(|side| node(CellSide { cell, side }));
        for e in 0..3 {
            system.add_stiffness(nodes[e], &[0, 1, 2].map(|f| (nodes[f], stiffness(&patch.shape, e, f))));
            system.add_divergence(cell, nodes[e], patch.shape.sides()[e].normal() * -scale);
            velocities.push(NodeCopy { node: nodes[e] as u32, position: (first + 2 * e) as u32 });
        }
        pressures.push(NodeCopy { node: cell as u32, position: (first + PRESSURE) as u32 });
        if layout.domain.parts[layout.part(cell)].closed {
            system.close(layout.part(cell), cell..cell + 1);
        }
    }
    Ok(CoarseLevel { system, velocities, pressures })
}

/// Numbers the velocity's unknowns, and writes every side of every patch in terms of them.
fn expansion(layout: &Layout) -> Result<Expansion> {
    let LocalMesh { domain, mesh, .. } = &**layout;
    let axes = |side: CellSide| match mesh.border(side) {
        Some(border) if !domain.is_free(border) => Freedom::Fixed.axes(),
        border => domain.freedom(border).axes(),
    };
    let mut first_unknowns = vec![0; 3 * mesh.patches.len()];
    let mut count = 0;
    for side in (0..mesh.patches.len()).flat_map(|cell| mesh.sides_of(cell)) {
        match mesh.across(side) {
            Across::Twin(twin) if twin < side => first_unknowns[node(side)] = first_unknowns[node(twin)],
            _ => {
                first_unknowns[node(side)] = count;
                count += axes(side).count() as u32;
            }
        }
    }

    let mut terms = Vec::new();
    let mut add = |target: CellSide, source: CellSide, weight: f64| {
        for (axis, unknown) in axes(source).zip(first_unknowns[node(source)]..) {
            terms.push(ExpansionTerm { node: node(target) as u32, unknown, weight: axis * weight });
        }
    };
    for side in (0..mesh.patches.len()).flat_map(|cell| mesh.sides_of(cell)) {
        add(side, side, 1.0);
    }
    for constraint in Mortars::new(domain, mesh, |_| true).rim_constraints(1)? {
        for (edge, weight) in constraint.terms {
            add(constraint.target.side, edge.side, weight);
        }
    }
    Ok(Expansion::new(first_unknowns.len(), count as usize, terms))
}
