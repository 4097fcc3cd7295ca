//! The prolongation of one field within a patch, by the basis's [transfer](crate::element::Basis::transfer).
//!
//! Its weights are the same in all patches. A curved patch takes those of its polygon, in which the cells are nested.

use std::ops::{AddAssign, Mul};

use bytemuck::Zeroable;

use super::patch_nodes::PatchNodes;
use crate::element::Weights;
use crate::geometry::{Outline, Polygon};
use crate::simd::{Lanes, Real};

/// Smaller weights are only rounding.
const SMALLEST_WEIGHT: f64 = 1e-12;

/// What a node holds: a pressure or a velocity.
pub(super) trait NodeLanes<T>: Copy + Zeroable + AddAssign + Mul<Lanes<T>, Output = Self> {}

impl<T, V: Copy + Zeroable + AddAssign + Mul<Lanes<T>, Output = V>> NodeLanes<T> for V {}

/// Compressed rows, one for each fine node.
#[derive(Default)]
pub(super) struct Prolongation {
    starts: Vec<u32>,
    /// Each with its coarse node.
    weights: Vec<(u32, f64)>,
}

impl Prolongation {
    pub fn new(coarse: &PatchNodes, fine: &PatchNodes) -> Self {
        let [coarse_grid, fine_grid] = [coarse, fine].map(|nodes| nodes.names.grid);
        let reference = Outline::from(Polygon::reference(3));
        // The weights depend only on which child of which kind of parent a cell is.
        let mut known: [Option<Weights>; 8] = Default::default();
        let mut matrix = Self { starts: vec![0], weights: Vec::new() };
        for &(cell, node) in &fine.holders {
            let parent = coarse_grid.locate(fine_grid.in_patch(cell, reference.polygon.middle())).0;
            let kind = cell.at[0] % 2 + 2 * (cell.at[1] % 2) + 4 * usize::from(cell.inverted);
            let weights = known[kind].get_or_insert_with(|| {
                let shapes = [&coarse_grid.shape(&reference, parent), &fine_grid.shape(&reference, cell)];
                fine.names.basis.transfer(shapes, |_| 1.0)
            });
            let row = coarse.of_cell(parent).iter().copied().zip(weights[node].iter().copied());
            matrix.weights.extend(row.filter(|(_, weight)| weight.abs() > SMALLEST_WEIGHT));
            matrix.starts.push(matrix.weights.len() as u32);
        }
        matrix
    }

    #[inline(always)]
    fn row(&self, node: usize) -> &[(u32, f64)] {
        &self.weights[self.starts[node] as usize..self.starts[node + 1] as usize]
    }

    /// The value at a fine node.
    #[inline(always)]
    pub fn at<T: Real, V: NodeLanes<T>>(&self, node: usize, coarse: &[V]) -> V {
        let mut sum = V::zeroed();
        for &(column, weight) in self.row(node) {
            sum += coarse[column as usize] * Lanes::splat(weight);
        }
        sum
    }

    /// The transpose: adds the residual at a fine node to the coarse ones.
    #[inline(always)]
    pub fn restrict<T: Real, V: NodeLanes<T>>(&self, node: usize, residual: V, coarse: &mut [V]) {
        for &(column, weight) in self.row(node) {
            coarse[column as usize] += residual * Lanes::splat(weight);
        }
    }
}
