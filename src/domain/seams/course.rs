//! The course of a seam: the one curve that both of its banks are laid on.

use std::collections::BTreeMap;

use super::clusters::Clusters;
use super::reach::is_gentle;
use super::seam::Seam;
use super::sides::{End, Sides};
use crate::disjoint_sets::DisjointSets;
use crate::domain::border::Border;
use crate::geometry::{Bend, Circle, Point};

/// Any three points lie on a circle, and four often do by symmetry.
const FEWEST_POINTS_OF_A_CIRCLE: usize = 5;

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
        if let Some(&circle) = circles.iter().find(|&&circle| lies_on(sides, seam, circle)) {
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
                bend.part(span.locate(end) - span.locate(start))
            }
        }
    }
}

fn span(sides: &Sides, ends: [End; 2], bend: Bend) -> Border {
    Border { ends: ends.map(|end| sides.position(end)), bend, ..sides.borders[ends[0].edge] }
}

fn lies_on(sides: &Sides, seam: &Seam, circle: Circle) -> bool {
    let reach = seam.reach();
    seam.points(sides).all(|point| circle.distance(point) <= reach)
}

/// The circles on which whole curves lie. A curve is a row of seams that are not straight, with no corner between them.
pub(super) fn fit_circles(sides: &Sides, seams: &[Seam]) -> Vec<Circle> {
    let curved: Vec<&Seam> = seams.iter().filter(|seam| !seam.is_straight(sides)).collect();
    let seam_of: BTreeMap<usize, usize> =
        curved.iter().enumerate().flat_map(|(index, seam)| seam.edges().map(move |edge| (edge, index))).collect();
    let mut sets = DisjointSets::new(curved.len());
    for (&edge, &seam) in &seam_of {
        let following = sides.borders[edge].beside[1];
        if let Some(&other) = seam_of.get(&following)
            && is_gentle(&sides.borders[edge], &sides.borders[following])
        {
            sets.join(seam, other);
        }
    }
    let mut curves = BTreeMap::<usize, Vec<&Seam>>::new();
    curved.into_iter().enumerate().for_each(|(index, seam)| curves.entry(sets.find(index)).or_default().push(seam));
    let fit = |seams: Vec<&Seam>| {
        let mut points: Vec<Point> = seams.iter().flat_map(|seam| seam.points(sides)).collect();
        points.sort_by(|a, b| a.x.total_cmp(&b.x).then(a.y.total_cmp(&b.y)));
        points.dedup();
        let circle = Circle::fitted(&points);
        let fits = seams.iter().all(|seam| lies_on(sides, seam, circle));
        (fits && points.len() >= FEWEST_POINTS_OF_A_CIRCLE).then_some(circle)
    };
    curves.into_values().filter_map(fit).collect()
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
