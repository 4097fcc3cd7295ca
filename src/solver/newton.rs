//! Picard's and Newton's steps on one level, with one share of the density.
//!
//! From the Stokes flow, Picard's steps come first, and Newton's take over once those change little. A start from the
//! level below needs only Newton's.

use super::iteration::{Attempt, NonlinearHistory, Purpose};
use crate::error::{ErrorKind, Result};
use crate::fluid::Linearization;
use crate::multigrid::System;
use crate::policy::{Goal, NONLINEAR_ROUNDING, StopReason};
use crate::progress::Event;
use crate::stokes::NonlinearEquations;

/// Picard's steps end when one changes the velocity by less than this share, or after so many.
const SMALL_CHANGE: f64 = 0.1;
const MOST_PICARD_STEPS: usize = 8;

/// A solution that is only a start for the next is good enough after a whole Newton step with this change.
const ROUGH_CHANGE: f64 = 0.01;

/// A step with less change than this is down to rounding errors.
const ROUNDING_CHANGE: f64 = 1e-10;

/// Within the tolerance, the steps go on towards their aim while each leaves less than this share of the residual.
const SLOWEST_RATE: f64 = 0.5;

/// The relative residuals to which multigrid solves the equations of a step.
const PICARD_TOLERANCE: f64 = 0.1;
const NEWTON_TOLERANCE: f64 = 0.01;

/// A correction that leaves more than this shows that multigrid has failed.
const USELESS_RESIDUAL: f64 = 0.5;

/// The lengths that are tried for a Newton step, until one comes nearer to the solution.
const STEP_LENGTHS: [f64; 3] = [1.0, 0.5, 0.25];

/// A factor serves again while each step with it leaves less than this share of the error.
const FAST_RATE: f64 = 0.1;

/// With inertia, the start was too far away if more than so many shortened steps gain less than this factor each.
const MOST_IDLE_STEPS: usize = 2;
const IDLE_RATE: f64 = 0.8;

/// Or if the residual grows by this factor, and beyond that of a zero start.
const DIVERGENCE: f64 = 20.0;

/// What is asked of one level.
pub(super) struct Task {
    pub level: usize,
    /// The residual of a zero start.
    pub reference: f64,
    pub goal: Goal,
    pub purpose: Purpose,
    /// Whether no result and no error bar comes from it.
    pub is_only_a_start: bool,
    /// How the level below ended, if this one starts from it.
    pub below: Option<NonlinearHistory>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Method {
    Picard,
    Newton,
    /// Newton's step with the factor of the step before.
    Chord,
}

/// How the steps with one density ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Ending {
    Converged,
    Failed,
    /// No other density would help.
    Stopped(StopReason),
}

/// A step that was taken.
struct Step {
    /// Of the whole correction, relative to the velocity.
    change: f64,
    /// Zero if it was taken back.
    length: f64,
    /// The share of the distance to the solution that it has left.
    contraction: f64,
}

pub(super) struct Newton<'n, 'a, 'p> {
    pub attempt: &'n mut Attempt<'a, 'p>,
    pub equations: &'n mut dyn NonlinearEquations,
    pub task: Task,
    /// The share of the density that is in force, and the relative residual with that.
    inertia: f64,
    pub residual: f64,
    /// The residuals after each step, and after each iteration within those.
    pub steps: Vec<f64>,
    pub iterations: Vec<f64>,
    /// Whether multigrid has given up, so that a stronger method should take over.
    has_stalled: bool,
}

impl<'n, 'a, 'p> Newton<'n, 'a, 'p> {
    pub fn new(attempt: &'n mut Attempt<'a, 'p>, equations: &'n mut dyn NonlinearEquations, task: Task) -> Self {
        Self {
            attempt,
            equations,
            task,
            inertia: 1.0,
            residual: 0.0,
            steps: Vec::new(),
            iterations: Vec::new(),
            has_stalled: false,
        }
    }

    pub fn start_from_stokes(&mut self) -> Result<()> {
        self.equations.set_values(&vec![0.0; self.equations.values().len()]);
        self.equations.linearize(None)?;
        self.residual = self.equations.evaluate(None)? / self.task.reference;
        let correction = self.correction(NEWTON_TOLERANCE)?;
        let start = self.equations.values().to_vec();
        self.inertia = 1.0;
        self.move_along(&start, &correction, 1.0)?;
        self.record("Stokes")
    }

