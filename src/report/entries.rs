//! From a solve and its measures to the keys of the report.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::Report;
use super::assessment::{Assessment, NamedBoundary};
use super::contents::{
    BoundaryEntry, BoundaryReport, Contents, EstimateReport, Extrapolation, InterfaceReport, MeanExtrapolation,
    NonlinearReport, RankReport,
};
use super::sequence::Assessed;
use crate::case::Case;
use crate::domain::{Domain, Interface};
use crate::error::Result;
use crate::measures::Measures;
use crate::memory::Footprint;
use crate::parallel::{host, memory};
use crate::progress::Seconds;
use crate::runtime::Runtime;
use crate::solver::{History, NonlinearHistory, Solved};

/// What a report is made from.
pub(crate) struct ReportInputs<'a> {
    pub runtime: &'a Runtime,
    pub case: &'a Case,
    pub solved: &'a Solved,
    pub measures: &'a Measures,
    pub assessment: &'a Assessment,
    pub footprint: Footprint,
    pub seconds: Seconds,
    pub warnings: Vec<String>,
}

impl ReportInputs<'_> {
    /// Collective.
    pub fn into_report(self) -> Result<Report> {
        let Self { runtime, case, solved, measures, assessment, .. } = self;
        let domain = &solved.flow.local_mesh().domain;
        let History { stop_reason, residuals, nonlinear } = solved.history.clone();
        let by_rank = runtime.world.collect(&self.this_rank())?;
        let peaks = || by_rank.iter().map(|rank| rank.peak_memory_bytes);
        let contents = Contents {
            version: env!("CARGO_PKG_VERSION"),
            converged: stop_reason.is_converged(),
            stop_reason,
            iterations: solved.history.iterations(),
            relative_residual: solved.history.residual(),
            residuals,
            nonlinear: nonlinear.map(|history| nonlinear_report(history, measures.materials.reynolds_number)),
            element: domain.pair.name,
            order: domain.pair.order,
            unknowns: case.size(domain).unknowns() as u64,
            cells: case.size(domain).cells as u64,
            area: domain.parts_at(self.resolution()).iter().map(|part| part.area).sum(),
            subdomains: domain.subdomain_count(),
            interfaces: interfaces(domain),
            errors: measures.accuracy.map(|accuracy| accuracy.errors),
            exact_norms: measures.accuracy.map(|accuracy| accuracy.exact),
            error_estimate: self.error_estimate(),
            boundaries: self.boundaries(),
            flux_correction: solved.flux_correction.flux,
            divergence_error: measures.divergence_error,
            two_level: solved.two_level.clone(),
            mean_velocity: assessment.mean_velocity.value.coordinates(),
            extrapolated: assessment.mean_velocity.limit.map(|limit| MeanExtrapolation {
                mean_velocity: limit.value.coordinates(),
                mean_velocity_error: limit.error,
            }),
            probes: measures.samples[..case.output.probes.len()].iter().flatten().copied().collect(),
            stream_function: measures.stream.as_ref().map(|stream| stream.summary),
            ranks: runtime.world.size(),
            threads: runtime.most_threads,
            oversubscribed: runtime.is_oversubscribed,
            simd: runtime.simd.name(),
            solver: solved.strategy.clone(),
            factor: solved.factor,
            seconds: self.seconds,
            timings: runtime.clock.table(),
            peak_memory_bytes: peaks().sum(),
            peak_rank_memory_bytes: peaks().max().unwrap_or(0),
            by_rank,
            held: self.names_where(|boundary| boundary.is_held),
            openings: self.names_where(|boundary| boundary.is_open),
            warnings: self.warnings,
            files: Vec::new(),
        };
        Ok(Report { contents })
    }

    /// The number of finest edges along an input edge.
    fn resolution(&self) -> usize {
        self.solved.flow.grid().resolution * self.solved.flow.local_mesh().mesh.pieces
    }

    fn this_rank(&self) -> RankReport {
        let world = &self.runtime.world;
        let local_mesh = self.solved.flow.local_mesh();
        let share = local_mesh.own.len() as f64 / local_mesh.owners.len() as f64;
        let traffic = world.traffic();
        RankReport {
            host: host::name(),
            cells: (self.case.size(&local_mesh.domain).cells * share).round() as u64,
            peak_memory_bytes: memory::peak_resident_bytes(),
            estimated_memory_bytes: self.footprint.of_rank(local_mesh.own.len() as f64, world.is_root()) as u64,
            neighbour_messages: world.partners().collect(),
            gather_messages: traffic.of_gathers,
            collective_calls: traffic.of_collectives,
            messages: traffic.messages,
            bytes: traffic.bytes,
        }
    }

    fn names_where(&self, holds: impl Fn(&NamedBoundary) -> bool) -> Vec<String> {
        let boundaries = self.assessment.boundaries.iter();
        boundaries.filter(|(_, boundary)| holds(boundary)).map(|(name, _)| name.clone()).collect()
    }

    fn error_estimate(&self) -> EstimateReport {
        let estimate = &self.measures.estimate;
        let boundaries = self.assessment.boundaries.iter();
        EstimateReport {
            velocity_h1: estimate.relative,
            by_subdomain: estimate.shares.clone(),
            by_boundary: boundaries.map(|(name, boundary)| (name.clone(), boundary.estimate)).collect(),
            has_shear: estimate.has_shear,
            wall_jumps: estimate.jumps.iter().map(|jump| jump.point.coordinates()).collect(),
            too_coarse: self.names_where(|boundary| boundary.force.is_too_coarse || boundary.flux.is_too_coarse),
        }
    }

    fn boundaries(&self) -> BTreeMap<String, BoundaryEntry> {
        let entry = |name: &String, boundary: &NamedBoundary| {
            let profile = self.measures.walls.iter().find(|profile| profile.name == *name);
            let reversals = profile.map(|profile| profile.reversals.iter().map(|point| point.coordinates()).collect());
            BoundaryEntry { results: boundary_report(boundary), shear_reversals: reversals }
        };
        self.assessment.boundaries.iter().map(|(name, boundary)| (name.clone(), entry(name, boundary))).collect()
    }
}

