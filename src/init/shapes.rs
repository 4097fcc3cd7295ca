//! Whether the edges of a curve make a straight line, or sample circles.

use std::collections::HashMap;

use crate::disjoint_sets::DisjointSets;
use crate::geometry::{Circle, Point};

/// Fewer vertices on a circle are more likely meant as a polygon.
const FEWEST_EDGES_OF_A_CIRCLE: usize = 7;
/// Over the radius. A pentagon's edges are longer.
const LONGEST_EDGE: f64 = 1.1;

/// An edge that is this many times as long as both of its neighbours is a flat on the circle.
const FLAT: f64 = 3.0;

/// From its start to its end, with the fluid on its left.
pub(super) type Edge = [Point; 2];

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

/// The circle that all vertices lie on, if there is one and the edges follow it.
pub(super) fn circle_through(edges: &[Edge]) -> Option<Circle> {
    let is_fine = |circle: &Circle| edges.iter().all(|edge| vector(edge).length() < circle.radius);
    arc_through(edges).filter(|circle| edges.len() >= FEWEST_EDGES_OF_A_CIRCLE && is_fine(circle))
}

/// Whether each connected piece follows a circle. Those that the border of the domain cuts off may be short.
pub(super) fn are_circles(edges: &[Edge]) -> bool {
    let starting: HashMap<_, usize> = edges.iter().enumerate().map(|(index, edge)| (key(edge[0]), index)).collect();
    let mut sets = DisjointSets::new(edges.len());
    for (index, edge) in edges.iter().enumerate() {
        if let Some(&next) = starting.get(&key(edge[1])) {
            sets.join(index, next);
        }
    }
    let (count, piece_of) = sets.numbered();
    let mut pieces = vec![Vec::new(); count];
    edges.iter().zip(piece_of).for_each(|(&edge, piece)| pieces[piece].push(edge));
    pieces.iter().all(|piece| arc_through(piece).is_some())
        && pieces.iter().any(|piece| circle_through(piece).is_some())
}

fn arc_through(edges: &[Edge]) -> Option<Circle> {
    let vertices = edges.as_flattened();
    let extent = vertices.iter().map(|&vertex| (vertex - vertices[0]).length()).fold(0.0, f64::max);
    let circle = Circle::fitted(vertices)?;
    let fits = vertices.iter().all(|&vertex| circle.distance(vertex) < 1e-5 * extent);
    let has_corners = edges.iter().any(|edge| vector(edge).length() > LONGEST_EDGE * circle.radius);
    (fits && !has_corners && bends_like_circle(edges, circle.radius)).then_some(circle)
}

fn key(point: Point) -> [u64; 2] {
    point.coordinates().map(f64::to_bits)
}

/// Short straight pieces that lie far apart fit a circle too, but they do not turn from edge to edge.
fn bends_like_circle(edges: &[Edge], radius: f64) -> bool {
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
        turn += own.angle_to(next);
        expected_turn += (own.length() + next.length()) / (2.0 * radius);
    }
    turn.abs() > 0.5 * expected_turn
}
