//! What was done to join each pair of subdomains, for the log and the report.

use std::collections::BTreeMap;

use super::course::Course;
use super::links::Link;
use super::seam::Seam;
use super::sides::Sides;
use crate::domain::border::tolerance;
use crate::domain::interfaces::{Interface, clearances};
use crate::geometry::Circle;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Closure {
    /// The largest distance that was closed.
    pub gap: f64,
    /// The first that the interface follows.
    pub circle: Option<Circle>,
    /// Whether one side was given the vertices of the other.
    pub is_imprinted: bool,
}

/// Two subdomains in ascending order, and whether a period lies between them.
type Key = ([usize; 2], bool);

#[derive(Clone, Debug, Default)]
pub(crate) struct Closures(BTreeMap<Key, Closure>);

fn key([a, b]: [usize; 2], is_periodic: bool) -> Key {
    ([a.min(b), a.max(b)], is_periodic)
}

impl Closures {
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (Key, Closure)> {
        self.0.iter().map(|(&key, &closure)| (key, closure))
    }

    /// Zero if the two sides lay on each other.
    pub fn gap(&self, interface: &Interface) -> f64 {
        self.0.get(&key([interface.mortar, interface.nonmortar], interface.is_periodic)).map_or(0.0, |own| own.gap)
    }

    fn of_link(&mut self, sides: &Sides, link: &Link) -> &mut Closure {
        self.0.entry(key(link.edges.map(|edge| sides.borders[edge].subdomain), link.is_periodic)).or_default()
    }

    /// Before any vertex moves.
    pub(super) fn measure(&mut self, sides: &Sides, links: &[Link]) {
        for link in links {
            let [a, b] = link.edges.map(|edge| sides.edge(edge));
            let across = clearances(&a, link.intervals[0], &b).map(f64::abs);
            let ends = link.common_ends(|edge| sides.edge(edge));
            let between_ends = ends.map(|[own, other]| (sides.position(own) - sides.position(other)).length());
            // Sides on one line may still end apart.
            let gap = across.into_iter().chain(between_ends.filter(|_| link.is_exact)).fold(0.0, f64::max);
            if gap > tolerance(&a, &b) {
                let closure = self.of_link(sides, link);
                closure.gap = closure.gap.max(gap);
            }
        }
    }

    pub(super) fn note_courses(&mut self, sides: &Sides, seams: &[Seam], courses: &[Option<Course>]) {
        for (link, course) in
            seams.iter().zip(courses).flat_map(|(seam, own)| seam.links.iter().map(move |link| (link, own)))
        {
            match *course {
                Some(Course::Circle(circle)) => _ = self.of_link(sides, link).circle.get_or_insert(circle),
                Some(Course::Span { .. }) => {}
                None => self.of_link(sides, link).is_imprinted = true,
            }
        }
    }
}
