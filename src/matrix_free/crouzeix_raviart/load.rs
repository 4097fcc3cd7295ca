//! The data of one level: the load vector, and the velocity on walls.
//!
//! Volume terms use the edge-midpoint rule, which costs one evaluation an edge. Boundary terms are edge means, so that
//! fluxes balance. The equations are scaled to unit viscosity and to the layout's unit of length.

use super::lattice::{INVERTED, Lattice, UPRIGHT};
use super::points::GroupPoints;
use super::site::{Site, sites_mut};
use crate::domain::ConditionKind;
use crate::element::{EDGE_RULE, MIDPOINTS};
use crate::error::Result;
use crate::formula::{BATCH, Sampler};
use crate::geometry::{Point, next, previous};
use crate::matrix_free::formulas::{enter, first_error, output, vector_output};
use crate::matrix_free::layout::{Layout, Seat};
use crate::matrix_free::storage::Values;
use crate::mesh::CellSide;
use crate::patches::PatchError;
use crate::runtime::Runtime;
use crate::simd::{LANES, Lanes, Real, Vector, vectorized};
use crate::stokes::{BoundaryValues, Flow, FluxCorrection, MassBalance, WallNode};

const SITES_IN_BATCH: usize = BATCH / (3 * LANES);

pub(super) struct Load<'a, T> {
    right_side: &'a mut Values<T>,
    /// The edges of this rank's patch sides on walls that move.
    walls: Vec<(CellSide, Vec<WallNode>)>,
    pub flux_correction: FluxCorrection,
}

impl<'a, T: Real> Load<'a, T> {
    pub fn new(
        runtime: &Runtime,
        layout: &Layout,
        lattice: Lattice,
        flow: &Flow,
        right_side: &'a mut Values<T>,
    ) -> Result<Self> {
        let world = &runtime.world;
        let mut load = Self { right_side, walls: Vec::new(), flux_correction: FluxCorrection::default() };
        let sources = world.agree_in_order(load.add_volume_terms(runtime, layout, lattice, flow))?;
        world.agree_in_order(load.add_boundary_terms(layout, lattice, flow))?;
        load.balance(runtime, layout, lattice, &sources);
        Ok(load)
    }

    /// Returns the integral of the divergence over each patch.
    fn add_volume_terms(
        &mut self,
        runtime: &Runtime,
        layout: &Layout,
        lattice: Lattice,
        flow: &Flow,
    ) -> Result<Vec<Lanes<T>>, PatchError> {
        let mut outcomes = vec![Ok(Lanes::splat(0.0)); layout.groups.len()];
        if let Some(fields) = flow.volume_fields() {
            let sampler = Sampler::new(fields);
            runtime.team.for_each(
                self.right_side.groups_mut().zip(&mut outcomes).enumerate(),
                |(group, (b, outcome))| {
                    let points = GroupPoints::new(layout, group, lattice);
                    let mut sampler = sampler.clone();
                    enter(&mut sampler.program, layout, &layout.groups[group].patches);
                    let scales = [1.0 / flow.viscosity(), -1.0 / layout.unit_length];
                    let weight = layout.vectors(group, |patch| flow.static_pressure.on_part(layout.part(patch)).weight);
                    let (sources, check) =
                        vectorized!(T, integrate(&points, &mut sampler, weight, scales, sites_mut(b)));
                    let offsets = |i: f64, j: f64, _| MIDPOINTS.map(|[s, t]| [i + s, j + t]).to_vec();
                    *outcome = points
                        .verify(check, &mut sampler, offsets)
                        .map(|()| sources * Lanes::splat(-layout.unit_length));
                },
            );
        }
        first_error(outcomes)
    }

    fn add_boundary_terms(&mut self, layout: &Layout, lattice: Lattice, flow: &Flow) -> Result<(), PatchError> {
        let mut values = BoundaryValues::new(layout, lattice.resolution, flow);
        for (side, _) in values.driven_sides(ConditionKind::Velocity) {
            let edges = values.edge_means(side)?.into_iter().zip(layout.mesh.edges(side, lattice.resolution));
            let nodes = edges.map(|(velocity, edge)| WallNode {
                velocity,
                normal: edge.vector.normal(),
                flux: edge.vector.normal(),
            });
            self.walls.push((side, nodes.collect()));
        }
        for (side, _) in values.driven_sides(ConditionKind::Traction) {
            let Seat { group, lane } = layout.seat(side.cell);
            let e = side.side;
            for (position, tractions) in values.dynamic_tractions(side, &EDGE_RULE)?.chunks(EDGE_RULE.len()).enumerate()
            {
                // On edge `e` of a cell, its own shape function is 1, and the other two are +-(2 t - 1).
                let mut mean = Point::default();
                let mut moment = Point::default();
                for (&traction, (t, weight)) in tractions.iter().zip(EDGE_RULE) {
                    mean += traction * weight;
                    moment += traction * weight * (2.0 * t - 1.0);
                }
                let scale = layout.mesh.edge(side, position, lattice.resolution).vector.length() / flow.viscosity();
                let [i, j] = lattice.along(e, position);
                let site = &mut sites_mut(self.right_side.group_mut(group))[lattice.site(i, j)];
                for (edge, load) in [(e, mean), (next(e), moment), (previous(e), moment * -1.0)] {
                    let value = &mut site.velocity[edge];
                    value.set(lane, value.get(lane) + load * scale);
                }
            }
        }
        Ok(())
    }

