//! What all threads of a factorisation share.

use super::bisection::is_leaf;
use super::branch::Precision;
use super::cells::Cells;
use super::front::Delay;
use super::graph::Graph;
use crate::patches::LocalMesh;
use crate::simd::Simd;

/// The constant pressure of each closed region is carried up to the root, where it is one of the null modes that an
/// unstable pair is cleared of. More constants than this would swell the top nodes, so each is pinned in a cell
/// instead.
const MOST_CONSTANTS: usize = 64;

pub(super) struct Problem<'a> {
    pub cells: &'a dyn Cells,
    pub graph: Graph<'a>,
    pub simd: Simd,
    pub precision: Precision,
    /// Of each front: one if the matrix is symmetric, or else two.
    pub triangles: usize,
    pub first_pressure: u32,
    pub velocities_of_a_cell: usize,
    /// The number of each unknown's terms; zero for a pressure that is pinned to zero.
    pub term_counts: Vec<u32>,
    /// Which pressures the root leaves undetermined.
    pub root_delay: Delay,
}

impl<'a> Problem<'a> {
    pub fn new(cells: &'a dyn Cells, simd: Simd, precision: Precision) -> Self {
        /// Below this fraction of its scale, a last pivot is only rounding.
        const SINGULAR: f64 = 1e-10;
        const ROUNDING: f64 = 1e-15;
        let LocalMesh { domain, mesh, .. } = cells.local_mesh();
        let graph = Graph { domain, mesh, grid: cells.grid() };
        let mut term_counts = vec![0; cells.pressures().end as usize];
        let mut terms = Vec::new();
        for cell in 0..graph.cell_count() {
            cells.terms(cell, &mut terms);
            terms.drain(..).for_each(|term| term_counts[term.unknown as usize] += 1);
        }
        let mut constants = domain.parts.iter().filter(|part| part.closed).count();
        if constants > MOST_CONSTANTS {
            pin_pressures(cells, &mut term_counts);
            constants = 0;
        }
        // The pairs with a discontinuous pressure are stable on every mesh, and leave only the constants open.
        let singular = (SINGULAR / cells.contrast()).max(ROUNDING);
        let threshold = if domain.pair.pressure.is_broken() { 0.0 } else { singular };
        let root_delay = Delay { threshold, least_count: constants };
        let triangles = if cells.is_symmetric() { 1 } else { 2 };
        let velocities_of_a_cell = 2 * domain.pair.velocity.nodes(domain.pair.corners).len();
        let first_pressure = cells.pressures().start;
        Self { cells, graph, simd, precision, triangles, first_pressure, velocities_of_a_cell, term_counts, root_delay }
    }

    pub fn is_leaf(&self, cells: usize) -> bool {
        is_leaf(cells, self.cells.values_of_a_cell())
    }
}

/// Takes one pressure of each closed region out of the system.
fn pin_pressures(cells: &dyn Cells, term_counts: &mut [u32]) {
    let local_mesh = cells.local_mesh();
    let mut is_determined: Vec<bool> = local_mesh.domain.parts.iter().map(|part| !part.closed).collect();
    let mut terms = Vec::new();
    for patch in 0..local_mesh.mesh.patches.len() {
        if !std::mem::replace(&mut is_determined[local_mesh.part(patch)], true) {
            cells.terms(patch * cells.grid().cell_count(), &mut terms);
            // A cell's last value is a pressure.
            if let Some(term) = terms.pop() {
                term_counts[term.unknown as usize] = 0;
            }
        }
    }
}
