//! Nonlinear equations on one level.
//!
//! From the Stokes flow, Picard's steps come first, and Newton's take over once those change little. A start from the
//! level below needs only Newton's. If they fail, the density is lowered until they succeed, and then raised again.

use super::iteration::{Attempt, History, NonlinearHistory, Purpose};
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

/// Or if the residual grows by this factor.
const DIVERGENCE: f64 = 20.0;

/// From a Stokes flow with a larger relative residual, the steps seldom converge. It grows with the density.
const MOST_STOKES_RESIDUAL: f64 = 15.0;

/// The continuation ends when it would raise the density by less than this share of what it has reached.
const LEAST_INCREASE: f64 = 0.02;
const LEAST_INERTIA: f64 = 1e-6;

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
enum Method {
    Picard,
    Newton,
    /// Newton's step with the factor of the step before.
    Chord,
}

/// How the steps with one density ended.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Ending {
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

struct Newton<'n, 'a, 'p> {
    attempt: &'n mut Attempt<'a, 'p>,
    equations: &'n mut dyn NonlinearEquations,
    task: Task,
    /// The share of the density that is in force, and the relative residual with that.
    inertia: f64,
    residual: f64,
    /// The residuals after each step, and after each iteration within those.
    steps: Vec<f64>,
    iterations: Vec<f64>,
    /// Whether multigrid has given up, so that a stronger method should take over.
    has_stalled: bool,
}

/// Collective.
pub(super) fn solve_nonlinear(
    attempt: &mut Attempt,
    equations: &mut dyn NonlinearEquations,
    task: Task,
) -> Result<History> {
    let mut newton = Newton {
        attempt,
        equations,
        task,
        inertia: 1.0,
        residual: 0.0,
        steps: Vec::new(),
        iterations: Vec::new(),
        has_stalled: false,
    };
    let (stop_reason, inertia) = newton.solve()?;
    if !stop_reason.is_converged() {
        newton.evaluate(1.0)?;
        for residuals in [&mut newton.steps, &mut newton.iterations] {
            residuals.pop();
            residuals.push(newton.residual);
        }
    } else if let Some(earlier) = &mut newton.attempt.earlier {
        earlier.insert(newton.task.level, newton.equations.values().to_vec());
    }
    Ok(History {
        stop_reason,
        residuals: newton.iterations,
        nonlinear: Some(NonlinearHistory { residuals: newton.steps, inertia }),
    })
}

impl Newton<'_, '_, '_> {
    /// Returns the largest share of the density that converged, if any did.
    fn solve(&mut self) -> Result<(StopReason, Option<f64>)> {
        let start = self.choose_start()?;
        self.evaluate(start.unwrap_or(1.0))?;
        self.record("start")?;
        let mut reached = None;
        if let Some(inertia) = start {
            match self.converge(inertia, Method::Newton)? {
                Ending::Converged => reached = Some(inertia),
                Ending::Stopped(reason) => return Ok((reason, None)),
                Ending::Failed => {}
            }
        }
        if reached.is_none() {
            self.start_from_stokes()?;
        }
        self.raise_density(reached)
    }

    /// Takes the better of the level below and the sweep's row before. Returns its share of the density.
    fn choose_start(&mut self) -> Result<Option<f64>> {
        let below = self.task.below.as_ref().and_then(|below| below.inertia);
        let Some(earlier) = self.attempt.earlier.as_mut().and_then(|earlier| earlier.remove(&self.task.level)) else {
            return Ok(below);
        };
        let from_below = self.equations.values().to_vec();
        let residual_from_below = if below == Some(1.0) { self.evaluate(1.0)? } else { f64::INFINITY };
        self.equations.set_values(&earlier);
        if residual_from_below < self.evaluate(1.0)? {
            self.equations.set_values(&from_below);
        }
        Ok(Some(1.0))
    }

    fn start_from_stokes(&mut self) -> Result<()> {
        self.equations.set_values(&vec![0.0; self.equations.values().len()]);
        self.equations.linearize(None)?;
        self.residual = self.equations.evaluate(None)? / self.task.reference;
        let correction = self.correction(NEWTON_TOLERANCE)?;
        let start = self.equations.values().to_vec();
        self.inertia = 1.0;
        self.move_along(&start, &correction, 1.0)?;
        self.record("Stokes")
    }

    /// From a solution with this share of the density, or from the Stokes flow.
    fn raise_density(&mut self, mut reached: Option<f64>) -> Result<(StopReason, Option<f64>)> {
        let mut increase = match reached {
            Some(inertia) => inertia / 2.0,
            None if self.has_inertia() => (MOST_STOKES_RESIDUAL / self.residual).clamp(LEAST_INERTIA, 1.0),
            None => 1.0,
        };
        while reached != Some(1.0) {
            let base = reached.unwrap_or(0.0);
            let inertia = (base + increase).min(1.0);
            let solution = self.equations.values().to_vec();
            let ending = self.converge(inertia, if reached.is_some() { Method::Newton } else { Method::Picard })?;
            if ending == Ending::Converged {
                reached = Some(inertia);
                increase = (1.5 * (inertia - base)).min(inertia);
                continue;
            }
            if reached.is_some() || ending == Ending::Failed {
                self.equations.set_values(&solution);
            }
            increase = (inertia - base) / if reached.is_some() { 2.0 } else { 4.0 };
            let is_hopeless =
                !self.attempt.flow.fluid.has_inertia() || increase < LEAST_INERTIA.max(LEAST_INCREASE * base);
            match ending {
                Ending::Stopped(reason) => return Ok((reason, reached)),
                _ if is_hopeless => return Ok((StopReason::Stalled, reached)),
                _ => {}
            }
        }
        Ok((StopReason::Tolerance, reached))
    }

    /// Takes steps with one share of the density.
    fn converge(&mut self, inertia: f64, mut method: Method) -> Result<Ending> {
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
            if self.has_inertia() && (idle_steps > MOST_IDLE_STEPS || self.residual > DIVERGENCE * start) {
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

    fn has_inertia(&self) -> bool {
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

    fn evaluate(&mut self, inertia: f64) -> Result<f64> {
        let norm = self.equations.evaluate(Some(inertia))?;
        self.inertia = inertia;
        self.residual = if norm == 0.0 { 0.0 } else { norm / self.task.reference };
        Ok(self.residual)
    }

    fn record(&mut self, method: &'static str) -> Result<()> {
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
