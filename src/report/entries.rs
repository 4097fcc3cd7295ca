//! From a solve and its measures to the keys of the report.

use std::collections::BTreeMap;

use super::Report;
use super::contents::{BoundaryReport, Contents, InterfaceReport, RankReport};
use crate::case::Case;
use crate::domain::{Domain, Interface};
use crate::error::Result;
use crate::geometry::Point;
use crate::measures::{Measures, extrapolate};
use crate::memory::Footprint;
use crate::parallel::{host, memory};
use crate::progress::Seconds;
use crate::runtime::Runtime;
use crate::solver::{Forces, History, Solved};
use crate::text::{counted, rounded};

/// A change of a force below this many times the solver's tolerance, relative to the largest force, is only noise.
const NOISE: f64 = 100.0;

/// What a report is made from.
pub(crate) struct ReportInputs<'a> {
    pub runtime: &'a Runtime,
    pub case: &'a Case,
    pub solved: &'a Solved,
    pub measures: &'a Measures,
    pub footprint: Footprint,
    pub seconds: Seconds,
    pub warnings: Vec<String>,
}

impl ReportInputs<'_> {
    /// Collective.
    pub fn into_report(self) -> Result<Report> {
        let Self { runtime, case, solved, measures, .. } = self;
        let domain = &solved.flow.local_mesh().domain;
        let History { stop_reason, residuals } = solved.history.clone();
        let by_rank = runtime.world.collect(&self.this_rank())?;
        let peaks = || by_rank.iter().map(|rank| rank.peak_memory_bytes);
        let contents = Contents {
            version: env!("CARGO_PKG_VERSION"),
            converged: stop_reason.is_converged(),
            stop_reason,
            iterations: solved.history.iterations(),
            relative_residual: residuals[solved.history.iterations()],
            residuals,
            element: domain.pair.name,
            unknowns: case.size(domain).unknowns() as u64,
            cells: case.size(domain).cells as u64,
            area: domain.parts_at(self.resolution()).iter().map(|part| part.area).sum(),
            subdomains: domain.subdomain_count(),
            interfaces: interfaces(domain),
            errors: measures.accuracy.map(|accuracy| accuracy.errors),
            exact_norms: measures.accuracy.map(|accuracy| accuracy.exact),
            boundaries: self.boundaries(domain),
            flux_correction: solved.flux_correction.flux,
            divergence_error: measures.divergence_error,
            two_level: solved.two_level.clone(),
            mean_velocity: measures.mean_velocity.coordinates(),
            probes: measures.samples[..case.output.probes.len()].iter().flatten().copied().collect(),
            stream_function: measures.stream.as_ref().map(|stream| stream.summary),
            ranks: runtime.world.size(),
            threads: runtime.most_threads,
            oversubscribed: runtime.is_oversubscribed,
            simd: runtime.simd.name(),
            solver: solved.strategy.clone(),
            seconds: self.seconds,
            timings: runtime.clock.table(),
            peak_memory_bytes: peaks().sum(),
            peak_rank_memory_bytes: peaks().max().unwrap_or(0),
            by_rank,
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

    /// Entries of one name are reported together.
    fn boundaries(&self, domain: &Domain) -> BTreeMap<String, BoundaryReport> {
        let mut entries = BTreeMap::<&str, Vec<usize>>::new();
        for (index, boundary) in domain.boundaries.iter().enumerate() {
            entries.entry(&boundary.name).or_default().push(index);
        }
        let lengths = domain.lengths_at(self.resolution());
        // A polygon misses its curve by the square of the cell size, whatever the pair.
        let order = if domain.is_curved() { 2 } else { 2 * domain.pair.order };
        let largest_force = self.solved.forces.iter().flatten().map(|force| force.length()).fold(0.0, f64::max);
        let noise = NOISE * self.solved.strategy.tolerance * largest_force;
        let report = |entries: Vec<usize>| {
            let total = |forces: &Forces| entries.iter().fold(Point::default(), |sum, &entry| sum + forces[entry]);
            let by_level: Vec<Point> = self.solved.forces.iter().map(total).collect();
            BoundaryReport {
                length: entries.iter().map(|&entry| lengths[entry]).sum(),
                flux: entries.iter().map(|&entry| self.measures.fluxes[entry]).sum(),
                force: by_level.last().copied().unwrap_or_default().coordinates(),
                extrapolated: extrapolate(&by_level, order, noise),
            }
        };
        entries.into_iter().map(|(name, entries)| (name.into(), report(entries))).collect()
    }
}

fn interfaces(domain: &Domain) -> Vec<InterfaceReport> {
    let report = |interface: &Interface| InterfaceReport {
        mortar: domain.subdomains[interface.mortar].name.clone(),
        nonmortar: domain.subdomains[interface.nonmortar].name.clone(),
        length: interface.length,
        periodic: interface.is_periodic,
    };
    domain.interfaces.iter().map(report).collect()
}

/// What a user should know about a solve that has ended.
pub(crate) fn warnings_after_solve(solved: &Solved) -> Vec<String> {
    let mut warnings = Vec::new();
    if solved.flux_correction.is_notable {
        let flux = rounded(solved.flux_correction.flux, 3);
        warnings.push(format!("on this mesh the wall velocities miss the mass balance by {flux}; they were corrected"));
    }
    if let Some(report) = &solved.two_level
        && report.undetermined_modes > 0
    {
        let modes = counted(report.undetermined_modes, "pressure mode");
        warnings.push(format!(
            "the two-level method's fine step is singular: it leaves {modes} undetermined, which were set to zero"
        ));
    }
    warnings
}
