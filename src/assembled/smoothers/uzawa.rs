//! The Uzawa smoother on matrices: a symmetric Gauss-Seidel sweep on the velocity, then `p += step * (B u - g) / mass`.
//!
//! On stretched cells, line relaxation follows the sweep.

use super::lines::Lines;
use super::step::SmoothingStep;
use super::triangular::Triangular;
use crate::assembled::operator::Operator;
use crate::assembled::sparse::{add_scaled, scale};
use crate::runtime::Runtime;

pub(super) struct Uzawa {
    sweep: Triangular,
    lines: Option<Lines>,
}

impl Uzawa {
    pub fn new(runtime: &Runtime, operator: &Operator, lines: Option<Lines>) -> Self {
        Self { sweep: Triangular::of_stiffness(runtime, operator).compensated(runtime, operator), lines }
    }
}

impl SmoothingStep for Uzawa {
    fn step(&mut self, runtime: &Runtime, operator: &Operator, b: &[f64], x: &mut [f64], scratch: &mut [f64]) {
        let (momentum, continuity) = operator.split_mut(scratch);
        operator.momentum_residual(runtime, b, x, momentum);
        self.sweep.solve(runtime, momentum);
        operator.velocity.expand(runtime, momentum);
        add_scaled(operator.split_mut(x).0, 1.0, momentum);
        if let Some(lines) = &mut self.lines {
            operator.momentum_residual(runtime, b, x, momentum);
            lines.solve(momentum);
            operator.velocity.expand(runtime, momentum);
            add_scaled(operator.split_mut(x).0, 1.0, momentum);
        }
        operator.continuity_residual(runtime, b, x, continuity);
        scale(continuity, &operator.inverse_pressure_mass);
        operator.pressure.expand(runtime, continuity);
        add_scaled(operator.split_mut(x).1, -operator.pair.tuning.pressure_step, continuity);
    }
}
