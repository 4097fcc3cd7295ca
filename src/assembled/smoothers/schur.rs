//! Krylov methods for the pressure Schur system, across all ranks. Both start from zero.

use crate::assembled::sparse::{add_scaled, dot};
use crate::runtime::Runtime;

/// GMRES restarts after this many steps.
const LONGEST_BASIS: usize = 30;

/// Stops at the first of a reduction of the residual and a number of steps.
pub(super) struct SchurSolver {
    tolerance: f64,
    most_steps: usize,
    /// The direction and its image for CG; the basis for GMRES.
    vectors: Vec<Vec<f64>>,
    is_symmetric: bool,
}

impl SchurSolver {
    pub fn new(length: usize, tolerance: f64, most_steps: usize, is_symmetric: bool) -> Self {
        let count = if is_symmetric { 2 } else { most_steps.min(LONGEST_BASIS) + 1 };
        Self { tolerance, most_steps, vectors: vec![vec![0.0; length]; count], is_symmetric }
    }

    /// Solves `S solution = residual`, where `apply(v, image)` sets `image = S v`. It overwrites `residual`.
    pub fn solve(
        &mut self,
        runtime: &Runtime,
        residual: &mut [f64],
        solution: &mut [f64],
        apply: impl FnMut(&[f64], &mut [f64]),
    ) {
        solution.fill(0.0);
        if self.is_symmetric {
            self.conjugate_gradients(runtime, residual, solution, apply);
        } else {
            self.gmres(runtime, residual, solution, apply);
        }
    }

    fn conjugate_gradients(
        &mut self,
        runtime: &Runtime,
        residual: &mut [f64],
        solution: &mut [f64],
        mut apply: impl FnMut(&[f64], &mut [f64]),
    ) {
        let [direction, image] = &mut self.vectors[..] else { return };
        let mut square = dot(runtime, residual, residual);
        let goal = self.tolerance.powi(2) * square;
        direction.copy_from_slice(residual);
        for _ in 0..self.most_steps {
            apply(direction, image);
            let step = square / dot(runtime, direction, image);
            if !(step > 0.0 && step.is_finite()) {
                return;
            }
            add_scaled(solution, step, direction);
            add_scaled(residual, -step, image);
            let previous = std::mem::replace(&mut square, dot(runtime, residual, residual));
            if square <= goal {
                return;
            }
            let factor = square / previous;
            direction
                .iter_mut()
                .zip(&*residual)
                .for_each(|(direction, residual)| *direction = residual + factor * *direction);
        }
    }

    /// With Givens rotations (Saad and Schultz 1986).
    fn gmres(
        &mut self,
        runtime: &Runtime,
        right_side: &[f64],
        solution: &mut [f64],
        mut apply: impl FnMut(&[f64], &mut [f64]),
    ) {
        let basis = &mut self.vectors;
        let goal = self.tolerance * dot(runtime, right_side, right_side).sqrt();
        let mut steps_left = self.most_steps;
        basis[0].copy_from_slice(right_side);
        loop {
            let mut columns = [[0.0; LONGEST_BASIS + 1]; LONGEST_BASIS];
            let mut rotations = [[0.0; 2]; LONGEST_BASIS];
            let mut target = [0.0; LONGEST_BASIS + 1];
            target[0] = normalize(runtime, &mut basis[0]);
            let mut count = 0;
            while count < steps_left.min(basis.len() - 1) && target[count].abs() > goal {
                let (known, rest) = basis.split_at_mut(count + 1);
                let column = &mut columns[count];
                apply(&known[count], &mut rest[0]);
                for (entry, vector) in column.iter_mut().zip(&*known) {
                    *entry = dot(runtime, vector, &rest[0]);
                    add_scaled(&mut rest[0], -*entry, vector);
                }
                column[count + 1] = normalize(runtime, &mut rest[0]);
                (0..count).for_each(|row| rotate(rotations[row], &mut column[row..]));
                let length = column[count].hypot(column[count + 1]);
                if !length.is_normal() {
                    steps_left = count;
                    break;
                }
                rotations[count] = [column[count] / length, column[count + 1] / length];
                rotate(rotations[count], &mut column[count..]);
                rotate(rotations[count], &mut target[count..]);
                count += 1;
            }
            let remainder = target[count].abs();
            for row in (0..count).rev() {
                let weight = target[row] / columns[row][row];
                add_scaled(&mut target[..row], -weight, &columns[row]);
                add_scaled(solution, weight, &basis[row]);
            }
            steps_left -= count;
            if steps_left == 0 || count == 0 || remainder <= goal {
                return;
            }
            apply(solution, &mut basis[0]);
            basis[0].iter_mut().zip(right_side).for_each(|(value, given)| *value = given - *value);
        }
    }
}

fn normalize(runtime: &Runtime, vector: &mut [f64]) -> f64 {
    let length = dot(runtime, vector, vector).sqrt();
    let factor = if length > 0.0 { 1.0 / length } else { 0.0 };
    vector.iter_mut().for_each(|value| *value *= factor);
    length
}

/// Turns the first two entries.
fn rotate([cosine, sine]: [f64; 2], entries: &mut [f64]) {
    (entries[0], entries[1]) = (cosine * entries[0] + sine * entries[1], cosine * entries[1] - sine * entries[0]);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::World;

    #[test]
    fn both_methods_reach_their_tolerance_across_restarts() {
        let world = World::serial();
        let runtime = Runtime::new(&world, Some(1)).unwrap();
        for (drift, is_symmetric) in [(0.0, true), (0.1, false)] {
            let apply = |x: &[f64], image: &mut [f64]| {
                let at = |index: usize| x.get(index).copied().unwrap_or(0.0);
                (0..x.len()).for_each(|k| {
                    image[k] = 2.02 * x[k] - (1.0 + drift) * at(k.wrapping_sub(1)) - (1.0 - drift) * at(k + 1)
                });
            };
            let mut solution = vec![0.0; 100];
            let mut image = vec![0.0; 100];
            SchurSolver::new(100, 1e-11, 2000, is_symmetric).solve(&runtime, &mut vec![1.0; 100], &mut solution, apply);
            apply(&solution, &mut image);
            assert!(image.iter().all(|value| (value - 1.0).abs() < 1e-9));
        }
    }
}
