//! The course of a seam: the one curve that both of its banks are laid on.

use super::clusters::Clusters;
use super::seam::Seam;
use super::sides::{End, Sides};
use crate::domain::border::Border;
use crate::geometry::{Bend, Circle, Point};

/// Moving a vertex onto one course shifts those that end there. Even in a pinwheel that dies away within so many
/// sweeps.
const MOST_SWEEPS: usize = 200;

#[derive(Clone, Copy)]
pub(super) enum Course {
    Circle(Circle),
    /// From one vertex to another, wherever those are moved.
    Span {
        ends: [End; 2],
        bend: Bend,
    },
}

impl Course {
    /// `None` if the seam has kinks that only one bank has a vertex for.
    pub fn of(sides: &Sides, seam: &Seam, circles: &[Circle]) -> Option<Self> {
        if let Some(circle) = seam.links.iter().find_map(|link| link.circle) {
            return Some(Self::Circle(circle));
        }
        let extremes = seam.extremes(sides);
        if seam.is_straight(sides) {
            return Some(Self::Span { ends: extremes, bend: Bend::Straight });
        }
        if let Some(&circle) =
            circles.iter().find(|&&circle| (0..2).any(|bank| seam.follows(sides, bank, |point| circle.distance(point))))
        {
            return Some(Self::Circle(circle));
        }
        let spans =
            |&edge: &usize| End::both(edge).iter().all(|&end| extremes.iter().any(|&own| sides.coincide(own, end)));
        let edge = seam.edges().filter(spans).min_by_key(|&edge| sides.borders[edge].bend.is_straight())?;
        Some(Self::Span { ends: End::both(edge), bend: sides.borders[edge].bend })
    }

    pub fn is_straight(self) -> bool {
        matches!(self, Self::Span { bend: Bend::Straight, .. })
    }

    fn nearest(self, sides: &Sides, point: Point) -> Point {
        match self {
            Self::Circle(circle) => circle.nearest(point),
            Self::Span { ends, bend } => {
                let span = span(sides, ends, bend);
                span.on_curve(span.locate(point))
            }
        }
    }

    /// That of an edge whose ends lie on the course.
    fn bend(self, sides: &Sides, [start, end]: [Point; 2]) -> Bend {
        match self {
            Self::Circle(circle) => circle.arc([start, end]),
            Self::Span { ends, bend } => {
                let span = span(sides, ends, bend);
                bend.part([span.locate(start), span.locate(end)])
            }
        }
    }
}

fn span(sides: &Sides, ends: [End; 2], bend: Bend) -> Border {
    Border { ends: ends.map(|end| sides.position(end)), bend, ..sides.borders[ends[0].edge] }
}

/// Moves all vertices onto the courses of their seams, and bends the edges to those.
pub(super) fn follow_courses(sides: &mut Sides, clusters: &Clusters, seams: &[Seam], courses: &[Option<Course>]) {
    let with_courses = || seams.iter().zip(courses).filter_map(|(seam, course)| Some((seam, (*course)?)));
    for _ in 0..MOST_SWEEPS {
        let mut has_moved = false;
        for (seam, course) in with_courses() {
            for end in seam.ends() {
                let position = sides.position(end);
                let target = course.nearest(sides, position);
                let rounding = 1e-14 * sides.borders[end.edge].length() + position.rounding() / 4.0;
                if (target - position).length() > rounding {
                    clusters.move_end(sides, end, target);
                    has_moved = true;
                }
            }
        }
        if !has_moved {
            break;
        }
    }
    for (seam, course) in with_courses() {
        for edge in seam.edges() {
            sides.bend(edge, course.bend(sides, sides.edge(edge).ends));
        }
    }
}
