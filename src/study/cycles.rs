//! Iterations and contraction rates, by level and by the number of smoothing steps.
//!
//! A rate is a geometric mean over the cycles. With a start vector the right-hand side is zero, so that the iterate
//! is its own error (John and Tobiska 2000, example 1).

use std::time::Instant;

use serde_json::{Value, json};

use super::plot::Plot;
use super::series::Series;
use super::table::Table;
use crate::case::{Case, MOST_SMOOTHING_STEPS};
use crate::error::{Error, Result};
use crate::formula::Field;
use crate::multigrid::{Goal, Products, Smoothing, StopReason, System, Visits, iterate};
use crate::parallel::World;
use crate::policy::Plan;
use crate::settings::{Method, Open, Settings};
use crate::simulation::{Task, on_hierarchy};
use crate::stokes::Discretization;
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

pub(super) fn run(series: &Series, options: &Cycles, progress: &mut dyn FnMut(&str)) -> Result<(Table, Plot)> {
    let Series { runtime, case, .. } = *series;
    if case.settings.method != Method::Multigrid {
        return Err(case
            .place
            .error("a study of cycles needs `solver.method = \"multigrid\"`", "set that, or remove `method`"));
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
    let smoothings =
        if options.smoothing.is_empty() { vec![case.settings.smoothing] } else { options.smoothing.clone() };
    let mut table = Table::new("cycles", &case.settings, json!({ "ranks": runtime.world.size() }));
    for case in series.levels() {
        let layout = Plan::new(&case, series.domain, case.refinements).layout(runtime.world);
        let unknowns = case.size(series.domain).unknowns() as u64;
        let (world, start, count) = (runtime.world, start.as_ref(), options.count);
        let task =
            Level { world, case: &case, unknowns, smoothings: &smoothings, start, count, table: &mut table, progress };
        on_hierarchy(runtime, &layout, &case, task)?;
    }
    let plot = plot(series, &table, &smoothings, if start.is_some() { "error_rate" } else { "rate" });
    Ok((table, plot))
}

/// The rate against the smoothing steps if several were tried, and otherwise against the size.
fn plot(series: &Series, table: &Table, smoothings: &[Smoothing], rate: &str) -> Plot {
    let (title, rate_label) =
        ("Contraction", if rate == "rate" { "mean rate of the residual" } else { "mean rate of the velocity error" });
    if let [[before, after]] = smoothings {
        let curves = vec![(format!("smoothing {before}, {after}"), table.points(["unknowns", rate], |_| true))];
        return Plot {
            title,
            starts_at_zero: false,
            axis_labels: ["unknowns", rate_label],
            curves,
            slopes: vec![("independent of the level".into(), 0.0, 0)],
        };
    }
    let curve = |level: u32| {
        (counted(level as usize, "refinement"), table.points(["steps", rate], |row| row["refinements"] == level))
    };
    let curves: Vec<_> = series.refinements.clone().map(curve).collect();
    Plot {
        title,
        starts_at_zero: false,
        axis_labels: ["m, the smoothing steps of a cycle", rate_label],
        slopes: vec![("1 / m".into(), -1.0, curves.len() - 1)],
        curves,
    }
}

/// The rows of one level.
struct Level<'b> {
    world: &'b World,
    case: &'b Case,
    unknowns: u64,
    smoothings: &'b [Smoothing],
    start: Option<&'b [Field; 2]>,
    count: Option<usize>,
    table: &'b mut Table,
    progress: &'b mut dyn FnMut(&str),
}

fn geometric_mean(values: impl ExactSizeIterator<Item = f64>) -> Option<f64> {
    let count = values.len();
    (count > 0).then(|| (values.map(f64::ln).sum::<f64>() / count as f64).exp())
}

fn ratios(values: &[f64]) -> impl ExactSizeIterator<Item = f64> + DoubleEndedIterator {
    values.windows(2).map(|pair| pair[1] / pair[0])
}

