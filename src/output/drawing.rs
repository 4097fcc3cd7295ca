//! The cells of a patch as VTK knows them. The orders of their nodes are those of VTK's file format guide.
//!
//! A split cell is drawn as its pieces, and a velocity of degree 2 or more on cells of that degree; cubic bubbles do
//! not show. Cells of a patch share their points, and a value there is their mean, unless that would hide the jumps of
//! a linear pressure.

use std::borrow::Cow;
use std::collections::HashMap;
use std::ops::{AddAssign, Mul};

use crate::element::{Basis, Pair, Split};
use crate::geometry::{Outline, Point, Polygon, on_reference_side};
use crate::patches::Grid;

const TRIANGLE: u8 = 5;
const QUADRILATERAL: u8 = 9;
const QUADRATIC_TRIANGLE: u8 = 22;
const BIQUADRATIC_QUADRILATERAL: u8 = 28;
const LAGRANGE_TRIANGLE: u8 = 69;

/// Every node of a piece lies at a multiple of one over this times the degree in its cell.
const SUBDIVISIONS: usize = 6;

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
    /// The velocity's and the pressure's shape functions at the nodes of the reference cell.
    tables: [Vec<f64>; 2],
}

/// The corners, the sides, and then likewise the triangle inside those. `inset` rows of nodes are left out.
fn lagrange_nodes(degree: usize, inset: usize) -> Vec<[f64; 2]> {
    let Some(steps) = degree.checked_sub(3 * inset) else { return Vec::new() };
    let corners = (0..if steps == 0 { 1 } else { 3 }).map(|side| (side, 0));
    let sides = (0..3).flat_map(|side| (1..steps).map(move |step| (side, step)));
    let place = |(side, step)| {
        let vertex = Grid { corners: 3, resolution: steps }.vertex_along(side, step);
        vertex.map(|count| (count + inset) as f64 / degree as f64)
    };
    corners.chain(sides).map(place).chain(lagrange_nodes(degree, inset + 1)).collect()
}

/// Node by node.
fn shapes_at(nodes: &[(usize, [f64; 2])], basis: &Basis, cell: &Polygon) -> Vec<f64> {
    let piece = |piece| if basis.split == Split::Whole { 0 } else { piece };
    nodes.iter().flat_map(|node| basis.on_piece(cell, node.1, piece(node.0))).map(|shape| shape.value).collect()
}

impl Drawing {
    pub fn new(pair: &'static Pair, grid: Grid) -> Self {
        let on_sides = |fraction| (0..pair.corners).map(move |side| on_reference_side(pair.corners, side, fraction));
        let (cell_type, places): (u8, Vec<_>) = match (pair.corners, pair.degree) {
            (3, 1) => (TRIANGLE, on_sides(0.0).collect()),
            (3, 2) => (QUADRATIC_TRIANGLE, on_sides(0.0).chain(on_sides(0.5)).collect()),
            (3, degree) => (LAGRANGE_TRIANGLE, lagrange_nodes(degree, 0)),
            (_, 1) => (QUADRILATERAL, on_sides(0.0).collect()),
            _ => (BIQUADRATIC_QUADRILATERAL, on_sides(0.0).chain(on_sides(0.5)).chain([[0.5; 2]]).collect()),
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
            let key = point
                .map(|coordinate| (coordinate * (SUBDIVISIONS * pair.degree * grid.resolution) as f64).round() as u32);
            let fresh = points.len();
            let index = if shares_points { *known.entry(key).or_insert(fresh) } else { fresh };
            if index == fresh {
                points.push((point, 0.0));
            }
            points[index].1 += 1.0;
            connectivity.push(index as u32);
        }
        points.iter_mut().for_each(|point| point.1 = 1.0 / point.1);
        let tables =
            [&pair.velocity, &pair.pressure].map(|basis| shapes_at(&nodes, basis, &Polygon::reference(pair.corners)));
        Self { pair, grid, cell_type, nodes_per_piece: places.len(), nodes, connectivity, points, tables }
    }

    /// Of one patch.
    pub fn piece_count(&self) -> usize {
        self.connectivity.len() / self.nodes_per_piece
    }

    /// Where the points of a patch lie.
    pub fn places(&self, patch: &Outline) -> Vec<Point> {
        let points = self.points.iter().map(|point| point.0);
        if self.pair.cell_degree() == 1 || patch.is_straight() {
            return points.map(|point| self.grid.place(patch, point)).collect();
        }
        patch
            .offsets(points.clone())
            .into_iter()
            .zip(points)
            .map(|(offset, at)| patch.polygon.at(at) + offset)
            .collect()
    }

    /// At the points of a patch, from its coefficients.
    pub fn velocities(&self, patch: &Outline, coefficients: &[Point]) -> Vec<Point> {
        self.evaluate(&self.pair.velocity, &self.tables[0], patch, coefficients)
    }

    pub fn pressures(&self, patch: &Outline, coefficients: &[f64]) -> Vec<f64> {
        self.evaluate(&self.pair.pressure, &self.tables[1], patch, coefficients)
    }

    fn evaluate<T>(&self, basis: &Basis, reference: &[f64], patch: &Outline, coefficients: &[T]) -> Vec<T>
    where
        T: Copy + Default + AddAssign + Mul<f64, Output = T>,
    {
        // On a curved patch, cells count by their areas, so that the means keep the function's integral.
        let is_weighted = !patch.is_flat_at(self.grid.resolution);
        let table = |Outline { polygon, .. }: &Outline| -> (f64, Cow<[f64]>) {
            let weight = if is_weighted { polygon.frame.area() } else { 1.0 };
            (
                weight,
                if self.pair.corners == 3 { reference.into() } else { shapes_at(&self.nodes, basis, polygon).into() },
            )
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
                    .for_each(|(&coefficient, &shape)| sums[point as usize] += coefficient * (weight * shape));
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
