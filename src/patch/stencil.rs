//! The Crouzeix-Raviart/P0 operator `K = [A B'; B 0]` inside a patch, with unit viscosity and `B = -div`.
//!
//! With `N[e]` the outward normal of edge `e`, as long as the edge, a cell contributes
//!
//! ```text
//! A[e][f] = N[e] . N[f] / area        B[e] = -N[e]
//! ```
//!
//! All cells of a patch are similar, so `A` is the same in each, and an inverted cell only has its normals reversed.
//! Both `A` and `B` annihilate constants. They are applied to differences, so that they still do after rounding;
//! otherwise single precision would swamp the smallest eigenvalues of a fine level.

use super::lattice::{INVERTED, Inverted, Lattice, UPRIGHT};
use super::layout::Layout;
use crate::geometry::{Point, Triangle, next, previous};
use crate::mesh::CellSide;
use crate::mortar::Mortars;
use crate::simd::{Lanes, Real, Site, Vector};

/// The entry `A[e][f]` of every cell in a patch of this shape.
pub(super) fn stiffness(shape: &Triangle, e: usize, f: usize) -> f64 {
    shape.sides()[e].dot(shape.sides()[f]) / shape.area()
}

/// Entry `e` couples the two other edges of a cell.
pub(super) fn couplings<T: Real>(layout: &Layout, group: usize) -> [Lanes<T>; 3] {
    [0, 1, 2].map(|e| layout.lanes(group, |_, shape| stiffness(shape, next(e), previous(e))))
}

/// The operator of one group on one level.
#[derive(Clone, Copy)]
pub(super) struct Stencil<T> {
    couplings: [Lanes<T>; 3],
    normals: [Vector<T>; 3],
    /// Of a cell.
    pub inverse_area: Lanes<T>,
    /// For each side: 0 where it is a mortar, whose cells belong to the rim, and 1 elsewhere.
    open: [Lanes<T>; 3],
}

impl<T: Real> Stencil<T> {
    pub fn of_groups(layout: &Layout, lattice: Lattice) -> Vec<Self> {
        let scale = 1.0 / (layout.unit_length * lattice.resolution as f64);
        let normal = |shape: &Triangle, side: usize| -> Point { shape.sides()[side].normal() * scale };
        let is_open = |cell, side| !Mortars::is_mortar(layout.domain, &layout.mesh, CellSide { cell, side });
        let of_group = |group| Self {
            couplings: couplings(layout, group),
            normals: [0, 1, 2].map(|side| Vector {
                x: layout.lanes(group, |_, shape| normal(shape, side).x),
                y: layout.lanes(group, |_, shape| normal(shape, side).y),
            }),
            inverse_area: layout.lanes(group, |_, shape| 1.0 / (shape.area() * scale * scale)),
            open: [0, 1, 2].map(|side| layout.lanes(group, |patch, _| is_open(patch, side).into())),
        };
        (0..layout.groups.len()).map(of_group).collect()
    }

    /// One cell's share of `A[e][e]`, negated.
    #[inline(always)]
    pub fn coupling_sum(&self, e: usize) -> Lanes<T> {
        self.couplings[next(e)] + self.couplings[previous(e)]
    }

    /// The momentum row of an edge on a side of the patch, as far as this patch's cell makes it.
    #[inline(always)]
    pub fn momentum_on_side(&self, site: &Site<T>, e: usize) -> Vector<T> {
        let (u, f, g) = (&site.velocity, next(e), previous(e));
        (u[f] - u[e]) * self.couplings[g] + (u[g] - u[e]) * self.couplings[f] - self.normals[e] * site.pressure[UPRIGHT]
    }

    /// The momentum row of edge `e` of an inverted cell.
    #[inline(always)]
    pub fn momentum(&self, x: &[Site<T>], cell: Inverted, e: usize) -> Vector<T> {
        let (upright, f, g) = (&x[cell.sites[e]], next(e), previous(e));
        let own = upright.velocity[e];
        let along_f = (upright.velocity[f] - own) + (x[cell.sites[f]].velocity[f] - own);
        let along_g = (upright.velocity[g] - own) + (x[cell.sites[g]].velocity[g] - own);
        let pressure_jump = x[cell.sites[1]].pressure[INVERTED] - upright.pressure[UPRIGHT];
        along_f * self.couplings[g] + along_g * self.couplings[f] + self.normals[e] * pressure_jump
    }

    /// The continuity row of an upright cell.
    #[inline(always)]
    pub fn continuity(&self, site: &Site<T>) -> Lanes<T> {
        let u = &site.velocity;
        self.normals[0].dot(u[1] - u[0]) + self.normals[2].dot(u[1] - u[2])
    }

    #[inline(always)]
    pub fn inverted_continuity(&self, x: &[Site<T>], cell: Inverted) -> Lanes<T> {
        let [a, b, c] = cell.sites;
        let u = [x[a].velocity[0], x[b].velocity[1], x[c].velocity[2]];
        self.normals[0].dot(u[0] - u[1]) + self.normals[2].dot(u[2] - u[1])
    }

    /// A value on edge `e` of an inverted cell, set to zero in the lanes where that edge belongs to the rim.
    #[inline(always)]
    pub fn off_rim(&self, mut value: Vector<T>, cell: Inverted, e: usize) -> Vector<T> {
        if cell.touches[next(e)] {
            value = value * self.open[next(e)];
        }
        if cell.touches[previous(e)] {
            value = value * self.open[previous(e)];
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
