//! A pass over the inner nodes of a group, in bands that stay in the cache.
//!
//! A band has some velocities, and then the pressures whose cells have no later velocity. So a sweep band by band gives
//! what a sweep over all velocities and then over all pressures gives.

use std::ops::Range;

use super::fields::Fields;
use super::patch_nodes::{LONGEST_LAG, PatchNodes};
use crate::simd::{Real, prefetch_at};

/// Those of a band.
const VELOCITIES: usize = 64;

/// While a group with no more values than this is worked on, the next one is fetched.
const VALUES_OF_A_SMALL_GROUP: usize = 1024;

pub(super) struct Band {
    pub velocities: Range<usize>,
    pub pressures: Range<usize>,
}

pub(super) fn bands(velocity: &PatchNodes, pressure: &PatchNodes) -> Vec<Band> {
    let mut last_velocity = vec![0; pressure.count()];
    for cell in velocity.names.grid.cells() {
        let last = velocity.of_cell(cell).iter().copied().fold(0, u32::max) as usize;
        for &node in pressure.of_cell(cell) {
            last_velocity[node as usize] = last.max(last_velocity[node as usize]);
        }
    }
    let mut bands = Vec::new();
    let [mut first_velocity, mut first_pressure] = [velocity.on_rim, pressure.on_rim];
    while first_velocity < velocity.count() || first_pressure < pressure.count() {
        let end = velocity.count().min(first_velocity + VELOCITIES);
        let ready = last_velocity[first_pressure..].iter().take_while(|&&last| last < end).count();
        bands.push(Band { velocities: first_velocity..end, pressures: first_pressure..first_pressure + ready });
        first_velocity = end;
        first_pressure += ready;
    }
    bands
}

/// How far ahead of a node a pass asks for memory. A row reads its neighbours in no order, which defeats the
/// processor's own prefetcher.
#[derive(Clone, Copy)]
pub(super) struct Lead {
    /// In values of the velocity and of the pressure: for the operator's operand, and for any other vector.
    far: [usize; 2],
    near: [usize; 2],
    /// The pressures for 256 velocities.
    density: usize,
}

impl Lead {
    pub fn new(velocity: &PatchNodes, pressure: &PatchNodes) -> Self {
        let values = [2 * velocity.count(), pressure.count()];
        let length = values[0] + values[1];
        // The first rows of a triangle have twice the mean length.
        let ahead = |rows: usize| match length <= VALUES_OF_A_SMALL_GROUP {
            true => [length; 2],
            false => values.map(|values| 2 * rows * values / velocity.names.grid.resolution),
        };
        Self { far: ahead(LONGEST_LAG + 1), near: ahead(1), density: 256 * pressure.count() / velocity.count() }
    }

    /// At a node of the velocity, for the vector that the operator is applied to.
    #[inline(always)]
    pub fn fetch_operand<T: Real>(self, fields: Fields<T>, node: usize) {
        prefetch_at(fields.velocity.as_ptr(), node + self.far[0] / 2);
        prefetch_at(fields.pressure.as_ptr(), node * self.density / 256 + self.far[1]);
    }

    /// Likewise, for a vector of which each row needs only its own value.
    #[inline(always)]
    pub fn fetch<T: Real>(self, fields: Fields<T>, node: usize) {
        self.fetch_velocity(fields, node);
        prefetch_at(fields.pressure.as_ptr(), node * self.density / 256 + self.near[1]);
    }

    #[inline(always)]
    pub fn fetch_velocity<T: Real>(self, fields: Fields<T>, node: usize) {
        prefetch_at(fields.velocity.as_ptr(), node + self.near[0] / 2);
    }
}
