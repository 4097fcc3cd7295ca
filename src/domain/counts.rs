//! The numbers of cells and unknowns, without building the fine mesh. They are floats, so that absurd ones can be
//! reported.

use super::Domain;
use super::checks::Freedom;
use crate::element::Unknown;
use crate::patches::PatchMesh;

/// What the input meshes have.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Counts {
    cells: f64,
    /// Border edges on which the velocity is unknown, and on which it is given.
    free_borders: f64,
    walls: f64,
    /// Those of the first kind that have slip.
    slips: f64,
    /// Counted only for a pair with nodes there.
    vertices: f64,
    wall_vertices: f64,
    slip_vertices: f64,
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
    pub fn new(domain: &Domain) -> Self {
        let triangles: usize = domain.subdomains.iter().map(|subdomain| subdomain.mesh.cells.len()).sum();
        let borders = || 0..domain.borders.len();
        let mut counts = Self {
            cells: (triangles / (domain.pair.corners - 2)) as f64,
            free_borders: borders().filter(|&border| domain.is_free(border)).count() as f64,
            walls: borders().filter(|&border| domain.is_wall(border)).count() as f64,
            slips: borders().filter(|&border| domain.is_slip(border)).count() as f64,
            ..Self::default()
        };
        if domain.pair.velocity.counts()[0] + domain.pair.pressure.counts()[0] > 0 {
            let mesh = PatchMesh::new(domain, 0);
            for corner in (0..mesh.patches.len()).flat_map(|patch| mesh.sides_of(patch)) {
                if mesh.first_at(corner) == corner {
                    counts.vertices += 1.0;
                    match domain.freedom(mesh.borders_at(corner).map(|(_, border)| border)) {
                        Freedom::Free => {}
                        Freedom::Along(_) => counts.slip_vertices += 1.0,
                        Freedom::Fixed => counts.wall_vertices += 1.0,
                    }
                }
            }
        }
        counts
    }
}

impl Domain {
    /// With each input edge cut into `resolution` pieces.
    pub fn size_at(&self, resolution: f64) -> Size {
        let Counts { cells, free_borders, walls, slips, vertices, wall_vertices, slip_vertices } = self.counts;
        let cells_at = |pieces: f64| cells * pieces * pieces;
        // Of two edges that face each other, only the mortar counts.
        let edges_at = |pieces: f64| {
            let inner = (self.pair.corners as f64 * cells_at(pieces) - self.borders.len() as f64 * pieces) / 2.0;
            inner + (free_borders + walls) * pieces
        };
        // Refinement keeps Euler's characteristic.
        let vertices = vertices + (edges_at(resolution) - edges_at(1.0)) - (cells_at(resolution) - cells);
        let all = [vertices, edges_at(resolution), cells_at(resolution)];
        let on_walls = [wall_vertices + walls * (resolution - 1.0), walls * resolution, 0.0];
        let on_slip_walls = [slip_vertices + slips * (resolution - 1.0), slips * resolution, 0.0];

        let mut velocity = self.pair.velocity.counts().map(|count| 2 * count);
        velocity[1] -= usize::from(self.pair.velocity.unknowns.contains(&Unknown::NormalBubbles));
        let count =
            |each: [usize; 3], places: [f64; 3]| (0..3).map(|kind| each[kind] as f64 * places[kind]).sum::<f64>();
        let fixed = count(velocity, on_walls) + count(self.pair.velocity.counts(), on_slip_walls);
        Size {
            cells: cells_at(resolution),
            velocities: count(velocity, all) - fixed,
            wall_velocities: fixed,
            pressures: count(self.pair.pressure.counts(), all),
        }
    }

    pub fn size(&self, refinements: u32) -> Size {
        self.size_at(2_f64.powi(refinements as i32))
    }

    pub fn nonmortar_edges(&self, refinements: u32) -> f64 {
        (self.borders.len() as f64 - self.counts.free_borders - self.counts.walls) * 2_f64.powi(refinements as i32)
    }

    pub fn cells(&self, refinements: u32) -> f64 {
        self.size(refinements).cells
    }
}
