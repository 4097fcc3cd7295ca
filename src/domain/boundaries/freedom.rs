//! What walls leave of the velocity. On a slip wall it runs along the wall, and the traction has no part along it.
//! At a `pressure` with the symmetric stress it runs along the normal.

use crate::geometry::Point;

/// A wall that turns by less than this angle is straight, as far as coordinates with few digits can make it.
pub(crate) const STRAIGHT: f64 = 1e-3;

/// What the walls leave of the velocity at a place.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Freedom {
    Free,
    /// Only its part along this unit vector.
    Along(Point),
    Fixed,
}

impl Freedom {
    /// At a place that several edges touch. Each leaves a freedom, whose vector is as long as the edge. Two directions
    /// are one if the sine of their angle is at most `kink`.
    pub fn between(edges: impl Iterator<Item = Self>, kink: f64) -> Self {
        let mut along: Option<Point> = None;
        for edge in edges {
            along = match (edge, along) {
                (Self::Fixed, _) => return Self::Fixed,
                (Self::Free, _) => along,
                (Self::Along(vector), None) => Some(vector),
                (Self::Along(vector), Some(sum)) if sum.unit().cross(vector.unit()).abs() > kink => return Self::Fixed,
                // Along the sum of two edges, no flux passes the pair.
                (Self::Along(vector), Some(sum)) => Some(sum + vector * sum.dot(vector).signum()),
            };
        }
        along.map_or(Self::Free, |sum| Self::Along(sum.unit()))
    }

    /// Unit vectors that span what the velocity can be.
    pub fn axes(self) -> impl Iterator<Item = Point> {
        let axes = match self {
            Self::Free => [Some(Point::new(1.0, 0.0)), Some(Point::new(0.0, 1.0))],
            Self::Along(direction) => [Some(direction), None],
            Self::Fixed => [None; 2],
        };
        axes.into_iter().flatten()
    }
}
