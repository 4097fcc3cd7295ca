//! A pair's shape functions at the quadrature points of one cell, and the matrices that follow from them.

use super::jet::Jet;
use super::pair::Pair;
use super::quadrature::{CELL_RULE, EDGE_RULE, MIDPOINTS, halved_edge_rule, square_rule};
use crate::geometry::{Point, Polygon};

impl Pair {
    /// Reference points and weights, of degree 6 or more on each piece of the reference cell.
    pub fn rule(&self) -> Vec<([f64; 2], f64)> {
        if self.corners == 4 {
            return square_rule().collect();
        }
        let pieces = (0..self.velocity.split.count()).map(|piece| self.velocity.split.piece(3, piece).frame);
        let rule =
            pieces.map(|piece| CELL_RULE.map(|([s, t], weight)| (piece.at(s, t).coordinates(), weight * piece.area())));
        rule.flatten().collect()
    }

    /// The rule for the force and the divergence. Crouzeix-Raviart takes that of the matrix-free kernels, so that the
    /// choice of a solver does not change the solution.
    pub fn load_rule(&self) -> Vec<([f64; 2], f64)> {
        if self.is_crouzeix_raviart() { MIDPOINTS.map(|point| (point, 1.0 / 6.0)).into() } else { self.rule() }
    }

    /// The rule for a traction on an edge, likewise.
    pub fn traction_rule(&self) -> Vec<(f64, f64)> {
        if self.is_crouzeix_raviart() { EDGE_RULE.into() } else { halved_edge_rule().collect() }
    }
}

/// One row for each point of the pair's rule.
pub(crate) struct Table {
    pub rows: Vec<Row>,
}

pub(crate) struct Row {
    /// The point's share of the cell's area.
    pub weight: f64,
    pub velocity: Vec<Jet>,
    pub pressure: Vec<f64>,
}

impl Table {
    pub fn new(pair: &Pair, rule: &[([f64; 2], f64)], cell: &Polygon) -> Self {
        let row = |&(point, weight): &([f64; 2], f64)| {
            let [first, second] = cell.tangents(point);
            Row {
                weight: weight * first.cross(second),
                velocity: pair.velocity.at(cell, point),
                pressure: pair.pressure.at(cell, point).iter().map(|shape| shape.value).collect(),
            }
        };
        Self { rows: rule.iter().map(row).collect() }
    }

    pub fn integral<T>(&self, integrand: impl Fn(&Row) -> T) -> T
    where
        T: Default + std::ops::Add<Output = T> + std::ops::Mul<f64, Output = T>,
    {
        self.rows.iter().fold(T::default(), |sum, row| sum + integrand(row) * row.weight)
    }
}

/// One cell's share of the matrices, for unit viscosity, row by row.
pub(crate) struct CellMatrices {
    /// `A`, for one component.
    pub stiffness: Vec<Vec<f64>>,
    /// `B = -div`, for the two components.
    pub divergence: Vec<Vec<Point>>,
    /// `C`; it has no rows unless the pair is stabilised.
    pub stabilization: Vec<Vec<f64>>,
    /// The diagonals of the mass matrices.
    pub velocity_mass: Vec<f64>,
    pub pressure_mass: Vec<f64>,
    /// The integrals of the pressure's shape functions, in the units of the case.
    pub pressure_areas: Vec<f64>,
}

impl CellMatrices {
    /// Lengths are measured in units of `unit`.
    pub fn new(pair: &Pair, table: &Table, unit: f64) -> Self {
        fn matrix<T>(rows: usize, columns: usize, entry: impl Fn(usize, usize) -> T) -> Vec<Vec<T>> {
            (0..rows).map(|row| (0..columns).map(|column| entry(row, column)).collect()).collect()
        }
        let velocities = table.rows[0].velocity.len();
        let pressures = table.rows[0].pressure.len();
        let area = table.integral(|_| 1.0);
        let unit_area = unit * unit;
        let mass = |i: usize, j: usize| table.integral(|at| at.pressure[i] * at.pressure[j]) / unit_area;
        let mean = |i: usize| table.integral(|at| at.pressure[i]) / area;
        Self {
            stiffness: matrix(velocities, velocities, |i, j| {
                table.integral(|at| at.velocity[i].gradient.dot(at.velocity[j].gradient))
            }),
            divergence: matrix(pressures, velocities, |i, j| {
                table.integral(|at| at.velocity[j].gradient * at.pressure[i]) * (-1.0 / unit)
            }),
            stabilization: matrix(if pair.is_stabilized { pressures } else { 0 }, pressures, |i, j| {
                mass(i, j) - mean(i) * mean(j) * area / unit_area
            }),
            velocity_mass: (0..velocities)
                .map(|i| table.integral(|at| at.velocity[i].value.powi(2)) / unit_area)
                .collect(),
            pressure_mass: (0..pressures).map(|i| mass(i, i)).collect(),
            pressure_areas: (0..pressures).map(|i| mean(i) * area).collect(),
        }
    }
}
