//! Iterations and contraction rates, by level and by the number of smoothing steps.
//!
//! A rate is a geometric mean over the cycles. With a start vector the right-hand side is zero, so that the iterate
//! is its own error (John and Tobiska 2000, example 1).

use std::time::Instant;

use serde_json::{Value, json};

use super::event::StudyEvent;
use super::series::Series;
use super::table::Table;
use crate::case::{Case, MOST_SMOOTHING_STEPS};
use crate::domain::Domain;
use crate::error::{Error, Result};
use crate::multigrid::Smoothing;
use crate::plot::{Axis, Curve, Panel, Plot};
use crate::policy::{Goal, StopReason, Strategy};
use crate::progress::Progress;
use crate::settings::Method;
use crate::solver::{History, SetUp, relative_residual, step};
use crate::stokes::Equations;
use crate::stokes::{Flow, typical_scales};
use crate::text::counted;

/// The options of a study of cycles.
pub struct Cycles {
    /// The steps before and after the coarse correction to try; by default the case's own.
    pub smoothing: Vec<[usize; 2]>,
    /// Formulas for the start velocity, with which all data of the case are set to zero.
    pub start: Option<[String; 2]>,
    /// Run this many cycles, unless the tolerance is reached earlier, and be content if they contract.
    pub count: Option<usize>,
}

pub(super) fn run(series: &Series, options: &Cycles, progress: &mut dyn FnMut(StudyEvent)) -> Result<(Table, Plot)> {
    let Series { runtime, case, domain, strategy, .. } = *series;
    if strategy.method != Method::Multigrid {
        return Err(case
            .place
            .error("a study of cycles needs `solver.method = \"multigrid\"`", "add `--set solver.method=multigrid`"));
    }
    if case.two_level.is_some() {
        return Err(case.place.error(
            "the two-level method's fine step has no cycles to study",
            "set `discretization.two_level = false`",
        ));
    }
    if options.smoothing.iter().any(|steps| !(1..=MOST_SMOOTHING_STEPS).contains(&steps[0].max(steps[1]))) {
        return Err(Error::input(
            "--smoothing is out of range",
            format!("give from 1 to {MOST_SMOOTHING_STEPS} steps"),
        ));
    }
    let start =
        options.start.as_ref().map(|[x, y]| Ok([case.field("--start", x)?, case.field("--start", y)?])).transpose()?;
    let smoothings = if options.smoothing.is_empty() { vec![strategy.smoothing] } else { options.smoothing.clone() };
    let mut table = Table::new("cycles", strategy, json!({ "ranks": runtime.world.size() }));
    progress(StudyEvent::Planned(series.refinements.clone().count() * smoothings.len()));
    for case in series.levels() {
        let flow = Flow { scales: typical_scales(domain, &case.flow)?, ..case.flow.clone() };
        let mut set_up = SetUp::new(runtime, &case, &flow, domain, strategy, &mut Progress::silent(&runtime.world))?;
        let finest = set_up.levels.finest();
        for &smoothing in &smoothings {
            set_up.levels.pose(finest, &flow)?;
            let mut equations = set_up.levels.equations(finest);
            if let Some(start) = &start {
                equations.start_at(start)?;
            }
            if equations.residual_norm() == 0.0 {
                let cure = "give the case a flow, or give `--start 1 1`";
                return Err(case.place.error("the start value is already the solution", cure));
            }
            let strategy = Strategy { smoothing, second_visits: None, ..strategy.clone() };
            let began = Instant::now();
            let most_cycles = options.count.unwrap_or(strategy.max_iterations);
            let record = Record::of_cycles(&mut *equations, &strategy, most_cycles, start.is_some())?;
            let seconds = runtime.world.maximum(began.elapsed().as_secs_f64());

            let succeeded =
                record.history.stop_reason.is_converged() || (options.count.is_some() && record.contracts());
            table.push(record.row(&case, domain, smoothing, seconds), succeeded);
            let level = counted(case.refinements as usize, "refinement");
            let iterations = counted(record.history.iterations(), "iteration");
            progress(StudyEvent::Finished(&format!("{level}, smoothing {smoothing:?}: {iterations}")));
        }
    }
    let plot = plot(series, &table, &smoothings, if start.is_some() { "error_rate" } else { "rate" });
    Ok((table, plot))
}

