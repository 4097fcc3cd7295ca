//! The Crouzeix-Raviart/P0 operator `K = [A B'; B 0]` inside a patch, with unit viscosity and `B = -div`.
//!
//! With `N[e]` the outward normal of edge `e`, as long as the edge, a cell contributes
//!
//! ```text
//! A[e][f] = N[e] . N[f] / area        B[e] = -N[e]
//! ```
//!
//! All cells of a straight patch are similar, so `A` is the same in each, and an inverted cell only has its normals
//! reversed. Only patches on a curve store weights for each site.
//!
//! Both `A` and `B` annihilate constants. They are applied to differences, so that they still do after rounding;
//! otherwise single precision would swamp the smallest eigenvalues of a fine level.

use super::lattice::{INVERTED, Inverted, Lattice, UPRIGHT};
use super::site::Site;
use super::weights::Weights;
use crate::geometry::{next, previous};
use crate::matrix_free::layout::Layout;
use crate::matrix_free::storage::prefetch_next_groups;
use crate::mesh::CellSide;
use crate::mortar::Mortars;
use crate::parallel::Team;
use crate::simd::{Lanes, Real, Vector};

/// The weights of one group on one level.
pub(super) struct GroupStencil<Storage, T> {
    weights: Storage,
    /// For each side: 0 where it is a mortar, whose cells belong to the rim, and 1 elsewhere.
    open: [Lanes<T>; 3],
}

/// Take it apart with [`with_stencil`], so that a kernel is compiled for each kind.
pub(super) enum AnyStencil<T> {
    Straight(GroupStencil<Weights<T>, T>),
    Curved(GroupStencil<Vec<Weights<T>>, T>),
}

impl<T: Real> AnyStencil<T> {
    #[inline(always)]
    pub fn with_prefetch(&self) -> &Self {
        prefetch_next_groups(std::slice::from_ref(self));
        self
    }

    pub fn of_groups(team: &Team, layout: &Layout, lattice: Lattice) -> Vec<Self> {
        let is_open = |cell, side| !Mortars::is_mortar(&layout.domain, &layout.mesh, CellSide { cell, side });
        let of_group = |group: usize| {
            let mut open = [Lanes::splat(1.0); 3];
            for side in (0..3).filter(|&side| layout.groups[group].mortar_sides[side]) {
                open[side] = layout.lanes(group, |patch, _| is_open(patch, side).into());
            }
            if layout.groups[group].is_curved {
                Self::Curved(GroupStencil { weights: Weights::of_each_site(layout, group, lattice), open })
            } else {
                Self::Straight(GroupStencil { weights: Weights::of_all_sites(layout, group, lattice), open })
            }
        };
        team.map(layout.groups.len(), of_group)
    }
}

/// Runs a vectorised kernel with a name standing for the [`Stencil`] of a group.
macro_rules! with_stencil {
    ($number:ty, $stencil:ident = $any:expr => $kernel:expr) => {
        match $any.with_prefetch() {
            $crate::matrix_free::crouzeix_raviart::stencil::AnyStencil::Straight($stencil) => {
                $crate::simd::vectorized!($number, $kernel)
            }
            $crate::matrix_free::crouzeix_raviart::stencil::AnyStencil::Curved($stencil) => {
                $crate::simd::vectorized!($number, $kernel)
            }
        }
    };
}
pub(super) use with_stencil;

impl<T: Real> Stencil<T> for GroupStencil<Weights<T>, T> {
    const IS_UNIFORM: bool = true;

    #[inline(always)]
    fn at(&self, _: usize) -> &Weights<T> {
        &self.weights
    }

    #[inline(always)]
    fn open(&self, side: usize) -> Lanes<T> {
        self.open[side]
    }
}

impl<T: Real> Stencil<T> for GroupStencil<Vec<Weights<T>>, T> {
    const IS_UNIFORM: bool = false;

    #[inline(always)]
    fn at(&self, site: usize) -> &Weights<T> {
        &self.weights[site]
    }

    #[inline(always)]
    fn open(&self, side: usize) -> Lanes<T> {
        self.open[side]
    }
}

/// The rows of the operator.
pub(super) trait Stencil<T: Real> {
    /// Whether all cells have the same couplings.
    const IS_UNIFORM: bool;

    fn at(&self, site: usize) -> &Weights<T>;

    fn open(&self, side: usize) -> Lanes<T>;

    /// The momentum row of an edge on a side of the patch, as far as this patch's cell makes it.
    #[inline(always)]
    fn momentum_on_side(&self, x: &[Site<T>], site: usize, e: usize) -> Vector<T> {
        let u = &x[site].velocity;
        let f = next(e);
        let g = previous(e);
        let weights = self.at(site);
        let couplings = &weights.couplings[UPRIGHT];
        (u[f] - u[e]) * couplings[g] + (u[g] - u[e]) * couplings[f] - weights.normals[e] * x[site].pressure[UPRIGHT]
    }

    /// The momentum row of edge `e` of an inverted cell.
    #[inline(always)]
    fn momentum(&self, x: &[Site<T>], cell: Inverted, e: usize) -> Vector<T> {
        let upright = &x[cell.sites[e]];
        let weights = self.at(cell.sites[e]);
        let f = next(e);
        let g = previous(e);
        let own = upright.velocity[e];
        let beside = [upright.velocity[f] - own, upright.velocity[g] - own];
        let inside = [x[cell.sites[f]].velocity[f] - own, x[cell.sites[g]].velocity[g] - own];
        let outer = &weights.couplings[UPRIGHT];
        let inner = &self.at(cell.sites[1]).couplings[INVERTED];
        let viscous = if Self::IS_UNIFORM {
            (beside[0] + inside[0]) * outer[g] + (beside[1] + inside[1]) * outer[f]
        } else {
            (beside[0] * outer[g] + inside[0] * inner[g]) + (beside[1] * outer[f] + inside[1] * inner[f])
        };
        viscous + weights.normals[e] * (x[cell.sites[1]].pressure[INVERTED] - upright.pressure[UPRIGHT])
    }

    /// The continuity row of an upright cell.
    #[inline(always)]
    fn continuity(&self, x: &[Site<T>], site: usize) -> Lanes<T> {
        let u = &x[site].velocity;
        let normals = &self.at(site).normals;
        normals[0].dot(u[1] - u[0]) + normals[2].dot(u[1] - u[2])
    }

    #[inline(always)]
    fn inverted_continuity(&self, x: &[Site<T>], cell: Inverted) -> Lanes<T> {
        let [a, b, c] = cell.sites;
        let u = [x[a].velocity[0], x[b].velocity[1], x[c].velocity[2]];
        self.at(a).normals[0].dot(u[0] - u[1]) + self.at(c).normals[2].dot(u[2] - u[1])
    }

    /// A value on edge `e` of an inverted cell, set to zero in the lanes where that edge belongs to the rim.
    #[inline(always)]
    fn off_rim(&self, mut value: Vector<T>, cell: Inverted, e: usize) -> Vector<T> {
        if cell.touches[next(e)] {
            value = value * self.open(next(e));
        }
        if cell.touches[previous(e)] {
            value = value * self.open(previous(e));
        }
        value
    }
}

/// Repeats a block for the three edges, so that each copy is compiled with a constant edge.
///
/// The order is 0, 2, 1: relaxed in that order, no cell of a row waits for the last edge of the cell before it.
macro_rules! for_each_edge {
    ($edge:ident, $body:block) => {{
        let $edge = 0;
        $body
    }
    {
        let $edge = 2;
        $body
    }
    {
        let $edge = 1;
        $body
    }};
}
pub(super) use for_each_edge;
