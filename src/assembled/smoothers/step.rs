//! What the cycle asks of a smoother.

use crate::assembled::operator::Operator;
use crate::runtime::Runtime;

pub(crate) trait SmoothingStep {
    /// Improves `x` as a solution of `K x = b`. `scratch` is as long as they are.
    fn step(&mut self, runtime: &Runtime, operator: &Operator, b: &[f64], x: &mut [f64], scratch: &mut [f64]);

    /// The Braess-Sarazin factor in force.
    fn alpha(&self) -> Option<f64> {
        None
    }
}
