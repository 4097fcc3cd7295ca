//! What the boundary conditions leave of the velocity along the border.

use super::Domain;
use super::boundaries::{Freedom, STRAIGHT};
use super::rules::ConditionKind;
use crate::geometry::Point;

/// Bent edges that meet at a larger angle make a corner. Those of a mesh of order 2 have small kinks.
const LARGEST_KINK: f64 = 0.2;

impl Domain {
    /// Whether the velocity on a border edge is held in some direction, by a force that the solver finds. The axis has
    /// no area, and takes none.
    pub fn takes_reactions(&self, border: usize) -> bool {
        let holds_tangent = self.boundary(border).is_some_and(|boundary| boundary.holds_tangent);
        (self.is_held(border) || holds_tangent) && !self.is_on_axis(border)
    }

    /// Of one edge, where it has this tangent.
    fn freedom_on(&self, border: usize, tangent: Point) -> Freedom {
        match self.boundary(border).map(|boundary| (boundary.kind, boundary.holds_tangent)) {
            Some((ConditionKind::Velocity, _)) => Freedom::Fixed,
            Some((ConditionKind::Slip, _)) => Freedom::Along(tangent),
            Some((ConditionKind::Traction, true)) => Freedom::Along(tangent.normal()),
            Some((ConditionKind::Traction, false)) | None => Freedom::Free,
        }
    }

    /// Of a velocity that is the same on all of these border edges, which count as their chords.
    pub fn freedom(&self, borders: impl IntoIterator<Item = usize>) -> Freedom {
        let edges = borders.into_iter().map(|border| self.freedom_on(border, self.borders[border].vector()));
        Freedom::between(edges, STRAIGHT)
    }

    /// At the vertex where one border edge starts and another ends.
    pub fn freedom_at_vertex(&self, [starting, ending]: [usize; 2]) -> Freedom {
        let [first, second] = [starting, ending].map(|border| &self.borders[border]);
        if first.bend.is_straight() && second.bend.is_straight() {
            return self.freedom([starting, ending]);
        }
        let edges = [self.freedom_on(starting, first.tangent(0.0)), self.freedom_on(ending, second.tangent(1.0))];
        Freedom::between(edges.into_iter(), LARGEST_KINK)
    }

    /// Where these border edges, each with a tangent, go on without a corner.
    pub fn freedom_on_curve(&self, edges: impl Iterator<Item = (usize, Point)>) -> Freedom {
        Freedom::between(edges.map(|(border, tangent)| self.freedom_on(border, tangent)), f64::INFINITY)
    }
}
