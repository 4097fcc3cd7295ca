//! Approximations `(D + L) D^-1 (D + U)` of the stiffness matrix: SSOR and incomplete factors.
//!
//! They act on each piece of a subdomain by itself, with the whole diagonal. Threads take pieces.

use std::ops::Range;

use crate::assembled::coupling::Directions;
use crate::assembled::operator::Operator;
use crate::assembled::sparse::{Matrix, filtered, inverses, row};
use crate::geometry::Point;
use crate::runtime::Runtime;

pub(super) struct Triangular {
    lower: Matrix,
    upper: Matrix,
    /// Zero for what is no unknown.
    inverse_pivots: Vec<f64>,
    directions: Directions,
    pieces: Vec<Range<usize>>,
}

/// The sum over one row of a piece's block, whose values start at `first`.
#[inline(always)]
fn row_product(matrix: &Matrix, index: usize, first: usize, values: &[Point]) -> Point {
    row(matrix, index).fold(Point::default(), |sum, (column, entry)| sum + values[column - first] * entry)
}

impl Triangular {
    /// With the entries of the stiffness matrix itself.
    pub fn of_stiffness(runtime: &Runtime, operator: &Operator) -> Self {
        Self::of_entries(runtime, operator, |entry| entry != 0.0)
    }

    /// Adds to each pivot half of what its row has outside the piece (Baker, Falgout, Kolev and Yang 2011). Otherwise
    /// two pieces both correct the error between them, and overshoot it twofold.
    pub fn compensated(mut self, runtime: &Runtime, operator: &Operator) -> Self {
        let sums = operator.absolute_sums(runtime, operator.velocity.indicator(operator.nodes()));
        for (node, inverse) in self.inverse_pivots.iter_mut().enumerate().filter(|(_, inverse)| **inverse > 0.0) {
            let inside: f64 = row(&self.lower, node).chain(row(&self.upper, node)).map(|(_, entry)| entry.abs()).sum();
            let pivot = 1.0 / *inverse;
            *inverse = 1.0 / (pivot + (sums[node] - pivot - inside).max(0.0) / 2.0);
        }
        self
    }

    fn of_entries(runtime: &Runtime, operator: &Operator, is_kept: fn(f64) -> bool) -> Self {
        let diagonal = operator.diagonal(runtime);
        let mut piece_of = vec![None; operator.nodes()];
        for (nodes, piece) in operator.pieces.iter().zip(0_u32..) {
            nodes.clone().filter(|&node| diagonal[node] > 0.0).for_each(|node| piece_of[node] = Some(piece));
        }
        let part = |is_inside: fn(&usize, &usize) -> bool| {
            filtered(&operator.matrices().stiffness, |row, column, entry| {
                is_inside(&column, &row)
                    && is_kept(entry)
                    && piece_of[row].is_some()
                    && piece_of[row] == piece_of[column]
            })
        };
        Self {
            lower: part(usize::lt),
            upper: part(usize::gt),
            inverse_pivots: inverses(&diagonal),
            directions: operator.velocity.directions.clone(),
            pieces: operator.pieces.clone(),
        }
    }

    /// ILU(beta) of John and Tobiska 2000: fill outside the pattern is dropped, and `beta` times its size is added to
    /// the diagonal.
    pub fn incomplete_factors(runtime: &Runtime, operator: &Operator, beta: f64) -> Self {
        Self::of_entries(runtime, operator, |_| true).factorized(beta)
    }

    fn factorized(mut self, beta: f64) -> Self {
        let mut entries = Vec::new();
        let mut pivot_row = Vec::new();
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
            let middle = entries.len();
            let original = 1.0 / self.inverse_pivots[row];
            entries.push((row, original));
            read(&self.upper, row, &mut entries);
            for position in 0..middle {
                let (earlier, entry) = entries[position];
                pivot_row.clear();
                read(&self.upper, earlier, &mut pivot_row);
                for &(column, above) in &pivot_row {
                    let change = entry * self.inverse_pivots[earlier] * above;
                    match entries.iter().position(|entry| entry.0 == column) {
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

    fn for_each_piece(&self, runtime: &Runtime, mut vector: &mut [Point], work: impl Fn(usize, &mut [Point]) + Sync) {
        let team = runtime.team_for(if self.pieces.len() > 1 { size_of_val(vector) } else { 0 });
        let pieces =
            self.pieces.iter().filter_map(move |piece| Some((piece.start, vector.split_off_mut(..piece.len())?)));
        team.for_each(pieces, |(first, values)| work(first, values));
    }

    /// Applies the inverse of the whole product.
    pub fn solve(&self, runtime: &Runtime, vector: &mut [Point]) {
        self.for_each_piece(runtime, vector, |first, values| {
            for own in 0..values.len() {
                let value = (values[own] - row_product(&self.lower, first + own, first, values))
                    * self.inverse_pivots[first + own];
                values[own] = self.directions.confine(first + own, value);
            }
            for own in (0..values.len()).rev() {
                let change = row_product(&self.upper, first + own, first, values) * self.inverse_pivots[first + own];
                values[own] -= self.directions.confine(first + own, change);
            }
        });
    }
}
