//! The distance of the flow from an exact one, and of its divergence from the prescribed one, by quadrature.

use bytemuck::zeroed_vec;

use super::shapes::{GroupShapes, combination, evaluate};
use super::space::PatchSpace;
use crate::element::Tabulation;
use crate::error::Result;
use crate::formula::{Field, Program, Sampler};
use crate::matrix_free::formulas::{POINTS_IN_BATCH, first_error, output, vector_output, verify};
use crate::matrix_free::norms::{GroupHydrostatic, GroupSums, PRESSURE, SLOPES, Sums, accuracy, exact_sampler};
use crate::runtime::Runtime;
use crate::simd::{LANES, Lanes, Real, Vector, vectorized};
use crate::stokes::{Accuracy, Exact, StaticPressure};

/// The values of all groups, in the units of the case.
#[derive(Clone, Copy)]
pub(super) struct StoredFlow<'a> {
    pub space: &'a PatchSpace,
    pub values: &'a [Lanes<f64>],
}

/// The flow at one point of each patch of a group.
struct State<T> {
    position: Vector<T>,
    weight: Lanes<T>,
    velocity: Vector<T>,
    /// Of each component.
    gradients: [Vector<T>; 2],
    pressure: Lanes<T>,
}

impl StoredFlow<'_> {
    /// Collective.
    pub fn errors<T: Real>(self, runtime: &Runtime, exact: &Exact, pressure: &StaticPressure) -> Result<Accuracy> {
        let PatchSpace { layout, pair, grid, .. } = self.space;
        let tabulation = Tabulation::new(pair, pair.error_rule());
        let sampler = exact_sampler(exact);
        let outcomes = runtime.team.map(layout.groups.len(), |group| {
            let mut sampler = sampler.clone();
            let mut shapes = GroupShapes::<T>::new(self.space, &tabulation.reference, group);
            let hydrostatic = GroupHydrostatic::new(layout, group, pressure);
            let zero = Lanes::splat(0.0);
            let mut sums = GroupSums { error: Sums::about(zero), exact: Sums::about(zero), areas: zero };
            let mut is_first = true;
            self.for_each_point(
                group,
                &mut shapes,
                &mut sampler.program,
                #[inline(always)]
                |computed, program, slot| {
                    let velocity = vector_output(program, 0, slot);
                    let gradients = [vector_output(program, SLOPES, slot), vector_output(program, SLOPES + 2, slot)];
                    let pressure = output(program, PRESSURE, slot);
                    let pressure_error = pressure - hydrostatic.at(|| computed.position) - computed.pressure;
                    if std::mem::take(&mut is_first) {
                        sums.error = Sums::about(pressure_error);
                        sums.exact = Sums::about(pressure);
                    }
                    let gradient_errors = [gradients[0] - computed.gradients[0], gradients[1] - computed.gradients[1]];
                    sums.error.add(computed.weight, velocity - computed.velocity, gradient_errors, pressure_error);
                    sums.exact.add(computed.weight, velocity, gradients, pressure);
                    sums.areas += computed.weight;
                },
            );
            let patches = &layout.groups[group].patches;
            verify(patches, sums.exact.check(), &mut sampler, |lane| shapes.all_points(lane)).map(|()| sums)
        });
        let sums = runtime.world.agree_in_order(first_error(outcomes))?;
        Ok(accuracy(&runtime.world, layout, grid.resolution, &sums))
    }

    /// The largest at the points of the rule, which determine the discrete divergence. Collective.
    pub fn divergence_error<T: Real>(self, runtime: &Runtime, prescribed: &Field) -> f64 {
        let PatchSpace { layout, tabulation, .. } = self.space;
        let sampler = Sampler::new([prescribed]);
        let of_groups = runtime.team.map(layout.groups.len(), |group| {
            let mut shapes = GroupShapes::<T>::new(self.space, &tabulation.reference, group);
            let mut largest = [0.0_f64; LANES];
            self.for_each_point(
                group,
                &mut shapes,
                &mut sampler.program.clone(),
                #[inline(always)]
                |State { gradients: [x, y], .. }, program, slot| {
                    let error = x.x + y.y - output(program, 0, slot);
                    for (lane, largest) in largest.iter_mut().enumerate() {
                        let size = error.get(lane).abs();
                        // Unlike `max`, a comparison becomes one vector instruction.
                        *largest = if size > *largest { size } else { *largest };
                    }
                },
            );
            largest[..layout.groups[group].patches.len()].iter().copied().fold(0.0, f64::max)
        });
        runtime.world.maximum(of_groups.into_iter().fold(0.0, f64::max))
    }

    /// `visit` also gets the slot at which the program has been run for that point.
    #[inline(always)]
    fn for_each_point<T: Real>(
        self,
        group: usize,
        shapes: &mut GroupShapes<T>,
        program: &mut Program,
        mut visit: impl FnMut(State<T>, &Program, usize),
    ) {
        let space = self.space;
        let table = shapes.table;
        let x = space.of_group::<T>(self.values, group);
        let mut velocities: Vec<Vector<T>> = zeroed_vec(space.velocity.names.nodes.len());
        vectorized!(T, {
            for cell in space.grid.cells() {
                for (velocity, &node) in velocities.iter_mut().zip(space.velocity.of_cell(cell)) {
                    *velocity = x.velocity[node as usize];
                }
                let (origin, points) = shapes.of(cell);
                for (first, points) in (0..).step_by(POINTS_IN_BATCH).zip(points.chunks(POINTS_IN_BATCH)) {
                    evaluate(program, origin, points);
                    for (slot, point) in points.iter().enumerate() {
                        let index = first + slot;
                        let [along_s, along_t] = table.slopes(index);
                        let along_s = combination(&velocities, along_s);
                        let along_t = combination(&velocities, along_t);
                        let mut pressure = Lanes::splat(0.0);
                        for (&node, &shape) in space.pressure.of_cell(cell).iter().zip(table.pressure_shapes(index)) {
                            pressure += x.pressure[node as usize] * Lanes::splat(shape);
                        }
                        let state = State {
                            position: origin + point.place,
                            weight: point.weight,
                            velocity: combination(&velocities, table.velocity_shapes(index)),
                            gradients: [point.gradient(along_s.x, along_t.x), point.gradient(along_s.y, along_t.y)],
                            pressure,
                        };
                        visit(state, program, slot);
                    }
                }
            }
        });
    }
}
