//! The dense matrix of one node of the tree, and the elimination of its interior unknowns.
//!
//! The unknowns are in the order: interior velocities, interior pressures, the rest. The velocities' block is positive
//! definite. After their elimination the pressures' block is negative semi-definite, so
//!
//! ```text
//! K = L D L',    with D = 1 for a velocity and -1 for a pressure.
//! ```
//!
//! A pressure that is constant on the node moves none of its interior velocities, and leaves a zero pivot. Such pivots
//! are *delayed*: they pass to the parent, where that constant is one more unknown. So no penalty is needed.

use std::ops::Range;

use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::{Accum, MatMut, MatRef, Par};

use super::branch::take_first;
use crate::simd::{LANES, Lanes, Real, Simd, vectorized, with_instruction_set};

/// Up to this many columns are factorised one by one.
const PANEL: usize = 8;
/// With fewer multiplications than this, a call of the matrix product costs more than it saves.
const LEAST_PRODUCT: usize = 40_000;
/// Shorter runs of unknowns are added one by one.
const LEAST_MEAN_RUN: usize = 8;
/// The next pressure is taken without a search if its pivot has kept this fraction of its scale.
const GOOD_PIVOT: f64 = 0.1;

/// The lower triangle, column by column. Each column is padded to whole lanes.
pub(super) struct Front {
    simd: Simd,
    pub size: usize,
    /// The distance between columns.
    stride: usize,
    storage: Vec<Lanes<f64>>,
    /// Scratch, as wide as a cell's matrix.
    combined_row: Vec<f64>,
}

/// When the elimination of pressures ends.
#[derive(Clone, Copy)]
pub(super) struct Delay {
    /// At a pivot that has kept no more than this fraction of its scale.
    pub threshold: f64,
    /// Or when only so many are left.
    pub least_count: usize,
}

/// A term of a cell's value, with its unknown's position in the front.
#[derive(Clone, Copy)]
pub(super) struct Placed {
    pub value: usize,
    pub position: usize,
    pub weight: f64,
}

/// The velocities' block was not positive definite.
pub(super) struct Indefinite;

impl Front {
    pub fn new(simd: Simd, values_of_a_cell: usize) -> Self {
        Self { simd, size: 0, stride: 0, storage: Vec::new(), combined_row: vec![0.0; values_of_a_cell] }
    }

    /// Makes it the zero matrix of this size.
    pub fn reset(&mut self, size: usize) {
        self.size = size;
        // A power of two would map all columns to the same lines of the cache.
        let blocks = size.div_ceil(LANES) + usize::from(size > 4 * LANES && size.div_ceil(LANES).is_multiple_of(4));
        self.stride = blocks * LANES;
        if self.storage.len() < blocks * size {
            self.storage = Vec::new();
            self.storage = bytemuck::zeroed_vec(blocks * size);
            return;
        }
        if size <= 4 * LANES {
            return bytemuck::fill_zeroes(&mut self.storage[..blocks * size]);
        }
        for (index, column) in self.storage.chunks_mut(blocks).take(size).enumerate() {
            bytemuck::fill_zeroes(&mut column[index / LANES..]);
        }
    }

    #[inline(always)]
    fn values(&mut self) -> &mut [f64] {
        bytemuck::cast_slice_mut(&mut self.storage)
    }

    /// Entry `(a, b)`, in either order.
    #[inline(always)]
    fn entry(&mut self, a: usize, b: usize) -> &mut f64 {
        let index = a.min(b) * self.stride + a.max(b);
        &mut self.values()[index]
    }

    /// From the diagonal down.
    #[inline(always)]
    pub fn column(&self, index: usize) -> &[f64] {
        &bytemuck::cast_slice(&self.storage)[index * self.stride..][index..self.size]
    }

    /// Adds `E' K E` for a cell's matrix `K` and the terms `E` of its values, which are sorted by their positions.
    pub fn add_cell(&mut self, terms: &[Placed], matrix: &[f64]) {
        let width = self.combined_row.len();
        let row_of = |term: &Placed| &matrix[term.value * width..][..width];
        let values: &mut [f64] = bytemuck::cast_slice_mut(&mut self.storage);
        // A leaf of one cell without mortars only reorders its matrix.
        if terms.iter().enumerate().all(|(index, term)| term.position == index && term.weight == 1.0) {
            for (first, own) in terms.iter().enumerate() {
                let row = row_of(own);
                let column = values[first * (self.stride + 1)..].iter_mut();
                column.zip(&terms[first..]).for_each(|(entry, other)| *entry += row[other.value]);
            }
            return;
        }
        let mut rest = terms;
        for own in terms.chunk_by(|a, b| a.position == b.position) {
            let row = match own {
                [term] if term.weight == 1.0 => row_of(term),
                _ => {
                    self.combined_row.fill(0.0);
                    for term in own {
                        self.combined_row
                            .iter_mut()
                            .zip(row_of(term))
                            .for_each(|(sum, entry)| *sum += term.weight * entry);
                    }
                    &self.combined_row
                }
            };
            let column = &mut values[own[0].position * self.stride..];
            rest.iter().for_each(|other| column[other.position] += other.weight * row[other.value]);
            rest = &rest[own.len()..];
        }
    }

