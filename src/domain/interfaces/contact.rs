//! Pairs of border edges that lie against each other, found with a spatial index.

use crate::domain::border::{Border, tolerance};
use crate::geometry::{BoxIndex, Point, bounds};

/// The pairs `a < b` of edges that run against each other, within `reach` times their length.
pub(crate) fn opposed_pairs(borders: &[Border], reach: f64) -> Vec<[usize; 2]> {
    let surroundings = |border: &Border| {
        let [low, high] = bounds(border.ends);
        let margin = reach * border.length() + tolerance(border, border);
        [low - Point::new(margin, margin), high + Point::new(margin, margin)]
    };
    let index = BoxIndex::new(borders.iter().map(surroundings).enumerate());
    let pairs = borders.iter().enumerate().flat_map(|(a, border)| {
        let opposed = move |&b: &usize| a < b && border.vector().dot(borders[b].vector()) < 0.0;
        index.meeting(surroundings(border)).into_iter().filter(opposed).map(move |b| [a, b])
    });
    pairs.collect()
}

/// The interval of `edge`, as fractions of its length, onto which the opposed edge `other` projects.
pub(crate) fn shadow(edge: &Border, other: &Border) -> [f64; 2] {
    let slack = tolerance(edge, other) / edge.length();
    [other.ends[1], other.ends[0]].map(|end| {
        match (end - edge.ends[0]).dot(edge.vector()) / edge.vector().dot(edge.vector()) {
            fraction if fraction <= slack => 0.0,
            fraction if fraction >= 1.0 - slack => 1.0,
            fraction => fraction,
        }
    })
}

/// The distance of a point from the line through an edge.
pub(crate) fn distance(edge: &Border, point: Point) -> f64 {
    edge.vector().cross(point - edge.ends[0]).abs() / edge.length()
}

/// A segment that two border edges share. They run in opposite directions.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Contact {
    pub borders: [usize; 2],
    /// The segment on each edge, as ascending fractions of its length.
    pub intervals: [[f64; 2]; 2],
    /// Whether a translation lies between the edges.
    pub is_periodic: bool,
}

pub(crate) fn find_contacts(borders: &[Border]) -> Vec<Contact> {
    let contact = |pair: [usize; 2]| {
        let [a, b] = pair.map(|border| &borders[border]);
        let intervals = [shadow(a, b), shadow(b, a)];
        let has_length = intervals.iter().all(|[start, end]| start < end);
        let touches = intervals[0].iter().all(|&fraction| distance(b, a.at(fraction)) <= tolerance(a, b));
        (has_length && touches).then_some(Contact { borders: pair, intervals, is_periodic: false })
    };
    opposed_pairs(borders, 0.0).into_iter().filter_map(contact).collect()
}
