//! The Braess-Sarazin smoother (Jiang and Chen 2012, equation 4.6; John and Tobiska 2000, equations 8 and 18).
//!
//! A step solves the system with `A` replaced by `C`, for the residual `(r, s)`:
//!
//! ```text
//! B C^-1 B' dp = B C^-1 r - s        du = C^-1 (r - B' dp)
//! ```
//!
//! `C` is alpha times the identity, the diagonal of `A`, its SSOR splitting or its ILU(beta) factors. The Schur system
//! is scaled by the pressure's mass, which changes nothing on a uniform mesh.

use super::Smoother;
use super::schur::SchurSolver;
use super::spectrum::spectral_radius;
use super::triangular::Triangular;
use crate::assembled::operator::Operator;
use crate::assembled::sparse::{add_scaled, multiply, scale};
use crate::multigrid::{Approximation, BraessSarazinSettings};
use crate::parallel::ExactSum;
use crate::runtime::Runtime;
use crate::timing::Phase;

/// The inverse of `C / alpha`.
enum Inverse {
    Identity,
    Diagonal(Vec<f64>),
    Triangular(Box<Triangular>),
}

impl Inverse {
    /// Turns a residual into a velocity.
    fn apply(&self, runtime: &Runtime, operator: &Operator, vector: &mut [f64]) {
        match self {
            Self::Identity => {}
            Self::Diagonal(factors) => scale(vector, factors),
            Self::Triangular(factors) => factors.solve(runtime, vector),
        }
        operator.coupling.expand(runtime, vector);
    }

    /// `velocity = (C / alpha)^-1 B' pressure`.
    fn respond(&self, runtime: &Runtime, operator: &Operator, pressure: &[f64], velocity: &mut [f64]) {
        multiply(runtime, &operator.gradient, pressure, velocity, |value, product| *value = product);
        operator.coupling.fold(runtime, velocity);
        self.apply(runtime, operator, velocity);
    }
}

pub(super) struct BraessSarazin {
    alpha: f64,
    inverse: Inverse,
    solver: SchurSolver,
    /// The inverse roots of the pressure's mass.
    scales: Vec<f64>,
    pressures: [Vec<f64>; 2],
    sums: Vec<ExactSum>,
}

impl BraessSarazin {
    pub fn new(runtime: &Runtime, operator: &Operator, settings: BraessSarazinSettings) -> Self {
        let triangular = || Triangular::of_stiffness(runtime, operator);
        let inverse = match settings.approximation {
            Approximation::Identity => Inverse::Identity,
            Approximation::Diagonal => Inverse::Diagonal(
                operator.diagonal(runtime).iter().map(|&entry| if entry > 0.0 { 1.0 / entry } else { 0.0 }).collect(),
            ),
            Approximation::Ssor => Inverse::Triangular(triangular().into()),
            Approximation::Ilu => Inverse::Triangular(triangular().factorized(settings.beta).into()),
        };
        let largest_eigenvalue = |weights: &[f64]| {
            spectral_radius(runtime, weights, |x, image| {
                operator.coupling.expand(runtime, x);
                multiply(runtime, &operator.stiffness, x, image, |value, product| *value = product);
                operator.coupling.fold(runtime, image);
            })
        };
        let alpha = settings.alpha.unwrap_or_else(|| match &inverse {
            Inverse::Identity => largest_eigenvalue(&operator.coupling.indicator(operator.velocities())),
            // Obtuse cells push the eigenvalue past 2, where an undamped step amplifies.
            Inverse::Diagonal(factors) => {
                Some(largest_eigenvalue(factors)).filter(|&largest| largest > 2.0).map_or(1.0, |largest| largest / 1.8)
            }
            Inverse::Triangular(_) => 1.0,
        });
        let (length, is_symmetric) = (operator.pressures(), settings.approximation != Approximation::Ilu);
        Self {
            alpha,
            inverse,
            solver: SchurSolver::new(length, settings.schur_tolerance, settings.schur_iterations, is_symmetric),
            scales: operator.pressure_mass.iter().map(|mass| mass.sqrt().recip()).collect(),
            pressures: [vec![0.0; length], vec![0.0; length]],
            sums: vec![ExactSum::ZERO; 2 * operator.part_count],
        }
    }
}

impl Smoother for BraessSarazin {
    fn step(&mut self, runtime: &Runtime, operator: &Operator, b: &[f64], x: &mut [f64], scratch: &mut [f64]) {
        let Self { alpha, inverse, solver, scales, pressures: [change, unscaled], sums } = self;
        let (velocity, continuity) = scratch.split_at_mut(operator.velocities());
        operator.momentum_residual(runtime, b, x, velocity);
        inverse.apply(runtime, operator, velocity);
        add_scaled(x, 1.0 / *alpha, velocity);

        // What is left of the continuity residual is now `s - B C^-1 r`, and the solve gives `-dp / alpha`.
        operator.continuity_residual(runtime, b, x, continuity);
        runtime.clock.time(Phase::Schur, operator.coupling.refinements(), || {
            operator.make_solvable(runtime, continuity, sums);
            scale(continuity, scales);
            solver.solve(runtime, continuity, change, |pressure, image| {
                unscaled
                    .iter_mut()
                    .zip(pressure.iter().zip(&*scales))
                    .for_each(|(value, (pressure, scale))| *value = pressure * scale);
                inverse.respond(runtime, operator, unscaled, velocity);
                multiply(runtime, &operator.divergence, velocity, image, |value, product| *value = product);
                scale(image, scales);
            });
            scale(change, scales);
        });
        inverse.respond(runtime, operator, change, velocity);
        add_scaled(x, 1.0, velocity);
        add_scaled(&mut x[velocity.len()..], -*alpha, change);
    }

    fn alpha(&self) -> Option<f64> {
        Some(self.alpha)
    }
}
