//! Prolongation by averaging (Jiang and Chen 2012, equations 4.2 to 4.4), and its transpose.
//!
//! A fine edge inside a coarse cell takes the coarse function's value, `(u[e + 1] + u[e + 2]) / 2`. The two halves of
//! a coarse edge take `u[e] -+ (u[e + 1] - u[e + 2]) / 2`, averaged over the cells on both sides. Pressure is injected.
//!
//! The kernels leave out the edges on the sides of a patch. Those go through the rim, which averages between patches
//! and applies the mortar projection.

use super::lattice::{INVERTED, Inverted, Lattice, UPRIGHT};
use super::site::Site;
use super::stencil::{Stencil, for_each_edge};
use super::strips::Strips;
use crate::geometry::{next, previous};
use crate::matrix_free::storage::prefetch_past;
use crate::simd::{Lanes, Real, Vector, clear};

/// The inverted corner children of the coarse inverted cell `(i, j)`. Child `e` has the first half of coarse edge `e`,
/// the second half of edge `e + 1`, and an edge `e + 2` inside the coarse cell.
#[inline(always)]
fn corner_children(fine: Lattice, i: usize, j: usize) -> [Inverted; 3] {
    [fine.inverted(2 * i, 2 * j + 1), fine.inverted(2 * i + 1, 2 * j), fine.inverted(2 * i + 1, 2 * j + 1)]
}

/// Adds the prolongation of coarse row `j`. It reaches the fine rows `2 j` to `2 j + 2`.
#[inline(always)]
pub(super) fn prolongate_row<T: Real>(lattice: Lattice, j: usize, coarse: &[Site<T>], x: &mut [Site<T>]) {
    let fine = lattice.finer();
    let half = Lanes::splat(0.5);
    let quarter = Lanes::splat(0.25);
    for i in 0..lattice.resolution - j {
        let parent = &coarse[lattice.site(i, j)];
        let middle = fine.inverted(2 * i, 2 * j);
        prefetch_past(coarse, lattice.site(i, j + 1));
        (0..4).for_each(|k| prefetch_past(x, fine.site(0, 2 * j + 2) + 4 * i + k));
        for_each_edge!(e, {
            x[middle.sites[e]].velocity[e] += (parent.velocity[next(e)] + parent.velocity[previous(e)]) * half;
            x[middle.sites[e]].pressure[UPRIGHT] += parent.pressure[UPRIGHT];
        });
        x[middle.sites[1]].pressure[INVERTED] += parent.pressure[UPRIGHT];
        if i == lattice.inverted_in_row(j) {
            break;
        }

        let cell = lattice.inverted(i, j);
        let children = corner_children(fine, i, j);
        let u = [coarse[cell.sites[0]].velocity[0], parent.velocity[1], coarse[cell.sites[2]].velocity[2]];
        for_each_edge!(e, {
            let f = next(e);
            let g = previous(e);
            let beside = &coarse[cell.sites[e]].velocity;
            let slope = ((beside[f] - beside[g]) - (u[f] - u[g])) * quarter;
            x[children[e].sites[e]].velocity[e] += u[e] - slope;
            x[children[g].sites[e]].velocity[e] += u[e] + slope;
            x[children[f].sites[e]].velocity[e] += (u[f] + u[g]) * half;
            x[children[e].sites[1]].pressure[INVERTED] += parent.pressure[INVERTED];
        });
        x[children[2].sites[1]].pressure[UPRIGHT] += parent.pressure[INVERTED];
    }
}

