//! From the coarsest level to the finest: full multigrid, as a start value or as the method.

use crate::case::Case;
use crate::error::Result;
use crate::flow::Flow;
use crate::multigrid::{Goal, History, Iteration, Method, Settings, Start, iterate};
use crate::patch::{Equations, FluxCorrection, Layout, Levels, Preconditioned, Solution};
use crate::runtime::Runtime;
use crate::simd::Real;

/// The solution of the level below, prolongated, is off by a small multiple of the discretisation error. A level is
/// solved well enough once this fraction of that residual is left, which takes two cycles on good meshes.
const DISCRETIZATION_REDUCTION: f64 = 0.03;

/// A level that only provides a start value gets no more iterations than this.
const MOST_COARSE_ITERATIONS: usize = 10;

pub(super) struct Solved<'a> {
    pub solution: Solution<'a>,
    pub history: History,
    /// Those in force at the end.
    pub settings: Settings,
    pub flux_correction: FluxCorrection,
}

/// Builds the levels and the load, calls `setup_done`, and solves. `T` is the precision of the cycle.
pub(super) fn solve<'a, T: Real>(
    runtime: &'a Runtime<'a>,
    layout: &'a Layout<'a>,
    case: &Case,
    setup_done: &mut dyn FnMut(),
    progress: &mut dyn FnMut(&str),
) -> Result<Solved<'a>> {
    let mut levels = Levels::<T>::new(runtime, layout, case.refinements)?;
    let finest = levels.finest();
    let mut equations = Equations::new(&mut levels, finest, &case.flow)?;
    setup_done();

    let mut settings = case.settings.clone();
    let history = solve_finest(&mut levels, &mut equations, &case.flow, &mut settings, |event| match event {
        Iteration::Reached { count, residual } => {
            progress(&format!("  iteration {count:>3}   residual {residual:.3e}"))
        }
        Iteration::Strengthened(steps) => progress(&format!("  slow convergence: smoothing raised to {steps:?}")),
    })?;
    let flux_correction = equations.flux_correction();
    Ok(Solved { solution: equations.into_solution(levels), history, settings, flux_correction })
}

/// The equations come with the start value zero.
fn solve_finest<T: Real>(
    levels: &mut Levels<T>,
    equations: &mut Equations<T>,
    flow: &Flow,
    settings: &mut Settings,
    mut tell: impl FnMut(Iteration),
) -> Result<History> {
    let reference = equations.residual_norm();
    let has_coarser = settings.start == Start::Coarse && levels.finest() > 0;
    if has_coarser && reference > 0.0 {
        let coarser = solve_coarser(levels, levels.finest() - 1, flow, settings, &mut tell)?;
        equations.start_from(levels, coarser);
    }
    // With no level below there is no measure of the discretisation error, but then a solve is direct anyway.
    let reduction =
        (settings.method == Method::FullMultigrid).then_some(if has_coarser { DISCRETIZATION_REDUCTION } else { 0.0 });
    let goal = Goal { reference, reduction, most_iterations: settings.max_iterations };
    Ok(iterate(&mut Preconditioned { equations, levels }, settings, goal, tell))
}

fn solve_coarser<T: Real>(
    levels: &mut Levels<T>,
    level: usize,
    flow: &Flow,
    settings: &mut Settings,
    tell: &mut impl FnMut(Iteration),
) -> Result<Equations<T>> {
    let coarser = level.checked_sub(1).map(|below| solve_coarser(levels, below, flow, settings, tell)).transpose()?;
    let mut equations = Equations::new(levels, level, flow)?;
    let reference = equations.residual_norm();
    coarser.into_iter().for_each(|coarser| equations.start_from(levels, coarser));
    let goal = Goal { reference, reduction: Some(DISCRETIZATION_REDUCTION), most_iterations: MOST_COARSE_ITERATIONS };
    iterate(&mut Preconditioned { equations: &mut equations, levels }, settings, goal, |event| {
        if matches!(event, Iteration::Strengthened(_)) {
            tell(event);
        }
    });
    Ok(equations)
}
