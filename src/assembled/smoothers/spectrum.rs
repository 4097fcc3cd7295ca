//! The largest eigenvalue of a symmetric operator, by Lanczos's method.

use bytemuck::cast_slice_mut;

use crate::assembled::operator::Operator;
use crate::assembled::sparse::{add_scaled, dot, scale};
use crate::random::signed_unit;
use crate::runtime::Runtime;

/// The estimate comes from below, and with this many steps is within a fraction of a percent.
pub(super) const ENOUGH_STEPS: usize = 40;

/// The largest eigenvalue of `W A`, for `weights` with one entry for each node of the velocity.
pub(super) fn stiffness_radius(runtime: &Runtime, operator: &Operator, weights: &[f64], steps: usize) -> f64 {
    let weights: Vec<f64> = weights.iter().flat_map(|&weight| [weight; 2]).collect();
    spectral_radius(runtime, &weights, steps, |x, image| {
        operator.apply_stiffness(runtime, cast_slice_mut(x), cast_slice_mut(image));
    })
}

/// The largest size of an eigenvalue of `W K`, for diagonal `weights` that are zero where there is no unknown.
///
/// `apply(x, image)` sets `image = K x`, and may first fill in `x`.
pub(super) fn spectral_radius(
    runtime: &Runtime,
    weights: &[f64],
    steps: usize,
    mut apply: impl FnMut(&mut [f64], &mut [f64]),
) -> f64 {
    let roots: Vec<f64> = weights.iter().map(|weight| weight.sqrt()).collect();
    let seed = (runtime.world.rank() as u64) << 32;
    let random = |(index, &weight): (usize, &f64)| f64::from(weight > 0.0) * signed_unit(seed + index as u64);
    let mut next: Vec<f64> = weights.iter().enumerate().map(random).collect();
    let mut current = vec![0.0; next.len()];
    let mut scratch = vec![0.0; next.len()];
    let mut previous = current.clone();
    // The tridiagonal matrix: each diagonal entry, with the entry to its left.
    let mut rows: Vec<(f64, f64)> = Vec::new();
    for _ in 0..steps {
        let length = dot(runtime, &next, &next).sqrt();
        // A tiny space is soon exhausted.
        if length <= rows.last().map_or(0.0, |row| 1e-10 * (row.0.abs() + row.1)) {
            break;
        }
        std::mem::swap(&mut previous, &mut current);
        current.iter_mut().zip(&next).for_each(|(current, next)| *current = next / length);
        scratch.copy_from_slice(&current);
        scale(&mut scratch, &roots);
        apply(&mut scratch, &mut next);
        scale(&mut next, &roots);
        let diagonal = dot(runtime, &next, &current);
        add_scaled(&mut next, -diagonal, &current);
        add_scaled(&mut next, -length, &previous);
        rows.push((diagonal, if rows.is_empty() { 0.0 } else { length }));
    }
    tridiagonal_radius(&rows)
}

/// Bisection for the least `r` at which both `r - T` and `r + T` are positive definite.
fn tridiagonal_radius(rows: &[(f64, f64)]) -> f64 {
    let is_definite = |shift: f64, sign: f64| {
        let pivot = |last: f64, &(diagonal, left): &(f64, f64)| {
            Some(shift + sign * diagonal - left * left / last).filter(|&pivot| pivot > 0.0)
        };
        rows.iter().try_fold(1.0, pivot).is_some()
    };
    let mut low = 0.0;
    let mut high = rows.iter().map(|row| row.0.abs() + 2.0 * row.1).sum::<f64>();
    for _ in 0..60 {
        let middle = (low + high) / 2.0;
        *(if is_definite(middle, 1.0) && is_definite(middle, -1.0) { &mut high } else { &mut low }) = middle;
    }
    high
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::World;

    #[test]
    fn the_largest_size_is_found_at_either_end() {
        let world = World::serial();
        let runtime = Runtime::new(&world, Some(1)).unwrap();
        for (count, shift, radius) in [(5000, 1.0, 6.0), (5000, 3.0, 6.0), (3, 0.0, 8.0)] {
            let eigenvalues: Vec<f64> = (0..count).map(|k| 4.0 * f64::from(k) / f64::from(count - 1) - shift).collect();
            let estimate = spectral_radius(&runtime, &vec![2.0; count as usize], ENOUGH_STEPS, |x, image| {
                image.copy_from_slice(x);
                scale(image, &eigenvalues);
            });
            assert!(0.995 * radius < estimate && estimate < radius + 1e-9, "{estimate}");
        }
    }
}
