//! The kernels of the outer iteration, on one group and off the rim.

use super::lattice::{INVERTED, Lattice, UPRIGHT};
use super::site::{FIELDS, Site};
use super::stencil::{Stencil, for_each_edge};
use crate::matrix_free::krylov::{Advance, ProductSums};
use crate::matrix_free::storage::prefetch_past;
use crate::simd::{Lanes, Real, Vector};

#[inline(always)]
fn advance_site<T: Real>(advance: &mut Advance<T>, site: usize, x: &mut [Site<T::Double>]) {
    advance.apply(FIELDS * site, bytemuck::must_cast_mut::<_, [_; FIELDS]>(&mut x[site]));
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
        for site in lattice.row(0) {
            advance_site(advance, site, x);
        }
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
                Some(advance) => advance_site(advance, ahead, x),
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

/// The images of `z` and `d` are computed on the fly, which is cheaper than storing them.
#[inline(always)]
pub(super) fn products<T: Real>(
    stencil: &impl Stencil<T>,
    lattice: Lattice,
    z: &[Site<T>],
    d: Option<&[Site<T>]>,
    r: &[Site<T>],
) -> ProductSums<T> {
    let zero = Lanes::splat(0.0);
    let one = Lanes::splat(1.0);
    let mut sums = ProductSums::zero();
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
