//! The distance from an exact solution, by a rule of degree 6.

use super::lattice::{INVERTED, UPRIGHT};
use super::layout::Layout;
use super::points::{GroupPoints, first_error, output, vector_output};
use super::solution::MatrixFreeSolution;
use super::storage::Site;
use crate::element::CELL_RULE;
use crate::error::Result;
use crate::formula::{BATCH, Program, Sampler};
use crate::geometry::Point;
use crate::patches::Grid;
use crate::runtime::Runtime;
use crate::simd::{LANES, Lanes, Real, Vector, vectorized};
use crate::stokes::{Accuracy, Exact, Norms, StaticPressure};

const POINTS_IN_BATCH: usize = BATCH / LANES;

// The order of the compiled formulas: velocity, the four slopes, and pressure.
const SLOPES: usize = 2;
const PRESSURE: usize = 6;

/// Sums over the cells of each patch of a group, for the error or for the exact solution.
#[derive(Clone, Copy)]
struct Sums<T> {
    velocity: Lanes<T>,
    gradient: Lanes<T>,
    /// A pressure of the patch. The next two are taken about it, so that a large mean cannot cancel them away.
    pressure_base: Lanes<T>,
    pressure: Lanes<T>,
    pressure_squared: Lanes<T>,
}

impl<T: Real> Sums<T> {
    #[inline(always)]
    fn about(pressure_base: Lanes<T>) -> Self {
        let zero = Lanes::splat(0.0);
        Self { velocity: zero, gradient: zero, pressure_base, pressure: zero, pressure_squared: zero }
    }

    #[inline(always)]
    fn add(&mut self, weight: Lanes<T>, velocity: Vector<T>, gradient: [Vector<T>; 2], pressure: Lanes<T>) {
        let deviation = pressure - self.pressure_base;
        self.velocity += velocity.dot(velocity) * weight;
        self.gradient += (gradient[0].dot(gradient[0]) + gradient[1].dot(gradient[1])) * weight;
        self.pressure += deviation * weight;
        self.pressure_squared += deviation * weight * deviation;
    }
}

/// The static pressure on each patch of a group.
struct GroupHydrostatic<T> {
    level: Lanes<T>,
    weight: Vector<T>,
    centroid: Vector<T>,
    /// It saves finding the points a second time.
    has_weight: bool,
}

impl<T: Real> GroupHydrostatic<T> {
    fn new(layout: &Layout, group: usize, pressure: &StaticPressure) -> Self {
        let on = |patch: usize| pressure.on_part(layout.part(patch));
        Self {
            level: layout.lanes(group, |patch, _| on(patch).level),
            weight: layout.vectors(group, |patch| on(patch).weight),
            centroid: layout.vectors(group, |patch| on(patch).centroid),
            has_weight: layout.lane_patches(group).any(|patch| on(patch).weight != Point::default()),
        }
    }

    #[inline(always)]
    fn at(&self, points: &GroupPoints<T>, position: [f64; 2]) -> Lanes<T> {
        if self.has_weight { self.level + self.weight.dot(points.at(position) - self.centroid) } else { self.level }
    }
}

/// A point of the rule in a cell, in lattice coordinates.
#[inline(always)]
fn lattice_point([i, j]: [f64; 2], [s, t]: [f64; 2], inverted: bool) -> [f64; 2] {
    if inverted { [i + 1.0 - s, j + 1.0 - t] } else { [i + s, j + t] }
}

impl MatrixFreeSolution {
    pub(super) fn errors_in<T: Real>(&self, runtime: &Runtime, exact: &Exact) -> Result<Accuracy> {
        let sampler = Sampler::new(exact.velocity.iter().chain(exact.gradient.as_flattened()).chain([&exact.pressure]));

        let outcomes = runtime.team.map(self.layout.groups.len(), |group| {
            let points = GroupPoints::new(&self.layout, group, self.lattice);
            let mut sampler = sampler.clone();
            let x: &[Site<T>] = bytemuck::cast_slice(self.values.group(group));
            let hydrostatic = GroupHydrostatic::new(&self.layout, group, &self.static_pressure);
            let sums = vectorized!(T, integrate(&points, &mut sampler.program, x, self.pressure_unit, &hydrostatic));
            let visited = |i, j, has_inverted: bool| {
                let kinds = [false, true].into_iter().filter(|&inverted| !inverted || has_inverted);
                kinds.flat_map(|inverted| CELL_RULE.map(|(point, _)| lattice_point([i, j], point, inverted))).collect()
            };
            points.verify(sums[1].velocity + sums[1].gradient + sums[1].pressure, &mut sampler, visited).map(|()| sums)
        });
        let sums = runtime.world.agree_in_order(first_error(outcomes))?;
        let [errors, exact] =
            [0, 1].map(|which| self.norms(runtime, &sums.iter().map(|sums| sums[which]).collect::<Vec<_>>()));
        Ok(Accuracy { errors, exact })
    }

