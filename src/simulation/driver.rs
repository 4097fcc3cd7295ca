//! The driver: solve, measure, write, report.

use std::fmt;
use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Instant;

use super::files::{begin_output, finish_output, write_flow};
use super::solution::Solution;
use crate::case::{Case, Value, describe_briefly, warnings_before_solve};
use crate::domain::Domain;
use crate::error::Result;
use crate::measures::{Measures, Request};
use crate::memory::Capacity;
use crate::parallel::{World, memory};
use crate::progress::{Event, Observer, Progress, Stage};
use crate::report::{Assessment, Report, ReportInputs, warnings_after_solve};
use crate::runtime::{Phase, Runtime};
use crate::solver::StokesSolver;
use crate::stokes::check_flow;
use crate::text::counted;

/// How to run a case. Start from the default, and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The folder for the report, the fields and the picture. By default nothing is written.
    pub output: Option<PathBuf>,
    /// The threads of each rank. By default, as many as the cores that are that rank's alone.
    pub threads: Option<NonZeroUsize>,
}

/// A case that is set up once, and solved for any number of loads and wall values.
///
/// The first solve builds the levels and factorises the coarsest. Later solves reuse both, and give the same bits as a
/// new solver would. Only a stronger method that a stalled solve has turned to stays in force.
///
/// Every method is collective.
pub struct Solver {
    runtime: Rc<Runtime>,
    case: Case,
    domain: Arc<Domain>,
    stokes: StokesSolver,
    output: Option<PathBuf>,
    /// The seconds that reading and checking the case took, until the first solve counts them.
    preparation: Option<f64>,
}

/// What becomes of the set-up after a solve.
#[derive(Clone, Copy, PartialEq, Eq)]
enum SetUpUse {
    Again,
    /// Its memory then serves for the measures and the output.
    Once,
}

impl fmt::Debug for Solver {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Solver").field("output", &self.output).finish_non_exhaustive()
    }
}

impl Solver {
    /// Joins the meshes and checks the case.
    ///
    /// # Errors
    ///
    /// If the geometry or the data are wrong, or the case will not fit in memory.
    pub fn new(world: &World, case: &Case, options: &Options) -> Result<Self> {
        let start = Instant::now();
        world.refuse_differing(&(case.contents(), &options.output), "cases or output folders")?;
        let runtime = Runtime::new(world, options.threads.map(usize::from))?;
        let domain = runtime.time(Phase::Domain, || runtime.world.agree(case.domain()))?;
        let held_bytes = memory::resident_bytes() as f64;
        let strategy = Capacity::here(&runtime.world, held_bytes).strategy(case, &domain)?;
        let stokes = StokesSolver::new(&runtime, &domain, strategy, held_bytes);
        Ok(Self {
            runtime,
            case: case.clone(),
            domain,
            stokes,
            output: options.output.clone(),
            preparation: Some(case.reading_seconds + start.elapsed().as_secs_f64()),
        })
    }

    /// Changes the data of later solves. The keys are those of the case file:
    ///
    /// - `flow.force`, `flow.divergence`, and those of `exact`;
    /// - the other keys of `flow`, as long as the kind of the equations and the jumps of the materials stay;
    /// - `boundary.NAME.velocity`, `.traction`, `.pressure` or `.flow_rate`, whichever that entry has;
    /// - `parameters.NAME`, if only such data depend on it.
    ///
    /// # Errors
    ///
    /// For a key that the set-up depends on, or a wrong value. The solver is then unchanged.
    pub fn set(&mut self, key: &str, value: impl Into<Value>) -> Result<()> {
        self.case = self.case.with_data(&self.runtime.world, key, value.into())?;
        Ok(())
    }

    /// The same for all data at once. The case must have this solver's set-up. Nonlinear equations start from the last solution.
    pub(crate) fn take_data_of(&mut self, case: &Case) {
        self.stokes.earlier.get_or_insert_default();
        self.case = case.clone();
    }

    /// Solves for the present data. A solve that does not converge is no error: see [`Report::converged`].
    ///
    /// # Errors
    ///
    /// If the data have no solution, memory runs out, or the output cannot be written. The solver stays usable.
    pub fn solve(&mut self) -> Result<Solution> {
        self.solve_with(|_| ControlFlow::Continue(()))
    }

