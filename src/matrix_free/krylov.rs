//! The step and the inner products of the outer iteration, on one group.
//!
//! Norms and products weigh a momentum row by one, and a continuity row by one over the pressure's mass.

use super::storage::prefetch_past;
use crate::simd::{Lanes, Real, Vector};

/// A step of the iteration: `d = a z + b d`, and `x += d` in the true scale.
pub(crate) struct Advance<'a, T: Real> {
    pub weights: [Lanes<T>; 2],
    pub unscale: Lanes<T::Double>,
    pub correction: &'a [Lanes<T>],
    pub step: &'a mut [Lanes<T>],
}

impl<T: Real> Advance<'_, T> {
    /// `x` has the group's values from `first` on.
    #[inline(always)]
    pub fn apply(&mut self, first: usize, x: &mut [Lanes<T::Double>]) {
        let [a, b] = self.weights;
        let z = &self.correction[first..][..x.len()];
        let d = &mut self.step[first..][..x.len()];
        for index in 0..x.len() {
            prefetch_past(z, index);
            prefetch_past(d, index);
            prefetch_past(x, index);
            d[index] = z[index] * a + d[index] * b;
            x[index] += d[index].cast() * self.unscale;
        }
    }
}

/// The [`crate::multigrid::Products`] of each patch of a group.
#[derive(Clone, Copy)]
pub(crate) struct ProductSums<T>(pub [Lanes<T>; 5]);

impl<T: Real> ProductSums<T> {
    #[inline(always)]
    pub fn zero() -> Self {
        Self([Lanes::splat(0.0); 5])
    }

    /// Adds one row, given `[K z, K d, r]`.
    #[inline(always)]
    pub fn add(&mut self, [correction, step, residual]: [Lanes<T>; 3], weight: Lanes<T>) {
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
}
