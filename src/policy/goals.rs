//! When a level is solved well enough, and why an iteration stopped.

use std::ops::Range;

use serde::Serialize;

use super::path::Path;
use super::strategy::Strategy;
use super::stretch::LEAST_STRETCH_OF_A_LINE;
use crate::case::Case;
use crate::domain::Domain;
use crate::element::{Pair, TAYLOR_HOOD};
use crate::settings::Method;

/// The solution of the level below, prolongated, is off by a small multiple of the discretisation error. A level is
/// solved well enough once this fraction of that residual is left, which takes two cycles on good meshes.
const DISCRETIZATION_REDUCTION: f64 = 0.03;

/// A level whose totals are extrapolated must leave less, and half as much with each refinement: that residual is of
/// order one in the cell size, and the totals' errors are of order two.
const TOTALS_REDUCTION: f64 = 3e-3;

/// A level that only provides a start value gets no more iterations than this, and one that gives totals than this.
const MOST_COARSE_ITERATIONS: usize = 10;
const MOST_ITERATIONS_FOR_TOTALS: usize = 30;

const MOST_ITERATIONS_OF_A_CORRECTION: usize = 30;

/// The levels below the finest whose totals are extrapolated.
const LEVELS_WITH_TOTALS: usize = 2;

/// In a domain that is `s` times as long as it is wide, a residual can hide an error `s^2` times as large in the
/// pressure. So beyond this slenderness the iteration goes on past the tolerance, for as long as the residual falls.
const HARMLESS_SLENDERNESS: f64 = 100.0;
const SLOWEST_FALL: f64 = 0.9;

/// The usual tolerance would hide the last digits of a high order, and a further direct step costs little.
const HIGH_ORDER_AIM: f64 = 1e-11;
/// Without matrices, a coarse start of high order may meet the tolerance before it has any digit of the finest level.
const HIGH_ORDER_MARGIN: f64 = 1e-3;

/// No contrast of viscosities makes the aim smaller than this.
const ROUNDING_FLOOR: f64 = 1e-12;

/// Below this residual, only rounding can stop Newton's method.
pub(crate) const NONLINEAR_ROUNDING: f64 = 1e-9;

/// A residual this far above the start's has diverged.
const DIVERGENCE: f64 = 1e6;

/// Why the iteration ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum StopReason {
    /// The residual reached `solver.tolerance`.
    Tolerance,
    /// Full multigrid reached the accuracy of the discretisation.
    Discretization,
    /// It took `solver.max_iterations`.
    IterationLimit,
    /// It was too slow to reach the tolerance, and no stronger method fitted in memory; or no steady flow was found.
    Stalled,
    /// The residual grew.
    Diverged,
    /// The cycle gave no correction.
    Breakdown,
}