/// The rate against the smoothing steps if several were tried, and otherwise against the size.
fn plot(series: &Series, table: &Table, smoothings: &[Smoothing], rate: &str) -> Plot {
    let title = "Contraction";
    let rates =
        Axis::logarithmic(if rate == "rate" { "mean rate of the residual" } else { "mean rate of the velocity error" });
    if let [[before, after]] = smoothings {
        let curve = Curve::new(format!("smoothing {before}, {after}"), table.points(["unknowns", rate], |_| true));
        let panel = Panel::new(rates, vec![curve]).with_guide("independent of the level", 0.0, 0);
        return Plot::single(title, Axis::logarithmic("unknowns"), panel);
    }
    let curve = |level: u32| {
        let points = table.points(["steps", rate], |row| row["refinements"] == level);
        Curve::new(counted(level as usize, "refinement"), points)
    };
    let curves: Vec<_> = series.refinements.clone().map(curve).collect();
    let finest = curves.len() - 1;
    let panel = Panel::new(rates, curves).with_guide("1 / m", -1.0, finest);
    Plot::single(title, Axis::logarithmic("m, the smoothing steps of a cycle"), panel)
}

fn geometric_mean(values: impl ExactSizeIterator<Item = f64>) -> Option<f64> {
    let count = values.len();
    (count > 0).then(|| (values.map(f64::ln).sum::<f64>() / count as f64).exp())
}

fn ratios(values: &[f64]) -> impl ExactSizeIterator<Item = f64> + DoubleEndedIterator {
    values.windows(2).map(|pair| pair[1] / pair[0])
}

/// What was noted of some cycles.
struct Record {
    history: History,
    /// If the iterate is its own error: the velocity's norm at the start and after each cycle, and the momentum
    /// residual after each cycle's first smoothing.
    errors: Vec<f64>,
    smoothed: Vec<f64>,
}

impl Record {
    /// Unlike a solve, it never changes the strategy.
    fn of_cycles(equations: &mut dyn Equations, strategy: &Strategy, most: usize, notes_errors: bool) -> Result<Self> {
        let goal = Goal::of_tolerance(strategy, most);
        let reference = equations.residual_norm();
        let mut residuals = Vec::new();
        let mut errors = Vec::new();
        let mut smoothed = Vec::new();
        let stop_reason = loop {
            residuals.push(relative_residual(equations, reference));
            if notes_errors {
                errors.push(equations.velocity_norm()?);
            }
            if let Some(reason) = goal.verdict(&residuals) {
                break reason;
            }
            if step(equations, strategy).is_err() {
                break StopReason::Breakdown;
            }
            if notes_errors {
                smoothed.extend(equations.smoothed_momentum_norm());
            }
        };
        Ok(Self { history: History { stop_reason, residuals, nonlinear: None }, errors, smoothed })
    }

    /// Whether it ran all its cycles, and the last one gained.
    fn contracts(&self) -> bool {
        let last_rate = ratios(&self.errors).next_back().or(ratios(&self.history.residuals).next_back());
        self.history.stop_reason == StopReason::IterationLimit && last_rate.is_some_and(|rate| rate < 1.0)
    }

    fn row(&self, case: &Case, domain: &Domain, [before, after]: Smoothing, seconds: f64) -> Value {
        let residuals = &self.history.residuals;
        let smoothing_rates = self.smoothed.iter().zip(&self.errors).map(|(residual, error)| residual / error);
        json!({
            "refinements": case.refinements,
            "unknowns": case.size(domain).unknowns() as u64,
            "before": before,
            "after": after,
            "steps": before + after,
            "iterations": self.history.iterations(),
            "stop_reason": self.history.stop_reason,
            "rate": geometric_mean(ratios(residuals)),
            "last_rate": ratios(residuals).next_back(),
            "error_rate": geometric_mean(ratios(&self.errors)),
            "last_error_rate": ratios(&self.errors).next_back(),
            "smoothing_rate": geometric_mean(smoothing_rates),
            "seconds": seconds,
            "residuals": residuals,
        })
    }
}
