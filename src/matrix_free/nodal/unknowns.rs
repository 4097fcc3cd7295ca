//! The velocity as a plain vector of nodal values, as the papers measure it.

use super::space::PatchSpace;
use crate::domain::Freedom;
use crate::error::Result;
use crate::formula::{Field, Sampler};
use crate::geometry::Point;
use crate::matrix_free::layout::Seat;
use crate::parallel::{ExactSum, World};
use crate::simd::Lanes;
use crate::spaces::nonmortar_nodes;

/// One stored copy of an unknown, with a field's value there.
struct Sample {
    seat: Seat,
    node: usize,
    /// Each unknown has one.
    is_original: bool,
    value: Point,
}

/// Collective.
fn sample(world: &World, space: &PatchSpace, field: &[Field; 2], mut visit: impl FnMut(Sample)) -> Result<()> {
    let layout = &*space.layout;
    let names = &space.velocity.names;
    let nonmortar = world.agree(nonmortar_nodes(names, |patch| layout.is_own(patch)))?;
    let mut sampler = Sampler::new(field);
    world.agree_in_order(layout.own.iter().try_for_each(|&patch| {
        let origin = layout.mesh.patches[patch].shape.origin;
        let mut nodes = Vec::new();
        let mut places = Vec::new();
        for (number, (&(cell, node), place)) in space.velocity.holders.iter().zip(space.places(patch)).enumerate() {
            let (name, original) = names.at_owner(patch, cell, node);
            let is_fixed = original.is_some_and(|original| names.freedom(original) == Freedom::Fixed);
            if !is_fixed && !nonmortar.contains_key(&name) {
                nodes.push((number, name.patch as usize == patch && space.velocity.number(name) == number));
                places.push(origin + place);
            }
        }
        let values = sampler.vectors(&places).map_err(|error| (patch, error))?;
        for ((node, is_original), value) in nodes.into_iter().zip(values) {
            visit(Sample { seat: layout.seat(patch), node, is_original, value });
        }
        Ok(())
    }))
}

/// Sets the unknowns to a field's values. Collective.
pub(super) fn interpolate(world: &World, space: &PatchSpace, field: &[Field; 2], all: &mut [Lanes<f64>]) -> Result<()> {
    sample(world, space, field, |Sample { seat, node, value, .. }| {
        space.fields_mut(&mut all[seat.group * space.length()..]).velocity[node].set(seat.lane, value);
    })
}

/// The Euclidean distance of the unknowns from a field's values. Collective.
pub(super) fn distance(world: &World, space: &PatchSpace, field: &[Field; 2], all: &[Lanes<f64>]) -> Result<f64> {
    let mut sum = [ExactSum::ZERO];
    sample(world, space, field, |Sample { seat, node, is_original, value }| {
        let error = space.of_group::<f64>(all, seat.group).velocity[node].get(seat.lane) - value;
        sum[0].add(f64::from(is_original) * error.dot(error));
    })?;
    world.add_up(&mut sum);
    Ok(sum[0].value().sqrt())
}
