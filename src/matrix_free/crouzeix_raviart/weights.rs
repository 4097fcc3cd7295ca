//! The numbers that the stencil and the smoother need at a site.

use super::lattice::{INVERTED, Lattice, UPRIGHT};
use crate::element::CROUZEIX_RAVIART;
use crate::geometry::{Triangle, next, previous};
use crate::matrix_free::layout::Layout;
use crate::matrix_free::vertices::PatchVertices;
use crate::simd::{Lanes, Real, Vector};

/// Of the Gauss-Seidel sweeps.
pub(super) const OVER_RELAXATION: f64 = 1.15;
const PRESSURE_STEP: f64 = CROUZEIX_RAVIART.tuning.pressure_step;

/// The entry `A[e][f]` of a cell with this shape.
pub(super) fn stiffness(shape: &Triangle, e: usize, f: usize) -> f64 {
    shape.sides()[e].dot(shape.sides()[f]) / shape.area()
}

/// Entry `e` couples the two other edges of a cell that is similar to its patch.
pub(super) fn group_couplings<T: Real>(layout: &Layout, group: usize) -> [Lanes<T>; 3] {
    [0, 1, 2].map(|e| layout.lanes(group, |_, shape| stiffness(shape, next(e), previous(e))))
}

/// Pairs have one entry for the site's upright cell, and one for its inverted cell.
#[derive(Clone, Copy)]
pub(super) struct Weights<T> {
    pub couplings: [[Lanes<T>; 3]; 2],
    /// Those of the upright cell.
    pub normals: [Vector<T>; 3],
    pub inverse_areas: [Lanes<T>; 2],
    /// Of the smoother, on the edges of the upright cell.
    pub velocity_steps: [Lanes<T>; 3],
    pub pressure_steps: [Lanes<T>; 2],
}

impl<T: Real> Weights<T> {
    fn zero() -> Self {
        let zero = Lanes::splat(0.0);
        Self {
            couplings: [[zero; 3]; 2],
            normals: [Vector::zero(); 3],
            inverse_areas: [zero; 2],
            velocity_steps: [zero; 3],
            pressure_steps: [zero; 2],
        }
    }

    /// `scale` takes the shape's lengths to the cell's, in the solver's unit.
    fn set_cell(&mut self, lane: usize, kind: usize, shape: &Triangle, scale: f64) {
        let sides = shape.sides();
        let inverse_area = 1.0 / shape.area();
        self.inverse_areas[kind].set(lane, inverse_area / (scale * scale));
        self.pressure_steps[kind].set(lane, PRESSURE_STEP * inverse_area / (scale * scale));
        for e in 0..3 {
            self.couplings[kind][e].set(lane, sides[next(e)].dot(sides[previous(e)]) * inverse_area);
            if kind == UPRIGHT {
                self.normals[e].set(lane, sides[e].normal() * scale);
            }
        }
    }

    /// The step on edge `e`, given the couplings of the inverted cell across it.
    fn velocity_step(&self, e: usize, across: &[Lanes<T>; 3]) -> Lanes<T> {
        let [own, other] =
            [&self.couplings[UPRIGHT], across].map(|couplings| couplings[next(e)] + couplings[previous(e)]);
        Lanes::from_fn(|lane| -OVER_RELAXATION / (own.get(lane) + other.get(lane)))
    }

    /// For a group of straight patches.
    pub fn of_all_sites(layout: &Layout, group: usize, lattice: Lattice) -> Self {
        let mut weights = Self::zero();
        let scale = 1.0 / (layout.unit_length * lattice.resolution as f64);
        for (lane, patch) in layout.lane_patches(group).enumerate() {
            let shape = &layout.mesh.patches[patch].shape;
            [UPRIGHT, INVERTED].into_iter().for_each(|kind| weights.set_cell(lane, kind, shape, scale));
        }
        Self { velocity_steps: [0, 1, 2].map(|e| weights.velocity_step(e, &weights.couplings[INVERTED])), ..weights }
    }

    /// For a group of curved patches.
    pub fn of_each_site(layout: &Layout, group: usize, lattice: Lattice) -> Vec<Self> {
        let vertices = PatchVertices::of_group(layout, group, lattice.resolution);
        let scale = 1.0 / layout.unit_length;
        let mut sites = vec![Self::zero(); lattice.sites()];
        for (at, kind) in lattice.cells() {
            let site = &mut sites[lattice.site(at[0], at[1])];
            for (lane, vertices) in vertices.iter().enumerate() {
                site.set_cell(lane, kind, &vertices.cell(at, kind == INVERTED), scale);
            }
        }
        for ([i, j], _) in lattice.cells().filter(|cell| cell.1 == INVERTED) {
            let cell = lattice.inverted(i, j);
            let across = sites[cell.sites[1]].couplings[INVERTED];
            for (e, site) in cell.sites.into_iter().enumerate() {
                sites[site].velocity_steps[e] = sites[site].velocity_step(e, &across);
            }
        }
        sites
    }
}
