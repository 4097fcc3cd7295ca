//! The numbers of cells and unknowns, without building the fine mesh. They are floats, so that absurd ones can be
//! reported.

use crate::element::Pair;

/// What the input meshes have.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Counts {
    pub cells: f64,
    pub borders: f64,
    /// Among the border edges: pairs of twins, and edges with a given velocity, with slip, and on a nonmortar side.
    pub twins: f64,
    pub walls: f64,
    pub slips: f64,
    pub nonmortars: f64,
    /// The runs of nonmortar edges that have ends.
    pub open_runs: f64,
    /// Counted only for a pair with nodes there.
    pub vertices: f64,
    pub wall_vertices: f64,
    pub slip_vertices: f64,
}

/// What a refinement of them has.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Size {
    pub cells: f64,
    /// The velocity values that neither a wall nor a mortar fixes.
    pub velocities: f64,
    pub wall_velocities: f64,
    pub pressures: f64,
}

impl Size {
    pub fn unknowns(&self) -> f64 {
        self.velocities + self.pressures
    }
}

impl Counts {
    /// With each input edge cut into `resolution` pieces.
    pub fn size_at(self, pair: &Pair, resolution: f64) -> Size {
        let Self { cells, borders, walls, slips, vertices, wall_vertices, slip_vertices, .. } = self;
        let cells_at = |pieces: f64| cells * pieces * pieces;
        let edges_at =
            |pieces: f64| (pair.corners as f64 * cells_at(pieces) + borders * pieces) / 2.0 - self.twins * pieces;
        // Refinement keeps Euler's characteristic.
        let vertices = vertices + (edges_at(resolution) - edges_at(1.0)) - (cells_at(resolution) - cells);
        let all = [vertices, edges_at(resolution), cells_at(resolution)];
        let on_walls = [wall_vertices + walls * (resolution - 1.0), walls * resolution, 0.0];
        let on_slip_walls = [slip_vertices + slips * (resolution - 1.0), slips * resolution, 0.0];

        let velocity = pair.velocity_unknowns();
        let count =
            |each: [usize; 3], places: [f64; 3]| (0..3).map(|kind| each[kind] as f64 * places[kind]).sum::<f64>();
        let fixed = count(velocity, on_walls) + count(pair.velocity.counts(), on_slip_walls);
        let nonmortar_edges = self.nonmortars * resolution;
        let constrained = count(velocity, [nonmortar_edges - self.open_runs, nonmortar_edges, 0.0]);
        Size {
            cells: cells_at(resolution),
            velocities: count(velocity, all) - fixed - constrained,
            wall_velocities: fixed,
            pressures: count(pair.pressure.counts(), all),
        }
    }
}
