//! The operator `K = [A B'; B -C]` inside the patches of a group, row by row.
//!
//! `A` annihilates constants. It is applied to differences, so that it still does after rounding; otherwise single
//! precision would swamp the smallest eigenvalues of a fine level. On the rim, a row has only the patch's own cells.

use std::ops::AddAssign;

use bytemuck::zeroed_vec;

use super::fields::Fields;
use super::matrices::LaneMatrices;
use super::pattern::{Block, Pattern};
use super::shapes::GroupShapes;
use super::space::PatchSpace;
use crate::simd::{Lanes, Real, Vector, vectorized};

/// The numbers of one group, for each block of its [`Pattern`].
pub(super) struct Weights<T> {
    stiffness: Vec<Lanes<T>>,
    inverse_diagonal: Vec<Lanes<T>>,
    divergence: Vec<Vector<T>>,
    stabilization: Vec<Lanes<T>>,
    inverse_masses: Vec<Lanes<T>>,
}

impl<T: Real> Weights<T> {
    pub fn new(space: &PatchSpace, pattern: &Pattern, group: usize) -> Self {
        let mut shapes = GroupShapes::<T>::new(space, &space.tabulation.reference, group);
        let mut matrices = LaneMatrices::new(space);
        let mut weights = Self {
            stiffness: zeroed_vec(pattern.stiffness.weight_count),
            inverse_diagonal: zeroed_vec(pattern.diagonal.weight_count),
            divergence: zeroed_vec(pattern.divergence.weight_count),
            stabilization: zeroed_vec(pattern.stabilization.weight_count),
            inverse_masses: zeroed_vec(pattern.masses.weight_count),
        };
        vectorized!(T, {
            for (shape, &cell) in pattern.shapes.iter().enumerate() {
                matrices.integrate(shapes.table, shapes.of(cell).1);
                add_terms(&pattern.stiffness, shape, &matrices.stiffness, &mut weights.stiffness);
                add_terms(&pattern.diagonal, shape, &matrices.stiffness, &mut weights.inverse_diagonal);
                add_terms(&pattern.divergence, shape, &matrices.divergence, &mut weights.divergence);
                add_terms(&pattern.stabilization, shape, &matrices.stabilization, &mut weights.stabilization);
                add_terms(&pattern.masses, shape, &matrices.masses, &mut weights.inverse_masses);
            }
            for weight in weights.inverse_diagonal.iter_mut().chain(&mut weights.inverse_masses) {
                *weight = weight.inverse();
            }
        });
        weights
    }

    pub fn cast<U: Real>(&self) -> Weights<U> {
        let cast = |weights: &[Lanes<T>]| weights.iter().map(|weight| weight.cast()).collect();
        Weights {
            stiffness: cast(&self.stiffness),
            inverse_diagonal: cast(&self.inverse_diagonal),
            divergence: self.divergence.iter().map(|weight| weight.cast()).collect(),
            stabilization: cast(&self.stabilization),
            inverse_masses: cast(&self.inverse_masses),
        }
    }
}

#[inline(always)]
fn add_terms<V: Copy + AddAssign>(block: &Block, shape: usize, matrix: &[V], weights: &mut [V]) {
    for &(entry, weight) in &block.terms[shape] {
        weights[weight as usize] += matrix[entry as usize];
    }
}

#[derive(Clone, Copy)]
pub(super) struct Stencil<'a, T> {
    pub pattern: &'a Pattern,
    pub weights: &'a Weights<T>,
}

impl<T: Real> Stencil<'_, T> {
    /// A row of `A u + B' p`.
    #[inline(always)]
    pub fn momentum(self, node: usize, x: Fields<T>) -> Vector<T> {
        let own = x.velocity[node];
        let mut sum = self.gradient(node, x.pressure);
        for entry in self.pattern.stiffness.rows.row(node) {
            sum += (x.velocity[entry.column as usize] - own) * self.weights.stiffness[entry.weight as usize];
        }
        sum
    }

    /// A row of `B' p`.
    #[inline(always)]
    pub fn gradient(self, node: usize, pressure: &[Lanes<T>]) -> Vector<T> {
        let mut sum = Vector::zero();
        for entry in self.pattern.gradient.row(node) {
            sum += self.weights.divergence[entry.weight as usize] * pressure[entry.column as usize];
        }
        sum
    }

    /// A row of `B u - C p`.
    #[inline(always)]
    pub fn continuity(self, node: usize, x: Fields<T>) -> Lanes<T> {
        let mut sum = Vector::zero();
        for entry in self.pattern.divergence.rows.row(node) {
            let weight = self.weights.divergence[entry.weight as usize];
            let velocity = x.velocity[entry.column as usize];
            sum += Vector { x: weight.x * velocity.x, y: weight.y * velocity.y };
        }
        let mut sum = sum.x + sum.y;
        for entry in self.pattern.stabilization.rows.row(node) {
            sum -= self.weights.stabilization[entry.weight as usize] * x.pressure[entry.column as usize];
        }
        sum
    }

    #[inline(always)]
    pub fn inverse_diagonal(self, node: usize) -> Lanes<T> {
        self.weights.inverse_diagonal[self.pattern.diagonal.rows.row(node)[0].weight as usize]
    }

    #[inline(always)]
    pub fn inverse_mass(self, node: usize) -> Lanes<T> {
        self.weights.inverse_masses[self.pattern.masses.rows.row(node)[0].weight as usize]
    }

    /// The absolute sum of a row of `A`, over its columns before `end` and without its diagonal.
    pub fn absolute_sum(self, node: usize, end: usize) -> Lanes<T> {
        let entries = self.pattern.stiffness.rows.row(node).iter().filter(|entry| (entry.column as usize) < end);
        entries.fold(Lanes::splat(0.0), |sum, entry| {
            let weight = self.weights.stiffness[entry.weight as usize];
            Lanes::from_fn(|lane| sum.get(lane) + weight.get(lane).abs())
        })
    }
}
