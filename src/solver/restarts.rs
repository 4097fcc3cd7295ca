//! The set-up that is kept between solves. If it fails, the solve starts again with a stronger one.

use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;

use serde::Serialize;

use super::full_multigrid::Outcome;
use super::iteration::{Attempt, History};
use super::set_up::SetUp;
use crate::assembled::{Assembled, AssembledHierarchy};
use crate::case::Case;
use crate::coarse::FactorSize;
use crate::domain::Domain;
use crate::element::Pair;
use crate::error::Result;
use crate::fluid::Fluid;
use crate::measures::Totals;
use crate::memory::{Footprint, Sizing};
use crate::patches::LocalMesh;
use crate::policy::{Plan, Strategy, separate_orders};
use crate::progress::{Event, Progress, Stage};
use crate::runtime::Runtime;
use crate::settings::Stabilization;
use crate::stokes::{DiscreteFlow, Discretization, Flow, FluxCorrection, static_pressure, typical_scales};

pub(crate) struct Solved {
    pub flow: Box<dyn DiscreteFlow>,
    /// Those of the case, with their static pressure and their scales.
    pub data: Flow,
    /// With the iterations of all attempts.
    pub history: History,
    /// That in force at the end.
    pub strategy: Strategy,
    pub flux_correction: FluxCorrection,
    pub factor: FactorSize,
    /// Of the finest level and up to two before it, from coarse to fine. At high order, those are the orders below.
    pub totals: Vec<Totals>,
    pub two_level: Option<TwoLevelReport>,
}

impl Solved {
    pub fn finest_totals(&self) -> &Totals {
        &self.totals[self.totals.len() - 1]
    }
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct TwoLevelReport {
    pub stabilization: Stabilization,
    pub coarse_iterations: usize,
    /// The pressure modes that the fine step leaves open, besides the constants.
    pub undetermined_modes: usize,
}

pub(crate) struct StokesSolver {
    runtime: Rc<Runtime>,
    domain: Arc<Domain>,
    /// What the next solve starts with.
    strategy: Strategy,
    /// The first solve builds these.
    set_up: Option<SetUp>,
    fine_step: Option<Assembled>,
    footprint: Option<Footprint>,
    /// Whose laws are in the set-up.
    fluid: Option<Arc<Fluid>>,
    /// If solves start from the one before: each level's solution of nonlinear equations.
    pub earlier: Option<BTreeMap<usize, Vec<f64>>>,
    /// What this rank had resident before that.
    held_bytes: f64,
}

impl StokesSolver {
    /// It builds nothing yet. `held_bytes` is what this rank has resident.
    pub fn new(runtime: &Rc<Runtime>, domain: &Arc<Domain>, strategy: Strategy, held_bytes: f64) -> Self {
        Self {
            runtime: runtime.clone(),
            domain: domain.clone(),
            strategy,
            set_up: None,
            fine_step: None,
            footprint: None,
            fluid: None,
            earlier: None,
            held_bytes,
        }
    }

    /// The memory that a solve is expected to need. Counting the factor takes a while, so each set-up does it once.
    pub fn footprint(&mut self, case: &Case, local_mesh: &LocalMesh) -> Footprint {
        *self.footprint.get_or_insert_with(|| {
            let plan = Plan::new(&self.strategy, &self.domain, case.refinements);
            Footprint::new(case, &plan, self.runtime.world.size(), self.held_bytes, Sizing::Counted(Some(local_mesh)))
        })
    }

    /// Frees the levels and the factors.
    pub fn release(&mut self) {
        self.set_up = None;
        self.fine_step = None;
        self.footprint = None;
    }

    /// From one call to the next, only the flow of `case` may change. Collective.
    pub fn solve(&mut self, case: &Case, progress: &mut Progress) -> Result<Solved> {
        let of_lower_orders = self.totals_of_lower_orders(case);
        let mut flow = case.flow.clone();
        if case.splits_pressure {
            flow.static_pressure = static_pressure(&self.domain, &flow, 1 << case.refinements);
        }
        flow.scales = typical_scales(&self.domain, &flow)?;
        // Newton's method leaves nothing of a set-up as it was.
        let last_fluid = self.fluid.replace(flow.fluid.clone());
        if flow.fluid.is_nonlinear() || (!flow.fluid.is_plain() && last_fluid.as_ref() != Some(&flow.fluid)) {
            self.release();
        }
        let mut solved = self.solve_with_restarts(case, &flow, progress)?;
        if solved.history.stop_reason.is_converged() {
            solved.totals.splice(..0, of_lower_orders);
        }
        match case.two_level {
            Some(stabilization) => self.solve_fine_step(case, &flow, solved, stabilization, progress),
            None => Ok(solved),
        }
    }

