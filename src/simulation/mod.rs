//! The driver: set up, solve, measure, write.

mod attempts;
mod description;
mod findings;
mod stages;

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Instant;

use crate::case::Case;
use crate::check::describe_balance;
use crate::error::Result;
use crate::measures::{StreamFunction, fluxes, sample};
use crate::memory::{Footprint, refuse_excess};
use crate::multigrid::Iteration;
use crate::output::{Contents, RankReport, Report, Seconds, Staging, write_fields, write_lines, write_picture};
use crate::parallel::{World, host, memory};
use crate::policy::Plan;
use crate::runtime::{Phase, Runtime};
use crate::text::{counted, printable};
pub(crate) use attempts::Attempts;
pub(crate) use description::warnings;
use stages::Event;
pub(crate) use stages::{Solved, Task, on_hierarchy};

/// How to run a case. Start from the default, and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The folder for the report, the fields and the picture. By default nothing is written.
    pub output: Option<PathBuf>,
    /// The threads of each rank. By default, as many as the cores that are that rank's alone.
    pub threads: Option<NonZeroUsize>,
}

/// Validates a case without solving it, and describes it in lines of text.
///
/// # Errors
///
/// If the geometry, the boundary conditions or the size of the case are wrong.
pub fn check(world: &World, case: &Case) -> Result<String> {
    check_for(world, case, None)
}

/// Like [`check`], but describes the balance and the memory on this many ranks, wherever those will run.
#[doc(hidden)]
pub fn check_for(world: &World, case: &Case, ranks: Option<NonZeroUsize>) -> Result<String> {
    /// What a rank holds for MPI, measured with Open MPI on one machine.
    const MPI_BYTES: f64 = 8e6;
    let domain = case.domain()?;
    // A case is often checked on a smaller machine than it is meant for.
    refuse_excess(world, case, &domain, false)?;
    let shortage = ranks.is_none().then(|| refuse_excess(world, case, &domain, true).err()).flatten();
    let (plan, ranks) = (Plan::new(case, &domain, case.refinements), ranks.map_or(world.size(), usize::from));
    let held =
        world.maximum(memory::resident_bytes() as f64) + if world.size() == 1 && ranks > 1 { MPI_BYTES } else { 0.0 };
    let (sharing, imbalance) =
        describe_balance(case, &plan, &Footprint::new(case, &plan, case.refinements, held), ranks);
    let mut lines = [description::in_full(case, &plan), sharing].concat();
    let mut warnings = description::warnings(case, &domain);
    warnings.extend(imbalance);
    warnings.extend(shortage.map(|error| format!("it cannot be solved here: {error}")));
    lines.extend(warnings.iter().map(|warning| format!("warning: {}", printable(warning))));
    Ok(lines.join("\n"))
}

