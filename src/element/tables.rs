//! A pair's shape functions at the quadrature points of one cell.

use super::jet::Jet;
use super::pair::Pair;
use super::quadrature::{CELL_RULE, EDGE_RULE, MIDPOINTS, halved_edge_rule, square_rule};
use crate::geometry::Polygon;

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
#[derive(Clone)]
pub(crate) struct Table {
    pub rows: Vec<Row>,
}

#[derive(Clone)]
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
