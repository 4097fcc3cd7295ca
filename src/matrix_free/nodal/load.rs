//! The data of one level: the load vector, and the velocity on walls. The equations are scaled to unit viscosity and to
//! the layout's unit of length.

use bytemuck::zeroed_vec;

use super::border::BorderNodes;
use super::fields::FieldsMut;
use super::shapes::{GroupShapes, evaluate};
use super::space::PatchSpace;
use crate::element::Tabulation;
use crate::error::Result;
use crate::formula::{Program, Sampler};
use crate::geometry::Point;
use crate::matrix_free::formulas::{POINTS_IN_BATCH, enter, first_error, output, vector_output, verify};
use crate::matrix_free::storage::Values;
use crate::patches::PatchError;
use crate::runtime::Runtime;
use crate::simd::{Lanes, Real, Vector, clear, vectorized};
use crate::spaces::{Walls, add_tractions};
use crate::stokes::{Flow, FluxCorrection, FluxFix, MassBalance};

/// Fills in the load, and writes the walls' velocities into the solution. Collective.
///
/// `fluxes` gives what the shape function of each node on the border sends out of the domain.
pub(super) fn pose<T: Real>(
    runtime: &Runtime,
    space: &PatchSpace,
    flow: &Flow,
    fluxes: impl FnOnce(&BorderNodes) -> Vec<Point>,
    load: &mut Values<T>,
    solution: &mut Values<T>,
) -> Result<FluxCorrection> {
    let world = &runtime.world;
    let layout = &*space.layout;
    let sources = world.agree_in_order(add_volume_terms(runtime, space, flow, load))?;
    let border = BorderNodes::new(space);
    let mut tractions = border.zeros();
    world.agree_in_order(add_tractions(&border, flow, &mut tractions))?;
    border.add(&tractions, load);

    let mut velocity = border.zeros();
    let walls = Walls::impose(world, &border, flow, &mut velocity)?;
    let mut correction = FluxCorrection::default();
    if layout.domain.parts.iter().any(|part| part.closed) {
        let mut balance = MassBalance::new(layout.parts(space.grid.resolution));
        layout.add_sources(&mut balance, &sources);
        let fixes;
        (fixes, correction) = walls.balance(world, balance, &fluxes(&border), &mut velocity);
        if fixes.iter().any(|fix| fix.shift != 0.0) {
            shift_divergence(runtime, space, &fixes, load);
        }
    }
    border.add(&velocity, solution);
    Ok(correction)
}

/// Returns the integral of the divergence over each patch.
fn add_volume_terms<T: Real>(
    runtime: &Runtime,
    space: &PatchSpace,
    flow: &Flow,
    load: &mut Values<T>,
) -> Result<Vec<Lanes<T>>, PatchError> {
    let layout = &*space.layout;
    let mut outcomes = vec![Ok(Lanes::splat(0.0)); layout.groups.len()];
    let Some(fields) = flow.volume_fields() else { return first_error(outcomes) };
    let sampler = Sampler::new(fields);
    let tabulation =
        Tabulation::new(space.pair, space.pair.load_rule(layout.mesh.patches.len() * space.grid.cell_count()));
    runtime.team.for_each(load.groups_mut().zip(&mut outcomes).enumerate(), |(group, (b, outcome))| {
        let mut sampler = sampler.clone();
        enter(&mut sampler.program, layout, &layout.groups[group].patches);
        let mut shapes = GroupShapes::new(space, &tabulation.reference, group);
        let weight = layout.vectors(group, |patch| flow.static_pressure.on_part(layout.part(patch)).weight);
        let integrand = Integrand { weight, viscosity: flow.viscosity(), has_source: !flow.divergence.is_zero() };
        let b = space.fields_mut(b);
        let [source, check] = vectorized!(T, integrand.add_to(space, &mut shapes, &mut sampler.program, b));
        let patches = &layout.groups[group].patches;
        *outcome = verify(patches, check, &mut sampler, |lane| shapes.all_points(lane)).map(|()| source);
    });
    first_error(outcomes)
}

struct Integrand<T> {
    /// The part of the force that the static pressure holds.
    weight: Vector<T>,
    viscosity: f64,
    has_source: bool,
}

impl<T: Real> Integrand<T> {
    /// Returns the integral of the divergence, and a sum that is finite only if all values were.
    #[inline(always)]
    fn add_to(
        &self,
        space: &PatchSpace,
        shapes: &mut GroupShapes<T>,
        program: &mut Program,
        b: FieldsMut<T>,
    ) -> [Lanes<T>; 2] {
        let table = shapes.table;
        let force_scale = Lanes::splat(1.0 / self.viscosity);
        let source_scale = Lanes::splat(-1.0 / space.layout.unit_length);
        let mut forces: Vec<Vector<T>> = zeroed_vec(table.weights.len());
        let mut total_source = Lanes::splat(0.0);
        let mut check = Lanes::splat(0.0);
        // A page that is first read and then written would fault twice.
        clear(b.velocity);
        for cell in space.grid.cells() {
            let (origin, points) = shapes.of(cell);
            for (first, points) in (0..).step_by(POINTS_IN_BATCH).zip(points.chunks(POINTS_IN_BATCH)) {
                evaluate(program, origin, points);
                for (slot, point) in points.iter().enumerate() {
                    forces[first + slot] = (vector_output(program, 0, slot) - self.weight) * point.weight;
                    if !self.has_source {
                        continue;
                    }
                    let source = output(program, 2, slot) * point.weight;
                    total_source += source;
                    for (&node, &shape) in space.pressure.of_cell(cell).iter().zip(table.pressure_shapes(first + slot))
                    {
                        b.pressure[node as usize] += source * source_scale * Lanes::splat(shape);
                    }
                }
            }
            for (index, &node) in space.velocity.of_cell(cell).iter().enumerate() {
                let mut sum = Vector::zero();
                for (point, &force) in forces.iter().enumerate() {
                    sum += force * Lanes::splat(table.velocity_shapes(point)[index]);
                }
                check += sum.x + sum.y;
                b.velocity[node as usize] += sum * force_scale;
            }
        }
        [total_source, check + total_source]
    }
}

/// Adds each part's shift to the prescribed divergence.
fn shift_divergence<T: Real>(runtime: &Runtime, space: &PatchSpace, fixes: &[FluxFix], load: &mut Values<T>) {
    let layout = &*space.layout;
    runtime.team.for_each(load.groups_mut().enumerate(), |(group, b)| {
        let shift = layout.lanes(group, |patch, _| -fixes[layout.part(patch)].shift / layout.unit_length);
        let rows = space.fields_mut(b).pressure;
        GroupShapes::new(space, &space.tabulation.reference, group).for_each_area(
            #[inline(always)]
            |cell, areas| {
                for (&node, &area) in space.pressure.of_cell(cell).iter().zip(areas.pressure) {
                    rows[node as usize] += shift * area;
                }
            },
        );
    });
}
