//! Verfürth's smoother: Richardson's iteration on the squared system (Deng and Feng 2002, equation 2.5).
//!
//! With `M` the matrix of the scaled norm `|u|^2 + h^2 |p|^2`, and `L` the largest eigenvalue of `M^-1 K` in size,
//!
//! ```text
//! x += M^-1 K M^-1 (b - K x) / L^2
//! ```
//!
//! `h^2` is a quarter of the mean cell area. `M` is the diagonal of the mass matrices, which off the mortars is all
//! of them. Squaring squares the condition number, so this smoother needs dozens of steps.

use super::Smoother;
use super::spectrum::spectral_radius;
use crate::assembled::operator::Operator;
use crate::assembled::sparse::scale;
use crate::runtime::Runtime;

pub(super) struct Verfurth {
    /// `M^-1 / L`.
    steps: Vec<f64>,
    image: Vec<f64>,
}

impl Verfurth {
    pub fn new(runtime: &Runtime, operator: &Operator) -> Self {
        let mut masses = operator.velocity_mass.clone();
        operator.coupling.reweighted(|weight| weight * weight).fold(runtime, &mut masses);
        let [area, cells] = runtime.world.total([operator.pressure_mass.iter().sum(), operator.pressures() as f64]);
        masses.extend(operator.pressure_mass.iter().map(|mass| mass * area / (4.0 * cells)));
        let mut steps: Vec<f64> = masses.iter().map(|&mass| if mass > 0.0 { 1.0 / mass } else { 0.0 }).collect();
        let radius = spectral_radius(runtime, &steps, |x, image| {
            operator.coupling.expand(runtime, x);
            operator.apply(runtime, x, image);
        });
        steps.iter_mut().for_each(|step| *step /= radius);
        Self { steps, image: operator.zeros() }
    }
}

impl Smoother for Verfurth {
    fn step(&mut self, runtime: &Runtime, operator: &Operator, b: &[f64], x: &mut [f64], scratch: &mut [f64]) {
        operator.residual(runtime, b, x, scratch);
        scale(scratch, &self.steps);
        operator.coupling.expand(runtime, scratch);
        operator.apply(runtime, scratch, &mut self.image);
        x.iter_mut().zip(&self.image).zip(&self.steps).for_each(|((x, image), step)| *x += step * image);
        operator.coupling.expand(runtime, x);
    }
}
