//! The Braess-Sarazin smoother (Jiang and Chen 2012, equation 4.6; John and Tobiska 2000, equations 8 and 18).
//!
//! A step solves the system with `A` replaced by `C`, for the residual `(r, s)`:
//!
//! ```text
//! (B C^-1 B' + G) dp = B C^-1 r - s         du = C^-1 (r - B' dp)
//! ```
//!
//! `C` is alpha times the identity, the diagonal of `A`, its SSOR splitting or its ILU(beta) factors, and `G` is the
//! stabilisation. The Schur system is scaled by the pressure's mass, which changes nothing on a uniform mesh.

use super::schur::SchurSolver;
use super::spectrum::{ENOUGH_STEPS, stiffness_radius};
use super::step::SmoothingStep;
use super::triangular::Triangular;
use crate::assembled::operator::Operator;
use crate::assembled::sparse::{add_scaled, for_each_row, inverses, multiply, row_times, scale};
use crate::geometry::Point;
use crate::parallel::ExactSum;
use crate::runtime::{Phase, Runtime};
use crate::settings::{Approximation, BraessSarazinSettings};

/// Unless the case gives `alpha`, it scales the diagonal so that no eigenvalue of `D^-1 A` passes this.
const LARGEST_DAMPED_EIGENVALUE: f64 = 1.8;

/// The inverse of `C / alpha`.
enum Inverse {
    Identity,
    Diagonal(Vec<f64>),
    Triangular(Box<Triangular>),
}

impl Inverse {
    /// Turns a residual into a velocity.
    fn apply(&self, runtime: &Runtime, operator: &Operator, vector: &mut [Point]) {
        match self {
            Self::Identity => {}
            Self::Diagonal(factors) => scale(vector, factors),
            Self::Triangular(factors) => factors.solve(runtime, vector),
        }
        operator.velocity.expand(runtime, vector);
    }

    /// `velocity = (C / alpha)^-1 B' pressure`.
    fn respond(&self, runtime: &Runtime, operator: &Operator, pressure: &[f64], velocity: &mut [Point]) {
        multiply(runtime, &operator.matrices().continuity.gradient, pressure, velocity);
        operator.velocity.fold(runtime, velocity);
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
        let inverse = match settings.approximation {
            Approximation::Identity => Inverse::Identity,
            Approximation::Diagonal => Inverse::Diagonal(inverses(&operator.diagonal(runtime))),
            Approximation::Ssor => Inverse::Triangular(Triangular::of_stiffness(runtime, operator).into()),
            Approximation::Ilu => {
                Inverse::Triangular(Triangular::incomplete_factors(runtime, operator, settings.beta).into())
            }
        };
        let largest_eigenvalue = |weights: &[f64]| stiffness_radius(runtime, operator, weights, ENOUGH_STEPS);
        let alpha = settings.alpha.unwrap_or_else(|| match &inverse {
            Inverse::Identity => largest_eigenvalue(&operator.velocity.indicator(operator.nodes())),
            // The eigenvalue is about 2 or more, at which an undamped step leaves the roughest error as it is.
            Inverse::Diagonal(factors) => (largest_eigenvalue(factors) / LARGEST_DAMPED_EIGENVALUE).max(1.0),
            Inverse::Triangular(_) => 1.0,
        });
        let length = operator.pressures();
        let is_symmetric = settings.approximation != Approximation::Ilu;
        Self {
            alpha,
            inverse,
            solver: SchurSolver::new(length, settings.schur_tolerance, settings.schur_iterations, is_symmetric),
            scales: operator.inverse_pressure_mass.iter().map(|weight| weight.sqrt()).collect(),
            pressures: [vec![0.0; length], vec![0.0; length]],
            sums: vec![ExactSum::ZERO; 2 * operator.part_count],
        }
    }
}

impl SmoothingStep for BraessSarazin {
    fn step(&mut self, runtime: &Runtime, operator: &Operator, b: &[f64], x: &mut [f64], scratch: &mut [f64]) {
        let Self { alpha, inverse, solver, scales, pressures: [change, unscaled], sums } = self;
        let (velocity, continuity) = operator.split_mut(scratch);
        operator.momentum_residual(runtime, b, x, velocity);
        inverse.apply(runtime, operator, velocity);
        add_scaled(operator.split_mut(x).0, 1.0 / *alpha, velocity);

        // What is left of the continuity residual is now `s - B C^-1 r`, and the solve gives `-dp / alpha`.
        operator.continuity_residual(runtime, b, x, continuity);
        runtime.clock.time(Phase::Schur, operator.level(), || {
            operator.make_solvable(runtime, continuity, sums);
            scale(continuity, scales);
            solver.solve(runtime, continuity, change, |pressure, image| {
                unscaled
                    .iter_mut()
                    .zip(pressure.iter().zip(&*scales))
                    .for_each(|(value, (pressure, scale))| *value = pressure * scale);
                operator.pressure.expand(runtime, unscaled);
                inverse.respond(runtime, operator, unscaled, velocity);
                multiply(runtime, &operator.matrices().continuity.divergence, velocity, image);
                if let Some(matrix) = &operator.matrices().continuity.stabilization {
                    for_each_row(runtime, image, |row, image| *image += *alpha * row_times(matrix, row, unscaled));
                }
                operator.pressure.fold(runtime, image);
                scale(image, scales);
            });
            scale(change, scales);
            operator.pressure.expand(runtime, change);
        });
        inverse.respond(runtime, operator, change, velocity);
        add_scaled(operator.split_mut(x).0, 1.0, velocity);
        add_scaled(operator.split_mut(x).1, -*alpha, change);
    }

    fn alpha(&self) -> Option<f64> {
        Some(self.alpha)
    }
}
