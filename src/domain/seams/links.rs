//! Links: pairs of edges that are meant to touch.

use super::sides::{End, Sides};
use crate::domain::border::Border;
use crate::geometry::Circle;

#[derive(Clone, Copy)]
pub(super) struct Link {
    pub edges: [usize; 2],
    /// The facing part of each edge, as ascending fractions.
    pub intervals: [[f64; 2]; 2],
    /// The least and the largest distance; an overlap is negative.
    pub clearance: [f64; 2],
    /// What rounding explains, and what that or an entry of the case does.
    pub rounding: f64,
    pub reach: f64,
    /// Ends are one vertex if they are this close along the seam.
    pub slack: f64,
    pub is_exact: bool,
    pub is_periodic: bool,
    /// Whether an entry of the case asks for it.
    pub is_demanded: bool,
    /// The one that such an entry gives, if both edges lie on it.
    pub circle: Option<Circle>,
}

impl Link {
    /// The pairs of ends that are meant to be one vertex.
    pub fn common_ends(&self, edge: impl Fn(usize) -> Border) -> impl Iterator<Item = [End; 2]> {
        let [a, b] = self.edges;
        let pairs = [0, 1].map(|end| [End { edge: a, end }, End { edge: b, end: 1 - end }]);
        pairs.into_iter().filter(move |&[own, other]| {
            let along = (edge(a).vector().unit() - edge(b).vector().unit()).unit();
            (edge(a).ends[own.end] - edge(b).ends[other.end]).dot(along).abs() <= self.slack
        })
    }

    /// Merging may leave the two edges only a point in common.
    pub fn has_length(&self, sides: &Sides) -> bool {
        let [a, b] = self.edges;
        !(0..2).any(|end| sides.coincide(End { edge: a, end }, End { edge: b, end }))
    }
}
