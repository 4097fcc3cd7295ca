//! From the coarsest level to the finest: full multigrid, as a start value or as the method.

use super::plan::Plan;
use crate::assembled::Matrices;
use crate::case::Case;
use crate::discretization::{Discretization, FluxCorrection};
use crate::error::Result;
use crate::flow::Flow;
use crate::multigrid::{Goal, History, Iteration, Method, Settings, Smoother, Start, System, iterate};
use crate::output::TwoLevelReport;
use crate::patch::{Layout, Levels};
use crate::runtime::Runtime;
use crate::simd::with_instruction_set;
use crate::solution::Solution;
use crate::text::counted;

/// The solution of the level below, prolongated, is off by a small multiple of the discretisation error. A level is
/// solved well enough once this fraction of that residual is left, which takes two cycles on good meshes.
const DISCRETIZATION_REDUCTION: f64 = 0.03;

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
            task.run(Levels::<Single>::new(runtime, layout, case.refinements)?, settings)
        });
    }
    let matrices = Matrices::new(runtime, layout, case.refinements, &settings)?;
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

pub(crate) struct Solved<'a> {
    pub solution: Box<dyn Solution + 'a>,
    pub history: History,
    /// Those in force at the end.
    pub settings: Settings,
    pub flux_correction: FluxCorrection,
    pub two_level: Option<TwoLevelReport>,
}

/// Solves a case's flow; by the two-level method, first on its mesh and then on the trisection.
pub(crate) fn solve_flow<'a>(
    runtime: &'a Runtime<'a>,
    layout: &'a Layout<'a>,
    case: &Case,
    setup_done: &mut dyn FnMut(),
    tell: &mut dyn FnMut(Iteration),
) -> Result<Solved<'a>> {
    let coarse = on_hierarchy(runtime, layout, case, Solve { flow: &case.flow, setup_done, tell })?;
    let Some(stabilization) = case.two_level else { return Ok(coarse) };
    let matrices = Matrices::of_fine_step(runtime, layout, &*coarse.solution, case.flow.viscosity, stabilization)?;
    let coarse_iterations = coarse.history.residuals.len() - 1;
    let report = TwoLevelReport { stabilization, coarse_iterations, undetermined_modes: matrices.undetermined_modes() };
    let fine = Solve { flow: &case.flow, setup_done: &mut || (), tell }.run(matrices, coarse.settings)?;
    let history = if coarse.history.stop_reason.is_converged() { fine.history } else { coarse.history };
    Ok(Solved { history, two_level: Some(report), ..fine })
}

/// The task of solving a flow.
struct Solve<'b> {
    flow: &'b Flow,
    /// Called once the finest level's load is there.
    setup_done: &'b mut dyn FnMut(),
    tell: &'b mut dyn FnMut(Iteration),
}

impl<'a> Task<'a> for Solve<'_> {
    type Output = Solved<'a>;

    fn run(mut self, mut hierarchy: impl Discretization<'a>, mut settings: Settings) -> Result<Solved<'a>> {
        let finest = hierarchy.finest();
        let mut equations = hierarchy.equations(finest, self.flow)?;
        (self.setup_done)();

        let reference = hierarchy.system(&mut equations).residual_norm();
        let has_coarser = settings.start == Start::Coarse && finest > 0;
        if has_coarser && reference > 0.0 {
            let coarser = self.solve_coarser(&mut hierarchy, finest - 1, &mut settings)?;
            hierarchy.start_from(&mut equations, coarser);
        }
        // With no level below there is no measure of the discretisation error, but then a solve is direct anyway.
        let reduction = (settings.method == Method::FullMultigrid).then_some(if has_coarser {
            DISCRETIZATION_REDUCTION
        } else {
            0.0
        });
        let goal = Goal { reference, reduction, most_iterations: settings.max_iterations };
        let history = iterate(&mut hierarchy.system(&mut equations), &mut settings, goal, self.tell);
        let (solution, flux_correction) = hierarchy.into_solution(equations, self.flow);
        Ok(Solved { solution, history, settings, flux_correction, two_level: None })
    }
}

impl Solve<'_> {
    fn solve_coarser<'a, D: Discretization<'a>>(
        &mut self,
        hierarchy: &mut D,
        level: usize,
        settings: &mut Settings,
    ) -> Result<D::Equations> {
        let coarser = level.checked_sub(1).map(|below| self.solve_coarser(hierarchy, below, settings)).transpose()?;
        let mut equations = hierarchy.equations(level, self.flow)?;
        let reference = hierarchy.system(&mut equations).residual_norm();
        coarser.into_iter().for_each(|coarser| hierarchy.start_from(&mut equations, coarser));
        let goal =
            Goal { reference, reduction: Some(DISCRETIZATION_REDUCTION), most_iterations: MOST_COARSE_ITERATIONS };
        iterate(&mut hierarchy.system(&mut equations), settings, goal, |event| {
            if matches!(event, Iteration::Strengthened(_)) {
                (self.tell)(event);
            }
        });
        Ok(equations)
    }
}
