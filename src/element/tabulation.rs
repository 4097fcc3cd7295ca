//! The tables and matrices of many cells of one pair.
//!
//! A triangle's shape functions depend on its reference coordinates `s` and `t` alone. So they are evaluated and
//! integrated once, and a cell only supplies the gradients of `s` and `t`.

use super::coordinates::Split;
use super::pair::Pair;
use super::tables::Table;
use crate::geometry::{Covariance, Point, Polygon};

/// One cell's share of the matrices, for unit viscosity, row by row.
pub(crate) struct CellMatrices {
    /// `A`, for one component.
    pub stiffness: Vec<f64>,
    /// `B = -div`, for the two components.
    pub divergence: Vec<Point>,
    /// `C`; it is empty unless the pair is stabilised.
    pub stabilization: Vec<f64>,
    /// The diagonals of the mass matrices.
    pub velocity_mass: Vec<f64>,
    pub pressure_mass: Vec<f64>,
    /// The integrals of the pressure's shape functions, in the units of the case.
    pub pressure_areas: Vec<f64>,
}

/// The integrals over one cell from which the matrices of all its affine images follow.
struct Integrals {
    /// The symmetric products of two gradients.
    stiffness: Vec<Covariance>,
    /// A velocity's gradient times a pressure.
    gradient: Vec<Point>,
    stabilization: Vec<f64>,
    velocity_mass: Vec<f64>,
    pressure_mass: Vec<f64>,
    pressure_areas: Vec<f64>,
}

/// An affine map: the gradients of the old coordinates, and the ratio of the areas.
#[derive(Clone, Copy)]
struct Stretching {
    gradients: [Point; 2],
    area: f64,
}

impl Stretching {
    const NONE: Self = Self { gradients: [Point::new(1.0, 0.0), Point::new(0.0, 1.0)], area: 1.0 };

    fn onto(triangle: &Polygon) -> Self {
        let [first, second] = triangle.frame.axes;
        let area = first.cross(second);
        Self { gradients: [second.normal() * (1.0 / area), first.normal() * (-1.0 / area)], area }
    }

    fn gradient(self, old: Point) -> Point {
        self.gradients[0] * old.x + self.gradients[1] * old.y
    }
}

impl Integrals {
    fn new(pair: &Pair, table: &Table) -> Self {
        fn matrix<T>(rows: usize, columns: usize, entry: impl Fn(usize, usize) -> T) -> Vec<T> {
            (0..rows * columns).map(|index| entry(index / columns, index % columns)).collect()
        }
        let velocities = table.rows[0].velocity.len();
        let pressures = table.rows[0].pressure.len();
        let area = table.integral(|_| 1.0);
        let mass = |i: usize, j: usize| table.integral(|at| at.pressure[i] * at.pressure[j]);
        let pressure_areas: Vec<f64> = (0..pressures).map(|i| table.integral(|at| at.pressure[i])).collect();
        Self {
            stiffness: matrix(velocities, velocities, |i, j| {
                table.integral(|at| Covariance::between(at.velocity[i].gradient, at.velocity[j].gradient))
            }),
            gradient: matrix(pressures, velocities, |i, j| {
                table.integral(|at| at.velocity[j].gradient * at.pressure[i])
            }),
            stabilization: matrix(if pair.is_stabilized { pressures } else { 0 }, pressures, |i, j| {
                mass(i, j) - pressure_areas[i] * pressure_areas[j] / area
            }),
            velocity_mass: (0..velocities).map(|i| table.integral(|at| at.velocity[i].value.powi(2))).collect(),
            pressure_mass: (0..pressures).map(|i| mass(i, i)).collect(),
            pressure_areas,
        }
    }

    fn matrices(&self, map: Stretching, unit: f64) -> CellMatrices {
        let [s, t] = map.gradients;
        let scaled = |entries: &[f64], factor: f64| entries.iter().map(|entry| entry * factor).collect();
        let metric = (Covariance::of(Point::new(s.x, t.x)) + Covariance::of(Point::new(s.y, t.y))) * map.area;
        let area = map.area / (unit * unit);
        CellMatrices {
            stiffness: self.stiffness.iter().map(|own| own.dot(metric)).collect(),
            divergence: self.gradient.iter().map(|&own| map.gradient(own) * (-map.area / unit)).collect(),
            stabilization: scaled(&self.stabilization, area),
            velocity_mass: scaled(&self.velocity_mass, area),
            pressure_mass: scaled(&self.pressure_mass, area),
            pressure_areas: scaled(&self.pressure_areas, map.area),
        }
    }
}

pub(crate) struct Tabulation {
    pair: &'static Pair,
    rule: Vec<([f64; 2], f64)>,
    /// Those of the reference triangle. A quadrilateral's shape functions depend on its shape.
    reference: Option<(Table, Integrals)>,
}

impl Tabulation {
    pub fn new(pair: &'static Pair, rule: &[([f64; 2], f64)]) -> Self {
        let reference = (pair.corners == 3).then(|| {
            let table = Table::new(pair, rule, &Split::Whole.piece(3, 0));
            let integrals = Integrals::new(pair, &table);
            (table, integrals)
        });
        Self { pair, rule: rule.into(), reference }
    }

    pub fn table(&self, cell: &Polygon) -> Table {
        let Some((reference, _)) = &self.reference else { return Table::new(self.pair, &self.rule, cell) };
        let map = Stretching::onto(cell);
        let mut table = reference.clone();
        for row in &mut table.rows {
            row.weight *= map.area;
            row.velocity.iter_mut().for_each(|shape| shape.gradient = map.gradient(shape.gradient));
        }
        table
    }

    /// Lengths are measured in units of `unit`.
    pub fn matrices(&self, cell: &Polygon, unit: f64) -> CellMatrices {
        match &self.reference {
            Some((_, integrals)) => integrals.matrices(Stretching::onto(cell), unit),
            None => Integrals::new(self.pair, &self.table(cell)).matrices(Stretching::NONE, unit),
        }
    }
}
