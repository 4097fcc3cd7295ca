//! The saddle-point operator `K = [A B'; B 0]` of one level, with unit viscosity.

use std::ops::Range;

use super::coupling::Coupling;
use super::sparse::{Matrix, local_dot, multiply};
use crate::parallel::ExactSum;
use crate::runtime::Runtime;

pub(super) struct Operator {
    pub stiffness: Matrix,
    pub divergence: Matrix,
    pub gradient: Matrix,
    pub coupling: Coupling,
    /// The diagonals of the mass matrices, over this rank's cells.
    pub velocity_mass: Vec<f64>,
    pub pressure_mass: Vec<f64>,
    /// The velocity values of each piece of a subdomain. `stiffness` has no entry between pieces.
    pub pieces: Vec<Range<usize>>,
    /// Runs of pressure values, each with the closed part that it lies in.
    pub closed_runs: Vec<(usize, Range<usize>)>,
    pub part_count: usize,
}

impl Operator {
    pub fn velocities(&self) -> usize {
        self.velocity_mass.len()
    }

    pub fn pressures(&self) -> usize {
        self.pressure_mass.len()
    }

    pub fn zeros(&self) -> Vec<f64> {
        vec![0.0; self.velocities() + self.pressures()]
    }

    /// The momentum rows of `b - K x`.
    pub fn momentum_residual(&self, runtime: &Runtime, b: &[f64], x: &[f64], residual: &mut [f64]) {
        let (velocity, pressure) = x.split_at(self.velocities());
        residual.copy_from_slice(&b[..self.velocities()]);
        multiply(runtime, &self.stiffness, velocity, residual, |value, product| *value -= product);
        multiply(runtime, &self.gradient, pressure, residual, |value, product| *value -= product);
        self.coupling.fold(runtime, residual);
    }

    /// The continuity rows of `b - K x`.
    pub fn continuity_residual(&self, runtime: &Runtime, b: &[f64], x: &[f64], residual: &mut [f64]) {
        residual.copy_from_slice(&b[self.velocities()..]);
        multiply(runtime, &self.divergence, x, residual, |value, product| *value -= product);
    }

    pub fn residual(&self, runtime: &Runtime, b: &[f64], x: &[f64], residual: &mut [f64]) {
        let (momentum, continuity) = residual.split_at_mut(self.velocities());
        self.momentum_residual(runtime, b, x, momentum);
        self.continuity_residual(runtime, b, x, continuity);
    }

    /// `image = K x`.
    pub fn apply(&self, runtime: &Runtime, x: &[f64], image: &mut [f64]) {
        let (momentum, continuity) = image.split_at_mut(self.velocities());
        multiply(runtime, &self.stiffness, x, momentum, |value, product| *value = product);
        multiply(runtime, &self.gradient, &x[self.velocities()..], momentum, |value, product| *value += product);
        self.coupling.fold(runtime, momentum);
        multiply(runtime, &self.divergence, x, continuity, |value, product| *value = product);
    }

    /// This rank's share of the inner product of two residuals, in the solver's norm.
    pub fn local_product(&self, a: &[f64], b: &[f64]) -> f64 {
        let split = self.velocities();
        let continuity = a[split..].iter().zip(&b[split..]).zip(&self.pressure_mass).map(|((a, b), mass)| a * b / mass);
        local_dot(&a[..split], &b[..split]) + continuity.sum::<f64>()
    }

    /// Removes from continuity rows the sum on each closed part, which only rounding puts there and no velocity can
    /// meet. `sums` is scratch, two for each part.
    pub fn make_solvable(&self, runtime: &Runtime, rows: &mut [f64], sums: &mut [ExactSum]) {
        sums.fill(ExactSum::ZERO);
        for (part, run) in &self.closed_runs {
            sums[2 * part].add(rows[run.clone()].iter().sum());
            sums[2 * part + 1].add(self.pressure_mass[run.clone()].iter().sum());
        }
        runtime.world.add_up(sums);
        for (part, run) in &self.closed_runs {
            let density = sums[2 * part].value() / sums[2 * part + 1].value();
            run.clone().for_each(|row| rows[row] -= density * self.pressure_mass[row]);
        }
    }

    /// The diagonal of `E' A E`; zero for what is no unknown of this rank.
    ///
    /// A mortar brings in entries of either sign. Where one touches a value, the diagonal is raised to half of a bound
    /// on the row's absolute sum, which keeps a Jacobi step from amplifying anything.
    pub fn diagonal(&self, runtime: &Runtime) -> Vec<f64> {
        let mut diagonal: Vec<f64> = self.stiffness.diag_iter().map(|entry| entry.copied().unwrap_or(0.0)).collect();
        self.coupling.reweighted(|weight| weight * weight).fold(runtime, &mut diagonal);

        let absolute = self.coupling.reweighted(f64::abs);
        let (mut spreads, mut touched) = (vec![1.0; self.velocities()], vec![[0.0; 2]; self.velocities() / 2]);
        absolute.expand(runtime, &mut spreads);
        let rows = self.stiffness.outer_iterator();
        let mut sums: Vec<f64> =
            rows.map(|row| row.iter().map(|(column, entry)| entry.abs() * spreads[column]).sum()).collect();
        absolute.fold(runtime, &mut sums);
        self.coupling.nonmortar().iter().for_each(|&node| touched[node as usize] = [1.0; 2]);
        absolute.fold(runtime, touched.as_flattened_mut());
        for row in (0..diagonal.len()).filter(|&row| touched.as_flattened()[row] > 0.0) {
            diagonal[row] = diagonal[row].max(sums[row] / 2.0);
        }
        diagonal
    }
}