    fn norms<T: Real>(&self, runtime: &Runtime, groups: &[Sums<T>]) -> Norms {
        let layout = &*self.layout;
        let grid = Grid { corners: 3, resolution: self.lattice.resolution };
        let areas = |group| layout.lanes(group, |patch, _| grid.area(&layout.mesh.outline(patch)));
        let integrals =
            groups.iter().enumerate().map(|(group, sums)| sums.pressure + sums.pressure_base * areas(group));
        let integrals = layout.total_by_part(&runtime.world, integrals.map(Lanes::cast));
        let parts = layout.parts(self.lattice.resolution);
        let mean = |part: usize| parts[part].offset(integrals[part]);
        let squares = groups.iter().enumerate().map(|(group, sums)| {
            let shift = sums.pressure_base - layout.lanes(group, |patch, _| mean(layout.part(patch)));
            [
                sums.velocity,
                sums.gradient,
                sums.pressure_squared + shift * (sums.pressure + sums.pressure + shift * areas(group)),
            ]
        });
        let [velocity_l2, velocity_h1, pressure_l2] =
            layout.total(&runtime.world, squares).map(|square| square.abs().sqrt());
        Norms { velocity_l2, velocity_h1, pressure_l2 }
    }
}

/// The sums of the error and of the exact solution over one group.
#[inline(always)]
fn integrate<T: Real>(
    points: &GroupPoints<T>,
    program: &mut Program,
    x: &[Site<T>],
    pressure_unit: f64,
    hydrostatic: &GroupHydrostatic<T>,
) -> [Sums<T>; 2] {
    let lattice = points.lattice;
    let pressure_unit = Lanes::splat(pressure_unit);
    points.place(program, 0, CELL_RULE[0].0);
    program.run(LANES);
    let base = output(program, PRESSURE, 0);
    let mut error = Sums::about(base - hydrostatic.at(points, CELL_RULE[0].0) - x[0].pressure[UPRIGHT] * pressure_unit);
    let mut exact = Sums::about(base);

    for j in 0..lattice.resolution {
        for cell in 0..2 * (lattice.resolution - j) - 1 {
            let i = cell / 2;
            let inverted = cell % 2 == 1;
            let frame = points.frame([i, j], cell % 2);
            let holders = lattice.holders([i, j], cell % 2);
            let u = [x[holders[0]].velocity[0], x[holders[1]].velocity[1], x[holders[2]].velocity[2]];
            let pressure = x[holders[1]].pressure[if inverted { INVERTED } else { UPRIGHT }] * pressure_unit;
            let corner = u[0] - u[1] + u[2];
            let two = Lanes::splat(2.0);
            let along_s = (u[1] - u[2]) * two;
            let along_t = (u[1] - u[0]) * two;
            let gradient = frame.gradient(u);
            for rule in CELL_RULE.chunks(POINTS_IN_BATCH) {
                for (slot, &(point, _)) in rule.iter().enumerate() {
                    points.place(program, slot, lattice_point([i as f64, j as f64], point, inverted));
                }
                program.run(rule.len() * LANES);
                for (slot, &([s, t], weight)) in rule.iter().enumerate() {
                    let velocity = vector_output(program, 0, slot);
                    let weight = Lanes::splat(weight) * frame.area;
                    let slopes = [vector_output(program, SLOPES, slot), vector_output(program, SLOPES + 2, slot)];
                    let exact_pressure = output(program, PRESSURE, slot);
                    exact.add(weight, velocity, slopes, exact_pressure);
                    let computed = corner + along_s * Lanes::splat(s) + along_t * Lanes::splat(t);
                    let slope_errors = [slopes[0] - gradient[0], slopes[1] - gradient[1]];
                    let position = lattice_point([i as f64, j as f64], [s, t], inverted);
                    let pressure_error = exact_pressure - hydrostatic.at(points, position) - pressure;
                    error.add(weight, velocity - computed, slope_errors, pressure_error);
                }
            }
        }
    }
    [error, exact]
}