impl<'a> Task<'a> for Level<'_> {
    type Output = ();

    fn run(self, mut hierarchy: impl Discretization<'a>, settings: Settings) -> Result<()> {
        let (world, case, start) = (self.world, self.case, self.start);
        for &smoothing in self.smoothings {
            let mut equations = hierarchy.equations(hierarchy.finest(), &case.flow)?;
            start.map(|start| hierarchy.start_at(&mut equations, start)).transpose()?;
            let mut system = Watched {
                hierarchy: &mut hierarchy,
                equations,
                watch: start.is_some(),
                norm: 0.0,
                errors: Vec::new(),
                smoothed: Vec::new(),
            };
            system.measure();
            if system.norm == 0.0 {
                return Err(case
                    .place
                    .error("the start value is already the solution", "give the case a flow, or give `--start 1 1`"));
            }
            let goal = Goal {
                reference: system.norm,
                reduction: None,
                may_give_up: false,
                most_iterations: self.count.unwrap_or(settings.max_iterations),
            };
            let began = Instant::now();
            let history = iterate(
                &mut system,
                &mut Settings { smoothing, open: Open::default(), second_visits: None, ..settings.clone() },
                goal,
                |_| (),
            );

            let (iterations, rate) = (history.residuals.len() - 1, geometric_mean(ratios(&history.residuals)));
            let [last_rate, last_error_rate] =
                [&history.residuals, &system.errors].map(|values| ratios(values).next_back());
            let contracts = history.stop_reason == StopReason::IterationLimit
                && self.count.is_some()
                && last_error_rate.or(last_rate).is_some_and(|rate| rate < 1.0);
            let row: Value = json!({
                "refinements": case.refinements,
                "unknowns": self.unknowns,
                "before": smoothing[0],
                "after": smoothing[1],
                "steps": smoothing[0] + smoothing[1],
                "iterations": iterations,
                "stop_reason": history.stop_reason,
                "rate": rate,
                "last_rate": last_rate,
                "error_rate": geometric_mean(ratios(&system.errors)),
                "last_error_rate": last_error_rate,
                "smoothing_rate": geometric_mean(system.smoothed.iter().zip(&system.errors).map(|(residual, error)| residual / error)),
                "seconds": world.maximum(began.elapsed().as_secs_f64()),
                "residuals": history.residuals,
            });
            self.table.push(row, history.stop_reason.is_converged() || contracts);
            let level = counted(case.refinements as usize, "refinement");
            (self.progress)(&format!("  {level}, smoothing {smoothing:?}: {}", counted(iterations, "iteration")));
        }
        Ok(())
    }
}

/// A system that, with `watch`, notes the velocity's norm after each cycle and the residual after its smoothing.
struct Watched<'b, D, Equations> {
    hierarchy: &'b mut D,
    equations: Equations,
    watch: bool,
    norm: f64,
    errors: Vec<f64>,
    smoothed: Vec<f64>,
}

impl<'a, D: Discretization<'a, Equations = E>, E> Watched<'_, D, E> {
    fn measure(&mut self) {
        if self.watch {
            self.errors.extend(self.hierarchy.velocity_norm(&self.equations));
        }
        self.norm = self.hierarchy.system(&mut self.equations).residual_norm();
    }
}

impl<'a, D: Discretization<'a, Equations = E>, E> System for Watched<'_, D, E> {
    fn residual_norm(&self) -> f64 {
        self.norm
    }

    fn precondition(&mut self, visits: Visits, smoothing: Smoothing) {
        self.hierarchy.system(&mut self.equations).precondition(visits, smoothing);
        if self.watch {
            self.smoothed.extend(self.hierarchy.smoothed_momentum_norm(&self.equations));
        }
    }

    fn products(&mut self) -> Products {
        self.hierarchy.system(&mut self.equations).products()
    }

    fn advance(&mut self, weights: [f64; 2]) {
        self.hierarchy.system(&mut self.equations).advance(weights);
        self.measure();
    }
}