    /// For the error bars at high order. Each is solved by itself and then freed, so it adds nothing to the peak.
    fn totals_of_lower_orders(&self, case: &Case) -> Vec<Totals> {
        let mut totals = Vec::new();
        for order in separate_orders(case, &self.domain, &self.strategy) {
            let mut case = case.clone();
            case.output.extrapolates = false;
            let domain = self.domain.with_pair(Pair::taylor_hood(order));
            let mut solver = Self::new(&self.runtime, &domain, self.strategy.clone(), self.held_bytes);
            match solver.solve(&case, &mut Progress::silent(&self.runtime.world)) {
                Ok(solved) if solved.history.stop_reason.is_converged() => totals.extend(solved.totals),
                // The mesh may be too coarse for a low order. Any fault of the case shows again at its own order.
                _ => totals.clear(),
            }
        }
        totals
    }

    fn solve_with_restarts(&mut self, case: &Case, flow: &Flow, progress: &mut Progress) -> Result<Solved> {
        let mut residuals: Vec<f64> = Vec::new();
        let mut strategy = self.strategy.clone();
        // The changes that have been told.
        let mut told = 0;
        loop {
            let set_up = match &mut self.set_up {
                Some(set_up) => set_up,
                missing => {
                    progress.begin(Stage::SetUp)?;
                    for change in &strategy.changes[told..] {
                        progress.tell(Event::Change(change))?;
                    }
                    let set_up = SetUp::new(&self.runtime, case, flow, &self.domain, &strategy, progress)?;
                    // Not before, or a stronger strategy that cannot be set up would be tried by every later solve.
                    self.strategy = strategy;
                    missing.insert(set_up)
                }
            };
            let mut attempt = Attempt {
                runtime: &self.runtime,
                case,
                flow,
                domain: &self.domain,
                progress,
                strategy: self.strategy.clone(),
                level_count: set_up.level_count,
                spent: residuals.len().checked_sub(1),
                held_bytes: self.held_bytes,
                lacks_room: false,
                earlier: self.earlier.as_mut(),
            };
            let mut outcome = attempt.solve(&mut *set_up.levels)?;

            // A new start is no iteration, unless it is all that the attempt needed.
            let first = if residuals.is_empty() || outcome.history.iterations() == 0 { 0 } else { 1 };
            residuals.extend(&outcome.history.residuals[first..]);
            let has_iterations_left = residuals.len() <= self.strategy.max_iterations || self.strategy.is_nonlinear;
            if !outcome.history.stop_reason.is_converged()
                && has_iterations_left
                && let Some(stronger) = attempt.stronger()?
            {
                told = attempt.strategy.changes.len();
                strategy = stronger;
                self.release();
                self.earlier.iter_mut().for_each(BTreeMap::clear);
                continue;
            }
            outcome.history.residuals = residuals;
            set_up.complete(&mut attempt.strategy);
            return conclude(attempt, &mut *set_up.levels, outcome);
        }
    }

    /// The second half of the two-level method, on the trisection of the mesh of `coarse`.
    fn solve_fine_step(
        &mut self,
        case: &Case,
        flow: &Flow,
        coarse: Solved,
        stabilization: Stabilization,
        progress: &mut Progress,
    ) -> Result<Solved> {
        let fine_step = match &mut self.fine_step {
            Some(fine_step) => fine_step,
            missing => {
                progress.begin(Stage::SetUp)?;
                missing.insert(Assembled::new(AssembledHierarchy::of_fine_step(
                    &self.runtime,
                    &*coarse.flow,
                    progress,
                )?))
            }
        };
        fine_step.hierarchy.stabilize_with(&*coarse.flow, flow.viscosity(), stabilization);
        let mut attempt = Attempt {
            runtime: &self.runtime,
            case,
            flow,
            domain: &self.domain,
            progress,
            strategy: coarse.strategy,
            level_count: 1,
            spent: None,
            held_bytes: self.held_bytes,
            lacks_room: false,
            earlier: None,
        };
        let mut outcome = attempt.solve(fine_step)?;
        let report = TwoLevelReport {
            stabilization,
            coarse_iterations: coarse.history.iterations(),
            undetermined_modes: fine_step.hierarchy.undetermined_modes(),
        };
        if !coarse.history.stop_reason.is_converged() {
            outcome.history = coarse.history;
        }
        Ok(Solved { two_level: Some(report), ..conclude(attempt, fine_step, outcome)? })
    }
}

/// Takes the totals and the solution from the finest level.
fn conclude(attempt: Attempt, levels: &mut dyn Discretization, outcome: Outcome) -> Result<Solved> {
    attempt.progress.begin(Stage::Measures)?;
    let equations = levels.equations(levels.finest());
    let finest = attempt.totals(&*equations)?;
    let flux_correction = equations.flux_correction();
    drop(equations);
    Ok(Solved {
        flow: levels.take_solution(attempt.flow, &finest.means),
        data: attempt.flow.clone(),
        history: outcome.history,
        strategy: attempt.strategy,
        flux_correction,
        factor: levels.factor_size(),
        totals: outcome.coarser_totals.into_iter().chain([finest]).collect(),
        two_level: None,
    })
}
