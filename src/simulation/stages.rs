//! From the coarsest level to the finest: full multigrid, as a start value or as the method.

use crate::assembled::AssembledHierarchy;
use crate::case::Case;
use crate::domain::Domain;
use crate::error::Result;
use crate::geometry::Point;
use crate::matrix_free::{Layout, MatrixFreeHierarchy};
use crate::measures::forces;
use crate::multigrid::{Goal, History, Iteration, System, iterate};
use crate::output::TwoLevelReport;
use crate::policy::{Plan, residual_excess};
use crate::runtime::{Phase, Runtime};
use crate::settings::{Method, Settings, Smoother, Start};
use crate::simd::with_instruction_set;
use crate::stokes::{Discretization, FluxCorrection, Solution};
use crate::text::counted;

/// The solution of the level below, prolongated, is off by a small multiple of the discretisation error. A level is
/// solved well enough once this fraction of that residual is left, which takes two cycles on good meshes.
const DISCRETIZATION_REDUCTION: f64 = 0.03;

/// A level whose forces are extrapolated must leave less, and half as much with each refinement: that residual is of
/// order one in the cell size, and the forces' errors are of order two.
const FORCE_REDUCTION: f64 = 3e-3;

/// A level that only provides a start value gets no more iterations than this.
const MOST_COARSE_ITERATIONS: usize = 10;

/// Work that can be done on either kind of hierarchy.
pub(crate) trait Task<'a> {
    type Output;

    /// `settings` are the case's, with what set-up has chosen.
    fn run(self, hierarchy: impl Discretization<'a>, settings: Settings) -> Result<Self::Output>;
}

/// Builds the hierarchy that the case's settings need, and runs a task on it.
pub(crate) fn on_hierarchy<'a, T: Task<'a>>(
    runtime: &'a Runtime<'a>,
    layout: &'a Layout<'a>,
    case: &Case,
    task: T,
) -> Result<T::Output> {
    let mut settings =
        Settings { levels: Some(Plan::new(case, layout.domain, case.refinements).levels), ..case.settings.clone() };
    if !settings.is_assembled {
        return with_instruction_set!(runtime.simd, Single => {
            task.run(MatrixFreeHierarchy::<Single>::new(runtime, layout, case.refinements)?, settings)
        });
    }
    let matrices = AssembledHierarchy::new(runtime, layout, case.refinements, &settings)?;
    if let modes @ 1.. = matrices.undetermined_modes() {
        let (name, modes) = (layout.domain.pair.name, counted(modes, "pressure mode"));
        let problem = format!("on so coarse a mesh, \"{name}\" leaves {modes} undetermined");
        return Err(case.refinements_place.error(problem, "raise `mesh.refinements`"));
    }
    if let Smoother::BraessSarazin(own) = &mut settings.smoother {
        own.alpha = matrices.alpha().or(own.alpha);
    }
    task.run(matrices, settings)
}

/// What a solve tells its caller as it goes.
#[derive(Clone, Copy)]
pub(crate) enum Event<'a> {
    /// The finest level's load is there.
    SetUp,
    Iteration(Iteration<'a>),
    Iterated,
}

pub(crate) struct Solved<'a> {
    pub solution: Box<dyn Solution + 'a>,
    pub history: History,
    /// Those in force at the end.
    pub settings: Settings,
    pub flux_correction: FluxCorrection,
    /// On each boundary, for the finest level and up to two before it.
    pub forces: Vec<Vec<Point>>,
    pub two_level: Option<TwoLevelReport>,
}

/// Solves a case's flow; by the two-level method, first on its mesh and then on the trisection. Earlier attempts have
/// `spent` some of the iterations.
pub(super) fn solve_once<'a>(
    runtime: &'a Runtime<'a>,
    layout: &'a Layout<'a>,
    case: &Case,
    spent: usize,
    tell: &mut dyn FnMut(Event),
) -> Result<Solved<'a>> {
    let domain = layout.domain;
    let coarse = on_hierarchy(runtime, layout, case, Solve { runtime, case, domain, spent, tell })?;
    let Some(stabilization) = case.two_level else { return Ok(coarse) };
    let matrices =
        AssembledHierarchy::of_fine_step(runtime, layout, &*coarse.solution, case.flow.viscosity, stabilization)?;
    let coarse_iterations = coarse.history.residuals.len() - 1;
    let report = TwoLevelReport { stabilization, coarse_iterations, undetermined_modes: matrices.undetermined_modes() };
    let tell = &mut |event: Event| {
        if !matches!(event, Event::SetUp) {
            tell(event);
        }
    };
    let fine = Solve { runtime, case, domain, spent, tell }.run(matrices, coarse.settings)?;
    let history = if coarse.history.stop_reason.is_converged() { fine.history } else { coarse.history };
    Ok(Solved { history, two_level: Some(report), ..fine })
}