    /// Adds a lower triangle, packed column by column, whose unknowns have these positions.
    pub fn add_packed(&mut self, positions: &[u16], mut packed: &[f64]) {
        let stride = self.stride;
        let values = self.values();
        // Unknowns come in runs that stay together, and a run lies wholly above or below the diagonal.
        let runs: Vec<&[u16]> = positions.chunk_by(|&a, &b| a + 1 == b).collect();
        if positions.len() < LEAST_MEAN_RUN * runs.len() {
            for (index, &column) in positions.iter().enumerate() {
                for (&row, entry) in positions[index..].iter().zip(take_first(&mut packed, positions.len() - index)) {
                    values[usize::from(row.min(column)) * stride + usize::from(row.max(column))] += entry;
                }
            }
            return;
        }
        for (index, run) in runs.iter().enumerate() {
            for (within, &column) in run.iter().enumerate() {
                let column = usize::from(column);
                for rows in [&run[within..]].into_iter().chain(runs[index + 1..].iter().copied()) {
                    let first = usize::from(rows[0]);
                    let entries = take_first(&mut packed, rows.len());
                    if first >= column {
                        let targets = values[column * stride + first..].iter_mut();
                        targets.zip(entries).for_each(|(target, entry)| *target += entry);
                    } else {
                        let targets = values[first * stride + column..].iter_mut().step_by(stride);
                        targets.zip(entries).for_each(|(target, entry)| *target += entry);
                    }
                }
            }
        }
    }

    /// Turns the first `count` columns into those of `L`, with the reciprocal of the diagonal, and updates the others.
    pub fn eliminate_velocities(&mut self, count: usize) -> Result<(), Indefinite> {
        let outcome = self.factorize(0..count);
        self.update(count..self.size, 0..count, -1.0);
        outcome
    }

    fn factorize(&mut self, columns: Range<usize>) -> Result<(), Indefinite> {
        if columns.len() <= PANEL || self.size * columns.len().pow(2) < LEAST_PRODUCT {
            return with_instruction_set!(self.simd, Single => vectorized!(Single, self.factorize_panel::<<Single as Real>::Double>(columns)));
        }
        let middle = columns.start + columns.len() / 2;
        let first = self.factorize(columns.start..middle);
        self.update(middle..columns.end, columns.start..middle, -1.0);
        self.factorize(middle..columns.end).and(first)
    }

    #[inline(always)]
    fn factorize_panel<T: Real>(&mut self, columns: Range<usize>) -> Result<(), Indefinite> {
        let mut outcome = Ok(());
        for column in columns.clone() {
            self.update_columns::<T, 1>(column, columns.start..column, -1.0);
            let pivot = *self.entry(column, column);
            if pivot > 0.0 {
                self.scale_column(column, pivot, 1.0);
            } else {
                outcome = Err(Indefinite);
            }
        }
        outcome
    }

    /// `sign` is the column's entry of `D`.
    #[inline(always)]
    fn scale_column(&mut self, column: usize, pivot: f64, sign: f64) {
        let reciprocal = 1.0 / (sign * pivot).sqrt();
        let start = column * self.stride;
        let size = self.size;
        let entries = &mut self.values()[start..][column..size];
        entries.iter_mut().for_each(|entry| *entry *= sign * reciprocal);
        entries[0] = reciprocal;
    }

    /// Likewise for the pressures that follow. `scales` has the size against which each one's pivot is judged.
    ///
    /// Returns how many were eliminated. `order` is permuted as the pressures are.
    pub fn eliminate_pressures(&mut self, first: usize, scales: &[f64], order: &mut [usize], delay: Delay) -> usize {
        let count = with_instruction_set!(self.simd, Single => {
            vectorized!(Single, self.factorize_with_pivots::<<Single as Real>::Double>(first, scales, order, delay))
        });
        self.update(first + count..self.size, first..first + count, 1.0);
        count
    }

