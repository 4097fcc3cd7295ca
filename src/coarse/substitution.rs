//! The two substitutions with one node's columns of `L`. Each column runs from the reciprocal of its diagonal down.
//!
//! Most nodes are so small that the ends of loops would take most of the time. So columns are applied four at a time,
//! in whole blocks of rows, which may reach past the end of a column. The factor and the vector have [`PADDING`] for
//! that. All sums have a fixed order, and so round alike on every instruction set.

use std::ops::Range;

use crate::simd::{Real, prefetch_shifted};

const COLUMNS: usize = 4;
const ROWS: usize = 8;
pub(super) const PADDING: usize = ROWS;

/// A node's columns, and whatever follows them.
#[derive(Clone, Copy)]
pub(super) struct Columns<'a, T> {
    pub entries: &'a [T],
    /// The numbers of rows and of columns.
    pub size: usize,
    pub count: usize,
}

/// Some columns: their triangle at the diagonal, and the blocks of rows below that.
struct Panel<'a, T, const N: usize> {
    triangle: [&'a [T]; N],
    blocks: [&'a [[T; ROWS]]; N],
}

impl<'a, T: Real> Columns<'a, T> {
    /// Solves `L y = b` for the first values, and subtracts their share from the others. It spoils the padding.
    #[inline(always)]
    pub fn forward(self, vector: &mut [f64]) {
        for panel in 0..self.count / COLUMNS {
            self.panel::<COLUMNS>(panel * COLUMNS).forward(&mut vector[panel * COLUMNS..]);
        }
        for first in self.count - self.count % COLUMNS..self.count {
            self.panel::<1>(first).forward(&mut vector[first..]);
        }
    }

    /// Solves `L' x = y` for the first values, given the others. The vector's padding must be zero.
    #[inline(always)]
    pub fn backward(self, vector: &mut [f64]) {
        let in_panels = self.count - self.count % COLUMNS;
        self.prefetch_before(in_panels..self.count);
        for first in (in_panels..self.count).rev() {
            self.panel::<1>(first).backward(&mut vector[first..]);
        }
        for panel in (0..self.count / COLUMNS).rev() {
            self.prefetch_before(panel * COLUMNS..(panel + 1) * COLUMNS);
            self.panel::<COLUMNS>(panel * COLUMNS).backward(&mut vector[panel * COLUMNS..]);
        }
    }

    #[inline(always)]
    fn start_of(self, column: usize) -> usize {
        column * (2 * self.size + 1 - column) / 2
    }

    /// The panels go down in memory while each is read upwards, which defeats the processor's own prefetcher.
    #[inline(always)]
    fn prefetch_before(self, columns: Range<usize>) {
        const LEAD_BYTES: usize = 4096;
        let entries = &self.entries[self.start_of(columns.start)..self.start_of(columns.end)];
        prefetch_shifted(entries, -(size_of_val(entries).max(LEAD_BYTES) as isize));
    }

    #[inline(always)]
    fn panel<const N: usize>(self, first: usize) -> Panel<'a, T, N> {
        let mut panel = Panel { triangle: [&[]; N], blocks: [&[]; N] };
        let mut start = self.start_of(first);
        let below = self.size - first - N;
        for k in 0..N {
            let (triangle, rest) = self.entries[start..].split_at(N - k);
            panel.triangle[k] = triangle;
            panel.blocks[k] = &rest.as_chunks().0[..below.div_ceil(ROWS)];
            start += N - k + below;
        }
        panel
    }
}

impl<T: Real, const N: usize> Panel<'_, T, N> {
    #[inline(always)]
    fn forward(&self, vector: &mut [f64]) {
        let (head, tail) = vector.split_at_mut(N);
        let mut solved = [0.0; N];
        solved.copy_from_slice(head);
        for k in 0..N {
            solved[k] *= self.triangle[k][0].to_double();
            for row in k + 1..N {
                solved[row] -= self.triangle[k][row - k].to_double() * solved[k];
            }
        }
        head.copy_from_slice(&solved);
        for (index, block) in tail.as_chunks_mut::<ROWS>().0[..self.blocks[0].len()].iter_mut().enumerate() {
            let mut values = *block;
            for (column, solved) in self.blocks.iter().zip(solved) {
                for row in 0..ROWS {
                    values[row] -= column[index][row].to_double() * solved;
                }
            }
            *block = values;
            // This keeps the compiler from vectorising across the blocks, with gathers.
            std::hint::black_box(());
        }
    }

    #[inline(always)]
    fn backward(&self, vector: &mut [f64]) {
        let (head, tail) = vector.split_at_mut(N);
        let mut sums = [[0.0; ROWS]; N];
        for (index, block) in tail.as_chunks::<ROWS>().0[..self.blocks[0].len()].iter().enumerate() {
            for (column, sum) in self.blocks.iter().zip(&mut sums) {
                for row in 0..ROWS {
                    sum[row] += column[index][row].to_double() * block[row];
                }
            }
        }
        for k in (0..N).rev() {
            let [a, b, c, d, e, f, g, h] = sums[k];
            let mut value = head[k] - (((a + e) + (c + g)) + ((b + f) + (d + h)));
            for row in (k + 1..N).rev() {
                value -= self.triangle[k][row - k].to_double() * head[row];
            }
            head[k] = value * self.triangle[k][0].to_double();
        }
    }
}
