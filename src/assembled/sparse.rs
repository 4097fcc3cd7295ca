//! Building sparse matrices, and multiplying with them on threads.

use sprs::CsMatI;

use crate::runtime::Runtime;

/// Compressed rows. The limit on a rank's unknowns keeps the indices within 32 bits.
pub(super) type Matrix = CsMatI<f64, u32>;

/// Takes one entry of a matrix: row, column and value.
pub(super) type Sink<'a> = &'a mut dyn FnMut(usize, usize, f64);

/// The sum of the entries that `generate` gives. It runs twice, which spares storing them as triplets.
pub(super) fn assemble(shape: (usize, usize), generate: impl Fn(Sink)) -> Matrix {
    let mut ends = vec![0_u32; shape.0 + 1];
    generate(&mut |row, _, _| ends[row + 1] += 1);
    (0..shape.0).for_each(|row| ends[row + 1] += ends[row]);
    let (mut columns, mut values) = (vec![0_u32; ends[shape.0] as usize], vec![0.0; ends[shape.0] as usize]);
    let mut filled = ends.clone();
    generate(&mut |row, column, value| {
        let (start, end) = (ends[row] as usize, filled[row] as usize);
        let position = start + columns[start..end].iter().take_while(|&&other| other < column as u32).count();
        if position < end && columns[position] == column as u32 {
            values[position] += value;
            return;
        }
        for later in (position..end).rev() {
            (columns[later + 1], values[later + 1]) = (columns[later], values[later]);
        }
        (columns[position], values[position]) = (column as u32, value);
        filled[row] += 1;
    });
    let mut count = 0;
    for row in 0..shape.0 {
        let kept = ends[row] as usize..filled[row] as usize;
        columns.copy_within(kept.clone(), count);
        values.copy_within(kept.clone(), count);
        (ends[row], count) = (count as u32, count + kept.len());
    }
    ends[shape.0] = count as u32;
    columns.truncate(count);
    values.truncate(count);
    columns.shrink_to_fit();
    values.shrink_to_fit();
    Matrix::new(shape, ends, columns, values)
}

pub(super) fn transposed(matrix: &Matrix) -> Matrix {
    matrix.transpose_view().to_csr()
}

/// Calls `store(result[row], (matrix * vector)[row])` for every row.
pub(super) fn multiply(
    runtime: &Runtime,
    matrix: &Matrix,
    vector: &[f64],
    result: &mut [f64],
    store: impl Fn(&mut f64, f64) + Sync,
) {
    const ROWS_IN_TASK: usize = 4096;
    let (starts, columns, values) = (matrix.indptr().into_raw_storage(), matrix.indices(), matrix.data());
    runtime.team_for(size_of_val(values)).for_each(result.chunks_mut(ROWS_IN_TASK).enumerate(), |(task, results)| {
        for (result, ends) in results.iter_mut().zip(starts[task * ROWS_IN_TASK..].windows(2)) {
            let row = ends[0] as usize..ends[1] as usize;
            store(
                result,
                columns[row.clone()]
                    .iter()
                    .zip(&values[row])
                    .map(|(&column, value)| value * vector[column as usize])
                    .sum(),
            );
        }
    });
}

/// `y += factor * x`.
pub(super) fn add_scaled(y: &mut [f64], factor: f64, x: &[f64]) {
    y.iter_mut().zip(x).for_each(|(y, x)| *y += factor * x);
}

/// `y *= factors`, value by value.
pub(super) fn scale(y: &mut [f64], factors: &[f64]) {
    y.iter_mut().zip(factors).for_each(|(y, factor)| *y *= factor);
}

/// This rank's share of an inner product.
pub(super) fn local_dot(a: &[f64], b: &[f64]) -> f64 {
    // Separate sums let the additions overlap.
    let ((a_blocks, a_rest), (b_blocks, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut sums = [0.0; 8];
    a_blocks.iter().zip(b_blocks).for_each(|(a, b)| (0..8).for_each(|k| sums[k] += a[k] * b[k]));
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

pub(super) fn dot(runtime: &Runtime, a: &[f64], b: &[f64]) -> f64 {
    runtime.world.total([local_dot(a, b)])[0]
}
