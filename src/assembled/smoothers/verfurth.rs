//! Verfürth's smoother: Richardson's iteration on the squared system (Deng and Feng 2002, equation 2.5).
//!
//! With `M` the matrix of the scaled norm `|u|^2 + h^2 |p|^2`, and `L` the largest eigenvalue of `M^-1 K` in size,
//!
//! ```text
//! x += M^-1 K M^-1 (b - K x) / L^2
//! ```
//!
//! `h^2` is a fraction of the mean cell area that each pair states, and `M` is the diagonal of the mass matrices.
//! Squaring squares the condition number, so this smoother needs dozens of steps.

use super::spectrum::{ENOUGH_STEPS, spectral_radius};
use super::step::SmoothingStep;
use crate::assembled::operator::Operator;
use crate::assembled::sparse::{inverses, scale};
use crate::runtime::Runtime;

pub(super) struct Verfurth {
    /// `M^-1 / L`.
    steps: Vec<f64>,
    image: Vec<f64>,
}

impl Verfurth {
    pub fn new(runtime: &Runtime, operator: &Operator) -> Self {
        let mut masses = operator.velocity_mass.clone();
        operator.velocity.reweighted(|weight| weight * weight).fold(runtime, &mut masses);
        let square = operator.pair.tuning.norm_scale * operator.mean_cell_area;
        let pressure_masses = operator.pressure_mass.iter().map(|mass| mass * square);
        let mut steps = inverses(&masses.iter().flat_map(|&mass| [mass; 2]).chain(pressure_masses).collect::<Vec<_>>());
        let radius = spectral_radius(runtime, &steps, ENOUGH_STEPS, |x, image| {
            operator.expand(runtime, x);
            operator.apply(runtime, x, image);
        });
        steps.iter_mut().for_each(|step| *step /= radius);
        Self { steps, image: operator.zeros() }
    }
}

impl SmoothingStep for Verfurth {
    fn step(&mut self, runtime: &Runtime, operator: &Operator, b: &[f64], x: &mut [f64], scratch: &mut [f64]) {
        operator.residual(runtime, b, x, scratch);
        scale(scratch, &self.steps);
        operator.expand(runtime, scratch);
        operator.apply(runtime, scratch, &mut self.image);
        x.iter_mut().zip(&self.image).zip(&self.steps).for_each(|((x, image), step)| *x += step * image);
        operator.expand(runtime, x);
    }
}
