//! The pieces into which the edges of the two sides of an interface cut each other, on one level.

use std::ops::Range;

use super::trace::SideEdge;
use crate::domain::{Domain, Role};
use crate::mesh::CellSide;
use crate::patches::{Across, PatchMesh};

/// Vertices closer than this fraction of a fine edge coincide. Then matching meshes get one term to a constraint.
const COINCIDENCE: f64 = 1e-11;

/// The part of a mortar edge that faces one nonmortar edge.
#[derive(Clone, Copy)]
pub(super) struct Overlap {
    /// The nonmortar edge, counted along its patch side.
    pub target: usize,
    pub mortar: SideEdge,
    /// Its length, as a fraction of the nonmortar edge.
    pub share: f64,
    /// Its ends, as ascending fractions of the mortar edge.
    pub ends: [f64; 2],
    /// The same two points as fractions of the nonmortar edge, on which they descend.
    pub own_ends: [f64; 2],
}

impl Overlap {
    /// Its parts on either side of the middle of each edge.
    pub fn cut_at_middles(self) -> impl Iterator<Item = Self> {
        let middle = |[start, end]: [f64; 2]| ((0.5 - start) / (end - start)).clamp(0.0, 1.0);
        let [a, b] = [middle(self.ends), middle(self.own_ends)];
        let parts = [[0.0, a.min(b)], [a.min(b), a.max(b)], [a.max(b), 1.0]];
        parts.into_iter().filter(|[start, end]| start < end).map(move |part| Self {
            share: self.share * (part[1] - part[0]),
            ends: part.map(|at| between(self.ends, at)),
            own_ends: part.map(|at| between(self.own_ends, at)),
            ..self
        })
    }
}

pub(super) fn between([start, end]: [f64; 2], fraction: f64) -> f64 {
    start * (1.0 - fraction) + end * fraction
}

/// The pieces into which the whole numbers cut an interval: each one's number and its ends.
fn unit_pieces([start, end]: [f64; 2]) -> impl Iterator<Item = (usize, [f64; 2])> {
    let snapped = |value: f64| if (value - value.round()).abs() < COINCIDENCE { value.round() } else { value };
    let start = snapped(start);
    let end = snapped(end);
    let pieces =
        (start as usize..end.ceil() as usize).map(move |k| (k, [start.max(k as f64), end.min(k as f64 + 1.0)]));
    pieces.filter(|(_, [start, end])| start < end)
}

/// Those of some of the `resolution` edges of a nonmortar side, sorted by these edges.
pub(super) fn overlaps(
    domain: &Domain,
    mesh: &PatchMesh,
    side: CellSide,
    resolution: usize,
    targets: Range<usize>,
) -> Vec<Overlap> {
    let Across::Border { border, position } = mesh.across(side) else { return Vec::new() };
    let Role::Nonmortar(facings) = &domain.roles[border] else { return Vec::new() };
    // Positions along both input edges are measured in fine edges.
    let edges = (mesh.pieces * resolution) as f64;
    let first = position * resolution;
    let mut overlaps = Vec::new();
    for facing in facings {
        let own = facing.own.map(|end| end * edges);
        let across = facing.across.map(|end| end * edges);
        let stretch = (across[0] - across[1]) / (own[1] - own[0]);
        let opposite = |at: f64| (across[0] - (at - own[0]) * stretch).clamp(0.0, edges);
        let wanted = [own[0].max((first + targets.start) as f64), own[1].min((first + targets.end) as f64)];
        for (target, [start, end]) in unit_pieces(wanted) {
            overlaps.extend(unit_pieces([opposite(end), opposite(start)]).map(|(edge, [low, high])| Overlap {
                target: target - first,
                mortar: SideEdge { side: mesh.along(facing.mortar)[edge / resolution], position: edge % resolution },
                share: (high - low) / stretch,
                ends: [low - edge as f64, high - edge as f64],
                own_ends: [low, high].map(|at| (own[0] - target as f64) + (across[0] - at) / stretch),
            }));
        }
    }
    overlaps.sort_by_key(|overlap| overlap.target);
    overlaps
}
