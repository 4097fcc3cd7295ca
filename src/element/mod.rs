//! Finite elements for the assembled path. An element declares its shape functions and nodes on the reference
//! triangle; its matrices and its prolongation are derived from those here.

mod crouzeix_raviart;

pub(crate) use crouzeix_raviart::CrouzeixRaviart;

use crate::geometry::{Point, Triangle};
use crate::quadrature::CELL_RULE;

const REFERENCE: Triangle =
    Triangle { origin: Point::new(0.0, 0.0), axes: [Point::new(1.0, 0.0), Point::new(0.0, 1.0)] };

/// A shape function at a point, with its slopes along the cell's two axes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shape {
    pub value: f64,
    pub slopes: [f64; 2],
}

/// A nodal basis of scalar functions on a triangle. Points are given in the cell's own axes.
#[derive(Clone, Copy)]
pub(crate) struct Basis {
    pub nodes: &'static [[f64; 2]],
    pub shapes: fn([f64; 2]) -> Vec<Shape>,
}

/// A pair of spaces for the velocity's components and for the pressure.
pub(crate) trait Element {
    const VELOCITY: Basis;
    const PRESSURE: Basis;
}

impl Basis {
    /// For each of the four children of a cell and each of its nodes, the values of the parent's shape functions.
    pub fn interpolation(&self) -> [Vec<Vec<f64>>; 4] {
        let values = |point: Point| (self.shapes)(point.coordinates()).iter().map(|shape| shape.value).collect();
        REFERENCE.children().map(|child| self.nodes.iter().map(|&[s, t]| values(child.at(s, t))).collect())
    }

    /// The diagonal of a cell's mass matrix.
    pub fn masses(&self, cell: &Triangle) -> Vec<f64> {
        let mass = |node: usize| {
            CELL_RULE.iter().map(|&(point, weight)| weight * (self.shapes)(point)[node].value.powi(2)).sum::<f64>()
        };
        (0..self.nodes.len()).map(|node| mass(node) * cell.area()).collect()
    }
}

/// One cell's share of `A`, for one component and unit viscosity, and of `B = -div`.
pub(crate) struct CellMatrices {
    pub stiffness: Vec<Vec<f64>>,
    /// By pressure node and velocity node, for the two components.
    pub divergence: Vec<Vec<Point>>,
}

impl CellMatrices {
    pub fn new<Pair: Element>(cell: &Triangle) -> Self {
        let (velocities, pressures) = (Pair::VELOCITY.nodes.len(), Pair::PRESSURE.nodes.len());
        let mut stiffness = vec![vec![0.0; velocities]; velocities];
        let mut divergence = vec![vec![Point::default(); velocities]; pressures];
        let duals = [cell.axes[1].normal(), cell.axes[0].normal() * -1.0].map(|dual| dual * (0.5 / cell.area()));
        for (point, weight) in CELL_RULE.map(|(point, weight)| (point, weight * cell.area())) {
            let gradient = |shape: &Shape| duals[0] * shape.slopes[0] + duals[1] * shape.slopes[1];
            let gradients: Vec<Point> = (Pair::VELOCITY.shapes)(point).iter().map(gradient).collect();
            for (column, &own) in gradients.iter().enumerate() {
                stiffness.iter_mut().zip(&gradients).for_each(|(row, other)| row[column] += weight * other.dot(own));
                for (row, pressure) in divergence.iter_mut().zip((Pair::PRESSURE.shapes)(point)) {
                    row[column] = row[column] - own * (weight * pressure.value);
                }
            }
        }
        Self { stiffness, divergence }
    }
}
