//! Curved walls: circles that the case gives or asks for, or the polynomials of a mesh of order 2 or more.

use std::collections::BTreeMap;

use crate::disjoint_sets::DisjointSets;
use crate::domain::border::{Border, tolerance};
use crate::domain::rules::{CircleRule, WallShape};
use crate::domain::subdomain::Subdomain;
use crate::error::Result;
use crate::geometry::{Bend, BoxIndex, Circle, Point};
use crate::text::rounded;

/// An edge that turns by less than this at both ends is part of a curve. A hexagon passes, and a heptagon does not.
pub(crate) const SHARPEST_CURVE: f64 = 0.96;

impl CircleRule {
    /// The arc runs through the vertices, even if they miss the circle a little.
    fn bend(&self, border: &Border, cure: &str) -> Result<Bend> {
        match border.ends.into_iter().find(|&end| self.circle.distance(end) > self.largest_miss()) {
            Some(end) => {
                let distance = rounded((end - self.circle.center).length(), 6);
                Err(self
                    .place
                    .error(format!("the vertex {end} is not on the circle: it lies {distance} from the centre"), cure))
            }
            None => Ok(self.circle.arc(border.ends)),
        }
    }
}

/// `shapes` has one for each edge. A wall's circle overrides its polynomial.
pub(crate) fn bend_walls(
    subdomains: &mut [Subdomain],
    borders: &[Border],
    shapes: &[Option<&WallShape>],
) -> Result<()> {
    let mut bend = |border: &Border, rule: &CircleRule, cure: &str| -> Result<()> {
        let mesh = &mut subdomains[border.subdomain].mesh;
        mesh.set_bend(mesh.ends(border.side), rule.bend(border, cure)?);
        Ok(())
    };
    for (border, shape) in borders.iter().zip(shapes) {
        if let Some(WallShape::Circle(rule)) = shape {
            bend(border, rule, "correct the centre or the radius, or write `circle = true` for several circles")?;
        }
    }
    for piece in pieces_on_circles(borders, shapes) {
        const CURE: &str =
            "give this entry only circles and arcs, each with two edges or more; arcs that touch need an entry each";
        let Some(WallShape::Circles(place)) = shapes[piece[0]] else { continue };
        let points: Vec<Point> = piece.iter().flat_map(|&edge| borders[edge].known_points()).collect();
        let Some(circle) = Circle::fitted(&points) else {
            return Err(
                place.error(format!("the wall at {} is straight, and no circle", borders[piece[0]].at(0.5)), CURE)
            );
        };
        let rule = CircleRule { circle, place: place.clone() };
        piece.into_iter().try_for_each(|edge| bend(&borders[edge], &rule, CURE))?;
    }
    Ok(())
}

/// The connected sets of edges that have `circle = true` from one entry. A piece may go on in another subdomain.
fn pieces_on_circles(borders: &[Border], shapes: &[Option<&WallShape>]) -> Vec<Vec<usize>> {
    let entry =
        |edge: usize| shapes[edge].filter(|shape| matches!(shape, WallShape::Circles(_))).map(std::ptr::from_ref);
    let edges = || (0..borders.len()).filter(|&edge| entry(edge).is_some());
    let is_last = |edge: usize, end: usize| entry(borders[edge].beside[end]) != entry(edge);
    let starts = BoxIndex::new(edges().filter(|&edge| is_last(edge, 0)).map(|edge| (edge, [borders[edge].ends[0]; 2])));
    let mut sets = DisjointSets::new(borders.len());
    for edge in edges() {
        let border = &borders[edge];
        let margin = Point::new(1.0, 1.0) * tolerance(border, border);
        let following = match is_last(edge, 1) {
            true => starts.meeting([border.ends[1] - margin, border.ends[1] + margin]),
            false => vec![border.beside[1]],
        };
        following.into_iter().filter(|&other| entry(other) == entry(edge)).for_each(|other| sets.join(edge, other));
    }
    let mut pieces = BTreeMap::<usize, Vec<usize>>::new();
    edges().for_each(|edge| pieces.entry(sets.find(edge)).or_default().push(edge));
    pieces.into_values().collect()
}
