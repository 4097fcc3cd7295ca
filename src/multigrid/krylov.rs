//! The outer iteration: GCR that keeps one direction (Eisenstat, Elman and Schultz 1983).
//!
//! With `z` the cycle's answer to the residual `r`, and `d` the previous step, the next step is the `a z + b d` that
//! minimises `|r - K (a z + b d)|`. The residual is then computed afresh from the solution, so the history holds
//! true residuals, and the rounding of a single-precision cycle cannot build up.

use serde::Serialize;

use super::cycle::{Smoothing, Visits};
use crate::settings::{Krylov, Settings};

/// The solver doubles open smoothing when this many iterations gain less than this factor each.
const WATCHED_ITERATIONS: usize = 3;
const SLOWEST_RATE: f64 = 0.55;
/// A stall below this relative residual is put down to rounding, against which no other method helps.
const NEAR_ROUNDING: f64 = 1e-10;

/// A residual this far above the start's has diverged.
const DIVERGENCE: f64 = 1e6;

/// Inner products of the residual `r`, the correction's image `K z` and the previous step's image `K d`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Products {
    pub correction_squared: f64,
    pub correction_step: f64,
    pub step_squared: f64,
    pub correction_residual: f64,
    pub step_residual: f64,
}

impl From<[f64; 5]> for Products {
    fn from([correction_squared, correction_step, step_squared, correction_residual, step_residual]: [f64; 5]) -> Self {
        Self { correction_squared, correction_step, step_squared, correction_residual, step_residual }
    }
}

/// Equations `K x = b` with a preconditioner, and the vectors of the iteration.
pub(crate) trait System {
    /// The norm of `b - K x`.
    fn residual_norm(&self) -> f64;

    /// Sets the correction `z` to one cycle's solution of `K z = r`.
    fn precondition(&mut self, visits: Visits, smoothing: Smoothing);

    /// Those with the step are zero until there has been one.
    fn products(&mut self) -> Products;

    /// Sets the step `d` to `a z + b d`, adds it to `x`, and computes the residual.
    fn advance(&mut self, weights: [f64; 2]);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum StopReason {
    Tolerance,
    Discretization,
    IterationLimit,
    Diverged,
    Breakdown,
}

impl StopReason {
    pub fn is_converged(self) -> bool {
        matches!(self, Self::Tolerance | Self::Discretization)
    }
}

/// When an iteration is done.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Goal {
    /// The norm that residuals are relative to.
    pub reference: f64,
    /// Stop early, once the start's residual has shrunk by this factor.
    pub reduction: Option<f64>,
    pub most_iterations: usize,
    /// Whether to stop at a stall that more smoothing cannot cure, since the caller has a stronger method.
    pub may_give_up: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct History {
    pub stop_reason: StopReason,
    /// Relative residuals, from the start value on.
    pub residuals: Vec<f64>,
}

/// What the iteration tells its caller as it goes.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Iteration<'a> {
    Reached {
        count: usize,
        residual: f64,
    },
    /// With a change of the settings, in words.
    Changed(&'a str),
}

/// Iterates to the goal. If the iteration stalls and `settings` leaves the smoothing open, that is raised.
pub(crate) fn iterate(
    system: &mut impl System,
    settings: &mut Settings,
    goal: Goal,
    mut tell: impl FnMut(Iteration),
) -> History {
    let mut residuals = Vec::new();
    let mut last_change = 0;
    let stop_reason = loop {
        let (count, norm) = (residuals.len(), system.residual_norm());
        let residual = if norm == 0.0 { 0.0 } else { norm / goal.reference };
        residuals.push(residual);
        tell(Iteration::Reached { count, residual });
        if residual <= settings.tolerance.max(goal.reduction.unwrap_or(0.0) * residuals[0]) && residual.is_finite() {
            break if goal.reduction.is_some() { StopReason::Discretization } else { StopReason::Tolerance };
        } else if !residual.is_finite() || residual > DIVERGENCE * residuals[0] {
            break StopReason::Diverged;
        } else if count == goal.most_iterations {
            break StopReason::IterationLimit;
        }

        let stalls = count >= last_change + WATCHED_ITERATIONS
            && residual > SLOWEST_RATE.powi(WATCHED_ITERATIONS as i32) * residuals[count - WATCHED_ITERATIONS];
        if stalls && settings.open.smoothing && settings.smoothing[0] < settings.most_steps() {
            settings.smoothing = [settings.most_steps().min(2 * settings.smoothing[0]); 2];
            settings.second_visits = None;
            last_change = count;
            let change = format!("slow convergence: smoothing raised to {:?}", settings.smoothing);
            tell(Iteration::Changed(&change));
            settings.changes.push(change);
        } else if stalls && goal.may_give_up && residual > NEAR_ROUNDING {
            break StopReason::IterationLimit;
        }

        system.precondition(settings.visits(), settings.smoothing);
        let weights = match settings.krylov {
            Krylov::Gcr => least_squares(system.products()),
            Krylov::None => Some([1.0, 0.0]),
        };
        match weights {
            Some(weights) => system.advance(weights),
            None => break StopReason::Breakdown,
        }
    };
    History { stop_reason, residuals }
}

/// The weights of the correction and of the previous step; `None` if the correction is zero or no number.
fn least_squares(products: Products) -> Option<[f64; 2]> {
    let Products {
        correction_squared: zz,
        correction_step: zd,
        step_squared: dd,
        correction_residual: zr,
        step_residual: dr,
    } = products;
    let determinant = zz * dd - zd * zd;
    // Single-precision products cannot tell nearly parallel directions apart.
    let weights = if determinant > 1e-4 * zz * dd {
        [(zr * dd - dr * zd) / determinant, (dr * zz - zr * zd) / determinant]
    } else {
        [zr / zz, 0.0]
    };
    weights.iter().all(|weight| weight.is_finite()).then_some(weights)
}