/// Solves a case. `progress` receives lines of text as the work goes on, the same on every rank.
///
/// A solve that does not converge is no error: see [`Report::converged`].
///
/// # Errors
///
/// For what [`check`] refuses, and if memory runs out or the output cannot be written.
pub fn solve(world: &World, case: &Case, options: &Options, mut progress: impl FnMut(&str)) -> Result<Report> {
    let mut stopwatch = Stopwatch::start(world, case.reading_seconds);
    let runtime = Runtime::new(world, options.threads.map(usize::from))?;
    let threads = world.maximum(runtime.team.threads() as f64) as usize;
    let domain = runtime.time(Phase::Domain, || case.domain())?;
    refuse_excess(world, case, &domain, true)?;
    let staging =
        options.output.as_ref().map(|folder| Staging::begin(world, folder, case.output.writes_fields)).transpose()?;
    let plan = Plan::new(case, &domain, case.refinements);
    let footprint = Footprint::new(case, &plan, case.refinements, memory::resident_bytes() as f64);
    let introduction = description::briefly(case, &domain).into_iter().chain([format!(
        "Running on  {}, {} each, {}{}",
        counted(world.size(), "rank"),
        counted(threads, "thread"),
        runtime.simd.name(),
        if runtime.is_oversubscribed { "; more threads than processors" } else { "" }
    )]);
    introduction.for_each(|line| progress(&line));
    let mut warnings = description::warnings(case, &domain);
    warnings.iter().for_each(|warning| progress(&format!("warning: {}", printable(warning))));
    progress("");

    case.settings.changes.iter().for_each(|change| progress(&format!("  {change}")));
    let (mut setup, mut solve, attempts) = (0.0, 0.0, Attempts::new(&domain));
    let tell = &mut |event: Event| match event {
        Event::SetUp => setup += stopwatch.lap(),
        Event::Iterated => solve += stopwatch.lap(),
        Event::Iteration(Iteration::Changed(change)) => progress(&format!("  {}", printable(change))),
        Event::Iteration(Iteration::Reached { count, residual }) => {
            progress(&format!("  iteration {count:>3}   residual {residual:.3e}"));
        }
    };
    let Solved { mut solution, history, settings, flux_correction, forces, two_level } =
        attempts.solve(&runtime, case, tell)?;
    for warning in description::afterthoughts(flux_correction, two_level.as_ref()) {
        progress(&format!("warning: {warning}"));
        warnings.push(warning);
    }

    let (mean_velocity, fluxes) =
        runtime.time(Phase::Measures, || (solution.remove_pressure_means(&runtime), fluxes(world, &*solution)));
    let norms = case
        .flow
        .exact
        .as_ref()
        .map(|exact| runtime.time(Phase::Measures, || solution.errors(&runtime, exact)))
        .transpose()?;
    let divergence_error =
        runtime.time(Phase::Measures, || solution.divergence_error(&runtime, &case.flow.divergence))?;
    let stream = runtime.time(Phase::Measures, || StreamFunction::new(&runtime, &*solution));
    let samples = runtime.time(Phase::Measures, || sample(world, &*solution, stream.as_ref(), &case.output.points()));
    let (probes, on_lines) = samples.split_at(case.output.probes.len());
    let post = stopwatch.lap();

    if let Some(staging) = staging.as_ref().filter(|_| !on_lines.is_empty()) {
        write_lines(world, staging, case.output.lines.iter().map(|(line, _)| line), on_lines)?;
    }
    if let Some(staging) = staging.as_ref().filter(|_| case.output.writes_fields) {
        runtime.time(Phase::Fields, || write_fields(world, staging, &*solution, stream.as_ref()))?;
        runtime.time(Phase::Picture, || write_picture(&runtime, staging, &*solution))?;
    }
    let output = stopwatch.lap();

    let (iterations, local_mesh) = (history.residuals.len() - 1, solution.local_mesh());
    let own_share = local_mesh.own.len() as f64 / local_mesh.owners.len() as f64;
    let resolution = solution.grid().resolution * local_mesh.mesh.pieces;
    let by_rank = world.collect(&RankReport {
        host: host::name(),
        cells: (case.size(&domain).cells * own_share).round() as u64,
        peak_memory_bytes: memory::peak_resident_bytes(),
        estimated_memory_bytes: footprint.of_rank((own_share * plan.patches()).round(), world.is_root()) as u64,
        neighbour_messages: world.partners().collect(),
        gather_messages: world.traffic().of_gathers,
        collective_calls: world.traffic().of_collectives,
        messages: world.traffic().messages,
        bytes: world.traffic().bytes,
    })?;
    let peaks = || by_rank.iter().map(|rank| rank.peak_memory_bytes);
    let contents = Contents {
        version: env!("CARGO_PKG_VERSION"),
        converged: history.stop_reason.is_converged(),
        stop_reason: history.stop_reason,
        iterations,
        relative_residual: history.residuals[iterations],
        residuals: history.residuals,
        element: domain.pair.name,
        unknowns: case.size(&domain).unknowns() as u64,
        cells: case.size(&domain).cells as u64,
        area: domain.parts_at(resolution).iter().map(|part| part.area).sum(),
        subdomains: domain.subdomain_count(),
        interfaces: findings::interface_reports(&domain),
        errors: norms.map(|[errors, _]| errors),
        exact_norms: norms.map(|[_, exact]| exact),
        boundaries: findings::boundary_reports(
            &domain,
            [&domain.lengths_at(resolution), &fluxes],
            &forces,
            settings.tolerance,
        ),
        flux_correction: flux_correction.flux,
        divergence_error,
        two_level,
        mean_velocity: mean_velocity.coordinates(),
        probes: probes.iter().flatten().copied().collect(),
        stream_function: stream.map(|stream| stream.summary),
        ranks: world.size(),
        threads,
        oversubscribed: runtime.is_oversubscribed,
        simd: runtime.simd.name(),
        solver: settings,
        timings: runtime.clock.table(),
        seconds: Seconds { setup, solve, post, output, total: stopwatch.total() },
        peak_memory_bytes: peaks().sum(),
        peak_rank_memory_bytes: peaks().max().unwrap_or(0),
        by_rank,
        warnings,
    };
    let report = Report { contents };
    if let Some(staging) = staging {
        report.write(world, &staging)?;
        staging.commit(world)?;
    }
    Ok(report)
}

/// Times the stages of a run by its slowest rank. A lap waits for all ranks, so laps add up to the total.
struct Stopwatch<'a> {
    world: &'a World,
    start: Instant,
    head_start: f64,
    last_lap: f64,
}

impl<'a> Stopwatch<'a> {
    fn start(world: &'a World, head_start: f64) -> Self {
        Self { world, start: Instant::now(), head_start, last_lap: 0.0 }
    }

    fn total(&self) -> f64 {
        self.world.maximum(self.head_start + self.start.elapsed().as_secs_f64())
    }

    fn lap(&mut self) -> f64 {
        let total = self.total();
        total - std::mem::replace(&mut self.last_lap, total)
    }
}
