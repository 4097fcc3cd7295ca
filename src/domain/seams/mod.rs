//! Makes sides that nearly touch lie on each other exactly, so that all later steps need no tolerance beyond rounding.
//!
//! Edges that are meant to touch are found as [`links`]. Linked edges make a [`seam`], which ends where both sides have a
//! vertex. Vertices that are meant to be one are merged into [`clusters`]. Each seam then gets a [`course`]: a line, a
//! circle, or the curve of one edge. A seam that has none is first cut into shorter ones by an [`imprint`]. Last, all
//! vertices move onto their courses, and the edges are bent to them.

mod closures;
mod clusters;
mod course;
mod imprint;
mod links;
mod reach;
mod seam;
mod sides;

use super::interfaces::{Survey, is_walled, refuse_unknown_subdomains, shared_intervals};
use super::rules::Rules;
use super::subdomain::Subdomain;
use crate::error::{ErrorKind, Result};
use crate::geometry::Bend;
pub(crate) use closures::{Closure, Closures};
use clusters::Clusters;
use course::{Course, fit_circles, follow_courses};
use imprint::imprint;
use links::{find_links, has_open_seams, refuse_idle_joins};
pub(super) use reach::is_gentle;
use seam::Seam;
use sides::Sides;

/// Each round of imprints at least halves the number of vertices that an edge has to take up.
const MOST_ROUNDS: usize = 24;

/// Keeps the survey up to date.
pub(super) fn close_seams(subdomains: &mut [Subdomain], survey: &mut Survey, rules: &Rules) -> Result<Closures> {
    for rule in &rules.joins {
        refuse_unknown_subdomains(subdomains, rule.between.each_ref(), &rule.place)?;
    }
    straighten_matching_edges(subdomains, survey, rules);
    let mut closures = Closures::default();
    if rules.joins.is_empty() && !has_open_seams(subdomains, survey, rules) {
        return Ok(closures);
    }
    let mut circles = Vec::new();
    for round in 0..MOST_ROUNDS {
        let (mut links, shifts) = find_links(subdomains, survey, rules);
        let mut sides = Sides::new(subdomains, &survey.borders, shifts);
        if round == 0 {
            refuse_idle_joins(&sides, &links, rules)?;
            closures.measure(&sides, &links);
        }
        let clusters = Clusters::merge(&mut sides, &links);
        links.retain(|link| link.has_length(&sides));
        let seams = Seam::all(&sides, &links);
        if round == 0 {
            circles = fit_circles(&sides, &seams);
        }
        let courses: Vec<Option<Course>> = seams.iter().map(|seam| Course::of(&sides, seam, &circles)).collect();
        closures.note_courses(&sides, &seams, &courses);
        let is_final = !imprint(&mut sides, &clusters, &seams, &courses);
        if is_final {
            follow_courses(&mut sides, &clusters, &seams, &courses);
        }
        refuse_folds(subdomains)?;
        *survey = Survey::new(subdomains);
        if is_final {
            break;
        }
    }
    Ok(closures)
}

/// An interface between edges with a common chord is that chord, whatever the order of the meshes.
fn straighten_matching_edges(subdomains: &mut [Subdomain], survey: &mut Survey, rules: &Rules) {
    if survey.borders.iter().all(|border| border.bend.is_straight()) {
        return;
    }
    let (links, shifts) = find_links(subdomains, survey, rules);
    let is_wall = |pair: [usize; 2]| is_walled(subdomains, &survey.borders, rules, pair);
    let share_chord = |pair: [usize; 2]| {
        let [a, b] = pair.map(|edge| survey.borders[edge].chord().shifted(shifts[edge]));
        shared_intervals(&a, &b).is_some()
    };
    let periodic = links.iter().filter(|link| link.is_periodic).map(|link| link.edges);
    let pairs = survey.contacts.iter().map(|contact| contact.borders).chain(periodic);
    let edges: Vec<usize> = pairs.filter(|&pair| share_chord(pair) && !is_wall(pair)).flatten().collect();
    for edge in edges {
        let border = &mut survey.borders[edge];
        let mesh = &mut subdomains[border.subdomain].mesh;
        border.bend = Bend::Straight;
        mesh.set_bend(mesh.ends(border.side), Bend::Straight);
    }
}

fn refuse_folds(subdomains: &[Subdomain]) -> Result<()> {
    for Subdomain { name, mesh, place, .. } in subdomains {
        if let Some(cell) = mesh.folded_cell() {
            let problem =
                format!("joining subdomain `{name}` to its neighbour would fold a cell near {}", cell.centroid());
            let cure = "draw the two borders closer together, put more edges on them, or make the cells there thicker";
            return Err(place.error(problem, cure).of_kind(ErrorKind::InvalidMesh));
        }
    }
    Ok(())
}
