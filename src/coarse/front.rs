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
//!
//! An unsymmetric matrix becomes `L D U'` in the same order. Its front has two lower triangles, those of `K` and of
//! `K'`, which turn into `L` and `U`. Each is updated with multipliers from the other, its *partner*. A sole triangle is
//! its own partner.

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

/// Column by column, and within that triangle by triangle. Each column is padded to whole lanes.
pub(super) struct Front {
    simd: Simd,
    /// One or two.
    pub triangles: usize,
    pub size: usize,
    /// The length of a padded column.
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

/// Where the entries of a front stand.
#[derive(Clone, Copy)]
struct Places {
    triangles: usize,
    stride: usize,
}

impl Places {
    #[inline(always)]
    fn partner(self, triangle: usize) -> usize {
        self.triangles - 1 - triangle
    }

    #[inline(always)]
    fn column(self, triangle: usize, column: usize) -> usize {
        (column * self.triangles + triangle) * self.stride
    }

    /// Above the diagonal, that is in the partner.
    #[inline(always)]
    fn entry(self, triangle: usize, row: usize, column: usize) -> usize {
        let holder = if row >= column { triangle } else { self.partner(triangle) };
        self.column(holder, row.min(column)) + row.max(column)
    }

    /// The distance between the columns of one triangle.
    #[inline(always)]
    fn pitch(self) -> usize {
        self.triangles * self.stride
    }
}

impl Front {
    pub fn new(simd: Simd, triangles: usize, values_of_a_cell: usize) -> Self {
        Self { simd, triangles, size: 0, stride: 0, storage: Vec::new(), combined_row: vec![0.0; values_of_a_cell] }
    }

    /// Makes it the zero matrix of this size.
    pub fn reset(&mut self, size: usize) {
        self.size = size;
        // A power of two would map all columns to the same lines of the cache.
        let blocks = size.div_ceil(LANES) + usize::from(size > 4 * LANES && size.div_ceil(LANES).is_multiple_of(4));
        self.stride = blocks * LANES;
        let length = self.triangles * blocks * size;
        if self.storage.len() < length {
            self.storage = Vec::new();
            self.storage = bytemuck::zeroed_vec(length);
            return;
        }
        if size <= 4 * LANES {
            return bytemuck::fill_zeroes(&mut self.storage[..length]);
        }
        for (index, columns) in self.storage[..length].chunks_mut(self.triangles * blocks).enumerate() {
            columns.chunks_mut(blocks).for_each(|column| bytemuck::fill_zeroes(&mut column[index / LANES..]));
        }
    }

    #[inline(always)]
    fn places(&self) -> Places {
        Places { triangles: self.triangles, stride: self.stride }
    }

    #[inline(always)]
    fn values(&mut self) -> &mut [f64] {
        bytemuck::cast_slice_mut(&mut self.storage)
    }

    /// From the diagonal down.
    #[inline(always)]
    pub fn column(&self, triangle: usize, index: usize) -> &[f64] {
        &bytemuck::cast_slice(&self.storage)[self.places().column(triangle, index)..][index..self.size]
    }

    /// Adds `E' K E` to a triangle. `matrix` has `K` column by column, and the terms `E` are sorted by their positions.
    pub fn add_cell(&mut self, triangle: usize, terms: &[Placed], matrix: &[f64]) {
        let width = self.combined_row.len();
        let places = self.places();
        let row_of = |term: &Placed| &matrix[term.value * width..][..width];
        let values: &mut [f64] = bytemuck::cast_slice_mut(&mut self.storage);
        // A leaf of one cell without mortars only reorders its matrix.
        if terms.iter().enumerate().all(|(index, term)| term.position == index && term.weight == 1.0) {
            for (first, own) in terms.iter().enumerate() {
                let row = row_of(own);
                let column = values[places.column(triangle, first) + first..].iter_mut();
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
            let column = &mut values[places.column(triangle, own[0].position)..];
            rest.iter().for_each(|other| column[other.position] += other.weight * row[other.value]);
            rest = &rest[own.len()..];
        }
    }

    /// Adds a child's triangles, each packed column by column. Its unknowns have these positions.
    pub fn add_packed(&mut self, positions: &[u16], mut packed: &[f64]) {
        // Unknowns come in runs that stay together, and a run lies wholly above or below the diagonal.
        let runs: Vec<&[u16]> = positions.chunk_by(|&a, &b| a + 1 == b).collect();
        for triangle in 0..self.triangles {
            let packed = take_first(&mut packed, positions.len() * (positions.len() + 1) / 2);
            if positions.len() < LEAST_MEAN_RUN * runs.len() {
                self.add_entries(triangle, positions, packed);
            } else {
                self.add_runs(triangle, &runs, packed);
            }
        }
    }

    fn add_entries(&mut self, triangle: usize, positions: &[u16], mut packed: &[f64]) {
        let places = self.places();
        let values = self.values();
        for (index, &column) in positions.iter().enumerate() {
            for (&row, entry) in positions[index..].iter().zip(take_first(&mut packed, positions.len() - index)) {
                values[places.entry(triangle, row.into(), column.into())] += entry;
            }
        }
    }

    fn add_runs(&mut self, triangle: usize, runs: &[&[u16]], mut packed: &[f64]) {
        let places = self.places();
        let values = self.values();
        for (index, run) in runs.iter().enumerate() {
            for (within, &column) in run.iter().enumerate() {
                let column = usize::from(column);
                for rows in [&run[within..]].into_iter().chain(runs[index + 1..].iter().copied()) {
                    let first = usize::from(rows[0]);
                    let entries = take_first(&mut packed, rows.len());
                    let targets = values[places.entry(triangle, first, column)..].iter_mut();
                    if first >= column {
                        targets.zip(entries).for_each(|(target, entry)| *target += entry);
                    } else {
                        targets.step_by(places.pitch()).zip(entries).for_each(|(target, entry)| *target += entry);
                    }
                }
            }
        }
    }

    /// Turns the first `count` columns into the factor's, with the reciprocal of the diagonal, and updates the others.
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
            let pivot = self.column(0, column)[0];
            if self.size_of_pivot(pivot) > 0.0 {
                self.scale_column(column, pivot, 1.0);
            } else {
                outcome = Err(Indefinite);
            }
        }
        outcome
    }

