//! The norms of an exact solution and of the error, from sums over each patch.

use super::layout::Layout;
use crate::formula::Sampler;
use crate::geometry::Point;
use crate::parallel::World;
use crate::simd::{Lanes, Real, Vector};
use crate::stokes::{Accuracy, Exact, Norms, StaticPressure};

// The order of the compiled formulas: velocity, the four slopes, and pressure.
pub(super) const SLOPES: usize = 2;
pub(super) const PRESSURE: usize = 6;

pub(super) fn exact_sampler(exact: &Exact) -> Sampler<'_> {
    Sampler::new(exact.velocity.iter().chain(exact.gradient.as_flattened()).chain([&exact.pressure]))
}

/// Sums over the cells of each patch of a group, for the error or for the exact solution.
#[derive(Clone, Copy)]
pub(super) struct Sums<T> {
    velocity: Lanes<T>,
    gradient: Lanes<T>,
    /// A pressure of the patch. The next two are taken about it, so that a large mean cannot cancel them away.
    pressure_base: Lanes<T>,
    pressure: Lanes<T>,
    pressure_squared: Lanes<T>,
}

impl<T: Real> Sums<T> {
    #[inline(always)]
    pub fn about(pressure_base: Lanes<T>) -> Self {
        let zero = Lanes::splat(0.0);
        Self { velocity: zero, gradient: zero, pressure_base, pressure: zero, pressure_squared: zero }
    }

    #[inline(always)]
    pub fn add(&mut self, weight: Lanes<T>, velocity: Vector<T>, gradient: [Vector<T>; 2], pressure: Lanes<T>) {
        let deviation = pressure - self.pressure_base;
        self.velocity += velocity.dot(velocity) * weight;
        self.gradient += (gradient[0].dot(gradient[0]) + gradient[1].dot(gradient[1])) * weight;
        self.pressure += deviation * weight;
        self.pressure_squared += deviation * weight * deviation;
    }

    /// It is finite only if all terms were.
    pub fn check(&self) -> Lanes<T> {
        self.velocity + self.gradient + self.pressure
    }
}

/// The static pressure on each patch of a group.
pub(super) struct GroupHydrostatic<T> {
    level: Lanes<T>,
    weight: Vector<T>,
    centroid: Vector<T>,
    /// It saves finding the points a second time.
    has_weight: bool,
}

impl<T: Real> GroupHydrostatic<T> {
    pub fn new(layout: &Layout, group: usize, pressure: &StaticPressure) -> Self {
        let on = |patch: usize| pressure.on_part(layout.part(patch));
        Self {
            level: layout.lanes(group, |patch, _| on(patch).level),
            weight: layout.vectors(group, |patch| on(patch).weight),
            centroid: layout.vectors(group, |patch| on(patch).centroid),
            has_weight: layout.lane_patches(group).any(|patch| on(patch).weight != Point::default()),
        }
    }

    #[inline(always)]
    pub fn at(&self, position: impl FnOnce() -> Vector<T>) -> Lanes<T> {
        if self.has_weight { self.level + self.weight.dot(position() - self.centroid) } else { self.level }
    }
}

/// What the patches of a group add to the norms.
pub(super) struct GroupSums<T> {
    pub error: Sums<T>,
    pub exact: Sums<T>,
    pub areas: Lanes<T>,
}

/// `resolution` is the number of cells along the side of a patch. Collective.
pub(super) fn accuracy<T: Real>(
    world: &World,
    layout: &Layout,
    resolution: usize,
    groups: &[GroupSums<T>],
) -> Accuracy {
    let parts = layout.parts(resolution);
    let norms = |pick: fn(&GroupSums<T>) -> Sums<T>| {
        let groups = groups.iter().map(|group| (pick(group), group.areas));
        let integrals = groups.clone().map(|(sums, areas)| (sums.pressure + sums.pressure_base * areas).cast());
        let integrals = layout.total_by_part(world, integrals);
        let mean = |part: usize| parts[part].offset(integrals[part]);
        let squares = groups.enumerate().map(|(group, (sums, areas))| {
            let shift = sums.pressure_base - layout.lanes(group, |patch, _| mean(layout.part(patch)));
            [
                sums.velocity,
                sums.gradient,
                sums.pressure_squared + shift * (sums.pressure + sums.pressure + shift * areas),
            ]
        });
        let [velocity_l2, velocity_h1, pressure_l2] = layout.total(world, squares).map(|square| square.abs().sqrt());
        Norms { velocity_l2, velocity_h1, pressure_l2 }
    };
    Accuracy { errors: norms(|group| group.error), exact: norms(|group| group.exact) }
}