    /// Like [`Solver::solve`], and tells `follow` how the work goes on.
    ///
    /// # Errors
    ///
    /// If `follow` returns `ControlFlow::Break` on any rank, all ranks stop with [`ErrorKind::Cancelled`].
    ///
    /// [`ErrorKind::Cancelled`]: crate::ErrorKind::Cancelled
    pub fn solve_with(&mut self, mut follow: impl FnMut(Event) -> ControlFlow<()>) -> Result<Solution> {
        // Only now, since it may take several changes for the data to balance again.
        self.runtime.world.agree(check_flow(&self.domain, &self.case.flow))?;
        self.run(Observer::Supervisor(&mut follow), SetUpUse::Again)
    }

    fn run(&mut self, observer: Observer, set_up_use: SetUpUse) -> Result<Solution> {
        let runtime = self.runtime.clone();
        let mut progress = Progress::new(&runtime.world, observer, self.start_clock());
        let staging =
            self.output.as_ref().map(|folder| begin_output(&runtime, folder, &self.case.output)).transpose()?;
        let mut warnings = self.introduce(&mut progress)?;

        let solved = self.stokes.solve(&self.case, &mut progress)?;
        if set_up_use == SetUpUse::Once {
            self.stokes.release();
        }
        let case = &self.case;
        let residual = solved.history.residual();
        let request = Request {
            points: case.output.points(),
            walls: &case.output.walls.names,
            has_diagnostics: case.output.has_diagnostics,
        };
        let measures =
            Measures::take(&runtime, &*solved.flow, solved.finest_totals(), &solved.data, residual, &request)?;
        let assessment = Assessment::new(&solved, &measures.estimate, case);
        for warning in warnings_after_solve(&solved, &measures.estimate, &assessment) {
            progress.tell(Event::Warning(&warning))?;
            warnings.push(warning);
        }
        if let Some(staging) = &staging {
            progress.begin(Stage::Output)?;
            write_flow(&runtime, staging, &*solved.flow, &measures, &case.output)?;
        }

        let footprint = self.stokes.footprint(case, solved.flow.local_mesh());
        let seconds = progress.seconds();
        let inputs = ReportInputs {
            runtime: &runtime,
            case,
            solved: &solved,
            measures: &measures,
            assessment: &assessment,
            footprint,
            seconds,
            warnings,
        };
        let mut report = inputs.into_report()?;
        if let Some(staging) = staging {
            for warning in finish_output(&runtime, staging, &mut report)? {
                // The result is in place, so nothing is left to cancel.
                let _ = progress.tell(Event::Warning(&warning));
            }
        }
        Ok(Solution { runtime: runtime.clone(), flow: solved.flow, measures, output: case.output.clone(), report })
    }

    /// Returns the seconds that this solve has used already.
    fn start_clock(&mut self) -> f64 {
        match self.preparation {
            Some(_) => self.runtime.clock.skip_idle_time(),
            None => self.runtime.clock.reset(),
        }
        self.preparation.take().unwrap_or(0.0)
    }

    /// Describes the case and the machine, and returns the warnings.
    fn introduce(&self, progress: &mut Progress) -> Result<Vec<String>> {
        let mut lines = describe_briefly(&self.case, &self.domain);
        lines.push(format!(
            "Running on  {}, {} each, {}{}",
            counted(self.runtime.world.size(), "rank"),
            counted(self.runtime.most_threads, "thread"),
            self.runtime.simd.name(),
            if self.runtime.is_oversubscribed { "; more threads than processors" } else { "" }
        ));
        for line in &lines {
            progress.tell(Event::Description(line))?;
        }
        let warnings = warnings_before_solve(&self.case, &self.domain);
        for warning in &warnings {
            progress.tell(Event::Warning(warning))?;
        }
        progress.tell(Event::Description(""))?;
        Ok(warnings)
    }
}

/// Solves a case once, as the `mortarflow` command does. `progress` receives the lines of its log, on every rank.
///
/// A solve that does not converge is no error: see [`Report::converged`]. To keep the solution, use a [`Solver`].
///
/// # Errors
///
/// For what [`check`](crate::check()) refuses, and if memory runs out or the output cannot be written.
pub fn solve(world: &World, case: &Case, options: &Options, mut progress: impl FnMut(&str)) -> Result<Report> {
    solve_with_events(world, case, options, |event| {
        if let Some(line) = event.log_line() {
            progress(&line);
        }
    })
}

/// Like [`solve`], with events in the place of lines.
#[doc(hidden)]
pub fn solve_with_events(
    world: &World,
    case: &Case,
    options: &Options,
    mut listen: impl FnMut(Event),
) -> Result<Report> {
    let solution = Solver::new(world, case, options)?.run(Observer::Listener(&mut listen), SetUpUse::Once)?;
    Ok(solution.report)
}
