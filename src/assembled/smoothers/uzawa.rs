//! The Uzawa smoother on matrices: two Gauss-Seidel sweeps on the velocity, then `p += step * (B u - g) / mass`.

use super::Smoother;
use super::triangular::Triangular;
use crate::assembled::operator::Operator;
use crate::assembled::sparse::add_scaled;
use crate::patch::PRESSURE_STEP;
use crate::runtime::Runtime;

pub(super) struct Uzawa {
    sweep: Triangular,
}

impl Uzawa {
    pub fn new(runtime: &Runtime, operator: &Operator) -> Self {
        Self { sweep: Triangular::of_stiffness(runtime, operator) }
    }
}

impl Smoother for Uzawa {
    fn step(&mut self, runtime: &Runtime, operator: &Operator, b: &[f64], x: &mut [f64], scratch: &mut [f64]) {
        let (momentum, continuity) = scratch.split_at_mut(operator.velocities());
        for _ in 0..2 {
            operator.momentum_residual(runtime, b, x, momentum);
            self.sweep.solve_lower(runtime, momentum);
            operator.coupling.expand(runtime, momentum);
            add_scaled(x, 1.0, momentum);
        }
        operator.continuity_residual(runtime, b, x, continuity);
        for ((pressure, residual), mass) in x[momentum.len()..].iter_mut().zip(continuity).zip(&operator.pressure_mass)
        {
            *pressure -= PRESSURE_STEP * *residual / mass;
        }
    }
}