impl Assessment {
    /// The keys `boundaries` and `mean_velocity` of a report.
    pub fn results(&self) -> Value {
        let boundaries = self.boundaries.iter().map(|(name, boundary)| (name, boundary_report(boundary)));
        json!({ "boundaries": BTreeMap::from_iter(boundaries), "mean_velocity": self.mean_velocity.value.coordinates() })
    }
}

fn nonlinear_report(
    NonlinearHistory { residuals, inertia }: NonlinearHistory,
    reynolds_number: Option<f64>,
) -> NonlinearReport {
    let converged = inertia.filter(|&inertia| inertia < 1.0).zip(reynolds_number).map(|(share, number)| share * number);
    NonlinearReport { steps: residuals.len() - 1, residuals, reynolds_number, converged_reynolds_number: converged }
}

fn boundary_report(boundary: &NamedBoundary) -> BoundaryReport {
    let NamedBoundary { length, force, flux, torque, mean_pressure, .. } = boundary;
    let value = |scalar: &Assessed| scalar.limit.map(|limit| limit.value.x);
    let error = |scalar: &Assessed| scalar.limit.map(|limit| limit.error);
    BoundaryReport {
        length: *length,
        flux: flux.value.x,
        force: force.value.coordinates(),
        torque: torque.value.x,
        mean_pressure: mean_pressure.value.x,
        extrapolated: force.limit.map(|limit| Extrapolation {
            force: limit.value.coordinates(),
            error: limit.error,
            order: limit.order,
            flux: value(flux),
            flux_error: error(flux),
            torque: value(torque),
            torque_error: error(torque),
            mean_pressure: value(mean_pressure),
            mean_pressure_error: error(mean_pressure),
        }),
    }
}

fn interfaces(domain: &Domain) -> Vec<InterfaceReport> {
    let report = |interface: &Interface| InterfaceReport {
        mortar: domain.subdomains[interface.mortar].name.clone(),
        nonmortar: domain.subdomains[interface.nonmortar].name.clone(),
        length: interface.length,
        gap: domain.closures.gap(interface),
        periodic: interface.is_periodic,
    };
    domain.interfaces.iter().map(report).collect()
}
