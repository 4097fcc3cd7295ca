//! The inside of the Uzawa smoother. One step is: rim, inside, rim, inside, pressure.
//!
//! The rim is relaxed by [`super::rim`]. The inside takes an over-relaxed Gauss-Seidel sweep in three
//! colours, the edge directions. Relaxing the three edges of each inverted cell in turn, row by row, reads exactly the
//! values that three sweeps of one colour would read, in one pass over memory. The pressure step
//! `p += PRESSURE_STEP * (B u - g) / area` follows in the same pass, as soon as a cell's edges are final.

use super::lattice::{INVERTED, Lattice, UPRIGHT};
use super::stencil::{Stencil, for_each_edge};
use crate::simd::{Lanes, Real, Site, prefetch_past};

pub(super) const OVER_RELAXATION: f64 = 1.15;
/// A step of one diverges.
pub(crate) const PRESSURE_STEP: f64 = 0.6;

/// The smoother of one group on one level.
#[derive(Clone, Copy)]
pub(super) struct Smoother<T> {
    velocity_steps: [Lanes<T>; 3],
    pressure_step: Lanes<T>,
}

impl<T: Real> Smoother<T> {
    pub fn new(stencil: &Stencil<T>) -> Self {
        let step = |e| Lanes::from_fn(|lane| OVER_RELAXATION / (-2.0 * stencil.coupling_sum(e).get(lane)));
        Self { velocity_steps: [0, 1, 2].map(step), pressure_step: stencil.inverse_area * Lanes::splat(PRESSURE_STEP) }
    }

    /// Relaxes the edges of the inverted cells in row `j`, and with `PRESSURE` all pressures of that row.
    #[inline(always)]
    pub fn relax_row<const PRESSURE: bool>(
        &self,
        stencil: &Stencil<T>,
        (lattice, j): (Lattice, usize),
        x: &mut [Site<T>],
        b: &[Site<T>],
    ) {
        for i in 0..lattice.inverted_in_row(j) {
            let cell = lattice.inverted(i, j);
            prefetch_past(x, cell.sites[0]);
            prefetch_past(b, cell.sites[0]);
            for_each_edge!(e, {
                let residual = b[cell.sites[e]].velocity[e] - stencil.momentum(x, cell, e);
                x[cell.sites[e]].velocity[e] += stencil.off_rim(residual * self.velocity_steps[e], cell, e);
            });
            if PRESSURE {
                let site = cell.sites[1];
                let excess = stencil.inverted_continuity(x, cell) - b[site].pressure[INVERTED];
                x[site].pressure[INVERTED] += excess * self.pressure_step;
                self.relax_upright_pressure(stencil, &mut x[site], &b[site]);
            }
        }
        if PRESSURE {
            let last = lattice.row(j).end - 1;
            self.relax_upright_pressure(stencil, &mut x[last], &b[last]);
        }
    }

    #[inline(always)]
    fn relax_upright_pressure(&self, stencil: &Stencil<T>, x: &mut Site<T>, b: &Site<T>) {
        let excess = stencil.continuity(x) - b.pressure[UPRIGHT];
        x.pressure[UPRIGHT] += excess * self.pressure_step;
    }
}
