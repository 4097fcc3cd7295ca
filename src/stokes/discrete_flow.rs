//! A computed flow, in the units of the case, as the measurements and the output see it.

use std::sync::Arc;

use serde::Serialize;
use smallvec::SmallVec;

use super::exact::Exact;
use super::flow::Flow;
use super::static_pressure::{Hydrostatic, StaticPressure};
use super::wall_jumps::WallJumps;
use crate::element::Shape;
use crate::error::Result;
use crate::formula::Field;
use crate::geometry::Point;
use crate::patches::{Cell, Grid, LocalMesh};
use crate::runtime::Runtime;

/// The norms of a flow, or of its error.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Norms {
    /// The L2 norm of the velocity.
    pub velocity_l2: f64,
    /// The broken H1 seminorm of the velocity.
    pub velocity_h1: f64,
    /// The L2 norm of the pressure, with its mean removed on each closed region.
    pub pressure_l2: f64,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Accuracy {
    pub errors: Norms,
    /// Those of the exact solution.
    pub exact: Norms,
}

/// What takes a [`Runtime`] is collective. A `patch` is one of this rank's.
pub(crate) trait DiscreteFlow: Sync {
    fn local_mesh(&self) -> &Arc<LocalMesh>;

    fn grid(&self) -> Grid;

    fn shape(&self, patch: usize, cell: Cell) -> Shape {
        let LocalMesh { domain, mesh, .. } = &**self.local_mesh();
        Shape::new(domain.pair, &self.grid().outline(&mesh.outline(patch), cell))
    }

    /// Where a reference point of a patch lies.
    fn place(&self, patch: usize, point: [f64; 2]) -> Point {
        let LocalMesh { domain, mesh, .. } = &**self.local_mesh();
        if domain.pair.cell_degree() == 1 || !mesh.is_curved(patch) {
            return self.grid().place(&mesh.outline(patch), point);
        }
        let (cell, within) = self.grid().locate(point);
        self.shape(patch, cell).at(within)
    }

    /// This rank's patches, in the order that reads memory best.
    fn patches(&self) -> Vec<usize> {
        self.local_mesh().own.clone()
    }

    /// The coefficients of the velocity's shape functions, cell by cell.
    fn velocities(&self, patch: usize) -> Vec<Point>;

    /// Those of the pressure's, without the static pressure.
    fn pressures(&self, patch: usize) -> Vec<f64>;

    /// At a reference point of a cell.
    fn velocity_in(&self, patch: usize, cell: Cell, point: [f64; 2]) -> Point;

    /// The same at many points, which is faster where those of a cell are in a row.
    fn velocities_at(&self, patch: usize, points: &[(Cell, [f64; 2])]) -> Vec<Point> {
        points.iter().map(|&(cell, point)| self.velocity_in(patch, cell, point)).collect()
    }

    /// At a reference point of a cell, without the static pressure.
    fn dynamic_pressure_in(&self, patch: usize, cell: Cell, point: [f64; 2]) -> f64;

    fn static_pressure(&self) -> &StaticPressure;

    /// The static pressure on a patch.
    fn hydrostatic(&self, patch: usize) -> Hydrostatic {
        self.static_pressure().on_part(self.local_mesh().part(patch))
    }

    /// The whole pressure at a reference point of a cell.
    fn pressure_in(&self, patch: usize, cell: Cell, point: [f64; 2]) -> f64 {
        let position = self.shape(patch, cell).at(point);
        self.dynamic_pressure_in(patch, cell, point) + self.hydrostatic(patch).at(position)
    }

    /// For each of this rank's patches, in ascending order. Cells near one of the jumps are left out.
    fn indicators(&self, runtime: &Runtime, flow: &Flow, jumps: &WallJumps) -> Result<Vec<Indicators>>;

    fn errors(&self, runtime: &Runtime, exact: &Exact) -> Result<Accuracy>;

    /// The Euclidean norm of the error in the velocity's unknowns, bubbles left out.
    fn nodal_error(&self, runtime: &Runtime, exact: &[Field; 2]) -> Result<f64>;

    /// The largest distance of the velocity's divergence from the prescribed one, where that is measured.
    fn divergence_error(&self, _: &Runtime, _prescribed: &Field) -> Result<Option<f64>> {
        Ok(None)
    }
}

/// Squares of L2 norms on one patch, from which the error is estimated.
#[derive(Clone, Debug, Default)]
pub(crate) struct Indicators {
    /// Of the estimated error of the velocity's gradient, cell by cell. Each patch of an unrefined mesh has one cell,
    /// which is not worth an allocation.
    pub cells: SmallVec<[f64; 1]>,
    /// The sum of those.
    pub error: f64,
    /// Of the gradient itself.
    pub gradient: f64,
    /// Of `(p - mean p) / viscosity`, with the means over cells, if the pair is stabilised by that term.
    pub stabilization: f64,
}
