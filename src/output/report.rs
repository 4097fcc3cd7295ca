//! The report; `docs/output.md` describes its keys.

use std::collections::BTreeMap;
use std::io::Write;

use serde::{Deserialize, Serialize};

use super::folder::{REPORT, Staging};
use crate::error::Result;
use crate::measures::{Extrapolation, Sample, StreamSummary};
use crate::multigrid::StopReason;
use crate::parallel::World;
use crate::runtime::Timing;
use crate::settings::{Settings, Stabilization};
use crate::stokes::Norms;

/// The outcome of a solve, the same on every rank. It displays as a summary for people.
#[derive(Clone, Debug)]
pub struct Report {
    pub(crate) contents: Contents,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Contents {
    pub version: &'static str,
    pub converged: bool,
    pub stop_reason: StopReason,
    pub iterations: usize,
    pub relative_residual: f64,
    pub residuals: Vec<f64>,
    pub element: &'static str,
    pub unknowns: u64,
    pub cells: u64,
    pub area: f64,
    pub subdomains: usize,
    pub interfaces: Vec<InterfaceReport>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub errors: Option<Norms>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub exact_norms: Option<Norms>,
    pub boundaries: BTreeMap<String, BoundaryReport>,
    pub flux_correction: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub divergence_error: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub two_level: Option<TwoLevelReport>,
    pub mean_velocity: [f64; 2],
    pub probes: Vec<Sample>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stream_function: Option<StreamSummary>,
    pub ranks: usize,
    pub threads: usize,
    pub oversubscribed: bool,
    pub simd: &'static str,
    pub solver: Settings,
    pub seconds: Seconds,
    pub timings: Vec<Timing>,
    pub peak_memory_bytes: u64,
    pub peak_rank_memory_bytes: u64,
    pub by_rank: Vec<RankReport>,
    pub warnings: Vec<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct RankReport {
    pub host: String,
    pub cells: u64,
    pub peak_memory_bytes: u64,
    pub estimated_memory_bytes: u64,
    /// By the rank that they went to.
    pub neighbour_messages: BTreeMap<usize, u64>,
    pub gather_messages: u64,
    pub collective_calls: u64,
    /// Of those three kinds together.
    pub messages: u64,
    pub bytes: u64,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct TwoLevelReport {
    pub stabilization: Stabilization,
    pub coarse_iterations: usize,
    /// The pressure modes that the fine step leaves open, besides the constants.
    pub undetermined_modes: usize,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct InterfaceReport {
    pub mortar: String,
    pub nonmortar: String,
    pub length: f64,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub periodic: bool,
}

#[derive(Clone, Copy, Debug, Default, Serialize)]
pub(crate) struct BoundaryReport {
    pub length: f64,
    /// Outward.
    pub flux: f64,
    /// Of the fluid on the wall.
    pub force: [f64; 2],
    #[serde(skip_serializing_if = "Option::is_none")]
    pub extrapolated: Option<Extrapolation>,
}

/// Each is the slowest rank's.
#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct Seconds {
    pub setup: f64,
    pub solve: f64,
    pub post: f64,
    pub output: f64,
    pub total: f64,
}

impl Report {
    /// Whether the solver reached its goal.
    pub fn converged(&self) -> bool {
        self.contents.converged
    }

    /// The text of `report.json`. Its numbers read back exactly; any that is not finite is `null`.
    pub fn to_json(&self) -> String {
        format!("{:#}", self.tree())
    }

    /// The number under a path of the report's keys, such as `["errors", "velocity_l2"]`.
    pub fn number(&self, path: &[&str]) -> Option<f64> {
        path.iter()
            .try_fold(&self.tree(), |value, key| value.get(key).or_else(|| value.get(key.parse::<usize>().ok()?)))?
            .as_f64()
    }

    fn tree(&self) -> serde_json::Value {
        serde_json::to_value(&self.contents).expect("every key of a report is text")
    }

    pub(crate) fn write(&self, world: &World, staging: &Staging) -> Result<()> {
        world.on_root(|| staging.write(REPORT, |file| writeln!(file, "{}", self.to_json())))
    }
}
