//! The distance from an exact solution, by a rule of degree 6.

use super::lattice::{INVERTED, UPRIGHT};
use super::points::GroupPoints;
use super::site::Site;
use super::solution::EdgeSolution;
use crate::element::CELL_RULE;
use crate::error::Result;
use crate::formula::Program;
use crate::matrix_free::formulas::{POINTS_IN_BATCH, first_error, output, vector_output};
use crate::matrix_free::norms::{GroupHydrostatic, GroupSums, PRESSURE, SLOPES, Sums, accuracy, exact_sampler};
use crate::runtime::Runtime;
use crate::simd::{LANES, Lanes, Real, vectorized};
use crate::stokes::{Accuracy, DiscreteFlow, Exact};

/// A point of the rule in a cell, in lattice coordinates.
#[inline(always)]
fn lattice_point([i, j]: [f64; 2], [s, t]: [f64; 2], inverted: bool) -> [f64; 2] {
    if inverted { [i + 1.0 - s, j + 1.0 - t] } else { [i + s, j + t] }
}

impl EdgeSolution {
    pub(super) fn errors_in<T: Real>(&self, runtime: &Runtime, exact: &Exact) -> Result<Accuracy> {
        let sampler = exact_sampler(exact);
        let layout = &*self.layout;
        let outcomes = runtime.team.map(self.layout.groups.len(), |group| {
            let points = GroupPoints::new(&self.layout, group, self.lattice);
            let mut sampler = sampler.clone();
            let x: &[Site<T>] = bytemuck::cast_slice(self.values.group(group));
            let hydrostatic = GroupHydrostatic::new(&self.layout, group, &self.static_pressure);
            let [error, exact] =
                vectorized!(T, integrate(&points, &mut sampler.program, x, self.pressure_unit, &hydrostatic));
            let visited = |i, j, has_inverted: bool| {
                let kinds = [false, true].into_iter().filter(|&inverted| !inverted || has_inverted);
                kinds.flat_map(|inverted| CELL_RULE.map(|(point, _)| lattice_point([i, j], point, inverted))).collect()
            };
            let areas = layout.lanes(group, |patch, _| self.grid().area(&layout.mesh.outline(patch)));
            points.verify(exact.check(), &mut sampler, visited).map(|()| GroupSums { error, exact, areas })
        });
        let sums = runtime.world.agree_in_order(first_error(outcomes))?;
        Ok(accuracy(&runtime.world, layout, self.lattice.resolution, &sums))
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
    let mut error =
        Sums::about(base - hydrostatic.at(|| points.at(CELL_RULE[0].0)) - x[0].pressure[UPRIGHT] * pressure_unit);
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
                    let pressure_error = exact_pressure
                        - hydrostatic.at(
                            #[inline(always)]
                            || points.at(position),
                        )
                        - pressure;
                    error.add(weight, velocity - computed, slope_errors, pressure_error);
                }
            }
        }
    }
    [error, exact]
}
