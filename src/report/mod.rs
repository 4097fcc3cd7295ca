//! The report of a solve: as typed values, as JSON, and as a [`summary`] for people.

mod advice;
mod assessment;
mod contents;
mod entries;
mod sequence;
mod summary;
mod warnings;

use crate::policy::StopReason;
use crate::stokes::Norms;
pub(crate) use assessment::Assessment;
use contents::Contents;
pub(crate) use entries::ReportInputs;
pub(crate) use warnings::warnings_after_solve;

pub use contents::{BoundaryReport, Extrapolation};

/// The outcome of a solve, the same on every rank. It displays as a summary for people.
#[derive(Clone, Debug)]
pub struct Report {
    pub(crate) contents: Contents,
}

impl Report {
    /// Whether the solver reached its goal.
    pub fn converged(&self) -> bool {
        self.contents.converged
    }

    /// Why the iteration ended.
    pub fn stop_reason(&self) -> StopReason {
        self.contents.stop_reason
    }

    /// The iterations on the finest level.
    pub fn iterations(&self) -> usize {
        self.contents.iterations
    }

    /// The relative residual of the start value, and after each iteration.
    pub fn residuals(&self) -> &[f64] {
        &self.contents.residuals
    }

    /// The number of velocity and pressure unknowns on the finest level.
    pub fn unknowns(&self) -> u64 {
        self.contents.unknowns
    }

    /// The results on the boundary with this name. Walls that no entry selects are `"default-wall"`.
    pub fn boundary(&self, name: &str) -> Option<&BoundaryReport> {
        self.contents.boundaries.get(name).map(|entry| &entry.results)
    }

    /// The points where the shear stress changes sign, if `output.walls` names the boundary.
    pub fn shear_reversals(&self, name: &str) -> Option<&[[f64; 2]]> {
        self.contents.boundaries.get(name)?.shear_reversals.as_deref()
    }

    /// The mean of the velocity over the domain.
    pub fn mean_velocity(&self) -> [f64; 2] {
        self.contents.mean_velocity
    }

    /// The estimated error of the velocity's gradient, over the gradient's norm. The relative error of a flux or a force
    /// is about its square.
    pub fn error_estimate(&self) -> f64 {
        self.contents.error_estimate.velocity_h1
    }

    /// The norms of the error, if the case has an exact solution.
    pub fn errors(&self) -> Option<Norms> {
        self.contents.errors
    }

    /// What the user should know about the case or the result.
    pub fn warnings(&self) -> &[String] {
        &self.contents.warnings
    }

    /// The text of `report.json`. Its numbers read back exactly; any that is not finite is `null`.
    pub fn to_json(&self) -> String {
        format!("{:#}", self.tree())
    }

    /// The number under a path of the report's keys, such as `["seconds", "solve"]`.
    pub fn number(&self, path: &[&str]) -> Option<f64> {
        path.iter()
            .try_fold(&self.tree(), |value, key| value.get(key).or_else(|| value.get(key.parse::<usize>().ok()?)))?
            .as_f64()
    }

    pub(crate) fn tree(&self) -> serde_json::Value {
        serde_json::to_value(&self.contents).expect("every key of a report is text")
    }
}
