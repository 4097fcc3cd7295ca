//! The cells of a patch as VTK knows them. The orders of their nodes are those of VTK's file format guide.
//!
//! A split cell is drawn as its pieces, and a velocity of degree 2 or more on cells of that degree; cubic bubbles do
//! not show. Cells share their points, unless that would hide the jumps of a linear pressure. A value at a point is
//! the mean over the cells there, weighted by their areas, which keeps the integral of a linear function.

use std::borrow::Cow;
use std::collections::HashMap;
use std::ops::{AddAssign, Mul};

use bytemuck::{Pod, Zeroable};

use crate::element::{Basis, Pair, Shape, Split};
use crate::geometry::{Outline, Point, Polygon, on_reference_side};
use crate::patches::{Grid, rim_vertices};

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
    /// In the reference patch. Those that it may share with other patches come first: the vertices on the sides of
    /// `rim`, anticlockwise from corner 0.
    pub points: Vec<[f64; 2]>,
    pub rim: Grid,
    /// For each point, the first cell that has it, and its node there.
    givers: Vec<(usize, usize)>,
    /// The velocity's and the pressure's shape functions at the nodes of the reference cell.
    tables: [Vec<f64>; 2],
}

/// The area of the cells at a point, and their values there times their areas.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Moments {
    pub area: f64,
    pub vorticity: f64,
    pub velocity: Point,
}

impl AddAssign for Moments {
    fn add_assign(&mut self, other: Self) {
        self.area += other.area;
        self.vorticity += other.vorticity;
        self.velocity += other.velocity;
    }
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
        let steps = pair.degree * if split == Split::Quartered { 2 } else { 1 };
        let rim = Grid { resolution: if shares_points { steps * grid.resolution } else { 0 }, ..grid };
        let mut points: Vec<[f64; 2]> =
            rim_vertices(rim).map(|vertex| vertex.map(|count| count as f64 / rim.resolution as f64)).collect();
        let key = |point: [f64; 2]| {
            point.map(|at| (at * (SUBDIVISIONS * pair.degree * grid.resolution) as f64).round() as u32)
        };
        let mut known: HashMap<[u32; 2], usize> = points.iter().copied().map(key).zip(0..).collect();
        let mut connectivity = Vec::new();
        for point in grid.cells().flat_map(|cell| nodes.iter().map(move |node| grid.in_patch(cell, node.1))) {
            let fresh = points.len();
            let index = if shares_points { *known.entry(key(point)).or_insert(fresh) } else { fresh };
            if index == fresh {
                points.push(point);
            }
            connectivity.push(index as u32);
        }
        let mut givers = vec![(0, 0); points.len()];
        for (index, &point) in connectivity.iter().enumerate().rev() {
            givers[point as usize] = (index / nodes.len(), index % nodes.len());
        }
        let tables =
            [&pair.velocity, &pair.pressure].map(|basis| shapes_at(&nodes, basis, &Polygon::reference(pair.corners)));
        Self { pair, grid, cell_type, nodes_per_piece: places.len(), nodes, connectivity, points, rim, givers, tables }
    }

    /// The number of points on the rim of a patch.
    pub fn rim_length(&self) -> usize {
        self.rim.corners * self.rim.resolution
    }

    /// Whether the cells that share a point disagree on the velocity there.
    pub fn has_velocity_jumps(&self) -> bool {
        !self.pair.velocity.has_vertex_nodes()
    }

    /// Of one patch.
    pub fn piece_count(&self) -> usize {
        self.connectivity.len() / self.nodes_per_piece
    }

    /// Where the points of a patch lie.
    pub fn places(&self, patch: &Outline) -> Vec<Point> {
        let points = self.points.iter().copied();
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

    /// At the points of a patch, from its coefficients, if the velocity has no jumps there.
    pub fn velocities(&self, patch: &Outline, coefficients: &[Point]) -> Vec<Point> {
        self.evaluate(&self.pair.velocity, &self.tables[0], patch, coefficients)
    }

    /// The same for a pressure that is not constant in cells.
    pub fn pressures(&self, patch: &Outline, coefficients: &[f64]) -> Vec<f64> {
        self.evaluate(&self.pair.pressure, &self.tables[1], patch, coefficients)
    }

    fn evaluate<T>(&self, basis: &Basis, reference: &[f64], patch: &Outline, coefficients: &[T]) -> Vec<T>
    where
        T: Copy + Default + AddAssign + Mul<f64, Output = T>,
    {
        let count = coefficients.len() / self.grid.cell_count();
        let value = |&(cell, node): &(usize, usize)| {
            // A quadrilateral's shape functions may depend on its polygon.
            let shapes: Cow<[f64]> = match self.pair.corners {
                3 => reference[node * count..][..count].into(),
                _ => shapes_at(
                    &self.nodes[node..=node],
                    basis,
                    &self.grid.shape(patch, self.grid.cell(cell)).at_origin(),
                )
                .into(),
            };
            let mut sum = T::default();
            coefficients[cell * count..]
                .iter()
                .zip(&*shapes)
                .for_each(|(&coefficient, &shape)| sum += coefficient * shape);
            sum
        };
        self.givers.iter().map(value).collect()
    }

    /// At the points of a patch, over its own cells. They have the velocity only if it has jumps.
    pub fn moments(&self, patch: &Outline, coefficients: &[Point]) -> Vec<Moments> {
        let count = coefficients.len() / self.grid.cell_count();
        let has_jumps = self.has_velocity_jumps();
        // The shape functions times the area, node by node.
        let table = |outline: &Outline| {
            let shape = Shape::new(self.pair, outline);
            let area = outline.polygon.frame.area();
            let shapes = self.nodes.iter().flat_map(|&(piece, point)| shape.velocity_shapes_on(point, piece));
            (area, shapes.map(|shape| shape * area).collect::<Vec<_>>())
        };
        let mut sums = vec![Moments::default(); self.points.len()];
        let mut cells = self.connectivity.chunks(self.nodes.len()).zip(coefficients.chunks(count));
        self.grid.for_each_cell(patch, table, |_, (area, table)| {
            let Some((points, coefficients)) = cells.next() else { return };
            for (&point, shapes) in points.iter().zip(table.chunks_exact(count)) {
                let mut moments = Moments { area: *area, ..Moments::default() };
                for (&coefficient, shape) in coefficients.iter().zip(shapes) {
                    moments.vorticity += shape.gradient.cross(coefficient);
                    if has_jumps {
                        moments.velocity += coefficient * shape.value;
                    }
                }
                sums[point as usize] += moments;
            }
        });
        sums
    }
}
