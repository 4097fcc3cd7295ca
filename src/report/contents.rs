//! The keys of the report; `docs/output.md` describes them.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::coarse::FactorSize;
use crate::measures::{Sample, StreamSummary};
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
    #[serde(skip_serializing_if = "Option::is_none")]
    pub nonlinear: Option<NonlinearReport>,
    pub element: &'static str,
    /// That of the errors in the pressure and in the velocity's gradient.
    pub order: u32,
    pub unknowns: u64,
    pub cells: u64,
    pub area: f64,
    pub subdomains: usize,
    pub interfaces: Vec<InterfaceReport>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub errors: Option<Norms>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub exact_norms: Option<Norms>,
    pub error_estimate: EstimateReport,
    pub boundaries: BTreeMap<String, BoundaryEntry>,
    pub flux_correction: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub divergence_error: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub two_level: Option<TwoLevelReport>,
    pub mean_velocity: [f64; 2],
    #[serde(skip_serializing_if = "Option::is_none")]
    pub extrapolated: Option<MeanExtrapolation>,
    pub probes: Vec<Sample>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stream_function: Option<StreamSummary>,
    pub ranks: usize,
    pub threads: usize,
    pub oversubscribed: bool,
    pub simd: &'static str,
    pub solver: Strategy,
    pub factor: FactorSize,
    pub seconds: Seconds,
    pub timings: Vec<Timing>,
    pub peak_memory_bytes: u64,
    pub peak_rank_memory_bytes: u64,
    pub by_rank: Vec<RankReport>,
    pub warnings: Vec<String>,
    /// The boundaries whose forces are results, and those whose fluxes are. The summary extrapolates only those.
    #[serde(skip)]
    pub held: Vec<String>,
    #[serde(skip)]
    pub openings: Vec<String>,
    /// Empty until the report is written into a folder.
    pub files: Vec<String>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct NonlinearReport {
    pub steps: usize,
    pub residuals: Vec<f64>,
    /// These two are only there with inertia.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reynolds_number: Option<f64>,
    /// If the solve failed, but not with less density.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub converged_reynolds_number: Option<f64>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct EstimateReport {
    pub velocity_h1: f64,
    pub by_subdomain: Vec<f64>,
    pub by_boundary: BTreeMap<String, f64>,
    pub has_shear: bool,
    pub wall_jumps: Vec<[f64; 2]>,
    /// The boundaries whose error bars were withheld.
    pub too_coarse: Vec<String>,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct MeanExtrapolation {
    pub mean_velocity: [f64; 2],
    pub mean_velocity_error: f64,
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
    /// The largest distance that was closed.
    pub gap: f64,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub periodic: bool,
}

/// A [`BoundaryReport`] is `Copy`, so the list stands beside it.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct BoundaryEntry {
    #[serde(flatten)]
    pub results: BoundaryReport,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shear_reversals: Option<Vec<[f64; 2]>>,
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
    /// Its torque about `output.torque_center`, anticlockwise.
    pub torque: f64,
    /// The mean of the pressure over the length.
    pub mean_pressure: f64,
    /// Absent if there was no coarser level, if the force is infinite, or if the mesh is too coarse to tell.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub extrapolated: Option<Extrapolation>,
}

/// The results on a boundary, extrapolated from the finest two or three levels.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Extrapolation {
    /// Its x and y components.
    pub force: [f64; 2],
    /// An estimate of that force's distance from the true one.
    pub error: f64,
    /// The force's observed order of convergence; it needs three levels.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub order: Option<f64>,
    /// The outward flux, if it converges.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub flux: Option<f64>,
    /// An estimate of that flux's distance from the true one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub flux_error: Option<f64>,
    /// The torque, if it converges.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub torque: Option<f64>,
    /// An estimate of that torque's distance from the true one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub torque_error: Option<f64>,
    /// The mean pressure, if it converges.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mean_pressure: Option<f64>,
    /// An estimate of that pressure's distance from the true one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mean_pressure_error: Option<f64>,
}
