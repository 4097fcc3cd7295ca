//! Pairs of border edges that lie against each other, found with a spatial index.

use crate::domain::border::{Border, list_borders, tolerance};
use crate::domain::subdomain::Subdomain;
use crate::geometry::{BoxIndex, Point, bounds};

/// The pairs `a < b` of edges that run against each other, within the sum of their `reach`.
pub(crate) fn opposed_pairs(borders: &[Border], reach: impl Fn(&Border) -> f64) -> Vec<[usize; 2]> {
    let surroundings = |border: &Border| {
        let [low, high] = bounds(border.ends);
        let margin = reach(border) + border.bulge() + tolerance(border, border);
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
    [other.ends[1], other.ends[0]].map(|end| match edge.locate(end) {
        fraction if fraction <= slack => 0.0,
        fraction if fraction >= 1.0 - slack => 1.0,
        fraction => fraction,
    })
}

/// The [`Border::clearance`] from `other` of the ends and the middle of an interval of `edge`.
pub(crate) fn clearances(edge: &Border, [start, end]: [f64; 2], other: &Border) -> [f64; 3] {
    [start, (start + end) / 2.0, end].map(|fraction| other.clearance(edge.on_curve(fraction)))
}

/// A segment or an arc that two border edges share. They run in opposite directions.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Contact {
    pub borders: [usize; 2],
    /// The shared part of each edge, as ascending fractions of its length.
    pub intervals: [[f64; 2]; 2],
    /// Whether a translation lies between the edges.
    pub is_periodic: bool,
}

impl Contact {
    /// Whether the two edges match, end to end.
    pub fn is_whole(&self) -> bool {
        self.intervals == [[0.0, 1.0]; 2]
    }
}

/// The intervals that two edges share, if any.
pub(crate) fn shared_intervals(a: &Border, b: &Border) -> Option<[[f64; 2]; 2]> {
    let intervals = [shadow(a, b), shadow(b, a)];
    let has_length = intervals.iter().all(|[start, end]| start < end);
    let touches = || clearances(a, intervals[0], b).iter().all(|clearance| clearance.abs() <= tolerance(a, b));
    (has_length && touches()).then_some(intervals)
}

/// Along their curves, or failing that along their chords.
pub(crate) fn find_contacts(borders: &[Border]) -> Vec<Contact> {
    let contact = |pair: [usize; 2]| {
        let [a, b] = pair.map(|border| &borders[border]);
        let mut intervals = shared_intervals(a, b);
        if intervals.is_none() && !(a.bend.is_straight() && b.bend.is_straight()) {
            intervals = shared_intervals(&a.chord(), &b.chord());
        }
        Some(Contact { borders: pair, intervals: intervals?, is_periodic: false })
    };
    opposed_pairs(borders, |_| 0.0).into_iter().filter_map(contact).collect()
}

/// The border edges of all subdomains, and their contacts. It must be made anew when a mesh changes.
pub(crate) struct Survey {
    pub borders: Vec<Border>,
    pub contacts: Vec<Contact>,
}

impl Survey {
    pub fn new(subdomains: &[Subdomain]) -> Self {
        let borders = list_borders(subdomains);
        Self { contacts: find_contacts(&borders), borders }
    }

    /// For meshes that were refined. A new vertex may all but meet one of the other side. Contacts take the two for one,
    /// and what lies between them would leak, so it is moved there.
    pub fn after_refinement(subdomains: &mut [Subdomain]) -> Self {
        let survey = Self::new(subdomains);
        let mut has_moved = false;
        for [a, b] in survey.contacts.iter().flat_map(|own| [own.borders, [own.borders[1], own.borders[0]]]) {
            let [own, other] = [a, b].map(|edge| &survey.borders[edge]);
            let mesh = &subdomains[other.subdomain].mesh;
            let target = mesh.vertices[mesh.ends(other.side)[0]];
            let mesh = &mut subdomains[own.subdomain].mesh;
            let vertex = mesh.ends(own.side)[1];
            let distance = (mesh.vertices[vertex] - target).length();
            let is_no_corner = own.is_continued_by(&survey.borders[own.beside[1]]);
            if is_no_corner && target.rounding() < distance && distance <= tolerance(own, other) {
                mesh.move_vertex(vertex, target);
                has_moved = true;
            }
        }
        if has_moved { Self::new(subdomains) } else { survey }
    }

    /// For each edge, whether a part of it is in no contact.
    pub fn open_edges(&self) -> Vec<bool> {
        let mut uncovered = vec![1.0; self.borders.len()];
        for (edge, [start, end]) in self.contacts.iter().flat_map(|own| own.borders.into_iter().zip(own.intervals)) {
            uncovered[edge] -= end - start;
        }
        self.borders.iter().zip(uncovered).map(|(edge, share)| share * edge.length() > tolerance(edge, edge)).collect()
    }
}