impl StopReason {
    pub(crate) fn is_converged(self) -> bool {
        matches!(self, Self::Tolerance | Self::Discretization)
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Goal {
    pub tolerance: f64,
    /// At most the tolerance. Rounding may put it out of reach, which is no failure.
    aim: f64,
    /// Stop early, once the start's residual has shrunk by this factor.
    pub reduction: Option<f64>,
    pub most_iterations: usize,
}

impl Goal {
    /// Of the finest level. Earlier attempts have `spent` some of the iterations.
    pub fn of_finest(domain: &Domain, strategy: &Strategy, has_coarse_start: bool, spent: usize) -> Self {
        let reduction = match strategy.method {
            Method::Multigrid | Method::Direct => None,
            Method::FullMultigrid if has_coarse_start => Some(DISCRETIZATION_REDUCTION / residual_excess(strategy)),
            // With no level below there is no measure of the discretisation error, but then the solve is direct anyway.
            Method::FullMultigrid => Some(0.0),
        };
        let most_iterations = strategy.max_iterations.saturating_sub(spent);
        Self { tolerance: strategy.tolerance, aim: aim(domain, strategy), reduction, most_iterations }
    }

    /// The tolerance, and nothing else.
    pub fn of_tolerance(strategy: &Strategy, most_iterations: usize) -> Self {
        Self { tolerance: strategy.tolerance, aim: strategy.tolerance, reduction: None, most_iterations }
    }

    /// Of a level that only provides a start value.
    pub fn of_start(domain: &Domain, strategy: &Strategy) -> Self {
        // From one mesh to the next, the error of a high order falls about as fast as that reduction.
        let climbs_at_high_order = domain.pair.is_high_order() && strategy.path == Path::MatrixFree;
        let reduction = DISCRETIZATION_REDUCTION.powi(if climbs_at_high_order { 2 } else { 1 });
        Self { reduction: Some(reduction), ..Self::of_tolerance(strategy, MOST_COARSE_ITERATIONS) }
    }

    /// Of a coarser level whose totals are extrapolated.
    pub fn of_totals(case: &Case, domain: &Domain, strategy: &Strategy) -> Self {
        let reduction = TOTALS_REDUCTION / 2_f64.powi(case.refinements as i32) / residual_excess(strategy);
        // Direct solves start from zero, so their first residual says nothing of the discretisation.
        let reduction = (strategy.method != Method::Direct).then_some(reduction);
        Self {
            tolerance: strategy.tolerance,
            aim: aim(domain, strategy),
            reduction,
            most_iterations: MOST_ITERATIONS_FOR_TOTALS,
        }
    }

    /// Of the linear equations in one of Newton's steps.
    pub fn of_correction(tolerance: f64) -> Self {
        Self { tolerance, aim: tolerance, reduction: None, most_iterations: MOST_ITERATIONS_OF_A_CORRECTION }
    }

    /// The residual weighs the error by the root of the viscosity. So unless the case gives the tolerance, the
    /// iteration goes on until the weakest fluid has its digits too.
    pub fn for_contrast(self, case: &Case, contrast: f64) -> Self {
        let least = if case.settings.has_tolerance { self.aim } else { ROUNDING_FLOOR.min(self.aim) };
        Self { aim: (self.aim / contrast.sqrt()).max(least), ..self }
    }

    /// The relative residual to reach, given that of the start value.
    pub fn residual(self, start: f64) -> f64 {
        self.aim.max(self.reduction.unwrap_or(0.0) * start)
    }

    /// Whether to stop after these relative residuals, which begin with that of the start value.
    pub fn verdict(self, residuals: &[f64]) -> Option<StopReason> {
        let start = *residuals.first()?;
        let residual = *residuals.last()?;
        let is_spent = residuals.len() > self.most_iterations;
        let has_settled = residuals.last_chunk().is_some_and(|&[before, last]| last > SLOWEST_FALL * before);
        if !residual.is_finite() || residual > DIVERGENCE * start {
            Some(StopReason::Diverged)
        } else if residual <= self.residual(start) || (residual <= self.tolerance && (has_settled || is_spent)) {
            Some(if self.reduction.is_some() { StopReason::Discretization } else { StopReason::Tolerance })
        } else if is_spent {
            Some(StopReason::IterationLimit)
        } else {
            None
        }
    }
}

fn aim(domain: &Domain, strategy: &Strategy) -> f64 {
    let aim = strategy.tolerance / (domain.slenderness() / HARMLESS_SLENDERNESS).max(1.0).powi(2);
    match (strategy.method, strategy.path) {
        _ if !domain.pair.is_high_order() => aim,
        (Method::Direct, _) => aim.min(HIGH_ORDER_AIM),
        (Method::Multigrid, Path::MatrixFree) => aim * HIGH_ORDER_MARGIN,
        _ => aim,
    }
}

/// Whether the forces, the fluxes and the mean velocity get error bars. With a sole boundary and no period, the data
/// alone decide those.
fn wants_error_bars(case: &Case, domain: &Domain, strategy: &Strategy) -> bool {
    let is_wanted = case.output.extrapolates && (domain.boundaries.len() > 1 || domain.period().is_some());
    is_wanted && strategy.method != Method::FullMultigrid && case.two_level.is_none()
}

/// How many levels below the finest give their totals for those bars.
pub(crate) fn levels_with_totals(case: &Case, domain: &Domain, strategy: &Strategy) -> usize {
    match domain.pair.is_high_order() {
        true if strategy.climbs_directly() => lower_orders(case, domain, strategy).len(),
        false if wants_error_bars(case, domain, strategy) => LEVELS_WITH_TOTALS.min(case.refinements as usize),
        _ => 0,
    }
}

/// At high order, these lower orders give them instead.
fn lower_orders(case: &Case, domain: &Domain, strategy: &Strategy) -> Range<u32> {
    let order = domain.pair.order;
    let count = if wants_error_bars(case, domain, strategy) { LEVELS_WITH_TOTALS as u32 } else { 0 };
    order.saturating_sub(count).max(TAYLOR_HOOD.order)..order
}

/// Those of them that are no levels, and are solved by themselves.
pub(crate) fn separate_orders(case: &Case, domain: &Domain, strategy: &Strategy) -> Range<u32> {
    if strategy.climbs_directly() { 0..0 } else { lower_orders(case, domain, strategy) }
}

/// The pairs that the assembled path has on the finest mesh, from the lowest order on.
pub(crate) fn orders_of_levels(case: &Case, domain: &Domain, strategy: &Strategy) -> Vec<&'static Pair> {
    let mut pairs = domain.pair.orders_of_a_cycle();
    if strategy.climbs_directly() {
        pairs.extend(lower_orders(case, domain, strategy).map(Pair::taylor_hood));
        pairs.sort_by_key(|pair| pair.order);
        pairs.dedup_by_key(|pair| pair.order);
    }
    pairs
}

/// How many levels below the finest the direct method sets up by themselves for their totals.
pub(crate) fn separate_levels(case: &Case, domain: &Domain, strategy: &Strategy) -> usize {
    let is_separate = strategy.method == Method::Direct && !strategy.climbs_directly();
    if is_separate { levels_with_totals(case, domain, strategy) } else { 0 }
}

/// On stretched cells, and after much smoothing, a residual falls faster than the error, by about this factor.
fn residual_excess(strategy: &Strategy) -> f64 {
    let steps = strategy.smoothing[1] as f64 / strategy.usual_steps() as f64;
    (strategy.stretch.usual / LEAST_STRETCH_OF_A_LINE).max(1.0).powi(2) * steps.max(1.0)
}
