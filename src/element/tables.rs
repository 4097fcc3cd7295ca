//! A pair's shape functions at the quadrature points of one cell.
//!
//! They are evaluated on a *base cell*, and each point has the derivative of the map from there. The base of every
//! triangle is the reference triangle. A quadrilateral's shape functions depend on its polygon, so that is its base.

use std::borrow::Cow;

use faer::MatRef;

use super::pair::Pair;
use crate::geometry::{Point, Polygon, Triangle};

/// The shape functions on a base cell, point by point.
#[derive(Clone)]
pub(crate) struct BaseTable {
    /// The numbers of the velocity's shape functions, and of the pressure's.
    velocities: usize,
    pressures: usize,
    velocity: Vec<f64>,
    /// At each point, all slopes along the first coordinate, and then all along the second.
    slopes: Vec<f64>,
    pressure: Vec<f64>,
    places: Vec<Point>,
    pub weights: Vec<f64>,
}

impl BaseTable {
    pub(super) fn new(pair: &Pair, rule: &[([f64; 2], f64)], cell: &Polygon) -> Self {
        let mut velocity = Vec::new();
        let mut slopes = Vec::new();
        let mut pressure = Vec::new();
        let mut weights = Vec::new();
        for &(point, weight) in rule {
            let shapes = pair.velocity.at(cell, point);
            velocity.extend(shapes.iter().map(|shape| shape.value));
            slopes
                .extend(shapes.iter().map(|shape| shape.gradient.x).chain(shapes.iter().map(|shape| shape.gradient.y)));
            pressure.extend(pair.pressure.at(cell, point).iter().map(|shape| shape.value));
            let [first, second] = cell.tangents(point);
            weights.push(weight * first.cross(second));
        }
        let places = rule.iter().map(|&(point, _)| cell.at(point)).collect();
        let [velocities, pressures] = [&velocity, &pressure].map(|values| values.len() / rule.len());
        Self { velocities, pressures, velocity, slopes, pressure, places, weights }
    }

    #[inline]
    pub fn velocity_shapes(&self, point: usize) -> &[f64] {
        &self.velocity[point * self.velocities..][..self.velocities]
    }

    #[inline]
    pub fn pressure_shapes(&self, point: usize) -> &[f64] {
        &self.pressure[point * self.pressures..][..self.pressures]
    }

    /// Of the velocity's shape functions, along each coordinate.
    #[inline]
    pub fn slopes(&self, point: usize) -> [&[f64]; 2] {
        [0, 1].map(|axis| &self.slopes[(2 * point + axis) * self.velocities..][..self.velocities])
    }

    /// With a row for each shape function, and two columns for each point.
    pub fn slope_matrix(&self) -> MatRef<'_, f64> {
        MatRef::from_column_major_slice(&self.slopes, self.velocities, 2 * self.weights.len())
    }

    /// With one column for each point.
    pub fn velocity_matrix(&self) -> MatRef<'_, f64> {
        MatRef::from_column_major_slice(&self.velocity, self.velocities, self.weights.len())
    }

    /// Likewise.
    pub fn pressure_matrix(&self) -> MatRef<'_, f64> {
        MatRef::from_column_major_slice(&self.pressure, self.pressures, self.weights.len())
    }
}

/// The derivative of a map: the gradients of the base's coordinates, and the ratio of the areas.
#[derive(Clone, Copy)]
pub(crate) struct Stretching {
    pub gradients: [Point; 2],
    pub area: f64,
}

impl Stretching {
    /// That which gives the base's axes these images.
    pub fn onto(axes: [Point; 2]) -> Self {
        Self { gradients: Triangle { origin: Point::default(), axes }.gradients(), area: axes[0].cross(axes[1]) }
    }

    /// From the slopes along the base's coordinates.
    #[inline]
    pub fn gradient(&self, [first, second]: [f64; 2]) -> Point {
        self.gradients[0] * first + self.gradients[1] * second
    }
}

/// A quadrature point of a cell.
#[derive(Clone, Copy)]
pub(crate) struct MappedPoint {
    /// From the cell's first corner.
    pub place: Point,
    /// Its share of the cell's area.
    pub weight: f64,
    pub stretching: Stretching,
}

pub(crate) struct Table<'a> {
    pub base: Cow<'a, BaseTable>,
    pub points: Vec<MappedPoint>,
}

impl<'a> Table<'a> {
    /// The cell is an affine image of the base, moved by the velocity function with the coefficients `offsets`.
    pub(super) fn new(base: Cow<'a, BaseTable>, axes: [Point; 2], offsets: &[Point]) -> Self {
        let affine = Stretching::onto(axes);
        let point = |index: usize| {
            let mut place = axes[0] * base.places[index].x + axes[1] * base.places[index].y;
            let mut stretching = affine;
            if !offsets.is_empty() {
                place += Point::combination(offsets, base.velocity_shapes(index));
                let [first, second] = base.slopes(index).map(|slopes| Point::combination(offsets, slopes));
                stretching = Stretching::onto([axes[0] + first, axes[1] + second]);
            }
            MappedPoint { place, weight: base.weights[index] * stretching.area, stretching }
        };
        Self { points: (0..base.weights.len()).map(point).collect(), base }
    }

    /// The integrand takes the index of a point.
    pub fn integral(&self, integrand: impl Fn(usize) -> f64) -> f64 {
        self.points.iter().enumerate().map(|(index, point)| integrand(index) * point.weight).sum()
    }

    #[inline]
    pub fn velocity(&self, point: usize, coefficients: &[Point]) -> Point {
        Point::combination(coefficients, self.base.velocity_shapes(point))
    }

    /// That of each component.
    #[inline]
    pub fn gradients(&self, point: usize, coefficients: &[Point]) -> [Point; 2] {
        let [first, second] = self.base.slopes(point).map(|slopes| Point::combination(coefficients, slopes));
        [[first.x, second.x], [first.y, second.y]].map(|slopes| self.points[point].stretching.gradient(slopes))
    }

    #[inline]
    pub fn pressure(&self, point: usize, coefficients: &[f64]) -> f64 {
        coefficients.iter().zip(self.base.pressure_shapes(point)).map(|(coefficient, shape)| coefficient * shape).sum()
    }
}
