//! Building sparse matrices, and multiplying with them on threads.
//!
//! Entries and values are numbers or vectors in the plane. So one scalar stiffness matrix serves both components.

use std::ops::{Add, AddAssign, Mul, Sub};

use bytemuck::Pod;
use sprs::CsMatI;

use crate::geometry::Point;
use crate::mortar::Weight;
use crate::runtime::Runtime;

/// Compressed rows. The limit on a rank's unknowns keeps the indices within 32 bits.
pub(super) type Matrix<Entry = f64> = CsMatI<Entry, u32>;

/// What a node holds: a pressure or a velocity.
pub(crate) trait NodeValue:
    Pod + Default + PartialEq + Send + Sync + Add<Output = Self> + Sub<Output = Self> + AddAssign + Mul<f64, Output = Self>
{
    /// The part along a unit vector.
    fn along(self, direction: Point) -> Self;

    /// A plain number only has scalar weights.
    fn weighted(self, weight: Weight) -> Self;
}

impl NodeValue for f64 {
    fn along(self, _: Point) -> Self {
        self
    }

    fn weighted(self, weight: Weight) -> Self {
        (weight * Point::new(self, 0.0)).x
    }
}

impl NodeValue for Point {
    fn along(self, direction: Point) -> Self {
        Point::along(self, direction)
    }

    fn weighted(self, weight: Weight) -> Self {
        weight * self
    }
}

/// The product of an entry with a value.
pub(super) trait Times<Input>: Copy + Sync {
    type Product: NodeValue;
    fn times(self, input: Input) -> Self::Product;
}

impl<Input: NodeValue> Times<Input> for f64 {
    type Product = Input;
    fn times(self, input: Input) -> Input {
        input * self
    }
}

impl Times<f64> for Point {
    type Product = Self;
    fn times(self, input: f64) -> Self {
        self * input
    }
}

impl Times<Self> for Point {
    type Product = f64;
    fn times(self, input: Self) -> f64 {
        self.dot(input)
    }
}

impl Times<Point> for Weight {
    type Product = Point;

    #[inline(always)]
    fn times(self, input: Point) -> Point {
        self * input
    }
}

/// Sums up entries in place, which spares storing them as triplets.
pub(super) struct Builder<Entry> {
    /// Where each row's room starts, and how far it is filled.
    starts: Vec<u32>,
    ends: Vec<u32>,
    columns: Vec<u32>,
    entries: Vec<Entry>,
}

impl<Entry: NodeValue> Builder<Entry> {
    /// Each item of `room` makes room for so many entries in a row.
    pub fn new(rows: usize, room: impl Iterator<Item = (u32, usize)>) -> Self {
        let mut starts = vec![0_u32; rows + 1];
        room.for_each(|(row, count)| starts[row as usize + 1] += count as u32);
        (0..rows).for_each(|row| starts[row + 1] += starts[row]);
        let count = starts[rows] as usize;
        Self { ends: starts[..rows].to_vec(), starts, columns: vec![0; count], entries: vec![Entry::default(); count] }
    }

    #[inline]
    pub fn add(&mut self, row: u32, column: u32, entry: Entry) {
        let start = self.starts[row as usize] as usize;
        let end = self.ends[row as usize] as usize;
        let position = end - self.columns[start..end].iter().rev().take_while(|&&other| other >= column).count();
        if position < end && self.columns[position] == column {
            self.entries[position] += entry;
            return;
        }
        for later in (position..end).rev() {
            self.columns[later + 1] = self.columns[later];
            self.entries[later + 1] = self.entries[later];
        }
        self.columns[position] = column;
        self.entries[position] = entry;
        self.ends[row as usize] += 1;
    }

    /// Adds the matrix of a cell.
    pub fn add_block(&mut self, rows: &[u32], columns: &[u32], block: &[Entry]) {
        for (&row, entries) in rows.iter().zip(block.chunks(columns.len())) {
            columns.iter().zip(entries).for_each(|(&column, &entry)| self.add(row, column, entry));
        }
    }

    /// What is only the rounding of a cancellation becomes zero, but stays in the pattern.
    pub fn finish(self, column_count: usize) -> Matrix<Entry> {
        let Self { mut starts, ends, mut columns, mut entries } = self;
        let mut count = 0;
        for (start, &end) in starts.iter_mut().zip(&ends) {
            let row = *start as usize..end as usize;
            let numbers: &mut [f64] = bytemuck::cast_slice_mut(&mut entries[row.clone()]);
            let rounding = 1e-14 * numbers.iter().map(|number| number.abs()).sum::<f64>();
            numbers.iter_mut().filter(|number| number.abs() <= rounding).for_each(|number| *number = 0.0);
            columns.copy_within(row.clone(), count);
            entries.copy_within(row.clone(), count);
            *start = count as u32;
            count += row.len();
        }
        starts[ends.len()] = count as u32;
        columns.truncate(count);
        entries.truncate(count);
        columns.shrink_to_fit();
        entries.shrink_to_fit();
        Matrix::new((ends.len(), column_count), starts, columns, entries)
    }
}