/// Adds the restricted residual to the coarse rows `j` and `j + 1`. It reads the fine rows `2 j` to `2 j + 2`.
#[inline(always)]
pub(super) fn restrict_row<T: Real>(
    stencil: &impl Stencil<T>,
    lattice: Lattice,
    j: usize,
    x: &[Site<T>],
    b: &[Site<T>],
    coarse: &mut [Site<T>],
) {
    let fine = lattice.finer();
    let half = Lanes::splat(0.5);
    let quarter = Lanes::splat(0.25);
    let residual = Residual { stencil, x, b };
    for i in 0..lattice.resolution - j {
        let parent = lattice.site(i, j);
        let middle = fine.inverted(2 * i, 2 * j);
        let mut pressure = residual.of_inverted(middle);
        for_each_edge!(e, {
            let share = residual.of_edge(middle, e) * half;
            coarse[parent].velocity[next(e)] += share;
            coarse[parent].velocity[previous(e)] += share;
            pressure += residual.of_upright(middle.sites[e]);
        });
        coarse[parent].pressure[UPRIGHT] = pressure;
        if i == lattice.inverted_in_row(j) {
            break;
        }

        let cell = lattice.inverted(i, j);
        let children = corner_children(fine, i, j);
        let mut pressure = residual.of_upright(children[2].sites[1]);
        for_each_edge!(e, {
            let f = next(e);
            let g = previous(e);
            let first = residual.of_edge(children[e], e);
            let second = residual.of_edge(children[g], e);
            let slope = (second - first) * quarter;
            let share = residual.of_edge(children[f], e) * half;
            let beside = &mut coarse[cell.sites[e]].velocity;
            beside[e] += first + second;
            beside[f] += slope;
            beside[g] -= slope;
            coarse[cell.sites[f]].velocity[f] += share - slope;
            coarse[cell.sites[g]].velocity[g] += share + slope;
            pressure += residual.of_inverted(children[e]);
        });
        coarse[parent].pressure[INVERTED] = pressure;
    }
}

/// `b - K x`, computed where it is needed and never stored.
struct Residual<'a, T, S> {
    stencil: &'a S,
    x: &'a [Site<T>],
    b: &'a [Site<T>],
}

impl<T: Real, S: Stencil<T>> Residual<'_, T, S> {
    #[inline(always)]
    fn of_edge(&self, cell: Inverted, e: usize) -> Vector<T> {
        self.b[cell.sites[e]].velocity[e] - self.stencil.momentum(self.x, cell, e)
    }

    #[inline(always)]
    fn of_upright(&self, site: usize) -> Lanes<T> {
        self.b[site].pressure[UPRIGHT] - self.stencil.continuity(self.x, site)
    }

    #[inline(always)]
    fn of_inverted(&self, cell: Inverted) -> Lanes<T> {
        self.b[cell.sites[1]].pressure[INVERTED] - self.stencil.inverted_continuity(self.x, cell)
    }
}

/// The prolongation to the rim entries of a group, one-sided on the sides, as a sparse matrix.
pub(super) struct RimTransfer {
    /// The entry, the coarse site and edge, and the weight.
    terms: Vec<(usize, usize, usize, f64)>,
}

impl RimTransfer {
    pub fn new(fine: Lattice, strips: &Strips) -> Self {
        let lattice = fine.coarser();
        let mut terms = Vec::new();
        for (index, entry) in strips.entries.iter().enumerate() {
            let [i, j] = entry.cell;
            let e = entry.edge;
            // A cell along a side is the child at this corner of an upright coarse cell.
            let corner = i % 2 + 2 * (j % 2);
            let parent = lattice.site(i / 2, j / 2);
            let f = next(e);
            let g = previous(e);
            let sign = if e == corner { -1.0 } else { 1.0 };
            let row = match lattice.across([i / 2, j / 2], e) {
                _ if e == next(corner) => vec![(parent, f, 0.5), (parent, g, 0.5)],
                None => vec![(parent, e, 1.0), (parent, f, sign / 2.0), (parent, g, -sign / 2.0)],
                Some(Inverted { sites, .. }) => {
                    let weight = sign / 4.0;
                    vec![
                        (parent, e, 1.0),
                        (parent, f, weight),
                        (parent, g, -weight),
                        (sites[f], f, -weight),
                        (sites[g], g, weight),
                    ]
                }
            };
            terms.extend(row.into_iter().map(|(site, edge, weight)| (index, site, edge, weight)));
        }
        Self { terms }
    }

    #[inline(always)]
    pub fn prolongate<T: Real>(&self, coarse: &[Site<T>], rim: &mut [Vector<T>]) {
        clear(rim);
        for &(entry, site, edge, weight) in &self.terms {
            rim[entry] += coarse[site].velocity[edge] * Lanes::splat(weight);
        }
    }

    #[inline(always)]
    pub fn restrict<T: Real>(&self, rim: &[Vector<T>], coarse: &mut [Site<T>]) {
        for &(entry, site, edge, weight) in &self.terms {
            coarse[site].velocity[edge] += rim[entry] * Lanes::splat(weight);
        }
    }
}
