//! What the driver needs of a hierarchy, whether it is matrix-free or assembled.

use super::flow::Flow;
use super::mass_balance::FluxCorrection;
use super::solution::Solution;
use crate::error::Result;
use crate::formula::Field;
use crate::geometry::Point;
use crate::multigrid::System;
use crate::patches::LocalMesh;

/// Levels, counted from the coarsest, on each of which the flow can be posed and solved.
pub(crate) trait Discretization<'a> {
    /// The load and the vectors of the iteration on one level.
    type Equations;

    fn finest(&self) -> usize;

    /// The equations on a level, with the start value zero inside the walls.
    fn equations(&mut self, level: usize, flow: &Flow) -> Result<Self::Equations>;

    /// Starts from the solution on the level below. Call it before any iteration.
    fn start_from(&mut self, equations: &mut Self::Equations, coarser: Self::Equations);

    /// Starts from a velocity's values at the nodes.
    fn start_at(&mut self, equations: &mut Self::Equations, velocity: &[Field; 2]) -> Result<()>;

    /// The Euclidean norm of the velocity's unknowns.
    fn velocity_norm(&self, equations: &Self::Equations) -> Result<f64>;

    /// The Euclidean norm of the momentum residual after the last cycle's first smoothing, where that is kept.
    fn smoothed_momentum_norm(&self, _: &Self::Equations) -> Option<f64> {
        None
    }

    /// What the walls take up of the momentum equation. Collective.
    fn reactions(&mut self, equations: &Self::Equations) -> Reactions<'a>;

    /// The equations with the cycle as their preconditioner.
    fn system(&mut self, equations: &mut Self::Equations) -> impl System;

    fn into_solution(self, equations: Self::Equations, flow: &Flow) -> (Box<dyn Solution + 'a>, FluxCorrection);
}

/// The momentum residual at the values that walls fix, for unit viscosity.
pub(crate) struct Reactions<'a> {
    pub local_mesh: &'a LocalMesh<'a>,
    /// The level's cells along the side of a patch.
    pub resolution: usize,
    /// This rank's, each with its boundary.
    pub terms: Vec<(usize, Point)>,
    /// The mean of the level's pressure on each part that is closed, in the solver's units.
    pub pressure_offsets: Vec<f64>,
}
