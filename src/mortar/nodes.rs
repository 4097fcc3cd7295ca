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

use std::ops::Range;

use super::constraint::{Constraint, Terms, collect_terms, scaled};
use super::edge_space::EdgeSpace;
use super::projection::Projection;
use super::trace::{SideEdge, Trace};
use super::weight::Weight;
use crate::mesh::CellSide;
use crate::patches::Across;

/// An edge, with the value of `q` at each of its nodes.
struct Projected<Key> {
    edge: SideEdge,
    values: Vec<Terms<Key>>,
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
        let mut constraints = Vec::new();
        let mut before =
            self.side_beside(side, 0).and_then(|side| self.with_ends(side, resolution - 1..resolution).pop());
        for own in self.with_ends(side, 0..resolution) {
            if let Some(before) = &before {
                constraints.push(constraint(own.edge, 0, self.at_vertex(before, &own)));
            }
            let inner = 1..own.values.len() - 1;
            constraints.extend(inner.map(|site| constraint(own.edge, site, own.values[site].clone())));
            constraints.extend(
                space.bubble.map(|site| Constraint { target: self.trace.node(own.edge, site), terms: Vec::new() }),
            );
            before = Some(own);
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
            for end in (0..2).filter(|&end| position == end * last_position && self.side_beside(side, end).is_none()) {
                let end_site = end * last_site;
                let mut miss: Terms<T::Key> = scaled(Weight::scalar(-1.0), &values[end_site]).collect();
                miss.push((self.trace.node(edge, sites[end_site]), Weight::ONE));
                for (site, terms) in values.iter_mut().enumerate() {
                    terms.extend(scaled(Weight::scalar(end_mode[site.abs_diff(end_site)]), &miss));
                    collect_terms(terms);
                }
            }
            Projected { edge, values }
        };
        positions.clone().zip(self.on_edges(side, positions)).map(projected).collect()
    }

    fn at_vertex(&self, before: &Projected<T::Key>, after: &Projected<T::Key>) -> Terms<T::Key> {
        let normals = [self.segment(before.edge).normal(1.0), self.segment(after.edge).normal(0.0)];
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
