//! The kernels of the outer iteration, on one group and off the rim.
//!
//! Norms and products weigh a momentum row by one, and a continuity row by one over the cell's area.

use std::ops::Range;

use super::lattice::{INVERTED, Lattice, UPRIGHT};
use super::stencil::{Stencil, for_each_edge};
use super::storage::{Site, prefetch_past};
use crate::simd::{Lanes, Real, Vector};

/// A step of the iteration: `d = a z + b d`, and `x += d` in the true scale.
pub(super) struct Advance<'a, T> {
    pub weights: [f64; 2],
    pub unscale: f64,
    pub correction: &'a [Site<T>],
    pub step: &'a mut [Site<T>],
}

impl<T: Real> Advance<'_, T> {
    #[inline(always)]
    pub fn apply(&mut self, sites: Range<usize>, x: &mut [Site<T::Double>]) {
        let a = Lanes::splat(self.weights[0]);
        let b = Lanes::splat(self.weights[1]);
        let unscale = Lanes::splat(self.unscale);
        for site in sites {
            prefetch_past(self.correction, site);
            prefetch_past(self.step, site);
            prefetch_past(x, site);
            let z = self.correction[site].fields();
            let d = self.step[site].fields_mut();
            let x = x[site].fields_mut();
            for field in 0..z.len() {
                d[field] = z[field] * a + d[field] * b;
                x[field] += d[field].cast() * unscale;
            }
        }
    }
}

/// Takes the step, if there is one, and stores `scale * (b - K x)`. Returns the squared norm.
///
/// The step runs a row ahead of the residual, so that `x` is read from memory once.
#[inline(always)]
pub(super) fn advance_and_subtract<T: Real>(
    stencil: &impl Stencil<T::Double>,
    lattice: Lattice,
    mut advance: Option<Advance<T>>,
    x: &mut [Site<T::Double>],
    b: &[Site<T::Double>],
    scale: f64,
    r: &mut [Site<T>],
) -> Lanes<T::Double> {
    let mut momentum = Lanes::splat(0.0);
    let mut continuity = Lanes::splat(0.0);
    let scale = Lanes::splat(scale);
    if let Some(advance) = &mut advance {
        advance.apply(lattice.row(0), x);
    }
    for j in 0..lattice.resolution {
        for (i, site) in lattice.row(j).enumerate() {
            let residual = b[site].pressure[UPRIGHT] - stencil.continuity(x, site);
            r[site].pressure[UPRIGHT] = (residual * scale).cast();
            continuity += residual * residual * stencil.at(site).inverse_areas[UPRIGHT];
            if i == lattice.inverted_in_row(j) {
                break;
            }
            let cell = lattice.inverted(i, j);
            let ahead = cell.sites[0];
            match &mut advance {
                Some(advance) => advance.apply(ahead..ahead + 1, x),
                None => prefetch_past(x, ahead),
            }
            prefetch_past(b, ahead);
            prefetch_past(r, ahead);
            let residual = b[site].pressure[INVERTED] - stencil.inverted_continuity(x, cell);
            r[site].pressure[INVERTED] = (residual * scale).cast();
            continuity += residual * residual * stencil.at(site).inverse_areas[INVERTED];
            for_each_edge!(e, {
                let residual = stencil.off_rim(b[cell.sites[e]].velocity[e] - stencil.momentum(x, cell, e), cell, e);
                r[cell.sites[e]].velocity[e] = (residual * scale).cast();
                momentum += residual.dot(residual);
            });
        }
    }
    momentum + continuity
}

/// The weight of a rim value in a sum. A twin holds half of an assembled value, so that its square counts twice.
#[inline(always)]
pub(super) fn copies<T: Real>(share: Lanes<f32>) -> Lanes<T> {
    Lanes::splat(3.0) - Lanes::splat(2.0) * share.cast()
}

/// The [`crate::multigrid::Products`] of each patch of a group.
#[derive(Clone, Copy)]
pub(super) struct ProductSums<T>(pub [Lanes<T>; 5]);

impl<T: Real> ProductSums<T> {
    #[inline(always)]
    pub fn zero() -> Self {
        Self([Lanes::splat(0.0); 5])
    }

    /// Adds one row, given `[K z, K d, r]`.
    #[inline(always)]
    fn add(&mut self, [correction, step, residual]: [Lanes<T>; 3], weight: Lanes<T>) {
        let weighted_correction = correction * weight;
        let weighted_step = step * weight;
        self.0[0] += weighted_correction * correction;
        self.0[1] += weighted_correction * step;
        self.0[2] += weighted_step * step;
        self.0[3] += weighted_correction * residual;
        self.0[4] += weighted_step * residual;
    }

    #[inline(always)]
    pub fn add_vectors(&mut self, [correction, step, residual]: [Vector<T>; 3], weight: Lanes<T>) {
        self.add([correction.x, step.x, residual.x], weight);
        self.add([correction.y, step.y, residual.y], weight);
    }

    /// The images of `z` and `d` are computed on the fly, which is cheaper than storing them.
    #[inline(always)]
    pub fn off_rim(
        stencil: &impl Stencil<T>,
        lattice: Lattice,
        z: &[Site<T>],
        d: Option<&[Site<T>]>,
        r: &[Site<T>],
    ) -> Self {
        let zero = Lanes::splat(0.0);
        let one = Lanes::splat(1.0);
        let mut sums = Self::zero();
        for j in 0..lattice.resolution {
            for (i, site) in lattice.row(j).enumerate() {
                let weights = &stencil.at(site).inverse_areas;
                let step = if let Some(d) = d { stencil.continuity(d, site) } else { zero };
                sums.add([stencil.continuity(z, site), step, r[site].pressure[UPRIGHT]], weights[UPRIGHT]);
                if i == lattice.inverted_in_row(j) {
                    break;
                }
                let cell = lattice.inverted(i, j);
                prefetch_past(z, cell.sites[0]);
                prefetch_past(r, cell.sites[0]);
                if let Some(d) = d {
                    prefetch_past(d, cell.sites[0]);
                }
                let step = if let Some(d) = d { stencil.inverted_continuity(d, cell) } else { zero };
                sums.add([stencil.inverted_continuity(z, cell), step, r[site].pressure[INVERTED]], weights[INVERTED]);
                for_each_edge!(e, {
                    let correction = stencil.off_rim(stencil.momentum(z, cell, e), cell, e);
                    let step = if let Some(d) = d {
                        stencil.off_rim(stencil.momentum(d, cell, e), cell, e)
                    } else {
                        Vector::zero()
                    };
                    sums.add_vectors([correction, step, r[cell.sites[e]].velocity[e]], one);
                });
            }
        }
        sums
    }
}
