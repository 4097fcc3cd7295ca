//! The L2 projection of the mortar side's trace `t` onto the [`EdgeSpace`](super::EdgeSpace) of one nonmortar edge.
//!
//! On a curve, the two sides have different edges: straight ones, or polynomials of the velocity's degree. Both have
//! their nodes on the common curve, and `t` is projected as a function of that curve's parameter. But the projection
//! `q` alone would lose mass. The nonmortar edge runs from `x0` to `x1`, and faces the mortar edges from `y0` to `y1`.
//! Let `F` be the flux of `t` through the path `x0, y0, ..., y1, x1`, with `t(y)` across each of the two gaps. With `N`
//! the normal of the edge's chord, as long as the chord,
//!
//! ```text
//! q  +=  N (F - flux of q) / |N|^2.
//! ```
//!
//! The flux across a gap cancels with that of the next edge, so the two sides pass the same flux. And a constant has
//! `F = N . t`, so it stays as it is.
//!
//! About an axis, the projection and the fluxes have the [weight](super::revolved) `y`.

use std::ops::Range;

use super::constraint::{Terms, collect_terms};
use super::overlaps::{Overlap, between, overlaps};
use super::revolved::RevolvedEdge;
use super::trace::{SideEdge, Trace};
use super::weight::Weight;
use crate::domain::Domain;
use crate::element::halved_edge_rule;
use crate::geometry::{Bend, Point, Segment};
use crate::mesh::CellSide;
use crate::patches::PatchMesh;

/// What a quadrature rule leaves of a weight that is zero, as between matching edges.
const CANCELLED: f64 = 1e-14;

pub(super) struct Projection<'a, T> {
    pub domain: &'a Domain,
    pub mesh: &'a PatchMesh,
    pub trace: &'a T,
}

impl<T: Trace> Projection<'_, T> {
    /// For each of some edges of a nonmortar side, the projection's value at each of its nodes.
    pub fn on_edges(&self, side: CellSide, positions: Range<usize>) -> Vec<Vec<Terms<T::Key>>> {
        let mut overlaps = overlaps(self.domain, self.mesh, side, self.trace.resolution(), positions.clone());
        if self.trace.space().has_kink {
            overlaps = overlaps.into_iter().flat_map(Overlap::cut_at_middles).collect();
        }
        let mut rest = &overlaps[..];
        let on_edge = |position: usize| {
            let (own, later) = rest.split_at(rest.partition_point(|overlap| overlap.target == position));
            rest = later;
            self.on_edge(SideEdge { side, position }, own)
        };
        positions.map(on_edge).collect()
    }

    fn on_edge(&self, edge: SideEdge, overlaps: &[Overlap]) -> Vec<Terms<T::Key>> {
        let space = self.trace.space();
        let revolved = self.revolved(edge);
        let duals = |at: f64| revolved.as_ref().map_or_else(|| space.duals(at), |revolved| revolved.duals(space, at));
        let mut values = vec![Vec::new(); space.sites.len()];
        // Dividing by the covered length keeps constants exact where a sliver was left out.
        let covered: f64 = overlaps.iter().map(|overlap| overlap.share).sum();
        for overlap in overlaps {
            for &(at, weight) in space.rule {
                let duals = duals(between(overlap.own_ends, at));
                for (key, shape) in self.trace.at(overlap.mortar, between(overlap.ends, at)) {
                    let share = weight * shape * overlap.share / covered;
                    for (terms, dual) in values.iter_mut().zip(&duals) {
                        terms.push((key, Weight::scalar(dual * share)));
                    }
                }
            }
        }
        if space.has_bubbles {
            self.subtract_own_bubbles(edge, duals, &mut values);
        }
        if !self.bend(edge).is_straight() {
            let correction = self.flux_correction(edge, overlaps, covered);
            values.iter_mut().for_each(|terms| terms.extend(&correction));
        }
        values.iter_mut().for_each(collect_terms);
        if space.rule.len() > 1 {
            values.iter_mut().for_each(|terms| terms.retain(|term| term.1.norm() > CANCELLED));
        }
        values
    }

    /// The nodes make up for a bubble of the nonmortar cell that does not vanish on the edge.
    fn subtract_own_bubbles(&self, edge: SideEdge, duals: impl Fn(f64) -> Vec<f64>, values: &mut [Terms<T::Key>]) {
        let nodes: Vec<T::Key> = self.trace.space().sites.iter().map(|&site| self.trace.node(edge, site)).collect();
        for (at, weight) in halved_edge_rule() {
            for (key, shape) in self.trace.at(edge, at).into_iter().filter(|(key, _)| !nodes.contains(key)) {
                for (terms, dual) in values.iter_mut().zip(duals(at)) {
                    terms.push((key, Weight::scalar(-weight * shape * dual)));
                }
            }
        }
    }

    /// `N (F - flux of q) / |N|^2`. The normal has a lower degree than `q`, so `q` and `t` have one flux through the
    /// edge.
    fn flux_correction(&self, edge: SideEdge, overlaps: &[Overlap], covered: f64) -> Terms<T::Key> {
        let own = self.segment(edge);
        let normal = own.vector.normal();
        let circumference = |point: Point| self.domain.circumference(point);
        let direction = normal * (1.0 / (normal.dot(normal) * circumference(own.at(0.5))));
        let mut terms = Vec::new();
        let mut add_flux = |overlap: &Overlap, fraction: f64, through: Point| {
            let trace = self.trace.at(overlap.mortar, fraction).into_iter();
            terms.extend(trace.map(|(key, shape)| (key, Weight::outer(direction, through * shape))));
        };
        for overlap in overlaps {
            let mortar = self.segment(overlap.mortar);
            for &(at, weight) in self.trace.space().rule {
                let fraction = between(overlap.ends, at);
                let own_fraction = between(overlap.own_ends, at);
                let of_mortar = mortar.normal(fraction) * (overlap.ends[0] - overlap.ends[1]);
                let of_own = own.normal(own_fraction) * (overlap.share / covered);
                let excess =
                    of_mortar * circumference(mortar.at(fraction)) - of_own * circumference(own.at(own_fraction));
                add_flux(overlap, fraction, excess * weight);
            }
        }
        let order = |a: &&Overlap, b: &&Overlap| between(a.own_ends, 0.5).total_cmp(&between(b.own_ends, 0.5));
        let ends = [(overlaps.iter().min_by(order), 1, -1.0), (overlaps.iter().max_by(order), 0, 1.0)];
        for (overlap, end, sign) in ends {
            let Some(overlap) = overlap else { continue };
            // The nonmortar vertex lies on the curve of the mortar edge.
            let mortar = self.segment(overlap.mortar);
            let fraction = overlap.ends[end];
            let gap = self.bend(overlap.mortar).offset(mortar.vector, fraction) - mortar.offset(fraction);
            add_flux(overlap, fraction, gap.normal() * (sign * circumference(mortar.at(fraction))));
        }
        terms
    }

    pub fn revolved(&self, edge: SideEdge) -> Option<RevolvedEdge> {
        self.domain.is_axisymmetric.then(|| RevolvedEdge::new(self.trace.space(), self.segment(edge)))
    }

    pub fn segment(&self, edge: SideEdge) -> Segment {
        self.mesh.edge(edge.side, edge.position, self.trace.resolution())
    }

    /// That of the curve which it stands for.
    fn bend(&self, SideEdge { side, position }: SideEdge) -> Bend {
        self.mesh.bend(side).nth_part(position, self.trace.resolution())
    }
}
