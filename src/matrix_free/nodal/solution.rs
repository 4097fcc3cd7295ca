//! The computed flow, in the units of the case.

use std::sync::Arc;

use super::errors::StoredFlow;
use super::space::PatchSpace;
use super::unknowns::distance;
use crate::error::Result;
use crate::formula::Field;
use crate::geometry::Point;
use crate::matrix_free::layout::Seat;
use crate::matrix_free::storage::Values;
use crate::patches::{Cell, Grid, LocalMesh};
use crate::runtime::Runtime;
use crate::simd::{Lanes, Real, with_instruction_set};
use crate::spaces::indicators;
use crate::stokes::{Accuracy, DiscreteFlow, Exact, Flow, Indicators, Means, StaticPressure, WallJumps};

pub(super) struct NodalSolution {
    space: Arc<PatchSpace>,
    /// Without the static pressure.
    values: Values<f64>,
    static_pressure: StaticPressure,
}

impl NodalSolution {
    pub fn new(space: Arc<PatchSpace>, mut values: Values<f64>, flow: &Flow, means: &Means) -> Self {
        let layout = &*space.layout;
        let unit = Lanes::splat(flow.viscosity() / layout.unit_length);
        for (group, x) in values.groups_mut().enumerate() {
            let mean = layout.lanes(group, |patch, _| means.pressures[layout.part(patch)]);
            space.fields_mut(x).pressure.iter_mut().for_each(|pressure| *pressure = (*pressure - mean) * unit);
        }
        Self { space, values, static_pressure: flow.static_pressure.clone() }
    }

    fn stored(&self) -> StoredFlow<'_> {
        StoredFlow { space: &self.space, values: self.values.all() }
    }
}

impl DiscreteFlow for NodalSolution {
    fn local_mesh(&self) -> &Arc<LocalMesh> {
        &self.space.layout.local_mesh
    }

    fn grid(&self) -> Grid {
        self.space.grid
    }

    fn patches(&self) -> Vec<usize> {
        self.space.layout.patches_by_group()
    }

    fn velocities(&self, patch: usize) -> Vec<Point> {
        let Seat { group, lane } = self.space.layout.seat(patch);
        let stored = self.space.fields(self.values.group(group)).velocity;
        let at_nodes: Vec<Point> = stored.iter().map(|lanes| lanes.get(lane)).collect();
        self.space.velocity.of_cells().iter().map(|&node| at_nodes[node as usize]).collect()
    }

    fn pressures(&self, patch: usize) -> Vec<f64> {
        let Seat { group, lane } = self.space.layout.seat(patch);
        let stored = self.space.fields(self.values.group(group)).pressure;
        self.space.pressure.of_cells().iter().map(|&node| stored[node as usize].get(lane)).collect()
    }

    fn velocity_in(&self, patch: usize, cell: Cell, point: [f64; 2]) -> Point {
        let Seat { group, lane } = self.space.layout.seat(patch);
        let stored = self.space.fields(self.values.group(group)).velocity;
        let coefficients: Vec<Point> =
            self.space.velocity.of_cell(cell).iter().map(|&node| stored[node as usize].get(lane)).collect();
        self.space.pair.velocity.function(&self.space.velocity.names.polygon(patch, cell), &coefficients)(point)
    }

    fn dynamic_pressure_in(&self, patch: usize, cell: Cell, point: [f64; 2]) -> f64 {
        let coefficients = self.space.coefficients(self.values.all(), patch, cell).pressure;
        self.space.pair.pressure.value(&self.space.pressure.names.polygon(patch, cell), &coefficients, point)
    }

    fn static_pressure(&self) -> &StaticPressure {
        &self.static_pressure
    }

    fn indicators(&self, runtime: &Runtime, flow: &Flow, jumps: &WallJumps) -> Result<Vec<Indicators>> {
        indicators(runtime, self, flow, jumps)
    }

    fn errors(&self, runtime: &Runtime, exact: &Exact) -> Result<Accuracy> {
        with_instruction_set!(runtime.simd, Single => {
            self.stored().errors::<<Single as Real>::Double>(runtime, exact, &self.static_pressure)
        })
    }

    fn nodal_error(&self, runtime: &Runtime, exact: &[Field; 2]) -> Result<f64> {
        distance(&runtime.world, &self.space, exact, self.values.all())
    }

    fn divergence_error(&self, runtime: &Runtime, prescribed: &Field) -> Result<Option<f64>> {
        with_instruction_set!(runtime.simd, Single => {
            Ok(Some(self.stored().divergence_error::<<Single as Real>::Double>(runtime, prescribed)))
        })
    }
}
