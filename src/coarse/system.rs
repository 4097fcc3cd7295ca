//! The coarsest level's matrix `E' K E`, from the rows of `K`.

use std::ops::Range;

use super::direct::SaddlePoint;
use super::expansion::Expansion;
use crate::geometry::Point;

/// Rows may be given in parts, such as one for each cell, which add up.
pub(crate) struct CoarseSystem {
    pub(super) expansion: Expansion,
    pub(super) matrix: SaddlePoint,
}

impl CoarseSystem {
    /// `mass` is the diagonal of the pressure's mass matrix.
    pub fn new(expansion: Expansion, mass: Vec<f64>, is_pressure_continuous: bool) -> Self {
        let matrix =
            SaddlePoint { velocities: expansion.unknowns, mass, is_pressure_continuous, ..SaddlePoint::default() };
        Self { expansion, matrix }
    }

    /// Adds a row of `A`, whose entries go with nodes and serve both components.
    pub fn add_stiffness(&mut self, node: usize, entries: &[(usize, f64)]) {
        for (row, left) in self.expansion.of(node) {
            for &(other, entry) in entries {
                for (column, right) in self.expansion.of(other) {
                    let overlap = left.dot(right);
                    if column <= row && overlap != 0.0 {
                        self.matrix.stiffness.push((row, column, overlap * entry));
                    }
                }
            }
        }
    }

    /// Adds an entry of `B`. They must come in the order of the pressures.
    pub fn add_divergence(&mut self, pressure: usize, node: usize, entry: Point) {
        for (column, weight) in self.expansion.of(node) {
            let value = weight.dot(entry);
            // A discontinuous pressure is eliminated, and then zeros keep the cell's block dense.
            if value != 0.0 || !self.matrix.is_pressure_continuous {
                self.matrix.divergence.push((pressure, column, value));
            }
        }
    }

    /// Adds an entry of `C`.
    pub fn add_stabilization(&mut self, row: usize, column: usize, entry: f64) {
        if column <= row {
            self.matrix.stabilization.push((row, column, entry));
        }
    }

    /// Tells which pressures lie in a closed part.
    pub fn close(&mut self, part: usize, pressures: Range<usize>) {
        let parts = &mut self.matrix.closed_parts;
        parts.resize(parts.len().max(part + 1), Vec::new());
        parts[part].extend(pressures);
    }
}
