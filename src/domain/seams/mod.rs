//! Makes sides that nearly touch lie on each other exactly, so that all later steps need no tolerance beyond rounding.
//!
//! Edges that are meant to touch are found as [`links`]. Linked edges make a [`seam`], which ends where both sides have
//! a vertex. Vertices that are meant to be one are merged into [`clusters`]. Each seam then gets a [`course`]: a line,
//! a circle, or the curve of one edge. A seam that has none is first cut into shorter ones by an
//! [`imprint`](mod@imprint). Last, all vertices move onto their courses, and the edges are bent to them.

mod circles;
mod closures;
mod clusters;
mod course;
mod imprint;
mod links;
mod reach;
mod refusals;
mod seam;
mod search;
mod sides;

use super::interfaces::{Survey, is_walled, shared_intervals};
use super::rules::Rules;
use super::subdomain::Subdomain;
use crate::error::Result;
use crate::geometry::Bend;
use circles::fit_circles;
pub(crate) use closures::{Closure, Closures};
use clusters::Clusters;
use course::{Course, follow_courses};
use imprint::imprint;
pub(super) use reach::LEAST_COSINE;
use refusals::{refuse_absurd_joins, refuse_folds, refuse_idle_joins};
use seam::Seam;
use search::{find_links, has_open_seams};
use sides::Sides;

/// Each round of imprints at least halves the number of vertices that an edge has to take up.
const MOST_ROUNDS: usize = 24;

/// Keeps the survey up to date.
pub(super) fn close_seams(subdomains: &mut [Subdomain], survey: &mut Survey, rules: &Rules) -> Result<Closures> {
    refuse_absurd_joins(subdomains, &survey.borders, rules)?;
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
            circles = fit_circles(&sides, &seams)?;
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
