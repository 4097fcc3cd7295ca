//! The stream function, with `u = d psi / dy` and `v = -d psi / dx`.
//!
//! Its step along an edge is the flux through that edge. Each patch adds up those steps from its corner 0, and then the
//! patches are shifted to agree where they meet. It is zero at the lowest vertex of each region, the leftmost if there
//! are several. It does not repeat across periodic sides, where it jumps by the flow rate.

use serde::Serialize;

use super::patch_offsets::Seams;
use crate::element::Split;
use crate::geometry::Polygon;
use crate::patches::Grid;
use crate::runtime::Runtime;
use crate::stokes::DiscreteFlow;

/// A flow with sources has no stream function. That shows as a jump, here as a fraction of the function's range.
const LARGEST_JUMP: f64 = 0.01;
/// With a continuous pressure no single cell conserves mass, which gives jumps of its own near corners.
const LARGEST_JUMP_WITHOUT_CONSERVATION: f64 = 0.2;

#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct StreamSummary {
    pub minimum: f64,
    pub minimum_at: [f64; 2],
    pub maximum: f64,
    pub maximum_at: [f64; 2],
    /// The largest by which two paths to one vertex disagree.
    pub jump: f64,
}

pub(crate) struct StreamFunction {
    /// Its value at corner 0 of each patch.
    offsets: Vec<f64>,
    pub summary: StreamSummary,
}

/// What the joining needs of one patch's values.
struct Digest {
    at_corners: [f64; 4],
    /// At the patch's places on interfaces.
    at_places: Vec<f64>,
    extremes: [(f64, [f64; 2]); 2],
}

/// Its values at the vertices of one patch.
pub(crate) struct VertexValues {
    grid: Grid,
    values: Vec<f64>,
}

impl VertexValues {
    /// From zero at corner 0: along the first row, and then up each column.
    fn new(solution: &dyn DiscreteFlow, patch: usize, offset: f64, edge_means: &[Vec<f64>]) -> Self {
        let grid = solution.grid();
        let velocities = solution.velocities(patch);
        let width = grid.resolution + 1;
        let nodes = edge_means[0].len();
        let last = grid.corners - 1;
        let mut values = vec![offset; width * width];
        let normals = |shape: &Polygon| [0, 1, 2, last].map(|side| shape.side(side).normal());
        grid.for_each_cell(&solution.local_mesh().mesh.outline(patch), normals, |cell, normals| {
            let flux = |side: usize| {
                let terms = velocities[grid.index(cell) * nodes..].iter().zip(&edge_means[side]);
                terms.map(|(velocity, mean)| velocity.dot(normals[side]) * mean).sum::<f64>()
            };
            if cell.inverted {
                return;
            }
            let [i, j] = cell.at;
            let vertex = j * width + i;
            values[vertex + width] = values[vertex] - flux(last);
            if j == 0 {
                values[vertex + 1] = values[vertex] + flux(0);
            }
            if grid.corners == 4 && i + 1 == grid.resolution {
                values[vertex + 1 + width] = values[vertex + 1] + flux(1);
            }
        });
        Self { grid, values }
    }

    fn at_vertex(&self, [i, j]: [usize; 2]) -> f64 {
        self.values[j * (self.grid.resolution + 1) + i]
    }

    /// Interpolated at a reference point of the patch.
    pub fn at(&self, point: [f64; 2]) -> f64 {
        let (cell, [s, t]) = self.grid.locate(point);
        let corner = |corner: usize| self.at_vertex(self.grid.corner(cell, corner));
        let twist = if self.grid.corners == 4 { corner(0) - corner(1) + corner(2) - corner(3) } else { 0.0 };
        corner(0) + s * (corner(1) - corner(0)) + t * (corner(self.grid.corners - 1) - corner(0)) + s * t * twist
    }

