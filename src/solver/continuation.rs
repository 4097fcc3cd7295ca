//! Nonlinear equations on one level. If [Newton's steps](super::newton) fail, the density is lowered until they
//! succeed, and then raised again.

use super::iteration::{Attempt, History, NonlinearHistory};
use super::newton::{Ending, Method, Newton, Task};
use crate::error::Result;
use crate::policy::StopReason;
use crate::stokes::NonlinearEquations;

/// From a Stokes flow with a larger relative residual, the steps seldom converge. It grows with the density.
const MOST_STOKES_RESIDUAL: f64 = 15.0;

/// The continuation ends when it would raise the density by less than this share of what it has reached.
const LEAST_INCREASE: f64 = 0.02;
const LEAST_INERTIA: f64 = 1e-6;

/// Collective.
pub(super) fn solve_nonlinear(
    attempt: &mut Attempt,
    equations: &mut dyn NonlinearEquations,
    task: Task,
) -> Result<History> {
    let mut newton = Newton::new(attempt, equations, task);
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
            let is_hopeless = !self.has_inertia() || increase < LEAST_INERTIA.max(LEAST_INCREASE * base);
            match ending {
                Ending::Stopped(reason) => return Ok((reason, reached)),
                _ if is_hopeless => return Ok((StopReason::Stalled, reached)),
                _ => {}
            }
        }
        Ok((StopReason::Tolerance, reached))
    }
}
