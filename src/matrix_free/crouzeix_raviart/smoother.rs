//! The inside of the Uzawa smoother. One step is: rim, inside, rim, inside, pressure.
//!
//! The rim is relaxed by [`super::rim`]. The inside takes an over-relaxed Gauss-Seidel sweep in three
//! colours, the edge directions. Relaxing the three edges of each inverted cell in turn, row by row, reads exactly the
//! values that three sweeps of one colour would read, in one pass over memory. The pressure step
//! `p += PRESSURE_STEP * (B u - g) / area` follows in the same pass, as soon as a cell's edges are final.

use super::lattice::{INVERTED, Lattice, UPRIGHT};
use super::site::Site;
use super::stencil::{Stencil, for_each_edge};
use crate::matrix_free::storage::prefetch_past;
use crate::simd::Real;

/// Relaxes the edges of the inverted cells in row `j`, and with `pressure` all pressures of that row.
#[inline(always)]
pub(super) fn relax_row<T: Real>(
    stencil: &impl Stencil<T>,
    lattice: Lattice,
    j: usize,
    x: &mut [Site<T>],
    b: &[Site<T>],
    pressure: bool,
) {
    for i in 0..lattice.inverted_in_row(j) {
        let cell = lattice.inverted(i, j);
        prefetch_past(x, cell.sites[0]);
        prefetch_past(b, cell.sites[0]);
        for_each_edge!(e, {
            let site = cell.sites[e];
            let step = stencil.at(cell.sites[e]).velocity_steps[e];
            let residual = b[site].velocity[e] - stencil.momentum(x, cell, e);
            x[site].velocity[e] += stencil.off_rim(residual * step, cell, e);
        });
        if pressure {
            let site = cell.sites[1];
            let excess = stencil.inverted_continuity(x, cell) - b[site].pressure[INVERTED];
            x[site].pressure[INVERTED] += excess * stencil.at(site).pressure_steps[INVERTED];
            relax_upright_pressure(stencil, site, x, b);
        }
    }
    if pressure {
        relax_upright_pressure(stencil, lattice.row(j).end - 1, x, b);
    }
}

#[inline(always)]
fn relax_upright_pressure<T: Real>(stencil: &impl Stencil<T>, site: usize, x: &mut [Site<T>], b: &[Site<T>]) {
    let excess = stencil.continuity(x, site) - b[site].pressure[UPRIGHT];
    x[site].pressure[UPRIGHT] += excess * stencil.at(site).pressure_steps[UPRIGHT];
}
