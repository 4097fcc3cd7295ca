//! A computed flow, as a program holds it.

use std::fmt;
use std::path::Path;
use std::rc::Rc;

use super::files::{begin_output, finish_output, write_flow};
use crate::case::Output;
use crate::error::Result;
use crate::geometry::{Point, reference_corners};
use crate::measures::{Measures, Sample, sample};
use crate::patches::LocalMesh;
use crate::report::Report;
use crate::runtime::Runtime;
use crate::stokes::DiscreteFlow;

/// A computed flow. It stays valid whatever becomes of its solver, its case and its world.
///
/// Each rank holds the flow on its own cells.
pub struct Solution {
    pub(super) runtime: Rc<Runtime>,
    pub(super) flow: Box<dyn DiscreteFlow>,
    pub(super) measures: Measures,
    pub(super) output: Output,
    pub(super) report: Report,
}

/// The flow in one cell of the finest mesh.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CellFlow<'a> {
    /// The name of its subdomain.
    pub subdomain: &'a str,
    /// Its area.
    pub area: f64,
    /// At its three or four corners, anticlockwise. Where the flow jumps, these are the limits from inside the cell.
    pub corners: Vec<Sample>,
    /// At the mean of its corners, or the image of that in a curved cell.
    pub center: Sample,
}

impl fmt::Debug for Solution {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Solution").field("report", &self.report).finish_non_exhaustive()
    }
}

impl Solution {
    /// The convergence, the fluxes, the forces and the errors.
    pub fn report(&self) -> &Report {
        &self.report
    }

    /// The flow at each point, or `None` for a point outside the fluid. Where the flow jumps, a sample is the mean over
    /// the cells that meet there. Collective: each rank gives all points, and gets all samples.
    ///
    /// A call looks at every input cell, so one call with many points is much faster than many calls.
    ///
    /// # Errors
    ///
    /// If the ranks give different points.
    pub fn sample(&self, points: &[[f64; 2]]) -> Result<Vec<Option<Sample>>> {
        let world = &self.runtime.world;
        world.refuse_differing(&bytemuck::cast_slice::<_, u64>(points), "points")?;
        let points: Vec<Point> = points.iter().copied().map(Point::from).collect();
        Ok(sample(world, &*self.flow, self.measures.stream.as_ref(), &points))
    }

    /// This rank's cells, each with its flow. Every cell is on exactly one rank. It needs no communication.
    pub fn local_cells(&self) -> impl Iterator<Item = CellFlow<'_>> {
        self.flow.local_mesh().own.iter().flat_map(|&patch| self.cells_of(patch))
    }

    fn cells_of(&self, patch: usize) -> impl Iterator<Item = CellFlow<'_>> {
        let LocalMesh { domain, mesh, .. } = &**self.flow.local_mesh();
        let grid = self.flow.grid();
        let stream = self.measures.stream.as_ref().map(|stream| stream.of_patch(&*self.flow, patch));
        grid.cells().map(move |cell| {
            let shape = self.flow.shape(patch, cell);
            let at = |reference: [f64; 2]| Sample {
                point: shape.at(reference).coordinates(),
                velocity: self.flow.velocity_in(patch, cell, reference).coordinates(),
                pressure: self.flow.pressure_in(patch, cell, reference),
                stream_function: stream.as_ref().map(|stream| stream.at(grid.in_patch(cell, reference))),
            };
            CellFlow {
                subdomain: &domain.subdomains[mesh.patches[patch].subdomain].name,
                area: shape.area(),
                corners: reference_corners(grid.corners).iter().copied().map(at).collect(),
                center: at(shape.polygon.middle()),
            }
        })
    }

    /// Writes into a folder what the `mortarflow` command would: the report, the fields and the picture. Collective.
    ///
    /// The written report lists those files, and warns of any file of yours that had to be renamed to make way.
    ///
    /// # Errors
    ///
    /// If a file cannot be written. An earlier result in the folder is then untouched.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<()> {
        self.runtime.world.refuse_differing(&folder.as_ref(), "folders")?;
        let staging = begin_output(&self.runtime, folder.as_ref(), &self.output)?;
        write_flow(&self.runtime, &staging, &*self.flow, &self.measures, &self.output)?;
        finish_output(&self.runtime, staging, &mut self.report.clone()).map(drop)
    }
}
