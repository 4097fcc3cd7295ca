//! The operator of a high order, applied by quadrature to [batches](Batch) of cells.

use std::cell::RefCell;
use std::ops::Range;
use std::sync::Arc;

use faer::Mat;

use super::batch::{Batch, Maps};
use super::space::Space;
use crate::geometry::Point;
use crate::runtime::Runtime;
use crate::simd::LANES;

/// A round gives each thread so many batches. Their results are then added up in order, whatever the threads.
const BATCHES_OF_A_THREAD: usize = 24;

pub(super) struct CellOperator {
    pub space: Arc<Space>,
    /// One for each batch.
    maps: Vec<Maps>,
    round: RefCell<Vec<Batch>>,
}

impl CellOperator {
    pub fn new(runtime: &Runtime, space: &Arc<Space>) -> Self {
        let batches = space.own_cell_count().div_ceil(LANES);
        let maps = runtime.team.map(batches, |batch| Maps::new(space, cells_of(space, batch)));
        let threads = runtime.team.threads();
        let in_round = if threads == 1 { 1 } else { (BATCHES_OF_A_THREAD * threads).min(batches.max(1)) };
        let round = (0..in_round).map(|_| Batch::new(space, runtime.simd)).collect();
        Self { space: space.clone(), maps, round: RefCell::new(round) }
    }

    /// `compute` runs on threads, and `add` takes its results in the order of the cells.
    fn for_each_batch(
        &self,
        runtime: &Runtime,
        compute: impl Fn(&mut Batch, &Maps) + Sync,
        mut add: impl FnMut(&Batch),
    ) {
        let round = &mut *self.round.borrow_mut();
        for (first, maps) in (0..).step_by(round.len()).zip(self.maps.chunks(round.len())) {
            let batches = &mut round[..maps.len()];
            batches.iter_mut().zip(first..).for_each(|(batch, index)| batch.cells = cells_of(&self.space, index));
            runtime.team.for_each(batches.iter_mut().zip(maps), |(batch, maps)| compute(batch, maps));
            batches.iter().for_each(&mut add);
        }
    }

    /// `rows = A u + B' p`.
    pub fn momentum(&self, runtime: &Runtime, velocity: &[Point], pressure: Option<&[f64]>, rows: &mut [Point]) {
        rows.fill(Point::default());
        let compute = |batch: &mut Batch, maps: &Maps| {
            batch.find_slopes(velocity);
            batch.find_pressures(pressure);
            batch.test_stresses(maps);
        };
        self.for_each_batch(runtime, compute, |batch| batch.add_momentum_rows(rows));
    }

    /// `rows = B u`.
    pub fn continuity(&self, runtime: &Runtime, velocity: &[Point], rows: &mut [f64]) {
        rows.fill(0.0);
        let compute = |batch: &mut Batch, maps: &Maps| {
            batch.find_slopes(velocity);
            batch.test_divergences(maps);
        };
        self.for_each_batch(runtime, compute, |batch| batch.add_continuity_rows(rows));
    }

    /// Applies a symmetric matrix of the reference cell to the pressures of each cell, scaled as a mass matrix is.
    pub fn like_mass(&self, runtime: &Runtime, matrix: &Mat<f64>, pressure: &[f64], rows: &mut [f64]) {
        rows.fill(0.0);
        let compute = |batch: &mut Batch, maps: &Maps| batch.apply_like_mass(maps, matrix.as_ref(), pressure);
        self.for_each_batch(runtime, compute, |batch| batch.add_continuity_rows(rows));
    }

    /// That of `A`.
    pub fn diagonal(&self, runtime: &Runtime) -> Vec<f64> {
        let mut rows = vec![Point::default(); self.space.velocity.count];
        self.for_each_batch(runtime, Batch::square_slopes, |batch| batch.add_momentum_rows(&mut rows));
        rows.into_iter().map(|squares| squares.x + squares.y).collect()
    }
}

fn cells_of(space: &Space, batch: usize) -> Range<usize> {
    batch * LANES..space.own_cell_count().min((batch + 1) * LANES)
}
