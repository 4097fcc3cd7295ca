//! What the driver needs of a hierarchy, whether it is matrix-free or assembled.

use super::flow::Flow;
use super::solution::Solution;
use crate::domain::Part;
use crate::error::Result;
use crate::formula::Field;
use crate::geometry::Point;
use crate::multigrid::System;
use crate::parallel::{ExactSum, World};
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

/// What had to be removed to balance the closed parts.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct FluxCorrection {
    /// The largest of any part.
    pub flux: f64,
    /// Whether it is more than a millionth of what passes through the walls.
    pub is_notable: bool,
}

/// The terms of the discrete mass balance of a part.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(crate) struct MassBalance {
    pub outflow: ExactSum,
    pub gross_outflow: ExactSum,
    pub source: ExactSum,
    /// The integral of the speed along the walls, against which a flux may be mere rounding.
    pub wall_speed: ExactSum,
}

/// How a part is brought into balance.
#[derive(Clone, Copy, Default)]
pub(crate) struct FluxFix {
    /// What each wall gives up of its flux.
    pub fraction: f64,
    /// What is added to the divergence.
    pub shift: f64,
}

impl MassBalance {
    pub fn of_parts(parts: &[Part]) -> Vec<Self> {
        vec![bytemuck::Zeroable::zeroed(); parts.len()]
    }

    /// Removes what the discretisation leaves of an imbalance, for without that a closed part has no solution.
    ///
    /// All walls give up the same fraction of their flux, so that solid walls stay solid. Where the walls carry too
    /// little, the divergence is shifted instead.
    pub fn settle(world: &World, parts: &[Part], mut balances: Vec<Self>) -> (Vec<FluxFix>, FluxCorrection) {
        world.add_up(bytemuck::cast_slice_mut(&mut balances));
        let (mut remedies, mut correction) = (vec![FluxFix::default(); parts.len()], FluxCorrection::default());
        for ((remedy, balance), part) in remedies.iter_mut().zip(balances).zip(parts).filter(|(_, part)| part.closed) {
            let (defect, gross) = (balance.outflow.value() - balance.source.value(), balance.gross_outflow.value());
            if defect.abs() < 0.5 * gross {
                remedy.fraction = defect / gross;
                correction.is_notable |= defect.abs() > 1e-6 * gross && gross > 1e-9 * balance.wall_speed.value();
            } else {
                remedy.shift = defect / part.area;
            }
            correction.flux = correction.flux.max(defect.abs());
        }
        (remedies, correction)
    }
}
