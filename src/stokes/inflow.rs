//! The velocity that carries a `flow_rate` into the domain.
//!
//! Corners cut the boundary into pieces, which all get the same mean speed. On each the velocity is normal, and a
//! parabola in the arc length. That is zero at an end, or level there if a slip wall or a periodic side follows.

use std::collections::HashMap;

use crate::domain::{Domain, OuterOrder, Role, SHARPEST_CURVE, STRAIGHT};
use crate::legendre::gauss_rule;

/// How a flow rate is spread over one border edge.
#[derive(Clone, Copy)]
pub(super) struct Inflow {
    /// The edge's length over that of its boundary.
    share: f64,
    /// The edge's ends, as fractions of its piece.
    span: [f64; 2],
    /// Whether the parabola is level at the piece's start, and at its end.
    is_level: [bool; 2],
}

impl Inflow {
    /// The share of the flow rate for each unit of the edge's parameter. It is quadratic, so every rule integrates it.
    pub fn density(&self, fraction: f64) -> f64 {
        let [start, end] = self.span;
        let at = start + (end - start) * fraction;
        let parabola = match self.is_level {
            [false, false] => 6.0 * at * (1.0 - at),
            [true, false] => 1.5 * (1.0 - at * at),
            [false, true] => 1.5 * at * (2.0 - at),
            [true, true] => 1.0,
        };
        self.share * parabola
    }
}

/// For each edge of these boundaries.
pub(super) fn inflows(domain: &Domain, boundaries: &[usize]) -> HashMap<usize, Inflow> {
    let mut inflows = HashMap::new();
    if boundaries.is_empty() {
        return inflows;
    }
    let order = OuterOrder::new(domain);
    let length = |&edge: &usize| domain.borders[edge].length_of([0.0, 1.0]);
    for &boundary in boundaries {
        let is_own = |edge: usize| matches!(domain.roles[edge], Role::Outer(own) if own == boundary);
        let pieces = order.chains(is_own, |edge, next| is_smooth(domain, &order, edge, next));
        let total: f64 = pieces.iter().flat_map(|piece| &piece.edges).map(length).sum();
        for piece in pieces {
            let beside = [order.before[piece.edges[0]], order.after[piece.edges[piece.edges.len() - 1]]];
            let is_level = beside.map(|edge| piece.is_closed || edge.is_none_or(|edge| domain.is_slip(edge)));
            let width: f64 = piece.edges.iter().map(length).sum();
            let mut start = 0.0;
            for edge in piece.edges {
                let end = start + length(&edge);
                let span = [start / width, end / width];
                inflows.insert(edge, Inflow { share: length(&edge) / total, span, is_level });
                start = end;
            }
        }
        if domain.is_axisymmetric {
            spread_round_axis(domain, inflows.iter_mut().filter(|(edge, _)| is_own(**edge)).collect());
        }
    }
    inflows
}

/// Scales the profile of one boundary, so that a whole turn of it carries the flow rate.
fn spread_round_axis(domain: &Domain, mut edges: Vec<(&usize, &mut Inflow)>) {
    edges.sort_by_key(|(edge, _)| **edge);
    let mut carried = 0.0;
    for (edge, inflow) in &edges {
        for &(fraction, weight) in gauss_rule(6) {
            carried +=
                weight * inflow.density(fraction) * domain.circumference(domain.borders[**edge].on_curve(fraction));
        }
    }
    edges.into_iter().for_each(|(_, inflow)| inflow.share /= carried);
}

/// Whether there is no corner between two edges: they are in line, on a curve, or on a polygon that samples one.
fn is_smooth(domain: &Domain, order: &OuterOrder, edge: usize, next: usize) -> bool {
    let turn = domain.turn(edge, next);
    let is_curved = [edge, next].iter().all(|&edge| !domain.borders[edge].bend.is_straight());
    let earlier_turn = order.before[edge].map(|earlier| domain.turn(earlier, edge));
    let later_turn = order.after[next].map(|later| domain.turn(next, later));
    let is_alike = |other: f64| (STRAIGHT..SHARPEST_CURVE).contains(&(other * turn.signum()));
    let is_sampled = earlier_turn.is_some_and(is_alike) || later_turn.is_some_and(is_alike);
    turn.abs() <= STRAIGHT || turn.abs() < SHARPEST_CURVE && (is_curved || is_sampled)
}