    /// The least value and the greatest, each with its reference point.
    fn extremes(&self) -> [(f64, [f64; 2]); 2] {
        let Grid { corners, resolution } = self.grid;
        let row = |j: usize| (0..=resolution - if corners == 3 { j } else { 0 }).map(move |i| [i, j]);
        let found = (0..=resolution).flat_map(row).fold([[0; 2]; 2], |[low, high], vertex| {
            let value = self.at_vertex(vertex);
            [
                if value < self.at_vertex(low) { vertex } else { low },
                if value > self.at_vertex(high) { vertex } else { high },
            ]
        });
        found.map(|vertex| (self.at_vertex(vertex), vertex.map(|count| count as f64 / resolution as f64)))
    }
}

/// The means of the velocity's shape functions over each side, which are the same in every cell.
fn edge_means(solution: &dyn DiscreteFlow) -> Vec<Vec<f64>> {
    let pair = solution.local_mesh().domain.pair;
    (0..pair.corners).map(|side| pair.velocity.means(&Split::Whole.piece(pair.corners, 0), side, [0.0, 1.0])).collect()
}

impl StreamFunction {
    /// Collective. `None` if the flow has sources: a divergence, or a hole that emits fluid.
    pub fn new(runtime: &Runtime, solution: &dyn DiscreteFlow) -> Option<Self> {
        let local_mesh = solution.local_mesh();
        let grid = solution.grid();
        let edge_means = edge_means(solution);
        let own = &local_mesh.own;
        let seams = Seams::new(local_mesh);
        let mut places: Vec<_> = seams.places().into_iter().zip(0..).collect();
        places.sort_by_key(|((patch, _), _)| *patch);
        let of_patches = runtime.team.map(own.len(), |position| {
            let values = VertexValues::new(solution, own[position], 0.0, &edge_means);
            let [start, end] =
                [0, 1].map(|past| places.partition_point(|((patch, _), _)| *patch < own[position] + past));
            Digest {
                at_corners: [0, 1, 2, grid.corners - 1].map(|side| values.at_vertex(grid.vertex_along(side, 0))),
                at_places: places[start..end].iter().map(|((_, point), _)| values.at(*point)).collect(),
                extremes: values.extremes(),
            }
        });
        let at_corners: Vec<f64> = of_patches.iter().flat_map(|own| &own.at_corners[..grid.corners]).copied().collect();
        let mut at_places = vec![0.0; places.len()];
        for ((_, index), &value) in places.into_iter().zip(of_patches.iter().flat_map(|own| &own.at_places)) {
            at_places[index] = value;
        }
        let (offsets, jump) = seams.join(&runtime.world, &at_corners, &at_places);

        let candidates = own.iter().zip(of_patches).flat_map(|(&patch, Digest { extremes, .. })| {
            extremes.map(|(value, point)| (value + offsets[patch], grid.place(&local_mesh.mesh.outline(patch), point)))
        });
        let extremes = |all: Vec<[f64; 3]>| {
            let order = |a: &&[f64; 3], b: &&[f64; 3]| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal);
            [all.iter().min_by(order), all.iter().max_by(order)].into_iter().flatten().copied().collect::<Vec<_>>()
        };
        let local = extremes(candidates.map(|(value, point)| [value, point.x, point.y]).collect());
        let [[minimum, low_x, low_y], [maximum, high_x, high_y]] =
            extremes(runtime.world.all_gather(&local).concat()).try_into().ok()?;
        let summary =
            StreamSummary { minimum, minimum_at: [low_x, low_y], maximum, maximum_at: [high_x, high_y], jump };
        let largest =
            if local_mesh.domain.pair.pressure.is_broken() { LARGEST_JUMP } else { LARGEST_JUMP_WITHOUT_CONSERVATION };
        (jump <= largest * (maximum - minimum)).then_some(Self { offsets, summary })
    }

    pub fn of_patch(&self, solution: &dyn DiscreteFlow, patch: usize) -> VertexValues {
        VertexValues::new(solution, patch, self.offsets[patch], &edge_means(solution))
    }
}
