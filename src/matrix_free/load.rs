//! The data of one level: the load vector, and the velocity on walls.
//!
//! Volume terms use the edge-midpoint rule, which costs one evaluation an edge. Boundary terms are edge means, so that
//! fluxes balance. The equations are scaled to unit viscosity and to the layout's unit of length.

use super::lattice::{INVERTED, Lattice, UPRIGHT};
use super::layout::{Layout, Seat};
use super::points::{Fault, GroupPoints, first_fault, output};
use super::storage::{Site, Values};
use crate::element::EDGE_RULE;
use crate::error::Result;
use crate::formula::{BATCH, Sampler};
use crate::geometry::{Point, next, previous};
use crate::mesh::CellSide;
use crate::runtime::Runtime;
use crate::simd::{LANES, Lanes, Real, Vector, vectorized};
use crate::stokes::{Flow, FluxCorrection, FluxFix, MassBalance};

/// The midpoints of an upright cell's edges, from its corner 0.
pub(super) const MIDPOINTS: [[f64; 2]; 3] = [[0.5, 0.0], [0.5, 0.5], [0.0, 0.5]];
const SITES_IN_BATCH: usize = BATCH / (3 * LANES);

pub(crate) struct Load<T> {
    pub right_side: Values<T>,
    /// The mean velocity on each edge of this rank's patch sides that lie on walls.
    walls: Vec<(CellSide, Vec<Point>)>,
    pub flux_correction: FluxCorrection,
}

impl<T: Real> Load<T> {
    pub fn new(runtime: &Runtime, layout: &Layout, lattice: Lattice, flow: &Flow) -> Result<Self> {
        let right_side = runtime.world.agree(Values::new(layout.groups.len(), lattice.sites()))?;
        let mut load = Self { right_side, walls: Vec::new(), flux_correction: FluxCorrection::default() };
        let mut balances = MassBalance::of_parts(&layout.domain.parts);
        let sources = runtime.world.agree_in_order(load.add_volume_terms(runtime, layout, lattice, flow))?;
        for (group, sources) in layout.groups.iter().zip(sources) {
            group
                .patches
                .iter()
                .zip(sources.cast::<f64>().0)
                .for_each(|(&patch, source)| balances[layout.part(patch)].source.add(source));
        }
        runtime.world.agree_in_order(load.add_boundary_terms(layout, lattice, flow))?;
        for (side, velocities) in &load.walls {
            let edges: Vec<(&Point, Point)> = velocities.iter().zip(normals(layout, lattice, *side)).collect();
            let balance = &mut balances[layout.part(side.cell)];
            balance.outflow.add(edges.iter().map(|(velocity, normal)| velocity.dot(*normal)).sum());
            balance.gross_outflow.add(edges.iter().map(|(velocity, normal)| velocity.dot(*normal).abs()).sum());
            balance.wall_speed.add(edges.iter().map(|(velocity, normal)| velocity.length() * normal.length()).sum());
        }
        let (remedies, flux_correction) =
            MassBalance::settle(runtime.world, &layout.parts(lattice.resolution), balances);
        load.flux_correction = flux_correction;
        load.balance(runtime, layout, lattice, &remedies);
        Ok(load)
    }

    /// Returns the integral of the divergence over each patch.
    fn add_volume_terms(
        &mut self,
        runtime: &Runtime,
        layout: &Layout,
        lattice: Lattice,
        flow: &Flow,
    ) -> std::result::Result<Vec<Lanes<T>>, Fault> {
        let fields = [&flow.force[0], &flow.force[1], &flow.divergence];
        let mut outcomes = vec![Ok(Lanes::splat(0.0)); layout.groups.len()];
        if !fields.iter().all(|field| field.formula.is_zero()) {
            let sampler = Sampler::new(fields);
            runtime.team.for_each(
                self.right_side.groups_mut().zip(&mut outcomes).enumerate(),
                |(group, (b, outcome))| {
                    let (points, mut sampler) = (GroupPoints::new(layout, group, lattice), sampler.clone());
                    let scales = [1.0 / flow.viscosity, -1.0 / layout.unit_length];
                    let (sources, check) = vectorized!(T, integrate(&points, &mut sampler, scales, b));
                    let offsets = |i: f64, j: f64, _| MIDPOINTS.map(|[s, t]| [i + s, j + t]).to_vec();
                    *outcome = points
                        .verify(check, &mut sampler, offsets)
                        .map(|()| sources * Lanes::splat(-layout.unit_length));
                },
            );
        }
        first_fault(outcomes)
    }

