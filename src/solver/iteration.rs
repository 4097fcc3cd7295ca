//! The outer iteration on one level, and its answer to a stall.

use std::collections::BTreeMap;

use crate::case::Case;
use crate::domain::Domain;
use crate::error::Result;
use crate::memory::Capacity;
use crate::multigrid::{Breakdown, System, gcr_step, plain_step};
use crate::parallel::memory;
use crate::policy::{Goal, Stall, StopReason, Strategy};
use crate::progress::{Event, Progress};
use crate::runtime::Runtime;
use crate::settings::Krylov;
use crate::stokes::Flow;

/// Of the memory that a failed attempt frees, this share may be left in pieces too small for the next.
const UNUSABLE_SHARE: f64 = 0.25;

#[derive(Clone, Debug)]
pub(crate) struct History {
    pub stop_reason: StopReason,
    /// Relative residuals, from the start value on.
    pub residuals: Vec<f64>,
    pub nonlinear: Option<NonlinearHistory>,
}

#[derive(Clone, Debug)]
pub(crate) struct NonlinearHistory {
    /// Of the start value and after each step, each with the density of its time.
    pub residuals: Vec<f64>,
    /// The largest share of the density with which the equations were solved. The solution is that one's.
    pub inertia: Option<f64>,
}

impl History {
    pub fn iterations(&self) -> usize {
        self.residuals.len() - 1
    }

    /// The last of the residuals.
    pub fn residual(&self) -> f64 {
        self.residuals[self.iterations()]
    }
}

/// One iteration of a strategy.
pub(crate) fn step(system: &mut dyn System, strategy: &Strategy) -> Result<(), Breakdown> {
    if system.try_direct_step() {
        return Ok(());
    }
    match strategy.krylov {
        Krylov::Gcr => gcr_step(system, strategy.visits(), strategy.smoothing)?,
        Krylov::None => plain_step(system, strategy.visits(), strategy.smoothing),
    }
    Ok(())
}

/// The residual over `reference`, which is that of a zero start.
pub(crate) fn relative_residual(system: &dyn System, reference: f64) -> f64 {
    let norm = system.residual_norm();
    if norm == 0.0 { 0.0 } else { norm / reference }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    /// A coarser level is solved for a start value, in silence. It may stall without harm.
    Start,
    /// The linear equations in one of Newton's steps, in silence too. They may converge slowly.
    Correction,
    Result,
}

/// One try at a flow, with one strategy.
pub(super) struct Attempt<'a, 'p> {
    pub runtime: &'a Runtime,
    pub case: &'a Case,
    /// That of the case, with its static pressure and its scales.
    pub flow: &'a Flow,
    pub domain: &'a Domain,
    pub progress: &'a mut Progress<'p>,
    /// It changes as the smoothing is raised.
    pub strategy: Strategy,
    pub level_count: u32,
    /// The iterations of earlier attempts, if there were any.
    pub spent: Option<usize>,
    /// What this rank has resident besides the solver.
    pub held_bytes: f64,
    /// Whether a stronger strategy was found not to fit in memory.
    pub lacks_room: bool,
    /// For a sweep over nonlinear equations: each level's solution in the row before.
    pub earlier: Option<&'a mut BTreeMap<usize, Vec<f64>>>,
}

impl Attempt<'_, '_> {
    pub fn iterate(
        &mut self,
        system: &mut dyn System,
        reference: f64,
        goal: Goal,
        purpose: Purpose,
    ) -> Result<History> {
        let mut residuals = Vec::new();
        let mut last_change = 0;
        let stop_reason = loop {
            let count = residuals.len();
            let residual = relative_residual(system, reference);
            residuals.push(residual);
            let wanted = goal.residual(residuals[0]);
            // A new start is no iteration.
            if purpose == Purpose::Result && (count > 0 || self.spent.is_none()) {
                let count = self.spent.unwrap_or(0) + count;
                self.progress.tell(Event::Iteration { count, residual, goal: wanted })?;
            }
            if let Some(reason) = goal.verdict(&residuals) {
                break reason;
            }
            if let Some(stall) = Stall::find(&residuals[last_change..]).filter(|_| purpose != Purpose::Correction) {
                if let Some(change) = self.strategy.raise_smoothing(self.case, self.level_count) {
                    self.progress.tell(Event::Change(change))?;
                    last_change = count;
                } else if purpose == Purpose::Result && !stall.is_rounding() {
                    let can_restart = self.stronger()?.is_some();
                    if can_restart || (self.lacks_room && !stall.would_reach(wanted, goal.most_iterations - count)) {
                        break StopReason::Stalled;
                    }
                }
            }
            if step(system, &self.strategy).is_err() {
                break StopReason::Breakdown;
            }
        };
        Ok(History { stop_reason, residuals, nonlinear: None })
    }

    /// The strategy to start again with, if there is one and it fits in memory. Collective.
    pub fn stronger(&mut self) -> Result<Option<Strategy>> {
        if self.lacks_room {
            return Ok(None);
        }
        let Some(stronger) = self.strategy.stronger(self.case, self.domain, self.level_count) else { return Ok(None) };
        let taken = (memory::resident_bytes() as f64 - self.held_bytes).max(0.0);
        let capacity = Capacity::here(&self.runtime.world, self.held_bytes + UNUSABLE_SHARE * taken);
        let Err(shortage) = capacity.refuse_excess(self.case, &stronger, self.domain) else {
            return Ok(Some(stronger));
        };
        self.lacks_room = true;
        let change = format!("slow convergence, and no room for a stronger method: {}", shortage.problem());
        self.progress.tell(Event::Change(&change))?;
        self.strategy.changes.push(change);
        Ok(None)
    }
}
