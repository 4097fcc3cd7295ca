//! The stream function, with `u = d psi / dy` and `v = -d psi / dx`.
//!
//! Its step along an edge is the flux through that edge. Each patch adds up those steps from its corner 0, and then the
//! patches are shifted to agree where they meet. It is zero at the lowest vertex of each region, the leftmost if there
//! are several. It does not repeat across periodic sides, where it jumps by the flow rate.

use serde::Serialize;

use super::patch_offsets::Seams;
use super::patch_stream::{PatchStream, Paths};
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
    paths: Paths,
    pub summary: StreamSummary,
}

/// What the joining needs of one patch's values.
struct Digest {
    at_corners: [f64; 4],
    /// At the patch's places on interfaces.
    at_places: Vec<f64>,
    extremes: [(f64, [f64; 2]); 2],
}

/// So many of a rank's patches are searched for each extreme, since it may lie between the nodes of any of them.
const SEARCHED_PATCHES: usize = 8;

impl StreamFunction {
    /// Collective. `None` if the flow has sources: a divergence, or a hole that emits fluid.
    pub fn new(runtime: &Runtime, solution: &dyn DiscreteFlow) -> Option<Self> {
        let local_mesh = solution.local_mesh();
        let grid = solution.grid();
        let paths = Paths::new(local_mesh.domain.pair);
        let own = &local_mesh.own;
        let seams = Seams::new(local_mesh);
        let mut places: Vec<_> = seams.places().into_iter().zip(0..).collect();
        places.sort_by_key(|((patch, _), _)| *patch);
        let of_patches = runtime.team.map(own.len(), |position| {
            let values = PatchStream::new(solution, own[position], 0.0, &paths);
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

        let mut candidates = Vec::new();
        for (which, sign) in [-1.0, 1.0].into_iter().enumerate() {
            let of_patch = |(&patch, digest): (&usize, &Digest)| {
                let (value, point) = digest.extremes[which];
                (value + offsets[patch], patch, point)
            };
            let mut found: Vec<(f64, usize, [f64; 2])> = own.iter().zip(&of_patches).map(of_patch).collect();
            if local_mesh.domain.pair.is_high_order() {
                found.sort_by(|a, b| (sign * b.0).total_cmp(&(sign * a.0)));
                found.truncate(SEARCHED_PATCHES);
                for (value, patch, point) in &mut found {
                    (*value, *point) = PatchStream::new(solution, *patch, offsets[*patch], &paths).climb(*point, sign);
                }
            }
            candidates.extend(found.into_iter().map(|(value, patch, point)| {
                let place = solution.place(patch, point);
                [value, place.x, place.y]
            }));
        }
        let extremes = |all: Vec<[f64; 3]>| {
            let order = |a: &&[f64; 3], b: &&[f64; 3]| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal);
            [all.iter().min_by(order), all.iter().max_by(order)].into_iter().flatten().copied().collect::<Vec<_>>()
        };
        let local = extremes(candidates);
        let [[minimum, low_x, low_y], [maximum, high_x, high_y]] =
            extremes(runtime.world.all_gather(&local).concat()).try_into().ok()?;
        let summary =
            StreamSummary { minimum, minimum_at: [low_x, low_y], maximum, maximum_at: [high_x, high_y], jump };
        let largest =
            if local_mesh.domain.pair.pressure.is_broken() { LARGEST_JUMP } else { LARGEST_JUMP_WITHOUT_CONSERVATION };
        (jump <= largest * (maximum - minimum)).then_some(Self { offsets, paths, summary })
    }

    pub fn of_patch(&self, solution: &dyn DiscreteFlow, patch: usize) -> PatchStream {
        PatchStream::new(solution, patch, self.offsets[patch], &self.paths)
    }
}
