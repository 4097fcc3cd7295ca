//! The equations of one level, as Newton's method sees them.

use bytemuck::cast_slice;

use super::equations::{LevelEquations, Vectors};
use super::fluid_operator::borrowed;
use super::hierarchy::Level;
use super::sparse::dot;
use crate::error::Result;
use crate::fluid::Linearization;
use crate::multigrid::{Hierarchy, System};
use crate::runtime::Phase;
use crate::stokes::NonlinearEquations;

impl NonlinearEquations for LevelEquations<'_> {
    fn values(&self) -> &[f64] {
        &self.vectors.solution
    }

    fn set_values(&mut self, values: &[f64]) {
        let operator = &self.hierarchy.levels[self.vectors.level].operator;
        let before = std::mem::replace(&mut self.vectors.solution, values.to_vec());
        let velocity = operator.split_mut(&mut self.vectors.solution).0;
        for &node in &operator.velocity.walls {
            velocity[node as usize] = operator.split(&before).0[node as usize];
        }
        operator.expand(&self.hierarchy.runtime, &mut self.vectors.solution);
    }

    fn speed(&self, values: &[f64]) -> f64 {
        let velocity = cast_slice(self.level().operator.split(values).0);
        dot(&self.hierarchy.runtime, velocity, velocity).sqrt()
    }

    fn evaluate(&mut self, inertia: Option<f64>) -> Result<f64> {
        let runtime = &*self.hierarchy.runtime;
        let Level { operator, right_side, .. } = &mut self.hierarchy.levels[self.vectors.level];
        let Vectors { load, solution, residual_norm, .. } = &mut *self.vectors;
        let about =
            inertia.map(|inertia| (operator.split(solution).0, Linearization { inertia, ..Linearization::PICARD }));
        runtime.clock.time(Phase::Residual, operator.level(), || {
            operator.outer_residual(runtime, about, load, solution, right_side)?;
            *residual_norm = operator.norm(runtime, right_side);
            Ok(*residual_norm)
        })
    }

    fn linearize(&mut self, how: Option<Linearization>) -> Result<()> {
        let velocity = self.level().operator.split(&self.vectors.solution).0;
        self.vectors.about = how.map(|how| (velocity.to_vec(), how));
        self.hierarchy.linearize(self.vectors.level, borrowed(&self.vectors.about))
    }

    fn is_direct(&self) -> bool {
        self.hierarchy.factorized == self.vectors.level
    }

    fn correction(&mut self, iterate: &mut dyn FnMut(&mut dyn System) -> Result<()>) -> Result<Vec<f64>> {
        if self.is_direct() {
            self.hierarchy.solve_coarsest();
            return Ok(self.level().solution.clone());
        }
        let Level { operator, right_side, .. } = self.level();
        let Vectors { level, residual_norm, ref about, .. } = *self.vectors;
        let mut vectors = Vectors::of_correction(level, operator, right_side.clone(), residual_norm, about.clone());
        iterate(&mut LevelEquations { hierarchy: self.hierarchy, vectors: &mut vectors })?;
        Ok(vectors.solution)
    }
}
