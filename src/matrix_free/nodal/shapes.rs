//! The quadrature points of the cells of a group.
//!
//! A cell is the image of the reference cell under the velocity function that takes each node to its place. So one
//! formula serves straight and curved cells, and a straight group needs it only twice.

use bytemuck::{Zeroable, zeroed_vec};

use super::space::PatchSpace;
use crate::element::BaseTable;
use crate::formula::Program;
use crate::geometry::Point;
use crate::matrix_free::formulas::place;
use crate::patches::Cell;
use crate::simd::{LANES, Lanes, Real, Vector, vectorized};

/// One point of the rule, in the same cell of each patch.
#[derive(Clone, Copy, Zeroable)]
pub(super) struct LanePoint<T> {
    /// From the cell's first corner.
    pub place: Vector<T>,
    /// Its share of the cell's area.
    pub weight: Lanes<T>,
    /// Those of the two reference coordinates.
    pub gradients: [Vector<T>; 2],
}

impl<T: Real> LanePoint<T> {
    /// That of a function with these slopes along the reference coordinates.
    #[inline(always)]
    pub fn gradient(&self, first: Lanes<T>, second: Lanes<T>) -> Vector<T> {
        self.gradients[0] * first + self.gradients[1] * second
    }
}

/// The sum of the coefficients, each times its weight.
#[inline(always)]
pub(super) fn combination<T: Real>(coefficients: &[Vector<T>], weights: &[f64]) -> Vector<T> {
    let mut sum = Vector::zero();
    for (&coefficient, &weight) in coefficients.iter().zip(weights) {
        sum += coefficient * Lanes::splat(weight);
    }
    sum
}

/// Runs a program at some points of a cell, which fit in one batch. `origin` is the cell's first corner.
#[inline(always)]
pub(super) fn evaluate<T: Real>(program: &mut Program, origin: Vector<T>, points: &[LanePoint<T>]) {
    for (slot, point) in points.iter().enumerate() {
        place(program, slot, origin + point.place);
    }
    program.run(points.len() * LANES);
}

/// The integrals of a cell's shape functions.
pub(super) struct Areas<'a, T> {
    pub velocity: &'a [Lanes<T>],
    pub pressure: &'a [Lanes<T>],
}

pub(super) struct GroupShapes<'a, T> {
    space: &'a PatchSpace,
    pub table: &'a BaseTable,
    origin: Vector<T>,
    /// Those of an upright cell, if the patches are straight.
    axes: [Vector<T>; 2],
    curved_places: &'a [Vector<f64>],
    /// The places of a cell's nodes, from its first corner.
    nodes: Vec<Vector<T>>,
    /// Of the last upright cell, and of the last inverted one.
    points: [Vec<LanePoint<T>>; 2],
}

impl<'a, T: Real> GroupShapes<'a, T> {
    pub fn new(space: &'a PatchSpace, table: &'a BaseTable, group: usize) -> Self {
        let layout = &space.layout;
        let shape = |patch: usize| &layout.mesh.patches[patch].shape;
        let scale = 1.0 / space.grid.resolution as f64;
        Self {
            space,
            table,
            origin: layout.vectors(group, |patch| shape(patch).origin),
            axes: [0, 1].map(|axis| layout.vectors(group, |patch| shape(patch).axes[axis] * scale)),
            curved_places: &space.curved_places[group],
            nodes: zeroed_vec(space.velocity.names.nodes.len()),
            points: Default::default(),
        }
    }

    /// The place of a cell's first corner, and the cell's points.
    #[inline(always)]
    pub fn of(&mut self, cell: Cell) -> (Vector<T>, &[LanePoint<T>]) {
        let kind = usize::from(cell.inverted);
        if self.curved_places.is_empty() {
            if self.points[kind].is_empty() {
                self.map(cell);
            }
            let [i, j] = self.space.grid.corner(cell, 0);
            let offset = self.axes[0] * Lanes::splat(i as f64) + self.axes[1] * Lanes::splat(j as f64);
            return (self.origin + offset, &self.points[kind]);
        }
        self.map(cell);
        let first_corner = self.space.velocity.of_cell(cell)[0] as usize;
        (self.origin + self.curved_places[first_corner].cast(), &self.points[kind])
    }

    /// The points of all cells of one patch.
    pub fn all_points(&mut self, lane: usize) -> Vec<Point> {
        let mut all = Vec::new();
        for cell in self.space.grid.cells() {
            let (origin, points) = self.of(cell);
            all.extend(points.iter().map(|point| origin.get(lane) + point.place.get(lane)));
        }
        all
    }

    /// Calls `visit` for each cell, with the integrals of its shape functions.
    #[inline(always)]
    pub fn for_each_area(&mut self, mut visit: impl FnMut(Cell, Areas<T>)) {
        let table = self.table;
        let is_curved = !self.curved_places.is_empty();
        let velocities = table.velocity_shapes(0).len();
        let mut areas: [Vec<Lanes<T>>; 2] = Default::default();
        vectorized!(T, {
            for cell in self.space.grid.cells() {
                let areas = &mut areas[usize::from(cell.inverted)];
                if is_curved || areas.is_empty() {
                    *areas = zeroed_vec(velocities + table.pressure_shapes(0).len());
                    for (index, point) in self.of(cell).1.iter().enumerate() {
                        let shapes = table.velocity_shapes(index).iter().chain(table.pressure_shapes(index));
                        for (area, &shape) in areas.iter_mut().zip(shapes) {
                            *area += point.weight * Lanes::splat(shape);
                        }
                    }
                }
                visit(cell, Areas { velocity: &areas[..velocities], pressure: &areas[velocities..] });
            }
        });
    }

    #[inline(never)]
    fn map(&mut self, cell: Cell) {
        vectorized!(T, {
            self.place_nodes(cell);
            let points = &mut self.points[usize::from(cell.inverted)];
            points.clear();
            for (index, &weight) in self.table.weights.iter().enumerate() {
                let [first, second] = self.table.slopes(index);
                let a = combination(&self.nodes, first);
                let b = combination(&self.nodes, second);
                let area = a.x * b.y - a.y * b.x;
                let inverse = area.inverse();
                let zero = Lanes::splat(0.0);
                points.push(LanePoint {
                    place: combination(&self.nodes, self.table.velocity_shapes(index)),
                    weight: area * Lanes::splat(weight),
                    gradients: [Vector { x: b.y, y: zero - b.x } * inverse, Vector { x: zero - a.y, y: a.x } * inverse],
                });
            }
        });
    }

    #[inline(always)]
    fn place_nodes(&mut self, cell: Cell) {
        let velocity = &self.space.velocity;
        if self.curved_places.is_empty() {
            let sign = if cell.inverted { -1.0 } else { 1.0 };
            for (place, node) in self.nodes.iter_mut().zip(&velocity.names.nodes) {
                *place = combination(&self.axes, &[sign * node.point[0], sign * node.point[1]]);
            }
        } else {
            let numbers = velocity.of_cell(cell);
            let first_corner = self.curved_places[numbers[0] as usize].cast();
            for (place, &number) in self.nodes.iter_mut().zip(numbers) {
                *place = self.curved_places[number as usize].cast() - first_corner;
            }
        }
    }
}