    fn add_boundary_terms(&mut self, layout: &Layout, lattice: Lattice, flow: &Flow) -> std::result::Result<(), Fault> {
        let boundaries = &layout.domain.boundaries;
        let mut samplers: Vec<Sampler> =
            boundaries.iter().map(|boundary| Sampler::new(&boundary.condition.fields)).collect();
        for (side, boundary) in layout.outer_sides() {
            let condition = &boundaries[boundary].condition;
            if condition.fields.iter().all(|field| field.formula.is_zero()) {
                continue;
            }
            let moments =
                edge_moments(layout, lattice, side, &mut samplers[boundary]).map_err(|error| (side.cell, error))?;
            if !condition.is_traction() {
                self.walls.push((side, moments.into_iter().map(|[mean, _]| mean).collect()));
                continue;
            }
            // On a cell's edge, the shape functions of its other two edges are +-(2 t - 1).
            let (Seat { group, lane }, e) = (layout.seat(side.cell), side.side);
            for (position, [mean, moment]) in moments.into_iter().enumerate() {
                let scale = layout.mesh.edge(side, position, lattice.resolution).vector.length() / flow.viscosity;
                let [i, j] = lattice.along(e, position);
                let site = &mut self.right_side.group_mut(group)[lattice.site(i, j)];
                for (edge, load) in [(e, mean), (next(e), moment), (previous(e), moment * -1.0)] {
                    let value = &mut site.velocity[edge];
                    value.set(lane, value.get(lane) + load * scale);
                }
            }
        }
        Ok(())
    }

    fn balance(&mut self, runtime: &Runtime, layout: &Layout, lattice: Lattice, remedies: &[FluxFix]) {
        for (side, velocities) in &mut self.walls {
            let fraction = remedies[layout.part(side.cell)].fraction;
            for (velocity, normal) in velocities.iter_mut().zip(normals(layout, lattice, *side)) {
                *velocity -= normal * (fraction * velocity.dot(normal).abs() / normal.dot(normal));
            }
        }
        if remedies.iter().any(|remedy| remedy.shift != 0.0) {
            runtime.team.for_each(self.right_side.groups_mut().enumerate(), |(group, b)| {
                let shift = layout.lanes(group, |patch, _| -remedies[layout.part(patch)].shift / layout.unit_length);
                let points = GroupPoints::new(layout, group, lattice);
                for (at, kind) in lattice.cells() {
                    b[lattice.site(at[0], at[1])].pressure[kind] += shift * points.area(at, kind);
                }
            });
        }
    }

    /// Writes the wall velocities into a solution.
    pub fn impose_walls(&self, layout: &Layout, lattice: Lattice, solution: &mut Values<T>) {
        for (side, velocities) in &self.walls {
            let Seat { group, lane } = layout.seat(side.cell);
            for (position, velocity) in velocities.iter().enumerate() {
                let [i, j] = lattice.along(side.side, position);
                solution.group_mut(group)[lattice.site(i, j)].velocity[side.side].set(lane, *velocity);
            }
        }
    }
}

/// The outward normals of the edges on a side, each as long as its edge.
pub(super) fn normals(layout: &Layout, lattice: Lattice, side: CellSide) -> impl Iterator<Item = Point> {
    (0..lattice.resolution).map(move |position| layout.mesh.edge(side, position, lattice.resolution).normal())
}

/// For each edge on a side, the means of a vector field and of its product with `2 t - 1`.
fn edge_moments(layout: &Layout, lattice: Lattice, side: CellSide, field: &mut Sampler) -> Result<Vec<[Point; 2]>> {
    let edges = (0..lattice.resolution).map(|position| layout.mesh.edge(side, position, lattice.resolution));
    let points = edges.flat_map(|edge| EDGE_RULE.map(|(t, _)| edge.at(t)));
    let mut moments = Vec::with_capacity(lattice.resolution);
    for points in points.collect::<Vec<_>>().chunks(BATCH) {
        let values = field.sample(points)?;
        for first in (0..points.len()).step_by(EDGE_RULE.len()) {
            let terms = EDGE_RULE.iter().zip(first..).map(|(&(t, weight), point)| {
                let value = Point::new(values.output(0)[point], values.output(1)[point]) * weight;
                [value, value * (2.0 * t - 1.0)]
            });
            moments.push(terms.fold([Point::default(); 2], |sum, term| [sum[0] + term[0], sum[1] + term[1]]));
        }
    }
    Ok(moments)
}

/// Fills one group's load. Returns the sum of its continuity rows, and a sum that is finite only if all values were.
#[inline(always)]
fn integrate<T: Real>(
    points: &GroupPoints<T>,
    sampler: &mut Sampler,
    scales: [f64; 2],
    b: &mut [Site<T>],
) -> (Lanes<T>, Lanes<T>) {
    let (lattice, program) = (points.lattice, &mut sampler.program);
    let (force_weight, divergence_weight) = (Lanes::splat(scales[0] / 3.0), Lanes::splat(scales[1] / 3.0));
    let (mut sources, mut check) = (Lanes::splat(0.0), Lanes::splat(0.0));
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
                let (cell, e) = ([first + slot / 3, j], slot % 3);
                let force = Vector { x: output(program, 0, slot), y: output(program, 1, slot) } * force_weight;
                let source = output(program, 2, slot) * divergence_weight;
                check += force.x + force.y + source;
                let (site, area) = (&mut b[lattice.site(cell[0], j)], points.area(cell, UPRIGHT));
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
