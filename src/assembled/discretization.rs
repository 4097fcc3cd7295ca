//! The assembled path as the solver sees it.

use super::equations::{LevelEquations, Vectors};
use super::hierarchy::{AssembledHierarchy, Level};
use super::solution::AssembledSolution;
use crate::coarse::FactorSize;
use crate::error::Result;
use crate::stokes::{DiscreteFlow, Discretization, Equations, Flow, Means, Posed};

pub(crate) struct Assembled {
    pub hierarchy: AssembledHierarchy,
    posed: Posed<Vectors>,
}

impl Assembled {
    pub fn new(hierarchy: AssembledHierarchy) -> Self {
        Self { hierarchy, posed: Posed::none() }
    }
}

impl Discretization for Assembled {
    fn finest(&self) -> usize {
        self.hierarchy.levels.len() - 1
    }

    fn factor_size(&self) -> FactorSize {
        self.hierarchy.coarse.solver.size
    }

    fn pose(&mut self, level: usize, flow: &Flow) -> Result<()> {
        self.posed.replace(level, || self.hierarchy.pose(level, flow))
    }

    fn equations(&mut self, level: usize) -> Box<dyn Equations + '_> {
        Box::new(LevelEquations { hierarchy: &mut self.hierarchy, vectors: self.posed.on(level) })
    }

    fn start_from_below(&mut self, level: usize) {
        let coarser = self.posed.take(level - 1);
        self.hierarchy.start_from(self.posed.on(level), coarser);
    }

    fn take_solution(&mut self, flow: &Flow, means: &Means) -> Box<dyn DiscreteFlow> {
        // The other vectors go at once, to make room for the copies.
        let values = self.posed.take(self.finest()).solution;
        let Level { space, operator, .. } = &self.hierarchy.levels[self.finest()];
        let indicator = operator.velocity.indicator(operator.nodes());
        Box::new(AssembledSolution::new(space.clone(), &values, indicator, flow, means))
    }
}
