//! Levels that are each factorised by themselves, so that the direct method has error bars too.

use crate::coarse::FactorSize;
use crate::error::Result;
use crate::stokes::{DiscreteFlow, Discretization, Equations, Flow, Means};

/// From coarse to fine. Each has a single level.
pub(super) struct SeparateLevels(pub Vec<Box<dyn Discretization>>);

impl Discretization for SeparateLevels {
    fn finest(&self) -> usize {
        self.0.len() - 1
    }

    fn factor_size(&self) -> FactorSize {
        self.0[self.finest()].factor_size()
    }

    fn pose(&mut self, level: usize, flow: &Flow) -> Result<()> {
        self.0[level].pose(0, flow)
    }

    fn equations(&mut self, level: usize) -> Box<dyn Equations + '_> {
        self.0[level].equations(0)
    }

    /// A direct solve needs no start value.
    fn start_from_below(&mut self, _: usize) {}

    fn take_solution(&mut self, flow: &Flow, means: &Means) -> Box<dyn DiscreteFlow> {
        let finest = self.finest();
        self.0[finest].take_solution(flow, means)
    }
}
