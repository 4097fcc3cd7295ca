//! The computed flow, in the units of the case.

use std::sync::Arc;

use super::lattice::{INVERTED, Lattice, UPRIGHT};
use super::nodes::Nodes;
use super::site::sites;
use crate::error::Result;
use crate::formula::Field;
use crate::geometry::Point;
use crate::matrix_free::layout::{Layout, Seat};
use crate::matrix_free::storage::Values;
use crate::patches::{Cell, Grid, LocalMesh};
use crate::runtime::Runtime;
use crate::simd::{Real, with_instruction_set};
use crate::stokes::{Accuracy, DiscreteFlow, Exact, Flow, Indicators, Means, StaticPressure, WallJumps};

pub(super) struct EdgeSolution {
    pub layout: Arc<Layout>,
    pub lattice: Lattice,
    pub(super) values: Values<f64>,
    /// The stored pressure is in units of viscosity over the unit of length.
    pub(super) pressure_unit: f64,
    /// What is subtracted from the pressure on each part.
    pressure_offsets: Vec<f64>,
    pub(super) static_pressure: StaticPressure,
}

/// The flow in one cell. Edge `e` is parallel to side `e` of the patch.
#[derive(Clone, Copy, Debug)]
struct CellValues {
    pub velocity: [Point; 3],
    pub pressure: f64,
}

impl CellValues {
    /// The velocity at a point, given in the cell's own axes; those of an inverted cell are reversed.
    pub fn velocity_at(&self, [s, t]: [f64; 2]) -> Point {
        let u = &self.velocity;
        u[0] * (1.0 - 2.0 * t) + u[1] * (2.0 * (s + t) - 1.0) + u[2] * (1.0 - 2.0 * s)
    }
}

/// The flow in one of this rank's patches.
struct PatchFlow<'a> {
    solution: &'a EdgeSolution,
    seat: Seat,
    pressure_offset: f64,
}

impl PatchFlow<'_> {
    /// The upright or the inverted cell `(i, j)`.
    #[inline(always)]
    pub fn cell(&self, [i, j]: [usize; 2], inverted: bool) -> CellValues {
        let EdgeSolution { lattice, values, pressure_unit, .. } = self.solution;
        let sites = sites(values.group(self.seat.group));
        let lane = self.seat.lane;
        let site = lattice.site(i, j);
        let holders = if inverted { lattice.inverted(i, j).sites } else { [site; 3] };
        let on_edge = |e: usize| sites[holders[e]].velocity[e].get(lane);
        let velocity = [on_edge(0), on_edge(1), on_edge(2)];
        let pressure = sites[site].pressure[if inverted { INVERTED } else { UPRIGHT }].0[lane];
        CellValues { velocity, pressure: pressure * pressure_unit - self.pressure_offset }
    }
}

impl EdgeSolution {
    pub fn new(layout: &Arc<Layout>, lattice: Lattice, values: Values<f64>, flow: &Flow, means: &Means) -> Self {
        let pressure_unit = flow.viscosity() / layout.unit_length;
        Self {
            layout: layout.clone(),
            lattice,
            values,
            pressure_unit,
            pressure_offsets: means.pressures.iter().map(|mean| mean * pressure_unit).collect(),
            static_pressure: flow.static_pressure.clone(),
        }
    }

    fn patch(&self, patch: usize) -> PatchFlow<'_> {
        PatchFlow {
            solution: self,
            seat: self.layout.seat(patch),
            pressure_offset: self.pressure_offsets[self.layout.part(patch)],
        }
    }

    /// Something of each cell of a patch.
    fn collect<T>(&self, patch: usize, pick: impl Fn(CellValues) -> T) -> Vec<T> {
        let flow = self.patch(patch);
        let mut values = Vec::with_capacity(self.grid().cell_count());
        self.grid().cells().for_each(|cell| values.push(pick(flow.cell(cell.at, cell.inverted))));
        values
    }
}

impl DiscreteFlow for EdgeSolution {
    fn local_mesh(&self) -> &Arc<LocalMesh> {
        &self.layout.local_mesh
    }

    fn grid(&self) -> Grid {
        Grid { corners: 3, resolution: self.lattice.resolution }
    }

    fn patches(&self) -> Vec<usize> {
        self.layout.patches_by_group()
    }

    fn velocities(&self, patch: usize) -> Vec<Point> {
        self.collect(patch, |cell| cell.velocity).into_flattened()
    }

    fn pressures(&self, patch: usize) -> Vec<f64> {
        self.collect(patch, |cell| cell.pressure)
    }

    fn velocity_in(&self, patch: usize, cell: Cell, point: [f64; 2]) -> Point {
        self.patch(patch).cell(cell.at, cell.inverted).velocity_at(point)
    }

    fn dynamic_pressure_in(&self, patch: usize, cell: Cell, _: [f64; 2]) -> f64 {
        self.patch(patch).cell(cell.at, cell.inverted).pressure
    }

    fn static_pressure(&self) -> &StaticPressure {
        &self.static_pressure
    }

    fn indicators(&self, runtime: &Runtime, _: &Flow, jumps: &WallJumps) -> Result<Vec<Indicators>> {
        Ok(
            with_instruction_set!(runtime.simd, Single => self.indicators_in::<<Single as Real>::Double>(runtime, jumps)),
        )
    }

    fn errors(&self, runtime: &Runtime, exact: &Exact) -> Result<Accuracy> {
        with_instruction_set!(runtime.simd, Single => self.errors_in::<<Single as Real>::Double>(runtime, exact))
    }

    fn nodal_error(&self, runtime: &Runtime, exact: &[Field; 2]) -> Result<f64> {
        Nodes { layout: &self.layout, lattice: self.lattice }.distance(&runtime.world, exact, sites(self.values.all()))
    }
}
