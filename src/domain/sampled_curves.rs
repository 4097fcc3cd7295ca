//! Walls whose straight or polynomial edges seem to stand for a curve, and miss it by enough to change the answer.

use super::Domain;
use super::border::{Border, Role};
use super::boundaries::{Boundary, SHARPEST_CURVE, STRAIGHT};
use crate::geometry::{Bend, Point};

/// So many vertices in a row must turn gently, and the same way.
const FEWEST_TURNS: usize = 4;
/// Between bent edges they may turn either way. A single such kink is taken for a corner.
const FEWEST_KINKS: usize = 2;

/// The distance between an edge and its curve that matters, as a fraction of the curve's radius or of the fluid's
/// width. A force is off by a few times that. At high order, users are after more digits.
const LARGEST_SAG: f64 = 2e-3;
const LARGEST_SAG_AT_HIGH_ORDER: f64 = 1e-6;

/// The coarsest place of such a wall.
pub(crate) struct SampledCurve {
    pub point: Point,
    /// The angle between two edges, where they meet.
    pub turn: f64,
    /// That of the edges.
    pub degree: usize,
}

/// Those of which the case says nothing.
pub(crate) fn sampled_curves(domain: &Domain) -> Vec<(&Boundary, SampledCurve)> {
    let least_sag = if domain.pair.is_high_order() { LARGEST_SAG_AT_HIGH_ORDER } else { LARGEST_SAG };
    let width = domain.hydraulic_diameter();
    let mut worst: Vec<(f64, Option<SampledCurve>)> = domain.boundaries.iter().map(|_| (least_sag, None)).collect();
    for (edge, (border, role)) in domain.borders.iter().zip(&domain.roles).enumerate() {
        if let (&Role::Outer(boundary), Some(turn)) = (role, least_turn_from(domain, edge)) {
            let degree = border.bend.degree();
            let [start, end] = tangents(border);
            let radius = border.length() / (turn + start.angle_to(end).abs());
            let sag = border.length() * turn / (8 * degree * degree) as f64 / width.min(radius);
            if sag > worst[boundary].0 {
                worst[boundary] = (sag, Some(SampledCurve { point: border.ends[1], turn, degree }));
            }
        }
    }
    domain.boundaries.iter().zip(worst).filter_map(|(boundary, (_, curve))| Some((boundary, curve?))).collect()
}

/// Among the vertices from the end of an edge on, if the boundary turns at each of them as a sampled curve would.
fn least_turn_from(domain: &Domain, first: usize) -> Option<f64> {
    let borders = &domain.borders;
    let is_polygon = borders[first].bend.is_straight();
    let is_alike = |&edge: &usize| {
        let bend = borders[edge].bend;
        let has_like_bend = if is_polygon { bend.is_straight() } else { matches!(bend, Bend::Polynomial(_)) };
        domain.boundary(edge).is_some() && !domain.is_shape_stated[edge] && has_like_bend
    };
    // Extra refinements and cuts leave vertices that do not turn.
    let pieces = 1 << (domain.subdomains[borders[first].subdomain].extra_refinements + u32::from(domain.is_cut));
    let count = if is_polygon { FEWEST_TURNS } else { FEWEST_KINKS };
    let edges = std::iter::successors(Some(first), |&edge| Some(borders[edge].beside[1])).step_by(pieces);
    let turns: Vec<f64> = (edges.take(count).map(|edge| [edge, borders[edge].beside[1]]))
        .take_while(|pair| pair.iter().all(is_alike))
        .map(|[edge, next]| tangents(&borders[edge])[1].angle_to(tangents(&borders[next])[0]))
        .collect();
    let is_gentle = |turn: &f64| {
        if is_polygon {
            (STRAIGHT..SHARPEST_CURVE).contains(&(turn * turns[0].signum()))
        } else {
            turn.abs() < SHARPEST_CURVE
        }
    };
    (turns.len() == count && turns.iter().all(is_gentle))
        .then(|| turns.iter().fold(SHARPEST_CURVE, |least, turn| least.min(turn.abs())))
}

/// At its start and its end.
fn tangents(border: &Border) -> [Point; 2] {
    [0.0, 1.0].map(|fraction| border.bend.at(border.vector(), fraction)[1])
}
