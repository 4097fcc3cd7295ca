//! The cells of a patch as VTK knows them. The orders of their nodes are those of VTK's file format guide.
//!
//! A split cell is drawn as its pieces, and a quadratic velocity on quadratic cells; cubic bubbles do not show. Cells
//! of a patch share their points, and a value there is their mean, unless that would hide the jumps of a linear
//! pressure.

use std::collections::HashMap;
use std::ops::{AddAssign, Mul};

use crate::element::{Basis, Pair, Split};
use crate::geometry::{Outline, Polygon, on_reference_side};
use crate::patches::Grid;

const TRIANGLE: u8 = 5;
const QUADRILATERAL: u8 = 9;
const QUADRATIC_TRIANGLE: u8 = 22;
const BIQUADRATIC_QUADRILATERAL: u8 = 28;

/// Every node of a piece lies at a multiple of one over this in its cell.
const SUBDIVISIONS: f64 = 12.0;

pub(super) struct Drawing {
    pub pair: &'static Pair,
    pub grid: Grid,
    pub cell_type: u8,
    pub nodes_per_piece: usize,
    /// The nodes of the pieces of one cell: piece and reference point.
    nodes: Vec<(usize, [f64; 2])>,
    /// The point of each node of each cell.
    pub connectivity: Vec<u32>,
    /// Each point in the reference patch, and one over the number of nodes at it.
    pub points: Vec<([f64; 2], f64)>,
}

impl Drawing {
    pub fn new(pair: &'static Pair, grid: Grid) -> Self {
        let on_sides = |fraction| (0..pair.corners).map(move |side| on_reference_side(pair.corners, side, fraction));
        let (cell_type, places): (u8, Vec<_>) = match (pair.corners, pair.is_quadratic) {
            (3, false) => (TRIANGLE, on_sides(0.0).collect()),
            (3, true) => (QUADRATIC_TRIANGLE, on_sides(0.0).chain(on_sides(0.5)).collect()),
            (_, false) => (QUADRILATERAL, on_sides(0.0).collect()),
            (_, true) => (BIQUADRATIC_QUADRILATERAL, on_sides(0.0).chain(on_sides(0.5)).chain([[0.5; 2]]).collect()),
        };
        let split = pair.velocity.split;
        let node = |piece, &place| (piece, split.piece(pair.corners, piece).at(place).coordinates());
        let nodes: Vec<_> =
            (0..split.count()).flat_map(|piece| places.iter().map(move |place| node(piece, place))).collect();

        let shares_points = !pair.pressure.is_broken() || pair.pressure.is_constant();
        let mut connectivity = Vec::new();
        let mut points = Vec::new();
        let mut known = HashMap::new();
        for point in grid.cells().flat_map(|cell| nodes.iter().map(move |node| grid.in_patch(cell, node.1))) {
            let key = point.map(|coordinate| (coordinate * SUBDIVISIONS * grid.resolution as f64).round() as u32);
            let fresh = points.len();
            let index = if shares_points { *known.entry(key).or_insert(fresh) } else { fresh };
            if index == fresh {
                points.push((point, 0.0));
            }
            points[index].1 += 1.0;
            connectivity.push(index as u32);
        }
        points.iter_mut().for_each(|point| point.1 = 1.0 / point.1);
        Self { pair, grid, cell_type, nodes_per_piece: places.len(), nodes, connectivity, points }
    }

    /// Of one patch.
    pub fn piece_count(&self) -> usize {
        self.connectivity.len() / self.nodes_per_piece
    }

    /// A function's values at the points of a patch, from its coefficients.
    pub fn evaluate<T>(&self, basis: &Basis, patch: &Outline, coefficients: &[T]) -> Vec<T>
    where
        T: Copy + Default + AddAssign + Mul<f64, Output = T>,
    {
        // On a curved patch, cells count by their areas, so that the means keep the function's integral.
        let is_weighted = !patch.is_flat_at(self.grid.resolution);
        let table = |cell: &Polygon| -> (f64, Vec<f64>) {
            let piece = |piece| if basis.split == Split::Whole { 0 } else { piece };
            let weight = if is_weighted { cell.frame.area() } else { 1.0 };
            let shapes = self.nodes.iter().flat_map(|node| basis.on_piece(cell, node.1, piece(node.0)));
            (weight, shapes.map(|shape| weight * shape.value).collect())
        };
        let mut sums = vec![T::default(); self.points.len()];
        let count = coefficients.len() / self.grid.cell_count();
        let mut weights = vec![0.0; if is_weighted { self.points.len() } else { 0 }];
        let mut cells = self.connectivity.chunks(self.nodes.len()).zip(coefficients.chunks(count));
        self.grid.for_each_cell(patch, table, |_, (weight, table)| {
            let Some((points, coefficients)) = cells.next() else { return };
            for (&point, shapes) in points.iter().zip(table.chunks_exact(count)) {
                coefficients
                    .iter()
                    .zip(shapes)
                    .for_each(|(&coefficient, &shape)| sums[point as usize] += coefficient * shape);
            }
            if is_weighted {
                points.iter().for_each(|&point| weights[point as usize] += weight);
            }
        });
        for (index, (sum, point)) in sums.iter_mut().zip(&self.points).enumerate() {
            *sum = *sum * weights.get(index).map_or(point.1, |weight| 1.0 / weight);
        }
        sums
    }
}