    #[inline(always)]
    fn factorize_with_pivots<T: Real>(
        &mut self,
        first: usize,
        scales: &[f64],
        order: &mut [usize],
        delay: Delay,
    ) -> usize {
        let mut pivots: Vec<f64> = (first..first + order.len()).map(|index| -*self.entry(index, index)).collect();
        let most = order.len().saturating_sub(delay.least_count);
        for step in 0..most {
            let quality = |index: usize| if pivots[index] > 0.0 { pivots[index] / scales[order[index]] } else { 0.0 };
            let mut best = step;
            if quality(step) < GOOD_PIVOT {
                best = (step..order.len()).max_by(|&a, &b| quality(a).total_cmp(&quality(b))).unwrap_or(step);
            }
            if quality(best) <= delay.threshold {
                return step;
            }
            let column = first + step;
            self.swap(column, first + best);
            order.swap(step, best);
            pivots.swap(step, best);
            self.update_columns::<T, 1>(column, first..column, 1.0);
            self.scale_column(column, -pivots[step], -1.0);
            for (pivot, entry) in pivots[step..].iter_mut().zip(self.column(column)).skip(1) {
                *pivot -= entry * entry;
            }
        }
        most
    }

    /// Exchanges two unknowns.
    fn swap(&mut self, a: usize, b: usize) {
        if a == b {
            return;
        }
        let stride = self.stride;
        let index = |a: usize, b: usize| a.min(b) * stride + a.max(b);
        for other in (0..self.size).filter(|&other| other != a && other != b) {
            self.values().swap(index(a, other), index(b, other));
        }
        self.values().swap(index(a, a), index(b, b));
    }

    /// Adds `factor L L'` to some columns, for the columns `pivots` of `L`.
    fn update(&mut self, columns: Range<usize>, pivots: Range<usize>, factor: f64) {
        let rows = self.size - columns.start;
        if pivots.len() < 3 || rows * columns.len() * pivots.len() < LEAST_PRODUCT {
            return with_instruction_set!(self.simd, Single => {
                vectorized!(Single, self.update_few::<<Single as Real>::Double>(columns, pivots, factor))
            });
        }
        let stride = self.stride;
        let (before, after) = self.values().split_at_mut(columns.start * stride);
        let source = &before[pivots.start * stride + columns.start..];
        let source = MatRef::from_column_major_slice_with_stride(source, rows, pivots.len(), stride);
        let target =
            MatMut::from_column_major_slice_with_stride_mut(&mut after[columns.start..], rows, columns.len(), stride);
        let (upper_source, lower_source) = source.split_at_row(columns.len());
        let (upper_target, lower_target) = target.split_at_row_mut(columns.len());
        let whole = BlockStructure::Rectangular;
        for (target, structure, source) in
            [(upper_target, BlockStructure::TriangularLower, upper_source), (lower_target, whole, lower_source)]
        {
            matmul(target, structure, Accum::Add, source, whole, upper_source.transpose(), whole, factor, Par::Seq);
        }
    }

    #[inline(always)]
    fn update_few<T: Real>(&mut self, columns: Range<usize>, pivots: Range<usize>, factor: f64) {
        /// Their sums hide each other's latency.
        const TOGETHER: usize = 3;
        let end_of_runs = columns.end - columns.len() % TOGETHER;
        for first in (columns.start..end_of_runs).step_by(TOGETHER) {
            self.update_columns::<T, TOGETHER>(first, pivots.clone(), factor);
        }
        for column in end_of_runs..columns.end {
            self.update_columns::<T, 1>(column, pivots.clone(), factor);
        }
    }

    /// The same for `N` columns from `first` on. It works on whole lanes, so the entries just above the diagonal become
    /// meaningless.
    #[inline(always)]
    fn update_columns<T: Real, const N: usize>(&mut self, first: usize, pivots: Range<usize>, factor: f64) {
        if pivots.is_empty() {
            return;
        }
        let blocks = self.stride / LANES;
        let storage: &mut [Lanes<T>] = bytemuck::cast_slice_mut(&mut self.storage);
        let (before, after) = storage.split_at_mut(first * blocks);
        let sources = &before[pivots.start * blocks..pivots.end * blocks];
        let numbers: &[T] = bytemuck::cast_slice(sources);
        for block in first / LANES..self.size.div_ceil(LANES) {
            let mut sums = [Lanes::splat(0.0); N];
            for pivot in 0..pivots.len() {
                let source = sources[pivot * blocks + block];
                for (sum, &multiplier) in sums.iter_mut().zip(&numbers[pivot * self.stride + first..][..N]) {
                    *sum += source * Lanes([multiplier; LANES]);
                }
            }
            for (column, sum) in sums.into_iter().enumerate() {
                after[column * blocks + block] += sum * Lanes::splat(factor);
            }
        }
    }
}
