//! A fluid's law in the middle of each cell.

use crate::element::Tabulation;
use crate::error::Result;
use crate::fluid::{Laws, Linearization, Motion};
use crate::geometry::{Point, Polygon};
use crate::runtime::Runtime;
use crate::spaces::{OwnCells, Sampled, WeakForm, motions};
use crate::stokes::DiscreteFlow;

/// Visits this rank's cells in order, each with its form for the midpoint rule and its velocity there. Collective.
pub(super) fn for_each_middle(
    runtime: &Runtime,
    solution: &dyn DiscreteFlow,
    laws: &Laws,
    mut visit: impl FnMut(&Sampled, &WeakForm, Motion),
) -> Result<()> {
    let local_mesh = &**solution.local_mesh();
    let pair = local_mesh.domain.pair;
    let grid = solution.grid();
    let nodes = pair.velocity.nodes(pair.corners).len();
    let reference_area = if pair.corners == 3 { 0.5 } else { 1.0 };
    let middles = Tabulation::new(pair, vec![(Polygon::reference(pair.corners).middle(), reference_area)]);
    let mut velocities: Vec<Point> = Vec::new();
    OwnCells { local_mesh, grid }.for_each(runtime, &middles, |at| {
        let index = grid.index(at.cell);
        if index == 0 {
            velocities = solution.velocities(at.patch);
        }
        let motions = motions(at.table, &velocities[index * nodes..][..nodes]);
        visit(at, &at.weak_form(laws, Some((&motions, Linearization::PICARD)))?, motions[0]);
        Ok(())
    })
}
