//! The blocks of the operator that have a pressure in them: `B`, `B'` and `C`, over this rank's cells.

use super::space::Space;
use super::sparse::{Builder, Matrix, row_times, transposed};
use crate::geometry::Point;

pub(super) struct Continuity {
    pub divergence: Matrix<Point>,
    pub gradient: Matrix<Point>,
    pub stabilization: Option<Matrix>,
}

impl Continuity {
    pub fn new(space: &Space, divergence: Builder<Point>, stabilization: Option<Builder<f64>>) -> Self {
        let divergence = divergence.finish(space.velocity.count);
        let stabilization = stabilization.map(|matrix| matrix.finish(space.pressure.count));
        Self { gradient: transposed(&divergence), divergence, stabilization }
    }

    /// Of `B u - C p`.
    #[inline(always)]
    pub fn row(&self, row: usize, velocity: &[Point], pressure: &[f64]) -> f64 {
        let stabilization = self.stabilization.as_ref().map_or(0.0, |matrix| row_times(matrix, row, pressure));
        row_times(&self.divergence, row, velocity) - stabilization
    }
}