/// The task of solving a flow.
struct Solve<'b> {
    runtime: &'b Runtime<'b>,
    case: &'b Case,
    domain: &'b Domain,
    spent: usize,
    tell: &'b mut dyn FnMut(Event),
}

impl<'a> Task<'a> for Solve<'_> {
    type Output = Solved<'a>;

    fn run(mut self, mut hierarchy: impl Discretization<'a>, mut settings: Settings) -> Result<Solved<'a>> {
        let (finest, flow, mut forces) = (hierarchy.finest(), &self.case.flow, Vec::new());
        let mut equations = hierarchy.equations(finest, flow)?;
        (self.tell)(Event::SetUp);

        let reference = hierarchy.system(&mut equations).residual_norm();
        let has_coarser = settings.start == Start::Coarse && finest > 0;
        if has_coarser && reference > 0.0 {
            let coarser = self.solve_coarser(&mut hierarchy, &mut settings, &mut forces)?;
            coarser.into_iter().for_each(|coarser| hierarchy.start_from(&mut equations, coarser));
        }
        // With no level below there is no measure of the discretisation error, but then a solve is direct anyway.
        let reduction = (settings.method == Method::FullMultigrid).then(|| {
            if has_coarser { DISCRETIZATION_REDUCTION / residual_excess(self.domain, &settings) } else { 0.0 }
        });
        let (most_iterations, may_give_up) =
            (settings.max_iterations - self.spent, self.case.stronger(self.domain, &settings).is_some());
        let goal = Goal { reference, reduction, most_iterations, may_give_up };
        let history = iterate(&mut hierarchy.system(&mut equations), &mut settings, goal, |event| {
            (self.tell)(Event::Iteration(event))
        });
        (self.tell)(Event::Iterated);

        forces.retain(|_| history.stop_reason.is_converged());
        forces.push(self.forces(&mut hierarchy, &equations)?);
        let (solution, flux_correction) = hierarchy.into_solution(equations, flow);
        Ok(Solved { solution, history, settings, flux_correction, forces, two_level: None })
    }
}

impl Solve<'_> {
    fn forces<'a, D: Discretization<'a>>(&self, hierarchy: &mut D, equations: &D::Equations) -> Result<Vec<Point>> {
        self.runtime
            .time(Phase::Measures, || forces(self.runtime.world, &hierarchy.reactions(equations), &self.case.flow))
    }

    /// How many levels below the finest give their forces. A sole boundary's is the load's, on any level.
    fn levels_with_forces(&self) -> usize {
        let Case { output, settings, two_level, refinements, .. } = self.case;
        let is_wanted = output.extrapolates && self.domain.boundaries.len() > 1;
        if is_wanted && settings.method == Method::Multigrid && two_level.is_none() {
            (*refinements as usize).min(2)
        } else {
            0
        }
    }

    /// Solves each level below the finest in turn, and returns the last.
    fn solve_coarser<'a, D: Discretization<'a>>(
        &mut self,
        hierarchy: &mut D,
        settings: &mut Settings,
        forces: &mut Vec<Vec<Point>>,
    ) -> Result<Option<D::Equations>> {
        let (finest, mut coarser) = (hierarchy.finest(), None);
        let force_reduction =
            FORCE_REDUCTION / 2_f64.powi(self.case.refinements as i32) / residual_excess(self.domain, settings);
        for level in 0..finest {
            let mut equations = hierarchy.equations(level, &self.case.flow)?;
            let reference = hierarchy.system(&mut equations).residual_norm();
            coarser.into_iter().for_each(|coarser| hierarchy.start_from(&mut equations, coarser));
            let gives_forces = finest - level <= self.levels_with_forces();
            let (reduction, most_iterations) = match gives_forces {
                true => (force_reduction, 3 * MOST_COARSE_ITERATIONS),
                false => (DISCRETIZATION_REDUCTION, MOST_COARSE_ITERATIONS),
            };
            let goal = Goal { reference, reduction: Some(reduction), most_iterations, may_give_up: false };
            let history = iterate(&mut hierarchy.system(&mut equations), settings, goal, |event| {
                if matches!(event, Iteration::Changed(_)) {
                    (self.tell)(Event::Iteration(event));
                }
            });
            if gives_forces && history.stop_reason.is_converged() {
                forces.push(self.forces(hierarchy, &equations)?);
            } else {
                forces.clear();
            }
            coarser = Some(equations);
        }
        Ok(coarser)
    }
}
