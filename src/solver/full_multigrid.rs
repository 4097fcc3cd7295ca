//! From the coarsest level to the finest: full multigrid, as a start value or as the method.

use super::continuation::solve_nonlinear;
use super::iteration::{Attempt, History, NonlinearHistory, Purpose};
use super::newton::Task;
use crate::error::Result;
use crate::measures::Totals;
use crate::policy::{Goal, levels_with_totals};
use crate::progress::{Event, Stage};
use crate::runtime::Phase;
use crate::settings::{Method, Start};
use crate::stokes::{Discretization, Equations};

/// How an attempt ended. Its solution is still on the finest level.
pub(super) struct Outcome {
    pub history: History,
    /// Of up to two levels below the finest, from coarse to fine.
    pub coarser_totals: Vec<Totals>,
}

impl Attempt<'_, '_> {
    pub fn solve(&mut self, levels: &mut dyn Discretization) -> Result<Outcome> {
        let finest = levels.finest();
        self.progress.begin(Stage::Load)?;
        levels.pose(finest, self.flow)?;
        let reference = levels.equations(finest).residual_norm();

        // The direct method has coarser levels only for their totals.
        let has_coarse_start =
            finest > 0 && (self.strategy.start == Start::Coarse || self.strategy.method == Method::Direct);
        let mut coarser_totals = Vec::new();
        let mut below = None;
        if has_coarse_start {
            self.progress.begin(Stage::CoarseStart)?;
            (coarser_totals, below) = self.solve_coarser(levels)?;
            // Without a load, zero is the solution, and any other start would have an infinite relative residual.
            if reference > 0.0 {
                levels.start_from_below(finest);
            }
        }

        self.progress.begin(Stage::Iteration)?;
        let goal = Goal::of_finest(self.domain, &self.strategy, has_coarse_start, self.spent.unwrap_or(0));
        let history = self.solve_level(
            &mut *levels.equations(finest),
            Task { level: finest, reference, goal, purpose: Purpose::Result, is_only_a_start: false, below },
        )?;
        if !history.stop_reason.is_converged() {
            coarser_totals.clear();
        }
        Ok(Outcome { history, coarser_totals })
    }

    /// Solves each level below the finest in turn, and returns the totals of the last ones, and how the last one ended.
    fn solve_coarser(&mut self, levels: &mut dyn Discretization) -> Result<(Vec<Totals>, Option<NonlinearHistory>)> {
        let finest = levels.finest();
        let first_with_totals = finest.saturating_sub(levels_with_totals(self.case, self.domain, &self.strategy));
        let goal_of_totals = Goal::of_totals(self.case, self.domain, &self.strategy);
        let mut totals = Vec::new();
        let mut below = None;
        for level in 0..finest {
            levels.pose(level, self.flow)?;
            let reference = levels.equations(level).residual_norm();
            if level > 0 {
                levels.start_from_below(level);
            }
            let gives_totals = level >= first_with_totals;
            let goal = if gives_totals { goal_of_totals } else { Goal::of_start(self.domain, &self.strategy) };
            let mut equations = levels.equations(level);
            let history = self.solve_level(
                &mut *equations,
                Task { level, reference, goal, purpose: Purpose::Start, is_only_a_start: !gives_totals, below },
            )?;
            if gives_totals && history.stop_reason.is_converged() {
                totals.push(self.totals(&*equations)?);
            } else {
                totals.clear();
            }
            below = history.nonlinear;
            self.progress.tell(Event::CoarseLevel { done: level + 1, total: finest })?;
        }
        Ok((totals, below))
    }

    fn solve_level(&mut self, equations: &mut dyn Equations, mut task: Task) -> Result<History> {
        task.goal = task.goal.for_contrast(self.case, self.flow.scales.contrast);
        match equations.nonlinear() {
            Some(equations) => solve_nonlinear(self, equations, task),
            None => self.iterate(equations, task.reference, task.goal, task.purpose),
        }
    }

    pub fn totals(&self, equations: &dyn Equations) -> Result<Totals> {
        self.runtime
            .time(Phase::Measures, || Totals::take(&self.runtime.world, equations, self.flow, &self.case.output.walls))
    }
}
