//! Gives one bank of a seam a vertex where the other has one: a near vertex slides there, or else a cell is cut in two.
//!
//! On a curve that is no circle, the coarser bank is the *template*, and all of its kinks are imprinted on the other.
//! The seam then falls into short ones, each along one edge of the template. On any curve, the ends of the interface
//! are imprinted too, which spares the cells there a sliver.

use std::collections::{BTreeMap, BTreeSet};

use super::clusters::Clusters;
use super::course::Course;
use super::reach::goes_on;
use super::seam::Seam;
use super::sides::{End, Sides, Vertex};
use crate::domain::interfaces::keeps_shape;

/// Rather than cut an edge this close to its end, the vertex that is to be imprinted gives way.
const THIN_CUT: f64 = 0.2;

/// A vertex that lies inside an edge of the other bank.
#[derive(Clone, Copy)]
struct Hanging {
    vertex: End,
    edge: usize,
    fraction: f64,
}

impl Hanging {
    fn nearer_end(self) -> End {
        End { edge: self.edge, end: usize::from(self.fraction > 0.5) }
    }

    /// From that end, as a fraction of the edge.
    fn offset(self) -> f64 {
        self.fraction.min(1.0 - self.fraction)
    }
}

/// Returns whether a mesh was changed. Its border edges must then be listed anew.
pub(super) fn imprint(sides: &mut Sides, clusters: &Clusters, seams: &[Seam], courses: &[Option<Course>]) -> bool {
    let curved = seams.iter().zip(courses).filter(|(_, course)| !course.is_some_and(Course::is_straight));
    let mut wanted: Vec<Hanging> =
        curved.flat_map(|(seam, course)| hanging_vertices(sides, clusters, seam, course.is_none())).collect();
    let distance = |hanging: &Hanging| hanging.offset() * sides.borders[hanging.edge].length();
    wanted.sort_by(|a, b| distance(a).total_cmp(&distance(b)));

    // The nearest go first, so that no vertex slides past another.
    let mut settled = BTreeSet::<Vertex>::new();
    // A cut renumbers the sides of its cell, so each cell takes one: that nearest to the middle of an edge.
    let mut cuts = BTreeMap::new();
    for &hanging in &wanted {
        let near = hanging.nearer_end();
        if !settled.insert(sides.vertex(hanging.vertex)) {
            continue;
        }
        let is_free = settled.insert(sides.vertex(near));
        let has_slid = is_free
            && (slide(sides, clusters, near, hanging.vertex)
                || (hanging.offset() < THIN_CUT && slide(sides, clusters, hanging.vertex, near)));
        if !has_slid && !sides.coincide(near, hanging.vertex) {
            let border = &sides.borders[hanging.edge];
            cuts.insert((border.subdomain, border.side.cell), hanging);
        }
    }
    for Hanging { vertex, edge, fraction } in cuts.into_values() {
        let border = &sides.borders[edge];
        let place = sides.position(vertex) - sides.shift(End { edge, end: 0 });
        let number = sides.subdomains[border.subdomain].mesh.split(border.side, fraction);
        sides.put(Vertex { subdomain: border.subdomain, number }, place);
    }
    !wanted.is_empty()
}

/// Those that are to be imprinted: the ends of the interface, and with `has_kinks` those of the template.
fn hanging_vertices(sides: &Sides, clusters: &Clusters, seam: &Seam, has_kinks: bool) -> Vec<Hanging> {
    let template = has_kinks.then(|| template(sides, seam));
    let mut found = Vec::new();
    for [own, edge] in seam.links.iter().flat_map(|link| [link.edges, [link.edges[1], link.edges[0]]]) {
        for vertex in End::both(own) {
            let beside = sides.borders[own].beside[vertex.end];
            let is_last = seam.bank_of(beside).is_none();
            let [first, second] =
                if vertex.end == 0 { [beside, own] } else { [own, beside] }.map(|edge| &sides.borders[edge]);
            let is_kink = is_last || !first.bend.is_straight() || !first.is_continued_by(second);
            let is_wanted =
                (is_last && !clusters.has(sides.vertex(vertex))) || (is_kink && seam.bank_of(own) == template);
            let fraction = sides.edge(edge).locate(sides.position(vertex));
            let is_inside =
                0.0 < fraction && fraction < 1.0 && !End::both(edge).iter().any(|&end| sides.coincide(end, vertex));
            if is_wanted && is_inside {
                found.push(Hanging { vertex, edge, fraction });
            }
        }
    }
    found
}

/// The bank that knows its curve, or else that with the longer edges.
fn template(sides: &Sides, seam: &Seam) -> usize {
    let [first, second] = seam.banks.each_ref().map(|bank| {
        let edges = || bank.iter().map(|&edge| &sides.borders[edge]);
        let mean_length = edges().map(|edge| edge.length()).sum::<f64>() / bank.len() as f64;
        (edges().any(|edge| !edge.bend.is_straight()), mean_length)
    });
    usize::from(second > first)
}

/// Moves a vertex to another, unless it is a corner, is merged already, or would spoil its cells.
fn slide(sides: &mut Sides, clusters: &Clusters, moving: End, target: End) -> bool {
    let vertex = sides.vertex(moving);
    let border = sides.borders[moving.edge];
    let place = sides.position(target) - sides.shift(moving);
    let mesh = sides.mesh(moving.edge);
    let fan: Vec<usize> = mesh.neighbours().fan(border.side, moving.end).map(|side| side.cell).collect();
    let may_slide = !clusters.has(vertex)
        && goes_on(sides.subdomains, sides.borders, moving.edge, moving.end)
        && keeps_shape(mesh, &fan, vertex.number, place);
    if may_slide {
        sides.put(vertex, place);
        // Each of the two edges keeps its curve, and becomes longer or shorter at this end.
        for (edge, end) in [(moving.edge, moving.end), (border.beside[moving.end], 1 - moving.end)] {
            let bend = sides.mesh(edge).bend(sides.borders[edge].side);
            let share = sides.edge(edge).length() / sides.borders[edge].length();
            sides.bend(edge, bend.part(if end == 0 { [1.0 - share, 1.0] } else { [0.0, share] }));
        }
    }
    may_slide
}