    /// Zero for one that is of no use. `pivot` is multiplied by its entry of `D`, and only `L D U'` takes either sign.
    #[inline(always)]
    fn size_of_pivot(&self, pivot: f64) -> f64 {
        if self.triangles == 1 { pivot } else { pivot.abs() }.max(0.0)
    }

    /// `sign` is the column's entry of `D`. If the pivot has the other sign, the diagonal of `L` takes that.
    #[inline(always)]
    fn scale_column(&mut self, column: usize, pivot: f64, sign: f64) {
        let reciprocal = 1.0 / pivot.abs().sqrt();
        let reciprocals = [reciprocal.copysign(sign * pivot), reciprocal];
        let places = self.places();
        let size = self.size;
        for triangle in 0..self.triangles {
            let factor = sign * reciprocals[places.partner(triangle)];
            let entries = &mut self.values()[places.column(triangle, column)..][column..size];
            entries.iter_mut().for_each(|entry| *entry *= factor);
            entries[0] = reciprocals[triangle];
        }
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
        let mut pivots: Vec<f64> = (first..first + order.len()).map(|index| -self.column(0, index)[0]).collect();
        let most = order.len().saturating_sub(delay.least_count);
        for step in 0..most {
            let quality = |index: usize| match self.size_of_pivot(pivots[index]) {
                0.0 => 0.0,
                size => size / scales[order[index]],
            };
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
            let entries = self.column(0, column).iter().zip(self.column(self.triangles - 1, column));
            for (pivot, (lower, upper)) in pivots[step..].iter_mut().zip(entries).skip(1) {
                *pivot -= lower * upper;
            }
        }
        most
    }

    /// Exchanges two unknowns.
    fn swap(&mut self, a: usize, b: usize) {
        if a == b {
            return;
        }
        let places = self.places();
        for triangle in 0..self.triangles {
            for other in (0..self.size).filter(|&other| other != a && other != b) {
                self.values().swap(places.entry(triangle, a, other), places.entry(triangle, b, other));
            }
            self.values().swap(places.entry(triangle, a, a), places.entry(triangle, b, b));
        }
        self.values().swap(places.entry(0, a, b), places.entry(0, b, a));
    }

    /// Adds `factor L U'` to some columns, for the columns `pivots` of `L` and `U`.
    fn update(&mut self, columns: Range<usize>, pivots: Range<usize>, factor: f64) {
        let rows = self.size - columns.start;
        if pivots.len() < 3 || rows * columns.len() * pivots.len() < LEAST_PRODUCT {
            return with_instruction_set!(self.simd, Single => {
                vectorized!(Single, self.update_few::<<Single as Real>::Double>(columns, pivots, factor))
            });
        }
        let places = self.places();
        let (before, after) = self.values().split_at_mut(places.column(0, columns.start));
        let source = |triangle: usize| {
            let entries = &before[places.column(triangle, pivots.start) + columns.start..];
            let source = MatRef::from_column_major_slice_with_stride(entries, rows, pivots.len(), places.pitch());
            source.split_at_row(columns.len())
        };
        let whole = BlockStructure::Rectangular;
        for triangle in 0..places.triangles {
            let entries = &mut after[places.column(triangle, 0) + columns.start..];
            let target = MatMut::from_column_major_slice_with_stride_mut(entries, rows, columns.len(), places.pitch());
            let (upper_target, lower_target) = target.split_at_row_mut(columns.len());
            let (upper_source, lower_source) = source(triangle);
            let multipliers = source(places.partner(triangle)).0.transpose();
            for (target, structure, source) in
                [(upper_target, BlockStructure::TriangularLower, upper_source), (lower_target, whole, lower_source)]
            {
                matmul(target, structure, Accum::Add, source, whole, multipliers, whole, factor, Par::Seq);
            }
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
        let places = self.places();
        let pitch = places.pitch();
        let blocks = pitch / LANES;
        let storage: &mut [Lanes<T>] = bytemuck::cast_slice_mut(&mut self.storage);
        let (before, after) = storage.split_at_mut(first * blocks);
        for triangle in 0..places.triangles {
            let columns_of = |triangle| &before[places.column(triangle, pivots.start) / LANES..pivots.end * blocks];
            let sources = columns_of(triangle);
            let multipliers: &[T] = bytemuck::cast_slice(columns_of(places.partner(triangle)));
            let targets = &mut after[places.column(triangle, 0) / LANES..];
            for block in first / LANES..self.size.div_ceil(LANES) {
                let mut sums = [Lanes::splat(0.0); N];
                for pivot in 0..pivots.len() {
                    let source = sources[pivot * blocks + block];
                    for (sum, &multiplier) in sums.iter_mut().zip(&multipliers[pivot * pitch + first..][..N]) {
                        *sum += source * Lanes([multiplier; LANES]);
                    }
                }
                for (column, sum) in sums.into_iter().enumerate() {
                    targets[column * blocks + block] += sum * Lanes::splat(factor);
                }
            }
        }
    }
}