/// Repeated entries add up.
pub(super) fn from_triplets<Entry: NodeValue>(shape: (usize, usize), triplets: &[(u32, u32, Entry)]) -> Matrix<Entry> {
    let mut builder = Builder::new(shape.0, triplets.iter().map(|triplet| (triplet.0, 1)));
    triplets.iter().for_each(|&(row, column, entry)| builder.add(row, column, entry));
    builder.finish(shape.1)
}

/// The entries for which `keeps(row, column, entry)`.
pub(super) fn filtered<Entry: NodeValue>(
    matrix: &Matrix<Entry>,
    keeps: impl Fn(usize, usize, Entry) -> bool,
) -> Matrix<Entry> {
    let mut starts = vec![0];
    let mut columns = Vec::new();
    let mut entries = Vec::new();
    for index in 0..matrix.rows() {
        for (column, entry) in row(matrix, index).filter(|&(column, entry)| keeps(index, column, entry)) {
            columns.push(column as u32);
            entries.push(entry);
        }
        starts.push(columns.len() as u32);
    }
    columns.shrink_to_fit();
    entries.shrink_to_fit();
    Matrix::new(matrix.shape(), starts, columns, entries)
}

pub(super) fn transposed<Entry: NodeValue>(matrix: &Matrix<Entry>) -> Matrix<Entry> {
    matrix.transpose_view().to_csr()
}

/// The columns and entries of a row.
#[inline(always)]
pub(super) fn row<Entry: Copy>(matrix: &Matrix<Entry>, row: usize) -> impl Iterator<Item = (usize, Entry)> + Clone {
    let starts = matrix.indptr().into_raw_storage();
    let range = starts[row] as usize..starts[row + 1] as usize;
    matrix.indices()[range.clone()].iter().zip(&matrix.data()[range]).map(|(&column, &entry)| (column as usize, entry))
}

/// `(matrix * vector)[index]`.
#[inline(always)]
pub(super) fn row_times<Entry: Times<Input>, Input: NodeValue>(
    matrix: &Matrix<Entry>,
    index: usize,
    vector: &[Input],
) -> Entry::Product {
    row(matrix, index).fold(Default::default(), |sum, (column, entry)| sum + entry.times(vector[column]))
}

/// Calls `update(index, result[index])` for every row, on threads.
pub(super) fn for_each_row<V: NodeValue>(runtime: &Runtime, result: &mut [V], update: impl Fn(usize, &mut V) + Sync) {
    const ROWS_IN_TASK: usize = 4096;
    const BYTES_IN_ROW: usize = 50;
    runtime.team_for(BYTES_IN_ROW * result.len()).for_each(
        result.chunks_mut(ROWS_IN_TASK).enumerate(),
        |(task, results)| {
            (task * ROWS_IN_TASK..).zip(results).for_each(|(index, result)| update(index, result));
        },
    );
}

/// `result = matrix * vector`.
pub(super) fn multiply<Entry: Times<Input>, Input: NodeValue>(
    runtime: &Runtime,
    matrix: &Matrix<Entry>,
    vector: &[Input],
    result: &mut [Entry::Product],
) {
    for_each_row(runtime, result, |index, result| *result = row_times(matrix, index, vector));
}

/// `y += factor * x`.
pub(super) fn add_scaled<V: NodeValue>(y: &mut [V], factor: f64, x: &[V]) {
    y.iter_mut().zip(x).for_each(|(y, &x)| *y += x * factor);
}

/// `y *= factors`, value by value.
pub(super) fn scale<V: NodeValue>(y: &mut [V], factors: &[f64]) {
    y.iter_mut().zip(factors).for_each(|(y, &factor)| *y = *y * factor);
}

/// One over each value; zero stays zero.
pub(super) fn inverses(values: &[f64]) -> Vec<f64> {
    values.iter().map(|&value| if value > 0.0 { 1.0 / value } else { 0.0 }).collect()
}

/// This rank's share of an inner product.
pub(super) fn local_dot(a: &[f64], b: &[f64]) -> f64 {
    // Separate sums let the additions overlap.
    let (a_blocks, a_rest) = a.as_chunks::<8>();
    let (b_blocks, b_rest) = b.as_chunks::<8>();
    let mut sums = [0.0; 8];
    a_blocks.iter().zip(b_blocks).for_each(|(a, b)| (0..8).for_each(|k| sums[k] += a[k] * b[k]));
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

pub(super) fn dot(runtime: &Runtime, a: &[f64], b: &[f64]) -> f64 {
    runtime.world.total([local_dot(a, b)])[0]
}
