//! The sides that a file declares periodic get names, by which a case can join them.

use std::collections::HashMap;

use crate::geometry::Point;
use crate::mesh::curves::Curve;
use crate::mesh::{Mesh, edge_key};

/// More translations than this are not named.
const MOST_PERIODS: usize = 16;

/// Adds two curves for each translation, and returns their names. A link lists the vertices of one curve, each with
/// its original. The second result is whether some link is no translation.
pub(super) fn name_periods(mesh: &mut Mesh, links: &[Vec<[usize; 2]>]) -> (Vec<[String; 2]>, bool) {
    let mut periods = Vec::<(Point, HashMap<usize, usize>)>::new();
    let mut has_others = false;
    for link in links.iter().filter(|link| !link.is_empty()) {
        let shift = |&[image, original]: &[usize; 2]| mesh.vertices[image] - mesh.vertices[original];
        let first = shift(&link[0]);
        let is_first = |other: Point| (other - first).length() < 1e-6 * first.length();
        let known = periods.iter().position(|period| is_first(period.0) || is_first(period.0 * -1.0));
        if !link.iter().map(shift).all(is_first) || (known.is_none() && periods.len() == MOST_PERIODS) {
            has_others = true;
            continue;
        }
        if known.is_none() {
            periods.push((first, HashMap::new()));
        }
        let index = known.unwrap_or(periods.len() - 1);
        let (translation, originals) = &mut periods[index];
        originals.extend(link.iter().map(|&[a, b]| if is_first(*translation) { (a, b) } else { (b, a) }));
    }
    let edges: Vec<[usize; 2]> = if periods.is_empty() {
        Vec::new()
    } else {
        mesh.neighbours().border_sides().into_iter().map(|side| mesh.ends(side)).collect()
    };
    let mut names = Vec::new();
    for (_, originals) in periods {
        let with_original = |&[a, b]: &[usize; 2]| Some([[*originals.get(&a)?, *originals.get(&b)?], [a, b]]);
        let pairs: Vec<_> = edges.iter().filter_map(with_original).collect();
        if pairs.is_empty() {
            continue;
        }
        let pair = ["a", "b"].map(|side| format!("periodic-{}{side}", names.len() + 1));
        for (side, name) in pair.iter().enumerate() {
            pairs.iter().for_each(|edges| mesh.marks.entry(edge_key(edges[side])).or_default().push(mesh.curves.len()));
            mesh.curves.push(Curve { outer_only: true, ..Curve::named(name) });
        }
        names.push(pair);
    }
    (names, has_others)
}
