//! From the coarsest level to the finest: full multigrid, as a start value or as the method.

use super::iteration::{Attempt, History, Purpose};
use crate::error::Result;
use crate::geometry::Point;
use crate::measures::forces;
use crate::policy::{Goal, levels_with_forces};
use crate::progress::{Event, Stage};
use crate::runtime::Phase;
use crate::settings::Start;
use crate::stokes::{Discretization, Equations};

/// The force on each boundary.
pub(crate) type Forces = Vec<Point>;

/// How an attempt ended. Its solution is still on the finest level.
pub(super) struct Outcome {
    pub history: History,
    /// Of up to two levels below the finest, from coarse to fine.
    pub coarser_forces: Vec<Forces>,
}

impl Attempt<'_, '_> {
    pub fn solve(&mut self, levels: &mut dyn Discretization) -> Result<Outcome> {
        let finest = levels.finest();
        self.progress.begin(Stage::Load)?;
        levels.pose(finest, &self.case.flow)?;
        let reference = levels.equations(finest).residual_norm();

        let has_coarse_start = self.strategy.start == Start::Coarse && finest > 0;
        let mut coarser_forces = Vec::new();
        if has_coarse_start && reference > 0.0 {
            self.progress.begin(Stage::CoarseStart)?;
            coarser_forces = self.solve_coarser(levels)?;
            levels.start_from_below(finest);
        }

        self.progress.begin(Stage::Iteration)?;
        let goal = Goal::of_finest(self.case, self.domain, &self.strategy, has_coarse_start, self.spent.unwrap_or(0));
        let history = self.iterate(&mut *levels.equations(finest), reference, goal, Purpose::Result)?;
        if !history.stop_reason.is_converged() {
            coarser_forces.clear();
        }
        Ok(Outcome { history, coarser_forces })
    }

    /// Solves each level below the finest in turn, and returns the forces of the last ones.
    fn solve_coarser(&mut self, levels: &mut dyn Discretization) -> Result<Vec<Forces>> {
        let finest = levels.finest();
        let first_with_forces = finest.saturating_sub(levels_with_forces(self.case, self.domain, &self.strategy));
        let goal_of_forces = Goal::of_forces(self.case, self.domain, &self.strategy);
        let mut all_forces = Vec::new();
        for level in 0..finest {
            levels.pose(level, &self.case.flow)?;
            let reference = levels.equations(level).residual_norm();
            if level > 0 {
                levels.start_from_below(level);
            }
            let gives_forces = level >= first_with_forces;
            let goal = if gives_forces { goal_of_forces } else { Goal::of_start(&self.strategy) };
            let mut equations = levels.equations(level);
            let history = self.iterate(&mut *equations, reference, goal, Purpose::Start)?;
            if gives_forces && history.stop_reason.is_converged() {
                all_forces.push(self.forces(&*equations)?);
            } else {
                all_forces.clear();
            }
            self.progress.tell(Event::CoarseLevel { done: level + 1, total: finest })?;
        }
        Ok(all_forces)
    }

    pub fn forces(&self, equations: &dyn Equations) -> Result<Forces> {
        self.runtime.time(Phase::Measures, || forces(&self.runtime.world, &equations.reactions(), &self.case.flow))
    }
}
