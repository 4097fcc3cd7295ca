//! What the driver needs of a hierarchy, whether it is matrix-free or assembled.

use super::load::FluxCorrection;
use super::solution::Solution;
use crate::error::Result;
use crate::flow::Flow;
use crate::multigrid::System;
use crate::simd::Site;

/// Levels, counted from the patch mesh, on each of which the flow can be posed and solved.
pub(crate) trait Discretization<'a> {
    /// The load and the vectors of the iteration on one level.
    type Equations;

    fn finest(&self) -> usize;

    /// The equations on a level, with the start value zero inside the walls.
    fn equations(&mut self, level: usize, flow: &Flow) -> Result<Self::Equations>;

    /// Starts from the solution on the level below. Call it before any iteration.
    fn start_from(&mut self, equations: &mut Self::Equations, coarser: Self::Equations);

    /// Lets `change` read or write the solution, group by group, and then restores the mortar condition.
    fn edit(&mut self, equations: &mut Self::Equations, change: impl FnOnce(&mut [Site<f64>]));

    /// The Euclidean norm of the momentum residual after the last cycle's first smoothing, where that is kept.
    fn smoothed_momentum_norm(&self, _: &Self::Equations) -> Option<f64> {
        None
    }

    /// The equations with the cycle as their preconditioner.
    fn system(&mut self, equations: &mut Self::Equations) -> impl System;

    fn into_solution(self, equations: Self::Equations, flow: &Flow) -> (Solution<'a>, FluxCorrection);
}
