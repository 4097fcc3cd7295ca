//! What the shared passes need of a pair. A group's values are a slice of lanes, in an order that the kernels choose.

use std::sync::Arc;

use super::cell_values::CellPlaces;
use super::krylov::{Advance, ProductSums};
use super::layout::Layout;
use super::rim::{Exchange, Rim};
use super::storage::Values;
use crate::coarse::{CoarseSolver, Precision};
use crate::error::Result;
use crate::formula::Field;
use crate::geometry::Point;
use crate::mesh::CellSide;
use crate::parallel::World;
use crate::runtime::Runtime;
use crate::simd::{Lanes, Real, Vector};
use crate::stokes::{DiscreteFlow, Flow, FluxCorrection, Means, Reactions};

/// A pass of the smoother over the inside of the patches. It first adds the rim's update.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Sweep {
    Velocity,
    /// The pressure step follows in the same pass.
    Both,
    /// Nothing but the update.
    RimOnly,
}

/// A level that is to be built.
#[derive(Clone, Copy)]
pub(crate) struct LevelPlan {
    /// The number of cells along the side of a patch.
    pub resolution: usize,
    /// The coarsest level is never smoothed, and has none below it.
    pub is_coarsest: bool,
}

impl LevelPlan {
    /// Whether the same patches have a level below it.
    pub fn has_transfer(self) -> bool {
        self.resolution > 1 && !self.is_coarsest
    }
}

/// The operator, the smoother and the transfers of one level. They do not change after the set-up.
///
/// `x` is a group's solution and `b` its right-hand side. `rim`, `update` and `parts` are its entries of a rim buffer.
pub(crate) trait Kernels<T: Real>: Sized + Send + Sync {
    /// Collective.
    fn of_levels(runtime: &Runtime, layout: &Arc<Layout>, levels: &[LevelPlan]) -> Result<Vec<Self>>;

    fn rim(&self) -> &Rim;

    /// The number of a patch's values.
    fn length(&self) -> usize;

    fn cell_places(&self) -> CellPlaces;

    /// Collective.
    fn factorize(&self, runtime: &Runtime, precision: Precision) -> Result<CoarseSolver>;

    /// Copies the velocities on the rim. Its pressures get zero.
    fn read_rim<U: Real>(&self, group: usize, x: &[Lanes<U>], rim: &mut [Vector<U>]);

    /// Fills in the rim of a residual that was computed off the rim only.
    fn write_rim(&self, group: usize, rim: &[Vector<T>], residual: &mut [Lanes<T>]);

    fn relax(&self, group: usize, sweep: Sweep, update: &[Vector<T>], x: &mut [Lanes<T>], b: &[Lanes<T>]);

    /// The rows of `b - K x` on the rim, as far as the group's own cells make them. Continuity rows get zero unless
    /// they follow [`Sweep::Both`].
    fn rim_residual(&self, group: usize, after: Sweep, x: &[Lanes<T>], b: &[Lanes<T>], parts: &mut [Vector<T>]);

    /// May improve on the Jacobi update of all groups' rims, before the constraints are applied.
    fn improve_update(&self, _update: &mut [Vector<T>]) {}

    /// Sweeps, and sets `coarse` to the restriction of the residual. It leaves the rim's residual in `parts` instead.
    fn relax_and_restrict(
        &self,
        group: usize,
        sweep: Sweep,
        update: &[Vector<T>],
        vectors: (&mut [Lanes<T>], &[Lanes<T>]),
        coarse: &mut [Lanes<T>],
        parts: &mut [Vector<T>],
    );

    /// Adds the restriction of the rim's assembled residual.
    fn restrict_rim(&self, group: usize, rim: &[Vector<T>], coarse: &mut [Lanes<T>]);

    /// The prolongation to the rim, as the group's own cells have it.
    fn prolongate_rim<U: Real>(&self, group: usize, coarse: &[Lanes<U>], parts: &mut [Vector<U>]);

    /// Adds the prolongation, given its rim.
    fn prolongate<U: Real>(&self, group: usize, coarse: &[Lanes<U>], rim: &[Vector<U>], x: &mut [Lanes<U>]);

    /// The products off the rim, for the correction `z`, the step `d` and the residual `r`. The rim's rows of `K z` are
    /// left in `parts`.
    fn products(
        &self,
        group: usize,
        z: &[Lanes<T>],
        d: Option<&[Lanes<T>]>,
        r: &[Lanes<T>],
        parts: &mut [Vector<T>],
    ) -> ProductSums<T>;
}

/// A group's vectors in the pass that computes the true residual.
pub(crate) struct ResidualPass<'a, T: Real> {
    pub start: ResidualStart<'a, T>,
    pub x: &'a mut [Lanes<T::Double>],
    pub b: &'a [Lanes<T::Double>],
    /// Off the rim, `r` gets `scale * (b - K x)`. The rim's rows go to `parts`, without the scale.
    pub scale: f64,
    pub r: &'a mut [Lanes<T>],
    pub parts: &'a mut [Vector<T::Double>],
}

/// What is still to be done to `x`.
pub(crate) enum ResidualStart<'a, T: Real> {
    Nothing,
    /// A group with constraints has taken its step, and gets these velocities on its rim.
    Rim(&'a [Vector<T::Double>]),
    Step(Advance<'a, T>),
}

/// A flow's equations on one level, in double precision. `solution` has the values of all groups.
pub(crate) trait Problem<T: Real>: Sized + Sync {
    type Kernels: Kernels<T>;

    /// Fills in the load, and writes the walls' velocities into the solution. Both are zero before. Collective.
    fn new(
        runtime: &Runtime,
        kernels: &Self::Kernels,
        flow: &Flow,
        exchange: &mut Exchange<T::Double>,
        load: &mut Values<T::Double>,
        solution: &mut Values<T::Double>,
    ) -> Result<Self>;

    fn flux_correction(&self) -> FluxCorrection;

    /// Returns the square of the residual's norm off the rim.
    fn residual(&self, kernels: &Self::Kernels, group: usize, pass: ResidualPass<T>) -> Lanes<T::Double>;

    /// `exchange` has the parts of the last residual.
    fn reactions(&self, rim: &Rim, exchange: &Exchange<T::Double>, solution: &[Lanes<f64>]) -> Reactions;

    /// Collective.
    fn means(&self, runtime: &Runtime, solution: &[Lanes<f64>]) -> Means;

    fn edge_flux(&self, side: CellSide, position: usize, solution: &[Lanes<f64>]) -> f64;

    fn velocity_beside(&self, side: CellSide, position: usize, solution: &[Lanes<f64>]) -> Vec<Point>;

    /// Sets the velocity's unknowns to a field's values. Collective.
    fn interpolate(&self, world: &World, field: &[Field; 2], solution: &mut [Lanes<f64>]) -> Result<()>;

    /// The Euclidean norm of those unknowns. Collective.
    fn velocity_norm(&self, world: &World, solution: &[Lanes<f64>]) -> Result<f64>;

    fn into_flow(self, solution: Values<f64>, flow: &Flow, means: &Means) -> Box<dyn DiscreteFlow>;
}
