//! The matrices of a cell, and the integrals from which those of all its affine images follow.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatMut, MatRef, Par};

use super::pair::Pair;
use super::tables::{Stretching, Table};
use crate::geometry::Point;

/// One cell's share of the matrices, for unit viscosity, row by row.
pub(crate) struct CellMatrices {
    /// `A`, for one component.
    pub stiffness: Vec<f64>,
    /// `B = -div`, for the two components.
    pub divergence: Vec<Point>,
    /// `C`; it is empty unless the pair is stabilised.
    pub stabilization: Vec<f64>,
}

/// The diagonals of its mass matrices.
pub(crate) struct CellMasses {
    pub velocity: Vec<f64>,
    pub pressure: Vec<f64>,
    /// The integrals of the shape functions.
    pub velocity_areas: Vec<f64>,
    pub pressure_areas: Vec<f64>,
}

impl CellMasses {
    pub(super) fn new(table: &Table) -> Self {
        let [velocity, pressure] = [table.base.velocity_shapes(0), table.base.pressure_shapes(0)];
        let zeros = |shapes: &[f64]| vec![0.0; shapes.len()];
        let mut masses = Self {
            velocity: zeros(velocity),
            velocity_areas: zeros(velocity),
            pressure: zeros(pressure),
            pressure_areas: zeros(pressure),
        };
        for (index, point) in table.points.iter().enumerate() {
            for (node, shape) in table.base.velocity_shapes(index).iter().enumerate() {
                masses.velocity[node] += shape * shape * point.weight;
                masses.velocity_areas[node] += shape * point.weight;
            }
            for (node, shape) in table.base.pressure_shapes(index).iter().enumerate() {
                masses.pressure[node] += shape * shape * point.weight;
                masses.pressure_areas[node] += shape * point.weight;
            }
        }
        masses
    }

    pub(super) fn scaled(&self, area: f64) -> Self {
        let [velocity, pressure, velocity_areas, pressure_areas] =
            [&self.velocity, &self.pressure, &self.velocity_areas, &self.pressure_areas]
                .map(|masses| scaled(masses, area));
        Self { velocity, pressure, velocity_areas, pressure_areas }
    }
}

fn scaled(entries: &[f64], factor: f64) -> Vec<f64> {
    entries.iter().map(|entry| entry * factor).collect()
}

/// The slopes of the velocity's shape functions in a cell, with a row for each function and a column for each point.
struct Slopes {
    /// Along x and along y.
    plain: [Mat<f64>; 2],
    weighted: [Mat<f64>; 2],
}

impl Slopes {
    fn new(table: &Table) -> Self {
        let zeros = || [(); 2].map(|()| Mat::zeros(table.base.slopes(0)[0].len(), table.points.len()));
        let mut slopes = Self { plain: zeros(), weighted: zeros() };
        for (index, point) in table.points.iter().enumerate() {
            let [first, second] = table.base.slopes(index);
            for axis in 0..2 {
                let [s, t] = point.stretching.gradients.map(|gradient| gradient.coordinates()[axis]);
                let targets = slopes.plain[axis].col_as_slice_mut(index).iter_mut();
                let targets = targets.zip(slopes.weighted[axis].col_as_slice_mut(index));
                for ((plain, weighted), (first, second)) in targets.zip(first.iter().zip(second)) {
                    *plain = s * first + t * second;
                    *weighted = *plain * point.weight;
                }
            }
        }
        slopes
    }

    /// The integrals of the slopes along one axis times those along another.
    fn products(&self, first: usize, second: usize) -> Vec<f64> {
        products(self.plain[first].as_ref(), self.weighted[second].as_ref())
    }

    /// The integrals of the pressure's shape functions times the gradients.
    fn times_pressures(&self, table: &Table) -> Vec<Point> {
        let [x, y] = self.weighted.each_ref().map(|slopes| products(table.base.pressure_matrix(), slopes.as_ref()));
        x.into_iter().zip(y).map(|(x, y)| Point::new(x, y)).collect()
    }
}

/// `a b'`, row by row.
fn products(a: MatRef<f64>, b: MatRef<f64>) -> Vec<f64> {
    let mut entries = vec![0.0; a.nrows() * b.nrows()];
    let transpose = MatMut::from_column_major_slice_mut(&mut entries, b.nrows(), a.nrows());
    matmul(transpose, Accum::Replace, b, a.transpose(), 1.0, Par::Seq);
    entries
}

fn stabilization(pair: &Pair, table: &Table) -> Vec<f64> {
    let count = if pair.is_stabilized { table.base.pressure_shapes(0).len() } else { 0 };
    let shape = |node: usize, point: usize| table.base.pressure_shapes(point)[node];
    let entry = |i: usize, j: usize| {
        let means = table.integral(|at| shape(i, at)) * table.integral(|at| shape(j, at)) / table.integral(|_| 1.0);
        table.integral(|at| shape(i, at) * shape(j, at)) - means
    };
    (0..count * count).map(|index| entry(index / count, index % count)).collect()
}

impl CellMatrices {
    /// By quadrature. Lengths are measured in units of `unit`.
    pub(super) fn new(pair: &Pair, table: &Table, unit: f64) -> Self {
        let slopes = Slopes::new(table);
        Self {
            stiffness: slopes.products(0, 0).into_iter().zip(slopes.products(1, 1)).map(|(x, y)| x + y).collect(),
            divergence: slopes.times_pressures(table).into_iter().map(|entry| entry * (-1.0 / unit)).collect(),
            stabilization: scaled(&stabilization(pair, table), 1.0 / (unit * unit)),
        }
    }
}

/// Over the reference triangle, with the coordinates `s` and `t`.
pub(super) struct Integrals {
    /// The products of two slopes: both along `s`, one each way, and both along `t`.
    stiffness: [Vec<f64>; 3],
    /// A pressure times a velocity's gradient.
    gradient: Vec<Point>,
    stabilization: Vec<f64>,
    pub masses: CellMasses,
}

impl Integrals {
    pub fn new(pair: &Pair, table: &Table) -> Self {
        let slopes = Slopes::new(table);
        let mixed = slopes.products(0, 1).into_iter().zip(slopes.products(1, 0)).map(|(a, b)| a + b).collect();
        Self {
            stiffness: [slopes.products(0, 0), mixed, slopes.products(1, 1)],
            gradient: slopes.times_pressures(table),
            stabilization: stabilization(pair, table),
            masses: CellMasses::new(table),
        }
    }

    /// Those of an affine image.
    pub fn matrices(&self, map: Stretching, unit: f64) -> CellMatrices {
        let [s, t] = map.gradients;
        let metric = [s.dot(s), s.dot(t), t.dot(t)].map(|entry| entry * map.area);
        let [along_s, mixed, along_t] = &self.stiffness;
        let entries = along_s.iter().zip(mixed).zip(along_t);
        CellMatrices {
            stiffness: entries.map(|((a, b), c)| a * metric[0] + b * metric[1] + c * metric[2]).collect(),
            divergence: self.gradient.iter().map(|own| map.gradient(own.coordinates()) * (-map.area / unit)).collect(),
            stabilization: scaled(&self.stabilization, map.area / (unit * unit)),
        }
    }
}
