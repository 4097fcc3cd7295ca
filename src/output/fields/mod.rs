//! The fields as a parallel VTK unstructured grid, with one piece a rank and an index; and the boundaries beside it.

mod boundaries;
mod drawing;
mod means;
mod piece;
mod points;
mod vtk_file;

use std::io::Write;

use super::folder::{BOUNDARIES, INDEX, Staging, piece_name};
use crate::error::Result;
use crate::measures::Measures;
use crate::runtime::Runtime;
use crate::stokes::DiscreteFlow;
use boundaries::write_boundaries;
use piece::Fields;

/// Collective.
pub(crate) fn write_fields(
    runtime: &Runtime,
    staging: &Staging,
    solution: &dyn DiscreteFlow,
    measures: &Measures,
) -> Result<()> {
    let Runtime { world, team, .. } = runtime;
    let fields = Fields::new(runtime, solution);
    let piece = fields.piece(measures);
    world.agree(staging.write(&piece_name(world.rank()), |file| piece.write(file, team)))?;

    let local_mesh = solution.local_mesh();
    let resolution = solution.grid().resolution * local_mesh.mesh.pieces;
    world.on_root(|| {
        let sources = (0..world.size()).map(|rank| format!("{}/{}", staging.subfolder, piece_name(rank)));
        staging.write(INDEX, |file| file.write_all(piece.index(sources).as_bytes()))?;
        staging.write(BOUNDARIES, |file| write_boundaries(file, &local_mesh.domain, resolution))
    })
}
