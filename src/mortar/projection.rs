//! The L2 projection of the mortar side's trace onto constants on the nonmortar edges.

use super::constraint::{Constraint, collect_terms};
use super::{Mortars, Trace};
use crate::domain::Role;
use crate::mesh::CellSide;
use crate::patches::Across;

/// Vertices closer than this fraction of a fine edge coincide. Then matching meshes get one term to a constraint.
const COINCIDENCE: f64 = 1e-11;

/// The part of a mortar edge that faces one nonmortar edge.
struct Overlap {
    /// The nonmortar edge, counted along its patch side.
    target: usize,
    /// The mortar edge.
    side: CellSide,
    position: usize,
    /// Its length, as a fraction of the nonmortar edge.
    share: f64,
    /// Its ends, as fractions of the mortar edge.
    ends: [f64; 2],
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

impl Mortars<'_> {
    fn overlaps(&self, side: CellSide, resolution: usize) -> Vec<Overlap> {
        let Across::Border { border, position } = self.mesh.across(side) else { return Vec::new() };
        let Role::Nonmortar(facings) = &self.domain.roles[border] else { return Vec::new() };
        // Positions along both input edges are measured in fine edges.
        let edges = (self.mesh.pieces * resolution) as f64;
        let first = position * resolution;
        let mut overlaps = Vec::new();
        for facing in facings {
            let own = facing.own.map(|end| end * edges);
            let across = facing.across.map(|end| end * edges);
            let stretch = (across[0] - across[1]) / (own[1] - own[0]);
            let opposite = |at: f64| (across[0] - (at - own[0]) * stretch).clamp(0.0, edges);
            for (target, [start, end]) in
                unit_pieces([own[0].max(first as f64), own[1].min((first + resolution) as f64)])
            {
                overlaps.extend(unit_pieces([opposite(end), opposite(start)]).map(|(edge, [low, high])| Overlap {
                    target: target - first,
                    side: self.mesh.along(facing.mortar)[edge / resolution],
                    position: edge % resolution,
                    share: (high - low) / stretch,
                    ends: [low - edge as f64, high - edge as f64],
                }));
            }
        }
        overlaps
    }

    /// The patches that a nonmortar side faces, and their neighbours along the mortar side, which a sliver may reach
    /// on a finer level.
    pub(super) fn patches_near(&self, side: CellSide) -> impl Iterator<Item = usize> {
        self.overlaps(side, 1)
            .into_iter()
            .flat_map(|overlap| match self.mesh.across(overlap.side) {
                Across::Border { border, position } => {
                    &self.mesh.along(border)[position.saturating_sub(1)..self.mesh.pieces.min(position + 2)]
                }
                Across::Twin(_) => &[],
            })
            .map(|side| side.cell)
    }

    /// The constraints along one nonmortar side. Their terms may still hold other nonmortar values.
    pub(super) fn project<T: Trace>(&self, side: CellSide, trace: &T) -> Vec<Constraint<T::Key>> {
        let resolution = trace.resolution();
        let overlaps = self.overlaps(side, resolution);
        // Dividing by the covered length keeps constants exact where a sliver was left out.
        let mut covered = vec![0.0; resolution];
        overlaps.iter().for_each(|overlap| covered[overlap.target] += overlap.share);
        let constraint = |position| Constraint { target: trace.value(side, position), terms: Vec::new() };
        let mut constraints: Vec<_> = (0..resolution).map(constraint).collect();
        for Overlap { target, side, position, share, ends } in overlaps {
            let terms = trace.mean(side, position, ends).into_iter();
            constraints[target].terms.extend(terms.map(|(key, weight)| (key, weight * share / covered[target])));
        }
        constraints.iter_mut().for_each(|constraint| collect_terms(&mut constraint.terms));
        constraints
    }
}
