//! What the solver needs of a path, whether it is matrix-free or assembled.

use std::sync::Arc;

use super::discrete_flow::DiscreteFlow;
use super::flow::Flow;
use super::mass_balance::FluxCorrection;
use crate::coarse::FactorSize;
use crate::error::Result;
use crate::fluid::Linearization;
use crate::formula::Field;
use crate::geometry::Point;
use crate::mesh::CellSide;
use crate::multigrid::System;
use crate::patches::LocalMesh;

/// Levels, counted from the coarsest, on each of which any number of flows can be solved. All is collective.
pub(crate) trait Discretization {
    fn finest(&self) -> usize;

    /// Of the coarsest level's factor.
    fn factor_size(&self) -> FactorSize;

    /// Sets up the equations of a level, with the start value zero inside the walls.
    fn pose(&mut self, level: usize, flow: &Flow) -> Result<()>;

    /// Those that were posed on a level.
    fn equations(&mut self, level: usize) -> Box<dyn Equations + '_>;

    /// Starts a level from the solution on the level below, whose equations are dropped. Call it before any iteration.
    fn start_from_below(&mut self, level: usize);

    /// The solution on the finest level, whose equations are dropped. `means` are those of its equations.
    fn take_solution(&mut self, flow: &Flow, means: &Means) -> Box<dyn DiscreteFlow>;
}

/// The equations of one level, with the cycle as their preconditioner.
pub(crate) trait Equations: System {
    /// Starts from a velocity's values at the nodes.
    fn start_at(&mut self, velocity: &[Field; 2]) -> Result<()>;

    /// The Euclidean norm of the velocity's unknowns.
    fn velocity_norm(&self) -> Result<f64>;

    /// The Euclidean norm of the momentum residual after the last cycle's first smoothing, where that is kept.
    fn smoothed_momentum_norm(&self) -> Option<f64> {
        None
    }

    /// What the walls take up of the momentum equation.
    fn reactions(&self) -> Reactions;

    fn means(&self) -> Means;

    /// The outward flux through an edge along a side of one of this rank's patches.
    fn edge_flux(&self, side: CellSide, position: usize) -> f64;

    /// The coefficients of the velocity's shape functions in the cell on that edge.
    fn velocity_beside(&self, side: CellSide, position: usize) -> Vec<Point>;

    /// Those of the pressure's, in the solver's units. Only the assembled path is asked for them.
    fn pressure_beside(&self, _side: CellSide, _position: usize) -> Vec<f64> {
        Vec::new()
    }

    fn flux_correction(&self) -> FluxCorrection;

    /// With inertia or a viscosity that depends on the shear rate. The [`System`] is then only that of Stokes.
    fn nonlinear(&mut self) -> Option<&mut dyn NonlinearEquations> {
        None
    }
}

/// What Newton's method needs of one level. In the place of a linearisation, `None` stands for the Stokes equations at
/// the typical shear rate. All is collective.
pub(crate) trait NonlinearEquations {
    /// This rank's share of the solution.
    fn values(&self) -> &[f64];

    /// The walls keep their values.
    fn set_values(&mut self, values: &[f64]);

    /// The Euclidean norm of the velocity in such values.
    fn speed(&self, values: &[f64]) -> f64;

    /// Computes the residual with this share of the density, and returns its norm.
    fn evaluate(&mut self, inertia: Option<f64>) -> Result<f64>;

    /// Rebuilds the cycle or the factor about the solution.
    fn linearize(&mut self, how: Option<Linearization>) -> Result<()>;

    /// Whether the level is factorised.
    fn is_direct(&self) -> bool;

    /// Solves the linearised equations for the last residual. Unless the level is factorised, `iterate` does that.
    fn correction(&mut self, iterate: &mut dyn FnMut(&mut dyn System) -> Result<()>) -> Result<Vec<f64>>;
}

/// The momentum residual at the values that walls fix, for unit viscosity.
pub(crate) struct Reactions {
    pub local_mesh: Arc<LocalMesh>,
    /// The level's cells along the side of a patch.
    pub resolution: usize,
    /// This rank's. A node may have several, and on several ranks.
    pub terms: Vec<(SideNode, Point)>,
}

/// A node of the velocity on an outer side of a patch. A vertex between two sides has a name on each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct SideNode {
    pub side: CellSide,
    /// The [steps](crate::element::Basis::steps) from the start of the side, up to its end.
    pub steps: usize,
}

#[derive(Clone, Debug)]
pub(crate) struct Means {
    /// Over the whole domain.
    pub velocity: Point,
    /// Over each part that is closed, in the solver's units; zero for the others.
    pub pressures: Vec<f64>,
}
