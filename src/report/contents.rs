//! The keys of the report; `docs/output.md` describes them.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::measures::{Extrapolation, Sample, StreamSummary};
use crate::policy::{StopReason, Strategy};
use crate::progress::Seconds;
use crate::runtime::Timing;
use crate::solver::TwoLevelReport;
use crate::stokes::Norms;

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
    pub solver: Strategy,
    pub seconds: Seconds,
    pub timings: Vec<Timing>,
    pub peak_memory_bytes: u64,
    pub peak_rank_memory_bytes: u64,
    pub by_rank: Vec<RankReport>,
    pub warnings: Vec<String>,
    /// Empty until the report is written into a folder.
    pub files: Vec<String>,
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
pub(crate) struct InterfaceReport {
    pub mortar: String,
    pub nonmortar: String,
    pub length: f64,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub periodic: bool,
}

/// The results on one named boundary.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct BoundaryReport {
    /// On the finest mesh.
    pub length: f64,
    /// The outward flux.
    pub flux: f64,
    /// The force of the fluid on the boundary.
    pub force: [f64; 2],
    /// Absent if there was no coarser level, or if the force does not converge.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub extrapolated: Option<Extrapolation>,
}
