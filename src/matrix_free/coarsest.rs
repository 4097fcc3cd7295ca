//! The patch mesh of the lowest tier as the coarsest level: gathered on the root, solved directly, and scattered.

use super::layout::Layout;
use super::level::Level;
use super::redistribution::{CellPlace, CellValues, PRESSURE};
use super::weights::stiffness;
use crate::coarse::{DirectSolver, SaddlePoint};
use crate::domain::Freedom;
use crate::error::Result;
use crate::geometry::Point;
use crate::mesh::CellSide;
use crate::mortar::{Constraint, Mortars};
use crate::parallel::{Shares, World};
use crate::patches::Across;
use crate::simd::Real;

pub(super) struct Coarsest<T> {
    places: Vec<CellPlace>,
    /// For each of this rank's patches: its part of the right-hand side, and after a solve its solution.
    own: Vec<CellValues<T>>,
    shares: Shares,
    /// On the root: those of all ranks.
    gathered: Vec<CellValues<T>>,
    root: Option<Root>,
}

/// What the root alone holds.
struct Root {
    solver: DirectSolver,
    /// The map `E` from the velocity's unknowns to the sides of patches, sorted by side.
    expansion: Vec<Term>,
    /// The position of each patch among those gathered, which are in the order of ranks.
    positions: Vec<usize>,
    /// The free velocities, then the pressures.
    vector: Vec<f64>,
}

#[derive(Clone, Copy)]
struct Term {
    side: CellSide,
    unknown: usize,
    /// The velocity on the side for a unit of the unknown.
    weight: Point,
}

impl<T: Real> Coarsest<T> {
    pub fn new(layout: &Layout, world: &World) -> Result<Self> {
        let zeros = |patches: usize| vec![[T::from_double(0.0); 7]; patches];
        Ok(Self {
            places: layout.own.iter().map(|&patch| CellPlace::of_patch(layout, patch)).collect(),
            own: zeros(layout.own.len()),
            shares: world.shares::<CellValues<T>>(layout.own.len()),
            gathered: zeros(if world.is_root() { layout.owners.len() } else { 0 }),
            root: world.agree(world.is_root().then(|| Root::new(layout)).transpose())?,
        })
    }

    pub(super) fn solve(&mut self, world: &World, level: &mut Level<T>) {
        let Self { places, own, shares, gathered, root } = self;
        own.iter_mut().zip(&*places).for_each(|(cell, place)| *cell = place.read(&level.right_side));
        world.gather(own, shares, gathered);
        root.iter_mut().for_each(|root| root.solve(gathered));
        world.scatter(gathered, shares, own);
        own.iter().zip(&*places).for_each(|(cell, place)| place.write(cell, &mut level.solution));
    }
}

impl Root {
    fn new(layout: &Layout) -> Result<Self> {
        let patches = layout.mesh.patches.len();
        let (velocities, expansion) = expand_unknowns(layout)?;
        let mut by_rank: Vec<usize> = (0..patches).collect();
        by_rank.sort_by_key(|&patch| layout.owners[patch]);
        let mut positions = vec![0; patches];
        by_rank.into_iter().enumerate().for_each(|(position, patch)| positions[patch] = position);
        Ok(Self {
            solver: DirectSolver::new(assemble(layout, velocities, &expansion))?,
            expansion,
            positions,
            vector: vec![0.0; velocities + patches],
        })
    }

    fn solve<T: Real>(&mut self, gathered: &mut [CellValues<T>]) {
        let Self { solver, expansion, positions, vector } = self;
        let velocities = vector.len() - positions.len();
        let (velocity, pressure) = vector.split_at_mut(velocities);
        velocity.fill(0.0);
        for &Term { side, unknown, weight } in expansion.iter() {
            let load = &gathered[positions[side.cell]][2 * side.side..];
            velocity[unknown] += weight.dot(Point::new(load[0].to_double(), load[1].to_double()));
        }
        pressure
            .iter_mut()
            .zip(&*positions)
            .for_each(|(value, &position)| *value = gathered[position][PRESSURE].to_double());

        solver.solve(vector);
        let (velocity, pressure) = vector.split_at(velocities);

        for (&pressure, &position) in pressure.iter().zip(&*positions) {
            gathered[position] = [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, pressure].map(T::from_double);
        }
        for terms in expansion.chunk_by(|a, b| a.side == b.side) {
            let CellSide { cell, side } = terms[0].side;
            let sum = terms.iter().fold(Point::default(), |sum, term| sum + term.weight * velocity[term.unknown]);
            gathered[positions[cell]][2 * side..][..2].copy_from_slice(&sum.coordinates().map(T::from_double));
        }
    }
}

/// Numbers the velocity's unknowns on the patch mesh, and writes every side of every patch in terms of them.
fn expand_unknowns(layout: &Layout) -> Result<(usize, Vec<Term>)> {
    let (mesh, mut count) = (&layout.mesh, 0);
    let axes = |side: CellSide| match mesh.border(side) {
        Some(border) if !layout.domain.is_free(border) => Freedom::Fixed.axes(),
        border => layout.domain.freedom(border).axes(),
    };
    // The first unknown of each side.
    let mut firsts = vec![[0; 3]; mesh.patches.len()];
    let mut expansion = Vec::new();
    for side in (0..mesh.patches.len()).flat_map(|cell| mesh.sides_of(cell)) {
        firsts[side.cell][side.side] = match mesh.across(side) {
            Across::Twin(twin) if twin < side => firsts[twin.cell][twin.side],
            _ => {
                count += axes(side).count();
                count - axes(side).count()
            }
        };
        expansion.extend(axes(side).zip(firsts[side.cell][side.side]..).map(|(weight, unknown)| Term {
            side,
            unknown,
            weight,
        }));
    }
    for Constraint { target, terms } in Mortars::new(layout.domain, mesh, |_| true).rim_constraints(1)? {
        for (edge, weight) in terms {
            let unknowns = axes(edge.side).zip(firsts[edge.patch()][edge.edge]..);
            expansion.extend(unknowns.map(|(axis, unknown)| Term {
                side: target.side,
                unknown,
                weight: axis * weight,
            }));
        }
    }
    expansion.sort_by_key(|term| term.side);
    Ok((count, expansion))
}

fn assemble(layout: &Layout, velocities: usize, expansion: &[Term]) -> SaddlePoint {
    let (patches, scale) = (&layout.mesh.patches, 1.0 / layout.unit_length);
    let mut system = SaddlePoint {
        velocities,
        mass: patches.iter().map(|patch| patch.shape.area() * scale * scale).collect(),
        closed_parts: vec![Vec::new(); layout.domain.parts.len()],
        ..SaddlePoint::default()
    };
    for patch in (0..patches.len()).filter(|&patch| layout.domain.parts[layout.part(patch)].closed) {
        system.closed_parts[layout.part(patch)].push(patch);
    }
    system.closed_parts.retain(|cells| !cells.is_empty());
    for terms in expansion.chunk_by(|a, b| a.side.cell == b.side.cell) {
        let (patch, shape) = (terms[0].side.cell, &patches[terms[0].side.cell].shape);
        for row in terms {
            let normal = shape.sides()[row.side.side].normal() * scale;
            system.divergence.push((patch, row.unknown, -row.weight.dot(normal)));
            for column in terms.iter().filter(|column| column.unknown <= row.unknown) {
                let overlap = row.weight.dot(column.weight);
                let entry = (row.unknown, column.unknown, overlap * stiffness(shape, row.side.side, column.side.side));
                system.stiffness.extend((overlap != 0.0).then_some(entry));
            }
        }
    }
    system
}
