//! From the projections `q` on single edges to the values of the nonmortar nodes.
//!
//! An edge mean is its projection. For a velocity with values at vertices, these are the dual multipliers of Wohlmuth
//! (2000), on each run of nonmortar edges:
//!
//! 1. The two ends of the run keep their own values `u`. On an end edge, `q += (u - q(end)) L`, with `L` the
//!    [end mode](super::EdgeSpace). That changes none of the moments that the mortar condition is about.
//! 2. A node inside an edge takes its `q`.
//! 3. A vertex takes the mean of its two edges' `q`, weighted with their lengths. On a curve, the flux that this loses
//!    is given back along the sum of the two edges' normals there.
//!
//! About an axis the modes and the weights are those of a [`RevolvedEdge`], and the inner nodes follow the vertices.

use std::ops::Range;

use super::constraint::{Constraint, Terms, collect_terms, scaled};
use super::edge_space::EdgeSpace;
use super::projection::Projection;
use super::revolved::RevolvedEdge;
use super::trace::{SideEdge, Trace};
use super::weight::Weight;
use crate::mesh::CellSide;
use crate::patches::Across;

/// An edge, with the value of `q` at each of its nodes.
struct Projected<Key> {
    edge: SideEdge,
    values: Vec<Terms<Key>>,
    revolved: Option<RevolvedEdge>,
}

impl<Key: Copy + Ord> Projected<Key> {
    /// `vertices` has the values of the edge's two ends, unless the run ends there.
    fn at_inner_node(&self, site: usize, vertices: &[Option<Terms<Key>>]) -> Terms<Key> {
        let mut terms = self.values[site].clone();
        let Some(revolved) = &self.revolved else { return terms };
        for (end, vertex) in vertices.iter().enumerate() {
            let Some(vertex) = vertex else { continue };
            let share = revolved.vertex_modes[end][site];
            terms.extend(scaled(Weight::scalar(share), vertex));
            terms.extend(scaled(Weight::scalar(-share), &self.values[end * (self.values.len() - 1)]));
        }
        collect_terms(&mut terms);
        terms
    }
}

impl<T: Trace> Projection<'_, T> {
    /// For the nodes on a nonmortar side, without that at its end. Their terms may still hold nonmortar values.
    pub fn constraints(&self, side: CellSide) -> Vec<Constraint<T::Key>> {
        let resolution = self.trace.resolution();
        let space = self.trace.space();
        let constraint =
            |edge, site: usize, terms| Constraint { target: self.trace.node(edge, space.sites[site]), terms };
        if !space.has_vertices() {
            let means = self.on_edges(side, 0..resolution).into_iter().flatten().enumerate();
            return means.map(|(position, terms)| constraint(SideEdge { side, position }, 0, terms)).collect();
        }
        let beside =
            |end: usize, position: usize| self.with_ends(self.side_beside(side, end)?, position..position + 1).pop();
        let before = beside(0, resolution - 1);
        let after = if self.domain.is_axisymmetric { beside(1, 0) } else { None };
        let edges = self.with_ends(side, 0..resolution);
        let in_order =
            Vec::from_iter([before.as_ref()].into_iter().chain(edges.iter().map(Some)).chain([after.as_ref()]));
        let vertices = Vec::from_iter(in_order.windows(2).map(|pair| Some(self.at_vertex(pair[0]?, pair[1]?))));

        let mut constraints = Vec::new();
        for (own, vertices) in edges.iter().zip(vertices.windows(2)) {
            constraints.extend(vertices[0].clone().map(|terms| constraint(own.edge, 0, terms)));
            let inner = 1..own.values.len() - 1;
            constraints.extend(inner.map(|site| constraint(own.edge, site, own.at_inner_node(site, vertices))));
            constraints.extend(
                space.bubble.map(|site| Constraint { target: self.trace.node(own.edge, site), terms: Vec::new() }),
            );
        }
        constraints
    }

    /// The patch side that goes on with the run, at the start (end 0) or the finish (end 1) of a side.
    fn side_beside(&self, side: CellSide, end: usize) -> Option<CellSide> {
        let Across::Border { border, position } = self.mesh.across(side) else { return None };
        let within = if end == 0 { position.checked_sub(1) } else { Some(position + 1) };
        if let Some(&other) = within.and_then(|position| self.mesh.along(border).get(position)) {
            return Some(other);
        }
        let along = self.mesh.along(self.domain.run_beside(border, end)?);
        if end == 0 { along.last() } else { along.first() }.copied()
    }

    /// The projections on some edges of a side, after the first rule.
    fn with_ends(&self, side: CellSide, positions: Range<usize>) -> Vec<Projected<T::Key>> {
        let EdgeSpace { sites, end_mode, .. } = self.trace.space();
        let last_site = end_mode.len() - 1;
        let last_position = self.trace.resolution() - 1;
        let projected = |(position, mut values): (usize, Vec<Terms<T::Key>>)| {
            let edge = SideEdge { side, position };
            let revolved = self.revolved(edge);
            for end in (0..2).filter(|&end| position == end * last_position && self.side_beside(side, end).is_none()) {
                let end_site = end * last_site;
                let mut miss: Terms<T::Key> = scaled(Weight::scalar(-1.0), &values[end_site]).collect();
                miss.push((self.trace.node(edge, sites[end_site]), Weight::ONE));
                for (site, terms) in values.iter_mut().enumerate() {
                    let mode =
                        revolved.as_ref().map_or(end_mode[site.abs_diff(end_site)], |own| own.end_modes[end][site]);
                    terms.extend(scaled(Weight::scalar(mode), &miss));
                    collect_terms(terms);
                }
            }
            Projected { edge, values, revolved }
        };
        positions.clone().zip(self.on_edges(side, positions)).map(projected).collect()
    }

    fn at_vertex(&self, before: &Projected<T::Key>, after: &Projected<T::Key>) -> Terms<T::Key> {
        let normal_at = |own: &Projected<T::Key>, end: usize| {
            let normal = self.segment(own.edge).normal(end as f64);
            own.revolved.as_ref().map_or(normal, |revolved| normal.unit() * revolved.vertex_shares[end])
        };
        let normals = [normal_at(before, 1), normal_at(after, 0)];
        let sum = normals[0] + normals[1];
        let is_straight = normals[0].cross(normals[1]).abs() <= 1e-14 * sum.dot(sum);
        let mut terms = Vec::new();
        for (normal, value) in normals.into_iter().zip([&before.values[before.values.len() - 1], &after.values[0]]) {
            let share = normal.length() / (normals[0].length() + normals[1].length());
            let mut weight = Weight::scalar(share);
            if !is_straight {
                weight = weight + Weight::outer(sum * (1.0 / sum.dot(sum)), normal - sum * share);
            }
            terms.extend(scaled(weight, value));
        }
        collect_terms(&mut terms);
        terms
    }
}