    /// `sources` has the integral of the divergence over each patch.
    fn balance(&mut self, runtime: &Runtime, layout: &Layout, lattice: Lattice, sources: &[Lanes<T>]) {
        let mut balance = MassBalance::new(layout.parts(lattice.resolution));
        layout.add_sources(&mut balance, sources);
        for (side, nodes) in &self.walls {
            balance.add_wall(layout.part(side.cell), nodes);
        }
        let (fixes, correction) = balance.settle(&runtime.world);
        self.flux_correction = correction;
        for (side, nodes) in &mut self.walls {
            for node in nodes {
                node.velocity = fixes[layout.part(side.cell)].corrected_velocity(*node);
            }
        }
        if fixes.iter().any(|fix| fix.shift != 0.0) {
            runtime.team.for_each(self.right_side.groups_mut().enumerate(), |(group, b)| {
                let shift = layout.lanes(group, |patch, _| -fixes[layout.part(patch)].shift / layout.unit_length);
                let points = GroupPoints::new(layout, group, lattice);
                for (at, kind) in lattice.cells() {
                    sites_mut(b)[lattice.site(at[0], at[1])].pressure[kind] += shift * points.area(at, kind);
                }
            });
        }
    }

    /// Writes the wall velocities into a solution.
    pub fn impose_walls(&self, layout: &Layout, lattice: Lattice, solution: &mut Values<T>) {
        for (side, nodes) in &self.walls {
            let Seat { group, lane } = layout.seat(side.cell);
            for (position, node) in nodes.iter().enumerate() {
                let [i, j] = lattice.along(side.side, position);
                sites_mut(solution.group_mut(group))[lattice.site(i, j)].velocity[side.side].set(lane, node.velocity);
            }
        }
    }
}

/// Fills one group's load. Returns the sum of its continuity rows, and a sum that is finite only if all values were.
#[inline(always)]
fn integrate<T: Real>(
    points: &GroupPoints<T>,
    sampler: &mut Sampler,
    weight: Vector<T>,
    scales: [f64; 2],
    b: &mut [Site<T>],
) -> (Lanes<T>, Lanes<T>) {
    let lattice = points.lattice;
    let program = &mut sampler.program;
    let force_scale = Lanes::splat(scales[0] / 3.0);
    let divergence_scale = Lanes::splat(scales[1] / 3.0);
    let mut sources = Lanes::splat(0.0);
    let mut check = Lanes::splat(0.0);
    for j in 0..lattice.resolution {
        let length = lattice.resolution - j;
        for first in (0..length).step_by(SITES_IN_BATCH) {
            let count = 3 * SITES_IN_BATCH.min(length - first);
            for slot in 0..count {
                let [s, t] = MIDPOINTS[slot % 3];
                points.place(program, slot, [(first + slot / 3) as f64 + s, j as f64 + t]);
            }
            program.run(count * LANES);
            for slot in 0..count {
                let cell = [first + slot / 3, j];
                let e = slot % 3;
                let force = (vector_output(program, 0, slot) - weight) * force_scale;
                let source = output(program, 2, slot) * divergence_scale;
                check += force.x + force.y + source;
                let site = &mut b[lattice.site(cell[0], j)];
                let area = points.area(cell, UPRIGHT);
                site.velocity[e] = force * area;
                site.pressure[UPRIGHT] += source * area;
                sources += source * area;
                if let Some(inverted) = lattice.across(cell, e) {
                    let area = points.area(Lattice::inverted_across(cell, e), INVERTED);
                    site.velocity[e] += force * area;
                    b[inverted.sites[1]].pressure[INVERTED] += source * area;
                    sources += source * area;
                }
            }
        }
    }
    (sources, check)
}
