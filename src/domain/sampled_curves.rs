//! Polygons that look as if they stood for a curve, and are coarse enough to change the answer.

use super::Domain;
use super::border::Role;
use super::boundaries::{Boundary, SHARPEST_CURVE, STRAIGHT};
use crate::geometry::Point;

/// So many vertices in a row must turn gently, and the same way.
const FEWEST_TURNS: usize = 4;

/// The distance between an edge and its curve that matters, as a fraction of the curve's radius or of the fluid's
/// width. A force is off by a few times that. At high order, users are after more digits.
const LARGEST_SAG: f64 = 2e-3;
const LARGEST_SAG_AT_HIGH_ORDER: f64 = 1e-6;

/// The coarsest place of such a polygon.
pub(crate) struct SampledCurve {
    pub point: Point,
    pub edges_to_a_turn: usize,
}

/// Those of which the case says nothing.
pub(crate) fn sampled_curves(domain: &Domain) -> Vec<(&Boundary, SampledCurve)> {
    let least_sag = if domain.pair.is_high_order() { LARGEST_SAG_AT_HIGH_ORDER } else { LARGEST_SAG };
    let width = domain.hydraulic_diameter();
    let mut worst: Vec<(f64, Option<SampledCurve>)> = domain.boundaries.iter().map(|_| (least_sag, None)).collect();
    for (edge, (border, role)) in domain.borders.iter().zip(&domain.roles).enumerate() {
        if let (&Role::Outer(boundary), Some(turn)) = (role, least_turn_from(domain, edge)) {
            let sag = border.length() * turn / 8.0 / width.min(border.length() / turn);
            if sag > worst[boundary].0 {
                let edges_to_a_turn = (std::f64::consts::TAU / turn).round() as usize;
                worst[boundary] = (sag, Some(SampledCurve { point: border.ends[1], edges_to_a_turn }));
            }
        }
    }
    domain.boundaries.iter().zip(worst).filter_map(|(boundary, (_, curve))| Some((boundary, curve?))).collect()
}

/// Among the vertices that follow an edge, if the boundary turns at each of them as a curve would.
fn least_turn_from(domain: &Domain, first: usize) -> Option<f64> {
    let is_plain = |edge: &usize| {
        domain.boundary(*edge).is_some() && !domain.is_shape_stated[*edge] && domain.borders[*edge].bend.is_straight()
    };
    // Extra refinements and cuts leave vertices that do not turn.
    let pieces = 1 << (domain.subdomains[domain.borders[first].subdomain].extra_refinements + u32::from(domain.is_cut));
    let edges = std::iter::successors(Some(first), |&edge| Some(domain.borders[edge].beside[1]));
    let chords: Vec<Point> = (edges.step_by(pieces).take(FEWEST_TURNS + 1).take_while(is_plain))
        .map(|edge| domain.borders[edge].vector())
        .collect();
    let turns: Vec<f64> = chords.windows(2).map(|pair| pair[0].cross(pair[1]).atan2(pair[0].dot(pair[1]))).collect();
    let is_gentle = |turn: &f64| (STRAIGHT..SHARPEST_CURVE).contains(&(turn * turns[0].signum()));
    (turns.len() == FEWEST_TURNS && turns.iter().all(is_gentle))
        .then(|| turns.iter().fold(SHARPEST_CURVE, |least, turn| least.min(turn.abs())))
}
