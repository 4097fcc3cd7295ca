//! Approximations `(D + L) D^-1 (D + U)` of the stiffness matrix: Gauss-Seidel, SSOR and incomplete factors.
//!
//! They act on each piece of a subdomain by itself, with the whole diagonal. Threads take pieces.

use std::ops::Range;

use crate::assembled::operator::Operator;
use crate::assembled::sparse::{Matrix, assemble};
use crate::runtime::Runtime;

pub(super) struct Triangular {
    lower: Matrix,
    upper: Matrix,
    /// Zero for what is no unknown.
    inverse_pivots: Vec<f64>,
    pieces: Vec<Range<usize>>,
}

/// The sum over one row of a piece's block, whose values start at `first`.
#[inline(always)]
fn row_product(matrix: &Matrix, row: usize, first: usize, values: &[f64]) -> f64 {
    let starts = matrix.indptr().into_raw_storage();
    let entries = starts[row] as usize..starts[row + 1] as usize;
    let terms = matrix.indices()[entries.clone()].iter().zip(&matrix.data()[entries]);
    terms.map(|(&column, entry)| entry * values[column as usize - first]).sum()
}

impl Triangular {
    /// With the entries of the stiffness matrix itself.
    pub fn of_stiffness(runtime: &Runtime, operator: &Operator) -> Self {
        let diagonal = operator.diagonal(runtime);
        let part = |is_inside: fn(&usize, &usize) -> bool| {
            assemble(operator.stiffness.shape(), |add| {
                for (row, entries) in
                    operator.stiffness.outer_iterator().enumerate().filter(|(row, _)| diagonal[*row] > 0.0)
                {
                    let inside =
                        entries.iter().filter(|(column, _)| diagonal[*column] > 0.0 && is_inside(column, &row));
                    inside.for_each(|(column, &entry)| add(row, column, entry));
                }
            })
        };
        Self {
            lower: part(usize::lt),
            upper: part(usize::gt),
            inverse_pivots: diagonal.iter().map(|&entry| if entry > 0.0 { 1.0 / entry } else { 0.0 }).collect(),
            pieces: operator.pieces.clone(),
        }
    }

    /// ILU(beta) of John and Tobiska 2000: fill outside the pattern is dropped, and `beta` times its size is added to
    /// the diagonal.
    pub fn factorized(mut self, beta: f64) -> Self {
        let (mut entries, mut pivot_row) = (Vec::new(), Vec::new());
        for row in 0..self.inverse_pivots.len() {
            if self.inverse_pivots[row] == 0.0 {
                continue;
            }
            let read = |matrix: &Matrix, row: usize, entries: &mut Vec<(usize, f64)>| {
                let range = matrix.indptr().outer_inds_sz(row);
                entries.extend(range.map(|entry| (matrix.indices()[entry] as usize, matrix.data()[entry])));
            };
            entries.clear();
            read(&self.lower, row, &mut entries);
            let (middle, original) = (entries.len(), 1.0 / self.inverse_pivots[row]);
            entries.push((row, original));
            read(&self.upper, row, &mut entries);
            for position in 0..middle {
                let (earlier, entry) = entries[position];
                pivot_row.clear();
                read(&self.upper, earlier, &mut pivot_row);
                for &(column, above) in &pivot_row {
                    let change = entry * self.inverse_pivots[earlier] * above;
                    match entries.iter().position(|own| own.0 == column) {
                        Some(target) => entries[target].1 -= change,
                        None => entries[middle].1 += beta * change.abs(),
                    }
                }
            }
            // Obtuse cells can drive an incomplete pivot to zero or below.
            self.inverse_pivots[row] =
                1.0 / if entries[middle].1 > 1e-3 * original { entries[middle].1 } else { original };
            for (matrix, entries) in [(&mut self.lower, &entries[..middle]), (&mut self.upper, &entries[middle + 1..])]
            {
                let range = matrix.indptr().outer_inds_sz(row);
                matrix.data_mut()[range].iter_mut().zip(entries).for_each(|(value, entry)| *value = entry.1);
            }
        }
        self
    }

    fn for_each_piece(&self, runtime: &Runtime, mut vector: &mut [f64], work: impl Fn(usize, &mut [f64]) + Sync) {
        let team = runtime.team_for(if self.pieces.len() > 1 { size_of_val(vector) } else { 0 });
        let pieces =
            self.pieces.iter().filter_map(move |piece| Some((piece.start, vector.split_off_mut(..piece.len())?)));
        team.for_each(pieces, |(first, values)| work(first, values));
    }

    fn forward(&self, first: usize, values: &mut [f64]) {
        for own in 0..values.len() {
            let row = first + own;
            values[own] = (values[own] - row_product(&self.lower, row, first, values)) * self.inverse_pivots[row];
        }
    }

    /// Applies `(D + L)^-1`.
    pub fn solve_lower(&self, runtime: &Runtime, vector: &mut [f64]) {
        self.for_each_piece(runtime, vector, |first, values| self.forward(first, values));
    }

    /// Applies the inverse of the whole product.
    pub fn solve(&self, runtime: &Runtime, vector: &mut [f64]) {
        self.for_each_piece(runtime, vector, |first, values| {
            self.forward(first, values);
            for own in (0..values.len()).rev() {
                values[own] -= row_product(&self.upper, first + own, first, values) * self.inverse_pivots[first + own];
            }
        });
    }
}