    /// Takes steps with one share of the density.
    pub fn converge(&mut self, inertia: f64, mut method: Method) -> Result<Ending> {
        if inertia != self.inertia {
            self.evaluate(inertia)?;
        }
        let goal = self.task.goal;
        let is_only_a_start = inertia < 1.0 || self.task.is_only_a_start;
        let mut picard_steps = 0;
        let mut idle_steps = 0;
        let start = self.residual;
        let mut after_short_step = start;
        loop {
            if let Some(ending) = self.verdict() {
                return Ok(ending);
            }
            let before = self.residual;
            let Some(Step { change, length, contraction }) = self.step(method)? else { return Ok(Ending::Failed) };
            let rate = self.residual / before;
            let has_settled = rate > SLOWEST_RATE || change < ROUNDING_CHANGE;
            let is_rough_solution = method != Method::Picard && length == 1.0 && change < ROUGH_CHANGE;
            if (self.residual <= goal.tolerance && has_settled) || (is_only_a_start && is_rough_solution) {
                return Ok(Ending::Converged);
            }
            if self.residual < NONLINEAR_ROUNDING
                && change < ROUNDING_CHANGE
                && rate > SLOWEST_RATE
                && method != Method::Chord
            {
                return Ok(Ending::Stopped(StopReason::Stalled));
            }
            picard_steps += usize::from(method == Method::Picard);
            let is_short = method == Method::Newton && length < 1.0;
            if is_short {
                idle_steps += usize::from(self.residual > IDLE_RATE * after_short_step);
                after_short_step = self.residual;
            }
            if self.has_inertia() && (idle_steps > MOST_IDLE_STEPS || self.residual > (DIVERGENCE * start).max(1.0)) {
                return Ok(Ending::Failed);
            }
            method = match method {
                Method::Picard if change > SMALL_CHANGE && picard_steps < MOST_PICARD_STEPS => Method::Picard,
                // One of Picard's steps in between widens the range from which Newton's converge.
                Method::Newton if is_short => Method::Picard,
                Method::Newton | Method::Chord if contraction < FAST_RATE && self.equations.is_direct() => {
                    Method::Chord
                }
                _ => Method::Newton,
            };
        }
    }

    pub fn has_inertia(&self) -> bool {
        self.attempt.flow.fluid.has_inertia()
    }

    fn verdict(&self) -> Option<Ending> {
        let is_spent = self.steps.len() > self.attempt.strategy.max_iterations;
        if self.residual <= self.task.goal.residual(0.0) || (is_spent && self.residual <= self.task.goal.tolerance) {
            Some(Ending::Converged)
        } else if self.has_stalled {
            Some(Ending::Stopped(StopReason::Stalled))
        } else if is_spent {
            Some(Ending::Stopped(StopReason::IterationLimit))
        } else {
            (!self.residual.is_finite()).then_some(Ending::Failed)
        }
    }

    /// `None` if its matrix is singular.
    fn step(&mut self, method: Method) -> Result<Option<Step>> {
        let inertia = if self.has_inertia() { self.inertia } else { 0.0 };
        let how = Linearization { inertia, is_newton: method == Method::Newton, is_for_cycle: false };
        if method != Method::Chord {
            match self.equations.linearize(Some(how)) {
                Err(error) if error.kind() == ErrorKind::Factorization => return Ok(None),
                outcome => outcome?,
            }
        }
        let before = self.residual;
        let correction = self.correction(if method == Method::Picard { PICARD_TOLERANCE } else { NEWTON_TOLERANCE })?;
        let start = self.equations.values().to_vec();
        let lengths = if method == Method::Newton { &STEP_LENGTHS[..] } else { &[1.0] };
        let size = self.equations.speed(&correction);
        let mut step = Step { change: 0.0, length: 0.0, contraction: 1.0 };
        for &length in lengths {
            let mut contraction = self.move_along(&start, &correction, length)? / before;
            // A residual may grow while the error falls. The next correction shows that (Deuflhard 2004).
            if contraction >= FAST_RATE && method != Method::Picard && self.equations.is_direct() {
                let next = self.correction(NEWTON_TOLERANCE)?;
                contraction = contraction.min(self.equations.speed(&next) / size);
            }
            if contraction < 1.0 - length / 4.0 || method == Method::Picard {
                step = Step { length, contraction, ..step };
                break;
            }
        }
        if step.length == 0.0 {
            self.equations.set_values(&start);
            self.evaluate(self.inertia)?;
        }
        self.record(if method == Method::Picard { "Picard" } else { "Newton" })?;
        Ok(Some(Step { change: size / self.equations.speed(self.equations.values()), ..step }))
    }

    fn correction(&mut self, tolerance: f64) -> Result<Vec<f64>> {
        let Self { attempt, iterations, has_stalled, residual, .. } = self;
        self.equations.correction(&mut |system: &mut dyn System| {
            let reference = system.residual_norm();
            let history = attempt.iterate(system, reference, Goal::of_correction(tolerance), Purpose::Correction)?;
            if history.residual() > USELESS_RESIDUAL || history.residual().is_nan() {
                *has_stalled = attempt.stronger()?.is_some();
            }
            // The step's own residual takes the place of the last.
            let inner = history.residuals.iter().take(history.iterations()).skip(1);
            iterations.extend(inner.map(|share| share * *residual));
            Ok(())
        })
    }

    /// Returns the new residual.
    fn move_along(&mut self, start: &[f64], correction: &[f64], length: f64) -> Result<f64> {
        let values = start.iter().zip(correction).map(|(value, change)| value + length * change);
        self.equations.set_values(&Vec::from_iter(values));
        self.evaluate(self.inertia)
    }

    pub fn evaluate(&mut self, inertia: f64) -> Result<f64> {
        let norm = self.equations.evaluate(Some(inertia))?;
        self.inertia = inertia;
        self.residual = if norm == 0.0 { 0.0 } else { norm / self.task.reference };
        Ok(self.residual)
    }

    pub fn record(&mut self, method: &'static str) -> Result<()> {
        let Self { residual, inertia, .. } = *self;
        let count = self.steps.len();
        self.steps.push(residual);
        self.iterations.push(residual);
        if self.task.purpose != Purpose::Result {
            return Ok(());
        }
        let goal = self.task.goal.residual(0.0);
        self.attempt.progress.tell(Event::NonlinearStep { count, method, inertia, residual, goal })
    }
}
