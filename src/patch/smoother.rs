//! The inside of the Uzawa smoother. One step is: rim, inside, rim, inside, pressure.
//!
//! The rim takes a Jacobi step ([`super::rim`]). The inside takes an over-relaxed Gauss-Seidel sweep in three
//! colours, the edge directions. Relaxing the three edges of each inverted cell in turn, row by row, reads exactly the
//! values that three sweeps of one colour would read, in one pass over memory. The pressure step
//! `p += PRESSURE_STEP * (B u - g) / area` follows in the same pass, as soon as a cell's edges are final.

use super::lanes::{Lanes, Site};
use super::lattice::{INVERTED, Lattice, UPRIGHT};
use super::stencil::{Stencil, for_each_edge};

const OVER_RELAXATION: f64 = 1.15;
/// A step of one diverges.
const PRESSURE_STEP: f64 = 0.6;

/// The smoother of one group on one level.
#[derive(Clone, Copy)]
pub(super) struct Smoother {
    velocity_steps: [Lanes<f32>; 3],
    pressure_step: Lanes<f32>,
}

impl Smoother {
    pub fn new(stencil: &Stencil<f32>) -> Self {
        let step = |e| Lanes::from_fn(|lane| OVER_RELAXATION / (-2.0 * f64::from(stencil.coupling_sum(e).0[lane])));
        Self { velocity_steps: [0, 1, 2].map(step), pressure_step: stencil.inverse_area * Lanes::splat(PRESSURE_STEP) }
    }

    /// Relaxes the edges of the inverted cells in row `j`, and with `PRESSURE` all pressures of that row.
    #[inline(always)]
    pub fn relax_row<const PRESSURE: bool>(
        &self,
        stencil: &Stencil<f32>,
        (lattice, j): (Lattice, usize),
        x: &mut [Site<f32>],
        b: &[Site<f32>],
    ) {
        for i in 0..lattice.inverted_in_row(j) {
            let cell = lattice.inverted(i, j);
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
    fn relax_upright_pressure(&self, stencil: &Stencil<f32>, x: &mut Site<f32>, b: &Site<f32>) {
        let excess = stencil.continuity(x) - b.pressure[UPRIGHT];
        x.pressure[UPRIGHT] += excess * self.pressure_step;
    }
}
