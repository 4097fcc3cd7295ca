//! The fine step of the two-level method (Su, Huang and Feng 2013, equation 3.16).
//!
//! On the trisection of the coarse mesh, the stabilisation acts on the coarse pressure and so becomes a load:
//!
//! ```text
//! A u + B' p = f        B u = g + (p_H - mean p_H, q)
//! ```
//!
//! The means are over the coarse cells as printed (`G_H`), or over the fine ones (`G_h`). What is left is an unstable
//! pair, on which multigrid has no footing, so it is solved directly. Its undetermined pressure modes are set to
//! zero, and the equations that they test are left out.

use std::rc::Rc;

use super::assembly::Form;
use super::hierarchy::{AssembledHierarchy, Level};
use super::space::Space;
use crate::coarse::Precision;
use crate::error::Result;
use crate::geometry::Point;
use crate::progress::Progress;
use crate::runtime::{Phase, Runtime};
use crate::settings::Stabilization;
use crate::stokes::DiscreteFlow;

impl AssembledHierarchy {
    /// The one level on the trisection of the mesh of `coarse`. Collective.
    pub fn of_fine_step(runtime: &Rc<Runtime>, coarse: &dyn DiscreteFlow, progress: &mut Progress) -> Result<Self> {
        let level = runtime.time(Phase::Levels, || {
            let space = Space::new(coarse.local_mesh(), 3 * coarse.grid().resolution);
            Level::new(runtime, space, Form::UnstabilizedMatrices, None)
        })?;
        Self::of_levels(runtime, vec![level], Precision::Double, progress)
    }

    /// Makes the stabilisation of the pressure of `coarse` a load of the fine step.
    pub fn stabilize_with(&mut self, coarse: &dyn DiscreteFlow, viscosity: f64, means: Stabilization) {
        let space = &self.levels[0].space;
        self.source = self.runtime.time(Phase::Load, || stabilization_load(space, coarse, means));
        for value in &mut self.source {
            *value /= viscosity * space.local_mesh.unit_length;
        }
    }
}

/// Both stabilised pairs have the linear pressure, with its values at the corners.
fn stabilization_load(space: &Space, coarse: &dyn DiscreteFlow, means: Stabilization) -> Vec<f64> {
    let mut load = vec![0.0; space.pressure.count];
    let grid = space.grid;
    let mean = |values: [f64; 3]| values.iter().sum::<f64>() / 3.0;
    for &patch in &space.local_mesh.own {
        let pressures = coarse.pressures(patch);
        for cell in grid.cells() {
            let parent = coarse.grid().locate(grid.in_patch(cell, [1.0 / 3.0; 2])).0;
            let outline = space.local_mesh.mesh.outline(patch).at_origin();
            let corners = pressures.as_chunks().0[coarse.grid().index(parent)];
            let shape = grid.shape(&outline, cell).frame;
            let parent_shape = coarse.grid().shape(&outline, parent).frame;
            let values = shape.corners().map(|corner: Point| {
                let [s, t] = parent_shape.locate(corner);
                let [a, b, c] = corners;
                a + s * (b - a) + t * (c - a)
            });
            let deviations =
                values.map(|value| value - mean(if means == Stabilization::Coarse { corners } else { values }));
            for (&node, deviation) in space.pressure.of_cell(patch, cell).iter().zip(deviations) {
                load[node as usize] += shape.area() * (deviation + 3.0 * mean(deviations)) / 12.0;
            }
        }
    }
    load
}
