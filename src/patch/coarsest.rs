//! The patch mesh as the coarsest level: gathered on the root, solved directly, and scattered.

use super::lattice::UPRIGHT;
use super::layout::{Layout, Seat};
use super::level::Level;
use super::stencil::stiffness;
use crate::domain::Across;
use crate::error::Result;
use crate::geometry::Point;
use crate::mesh::CellSide;
use crate::mortar::{Mortars, RimEdge};
use crate::multigrid::{DirectSolver, SaddlePoint};
use crate::parallel::{Shares, World};
use crate::simd::Real;

/// A patch's three velocities, then its pressure.
type PatchValues = [f64; 7];
const PRESSURE: usize = 6;

pub(super) struct Coarsest {
    seats: Vec<Seat>,
    /// For each of this rank's patches: its part of the right-hand side, and after a solve its solution.
    own: Vec<PatchValues>,
    shares: Shares,
    root: Option<Root>,
}

/// What the root alone holds.
struct Root {
    solver: DirectSolver,
    /// The map `E` from free edges to the sides of patches, sorted by side.
    expansion: Vec<Term>,
    /// The position of each patch in `gathered`, which is in the order of ranks.
    positions: Vec<usize>,
    gathered: Vec<PatchValues>,
    /// The free velocities, then the pressures.
    vector: Vec<f64>,
}

#[derive(Clone, Copy)]
struct Term {
    side: CellSide,
    free_edge: usize,
    weight: f64,
}

impl Coarsest {
    pub fn new(layout: &Layout, world: &World) -> Result<Self> {
        Ok(Self {
            seats: layout.own.iter().map(|&patch| layout.seat(patch)).collect(),
            own: vec![PatchValues::default(); layout.own.len()],
            shares: world.shares::<PatchValues>(layout.own.len()),
            root: world.agree(world.is_root().then(|| Root::new(layout)).transpose())?,
        })
    }

    pub(super) fn solve_level<T: Real>(&mut self, world: &World, level: &mut Level<T>) {
        for (values, &Seat { group, lane }) in self.own.iter_mut().zip(&self.seats) {
            let site = &level.right_side.group(group)[0];
            (0..3).for_each(|e| values[2 * e..][..2].copy_from_slice(&site.velocity[e].get(lane).coordinates()));
            values[PRESSURE] = site.pressure[UPRIGHT].get(lane);
        }
        self.solve(world);
        for (values, &Seat { group, lane }) in self.own.iter().zip(&self.seats) {
            let site = &mut level.solution.group_mut(group)[0];
            (0..3).for_each(|e| site.velocity[e].set(lane, Point::new(values[2 * e], values[2 * e + 1])));
            site.pressure[UPRIGHT].set(lane, values[PRESSURE]);
        }
    }

    fn solve(&mut self, world: &World) {
        world.gather(&self.own, &self.shares, self.root.as_mut().map_or(&mut [], |root| &mut root.gathered));
        self.root.iter_mut().for_each(Root::solve);
        world.scatter(self.root.as_ref().map_or(&[], |root| &root.gathered), &self.shares, &mut self.own);
    }
}

impl Root {
    fn new(layout: &Layout) -> Result<Self> {
        let patches = layout.mesh.patches.len();
        let (free_edges, expansion) = expand_free_edges(layout)?;
        let mut by_rank: Vec<usize> = (0..patches).collect();
        by_rank.sort_by_key(|&patch| layout.owners[patch]);
        let mut positions = vec![0; patches];
        by_rank.into_iter().enumerate().for_each(|(position, patch)| positions[patch] = position);
        Ok(Self {
            solver: DirectSolver::new(assemble(layout, free_edges, &expansion))?,
            expansion,
            positions,
            gathered: vec![PatchValues::default(); patches],
            vector: vec![0.0; 2 * free_edges + patches],
        })
    }

    fn solve(&mut self) {
        let Self { solver, expansion, positions, gathered, vector } = self;
        let velocities = vector.len() - positions.len();
        let (velocity, pressure) = vector.split_at_mut(velocities);
        velocity.fill(0.0);
        for &Term { side, free_edge, weight } in expansion.iter() {
            let load = &gathered[positions[side.cell]][2 * side.side..];
            (0..2).for_each(|axis| velocity[2 * free_edge + axis] += weight * load[axis]);
        }
        pressure.iter_mut().zip(&*positions).for_each(|(value, &position)| *value = gathered[position][PRESSURE]);

        solver.solve(vector);
        let (velocity, pressure) = vector.split_at(velocities);

        for (&pressure, &position) in pressure.iter().zip(&*positions) {
            gathered[position] = [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, pressure];
        }
        for &Term { side, free_edge, weight } in expansion.iter() {
            let value = &mut gathered[positions[side.cell]][2 * side.side..];
            (0..2).for_each(|axis| value[axis] += weight * velocity[2 * free_edge + axis]);
        }
    }
}

/// Numbers the free edges of the patch mesh, and writes every side of every patch in terms of them.
fn expand_free_edges(layout: &Layout) -> Result<(usize, Vec<Term>)> {
    let (mesh, mut count) = (&layout.mesh, 0);
    let mut numbers = vec![[None; 3]; mesh.patches.len()];
    let mut expansion = Vec::new();
    for side in (0..mesh.patches.len()).flat_map(|cell| (0..3).map(move |side| CellSide { cell, side })) {
        numbers[side.cell][side.side] = match mesh.across(side) {
            Across::Twin(twin) if twin < side => numbers[twin.cell][twin.side],
            Across::Border { border, .. } if !layout.domain.is_free(border) => None,
            _ => {
                count += 1;
                Some(count - 1)
            }
        };
        expansion.extend(numbers[side.cell][side.side].map(|free_edge| Term { side, free_edge, weight: 1.0 }));
    }
    for constraint in Mortars::new(layout.domain, mesh, |_| true).rim_constraints(1)? {
        let term = |&(edge, weight): &(RimEdge, f64)| {
            Some(Term { side: constraint.target.side, free_edge: numbers[edge.patch()][edge.edge]?, weight })
        };
        expansion.extend(constraint.terms.iter().filter_map(term));
    }
    expansion.sort_by_key(|term| term.side);
    Ok((count, expansion))
}

fn assemble(layout: &Layout, free_edges: usize, expansion: &[Term]) -> SaddlePoint {
    let (patches, scale) = (&layout.mesh.patches, 1.0 / layout.unit_length);
    let mut system = SaddlePoint {
        velocities: 2 * free_edges,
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
        for (row, axis) in terms.iter().flat_map(|row| [(row, 0), (row, 1)]) {
            let normal = shape.sides()[row.side.side].normal() * scale;
            system.divergence.push((patch, 2 * row.free_edge + axis, -row.weight * normal.coordinates()[axis]));
            for column in terms.iter().filter(|column| column.free_edge <= row.free_edge) {
                let entry = row.weight * column.weight * stiffness(shape, row.side.side, column.side.side);
                system.stiffness.push((2 * row.free_edge + axis, 2 * column.free_edge + axis, entry));
            }
        }
    }
    system
}
