//! The direct solver of the coarsest level, for `A u + B' p = f` and `B u - C p = g`.
//!
//! With `M` the diagonal of the pressure's mass matrix, `epsilon M` is added to `C`. That makes the matrix
//! quasi-definite, so it has a sparse `L D L'` factorisation without pivoting (Vanderbei 1995). A discontinuous
//! pressure is eliminated beforehand, which leaves `A + B' M^-1 B / epsilon`. The outer iteration removes the relative
//! error of about `epsilon` over the squared inf-sup constant.
//!
//! A pressure mode that the equations leave undetermined would be magnified by `1 / epsilon`. So such modes are removed
//! from `g`, and then the pressure has none of them either.

use faer::sparse::Triplet;

use super::cholesky::{Cholesky, failure};
use crate::error::Result;
use crate::random::signed_unit;

/// The square root of the rounding unit balances the penalty's error against its loss of digits.
const EPSILON: f64 = 1e-8;

const MOST_UNDETERMINED_MODES: usize = 64;

/// A Stokes system with unit viscosity.
#[derive(Default)]
pub(crate) struct SaddlePoint {
    pub velocities: usize,
    /// The lower triangle of `A`, as row, column and value. Repeated entries add up.
    pub stiffness: Vec<(usize, usize, f64)>,
    /// The entries of `B`, sorted by pressure: pressure, velocity and value.
    pub divergence: Vec<(usize, usize, f64)>,
    /// The lower triangle of `C`, which only a continuous pressure may have.
    pub stabilization: Vec<(usize, usize, f64)>,
    pub is_pressure_continuous: bool,
    pub mass: Vec<f64>,
    /// For each part, its pressures if it is closed. They are then fixed only up to a constant.
    pub closed_parts: Vec<Vec<usize>>,
}

pub(crate) struct DirectSolver {
    system: SaddlePoint,
    factors: Cholesky,
    /// The undetermined pressures besides the constants, orthonormal with the weights `M`.
    modes: Vec<Vec<f64>>,
}

impl SaddlePoint {
    /// Leaves only the entries that a solve needs.
    fn factorize(&mut self) -> Result<Cholesky> {
        let stiffness = std::mem::take(&mut self.stiffness).into_iter();
        let mut entries: Vec<_> = stiffness.map(|(row, column, value)| Triplet::new(row, column, value)).collect();
        let mut size = self.velocities;
        if self.is_pressure_continuous {
            let divergence = std::mem::take(&mut self.divergence).into_iter();
            entries.extend(divergence.map(|(row, column, value)| Triplet::new(size + row, column, value)));
            let penalty = self.mass.iter().enumerate().map(|(row, mass)| (row, row, EPSILON * mass));
            let block = std::mem::take(&mut self.stabilization).into_iter().chain(penalty);
            entries.extend(block.map(|(row, column, value)| Triplet::new(size + row, size + column, -value)));
            size += self.mass.len();
        }
        for terms in self.divergence.chunk_by(|a, b| a.0 == b.0) {
            let penalty = 1.0 / (EPSILON * self.mass[terms[0].0]);
            for &(_, row, left) in terms {
                let lower = terms.iter().filter(|term| term.1 <= row);
                entries.extend(lower.map(|&(_, column, right)| Triplet::new(row, column, penalty * left * right)));
            }
        }
        Cholesky::new(size, entries)
    }
}

impl DirectSolver {
    pub fn new(mut system: SaddlePoint) -> Result<Self> {
        let mut solver = Self { factors: system.factorize()?, system, modes: Vec::new() };
        // The pairs with a discontinuous pressure are stable on every mesh.
        while solver.system.is_pressure_continuous
            && let Some(mode) = solver.find_mode()
        {
            if solver.modes.len() == MOST_UNDETERMINED_MODES {
                return Err(failure(format_args!("over {MOST_UNDETERMINED_MODES} pressure modes are undetermined")));
            }
            solver.modes.push(mode);
        }
        Ok(solver)
    }

    /// Inverse iteration, in which an undetermined pressure keeps its size and any other all but vanishes.
    fn find_mode(&mut self) -> Option<Vec<f64>> {
        let velocities = self.system.velocities;
        let mass = self.system.mass.clone();
        let seed = (self.modes.len() as u64) << 32;
        let mut vector = vec![0.0; velocities + mass.len()];
        vector[velocities..].iter_mut().zip(seed..).for_each(|(value, seed)| *value = signed_unit(seed));
        for step in 0..4 {
            vector[..velocities].fill(0.0);
            vector[velocities..].iter_mut().zip(&mass).for_each(|(value, mass)| *value *= -EPSILON * mass);
            self.solve(&mut vector);
            let norm =
                vector[velocities..].iter().zip(&mass).map(|(value, mass)| value * value * mass).sum::<f64>().sqrt();
            if !norm.is_normal() || (step > 0 && norm < 0.5) {
                return None;
            }
            vector.iter_mut().for_each(|value| *value /= norm);
        }
        Some(vector.split_off(velocities))
    }

    pub fn undetermined_modes(&self) -> usize {
        self.modes.len()
    }

    /// Removes from `g` what no velocity can meet.
    pub fn make_solvable(&self, rows: &mut [f64]) {
        let SaddlePoint { mass, closed_parts, .. } = &self.system;
        for cells in closed_parts.iter().filter(|cells| !cells.is_empty()) {
            let density =
                cells.iter().map(|&cell| rows[cell]).sum::<f64>() / cells.iter().map(|&cell| mass[cell]).sum::<f64>();
            cells.iter().for_each(|&cell| rows[cell] -= density * mass[cell]);
        }
        for mode in &self.modes {
            let size: f64 = rows.iter().zip(mode).map(|(row, mode)| row * mode).sum();
            rows.iter_mut().zip(mode.iter().zip(mass)).for_each(|(row, (mode, mass))| *row -= size * mode * mass);
        }
    }

    /// Turns `f` followed by `g` into `u` followed by `p`.
    pub fn solve(&mut self, vector: &mut [f64]) {
        self.make_solvable(&mut vector[self.system.velocities..]);
        let SaddlePoint { divergence, mass, .. } = &self.system;
        // Of the pressure, `eliminated` holds all or nothing.
        let (kept, eliminated) = vector.split_at_mut(self.factors.size());
        eliminated.iter_mut().zip(mass).for_each(|(value, mass)| *value /= EPSILON * mass);
        divergence.iter().for_each(|&(cell, column, entry)| kept[column] += entry * eliminated[cell]);

        self.factors.solve(kept);

        eliminated.iter_mut().zip(mass).for_each(|(value, mass)| *value *= -EPSILON * mass);
        divergence.iter().for_each(|&(cell, column, entry)| eliminated[cell] += entry * kept[column]);
        eliminated.iter_mut().zip(mass).for_each(|(value, mass)| *value /= EPSILON * mass);
    }
}
