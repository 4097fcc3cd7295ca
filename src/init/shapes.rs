//! Whether the edges of a curve make a straight line, or sample a circle.

use std::collections::HashMap;

use crate::geometry::Point;

/// Fewer vertices on a circle are more likely meant as a polygon.
const FEWEST_EDGES_OF_A_CIRCLE: usize = 7;
/// An edge that is this many times as long as both of its neighbours is a flat on the circle.
const FLAT: f64 = 3.0;

/// From its start to its end, with the fluid on its left.
pub(super) type Edge = [Point; 2];

#[derive(Clone, Copy)]
pub(super) struct Circle {
    pub center: Point,
    pub radius: f64,
}

fn vector(&[start, end]: &Edge) -> Point {
    end - start
}

/// The ends, if the edges are one straight piece.
pub(super) fn straight_ends(edges: &[Edge]) -> Option<Edge> {
    let along = |edge: &&Edge| edge[0].dot(vector(&edges[0]));
    let order = |a: &&Edge, b: &&Edge| along(a).total_cmp(&along(b));
    let start = edges.iter().min_by(order)?[0];
    let end = edges.iter().max_by(order)?[1];
    let span = end - start;
    let is_on = |edge: &Edge| span.cross(edge[0] - start).abs() <= 1e-6 * span.dot(span);
    let covered: f64 = edges.iter().map(|edge| vector(edge).dot(span)).sum();
    (edges.iter().all(is_on) && (covered / span.dot(span) - 1.0).abs() < 1e-6).then_some([start, end])
}

/// The circle through three vertices far apart, if all the others lie on it too and the edges follow it.
pub(super) fn circle_through(edges: &[Edge]) -> Option<Circle> {
    if edges.len() < FEWEST_EDGES_OF_A_CIRCLE {
        return None;
    }
    let first = edges[0][0];
    let offsets = || edges.iter().flatten().map(|&vertex| vertex - first);
    let far = offsets().max_by(|a, b| a.length().total_cmp(&b.length()))?;
    let side = offsets().max_by(|a, b| far.cross(*a).abs().total_cmp(&far.cross(*b).abs()))?;
    let centre = (side.normal() * far.dot(far) - far.normal() * side.dot(side)) * (0.5 / far.cross(side));
    let radius = centre.length();
    let fits = offsets().all(|offset| ((offset - centre).length() - radius).abs() < 1e-5 * far.length());
    let is_fine = edges.iter().all(|edge| vector(edge).length() < radius);
    let is_circle = fits && is_fine && radius < 100.0 * far.length() && bends_like_circle(edges, radius);
    is_circle.then_some(Circle { center: first + centre, radius })
}

/// Short straight pieces that lie far apart fit a circle too, but they do not turn from edge to edge.
fn bends_like_circle(edges: &[Edge], radius: f64) -> bool {
    let key = |point: Point| point.coordinates().map(f64::to_bits);
    let starting: HashMap<_, Point> = edges.iter().map(|edge| (key(edge[0]), vector(edge))).collect();
    let ending: HashMap<_, Point> = edges.iter().map(|edge| (key(edge[1]), vector(edge))).collect();
    let mut turn = 0.0;
    let mut expected_turn = 0.0;
    for edge in edges {
        let own = vector(edge);
        let Some(&next) = starting.get(&key(edge[1])) else { continue };
        let previous = ending.get(&key(edge[0]));
        if previous.is_some_and(|previous| own.length() > FLAT * previous.length().max(next.length())) {
            return false;
        }
        turn += own.cross(next).atan2(own.dot(next));
        expected_turn += (own.length() + next.length()) / (2.0 * radius);
    }
    turn.abs() > 0.5 * expected_turn
}
