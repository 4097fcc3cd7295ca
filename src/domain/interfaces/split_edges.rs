//! Where an interface ends inside an edge, the rest of that edge would leak. So a vertex is put there: a near one
//! slides along the border if it can, and otherwise the cell is cut in two.

use std::collections::{BTreeMap, HashSet};

use super::contact::{Contact, Survey};
use super::thin_walls::is_walled;
use crate::domain::border::{Border, tolerance};
use crate::domain::rules::Rules;
use crate::domain::subdomain::Subdomain;
use crate::error::Result;
use crate::geometry::{Point, Triangle};
use crate::mesh::Mesh;
use crate::text::rounded;

/// A vertex slides by at most this fraction of its edge, and its cells keep at least this fraction of their area.
const FARTHEST_SLIDE: f64 = 0.35;
const LEAST_AREA_KEPT: f64 = 0.4;

/// A cut this close to the end of an edge would leave a sliver.
const THINNEST_CUT: f64 = 1e-3;

/// Returns the places that changed. An interface ends at the outer boundary, or at a thin wall.
pub(crate) fn split_at_interface_ends(
    subdomains: &mut [Subdomain],
    survey: &mut Survey,
    rules: &Rules,
) -> Result<Vec<Point>> {
    let mut split_points = Vec::new();
    let mut counts_walls = true;
    // Each change puts a vertex on an end for good, so the rounds come to an end.
    loop {
        let borders = &survey.borders;
        let mut contacts = survey.contacts.clone();
        let is_walled = |contact: &Contact| is_walled(subdomains, borders, rules, contact.borders);
        contacts.retain(|contact| counts_walls || !is_walled(contact));
        let coverage = Coverage::new(borders, &contacts);
        let mut cuts = BTreeMap::<usize, Vec<(usize, f64)>>::new();
        for (index, border) in borders.iter().enumerate() {
            let ends = coverage.inner_ends(index);
            if !ends.is_empty() {
                cuts.entry(border.subdomain).or_default().push((index, ends[ends.len() / 2]));
            }
        }
        if cuts.is_empty() && !contacts.iter().any(is_walled) {
            return Ok(split_points);
        }
        counts_walls &= !cuts.is_empty();
        for (subdomain, cuts) in cuts {
            split_points.extend(mend(&mut subdomains[subdomain], borders, &coverage, &cuts)?);
        }
        *survey = Survey::new(subdomains);
    }
}

/// The disjoint intervals of each border edge that lie on an interface.
struct Coverage {
    intervals: Vec<Vec<[f64; 2]>>,
}

impl Coverage {
    fn new(borders: &[Border], contacts: &[Contact]) -> Self {
        let mut intervals = vec![Vec::new(); borders.len()];
        for contact in contacts {
            (0..2).for_each(|which| intervals[contact.borders[which]].push(contact.intervals[which]));
        }
        for (intervals, border) in intervals.iter_mut().zip(borders) {
            let slack = 2.0 * tolerance(border, border) / border.length();
            intervals.sort_by(|a, b| a[0].total_cmp(&b[0]));
            intervals.dedup_by(|later, earlier| {
                let joins = later[0] <= earlier[1] + slack;
                earlier[1] = if joins { earlier[1].max(later[1]) } else { earlier[1] };
                joins
            });
            for end in intervals.as_flattened_mut().iter_mut().filter(|end| (**end - end.round()).abs() <= slack) {
                *end = end.round();
            }
        }
        Self { intervals }
    }

    fn inner_ends(&self, border: usize) -> Vec<f64> {
        self.intervals[border].iter().flatten().copied().filter(|&end| 0.0 < end && end < 1.0).collect()
    }

    /// Whether an interface reaches the start (end 0) or the finish (end 1) of an edge.
    fn reaches(&self, border: usize, end: usize) -> bool {
        self.intervals[border].iter().any(|interval| interval[end] == end as f64)
    }
}

/// Makes those of the cuts that do not disturb each other; the next round finds the rest again.
fn mend(
    subdomain: &mut Subdomain,
    borders: &[Border],
    coverage: &Coverage,
    cuts: &[(usize, f64)],
) -> Result<Vec<Point>> {
    let mesh = &mut subdomain.mesh;
    let original = mesh.clone();
    let neighbours = original.neighbours();
    let mut split_points = Vec::new();
    let mut disturbed = HashSet::new();
    for &(index, fraction) in cuts {
        let border = &borders[index];
        let point = border.on_curve(fraction);
        let end = usize::from(fraction > 0.5);
        let vertex = original.ends(border.side)[end];
        let offset = fraction.min(1.0 - fraction);
        let fan: Vec<usize> = neighbours.fan(border.side, end).map(|side| side.cell).collect();
        if fan.iter().any(|cell| disturbed.contains(cell)) {
            continue;
        }
        let beyond = border.beside[end];
        let may_slide = offset < FARTHEST_SLIDE
            && [border, &borders[beyond]].iter().all(|edge| edge.bend.is_straight())
            && border.is_continued_by(&borders[beyond])
            && original.curves_of(border.side) == original.curves_of(borders[beyond].side)
            && coverage.reaches(index, end) == coverage.reaches(beyond, 1 - end)
            && keeps_shape(&original, &fan, vertex, point);
        if may_slide {
            mesh.move_vertex(vertex, point);
        } else if offset >= THINNEST_CUT {
            mesh.split(border.side, fraction);
        } else {
            let miss = rounded(offset * border.length(), 3);
            let corner = border.ends[end];
            return Err(subdomain.place.error(
                format!("an interface ends {miss} from the vertex {corner} of subdomain `{}`", subdomain.name),
                "give both subdomains the same coordinates there, or refine this mesh near that point",
            ));
        }
        disturbed.extend(fan);
        split_points.push(point);
    }
    Ok(split_points)
}

/// Whether `fan` holds all the cells at a vertex, and none of them shrinks much when it moves to `point`.
pub(crate) fn keeps_shape(mesh: &Mesh, fan: &[usize], vertex: usize, point: Point) -> bool {
    let moved =
        |cell: usize| mesh.cells[cell].map(|corner| if corner == vertex { point } else { mesh.vertices[corner] });
    fan.iter().all(|&cell| Triangle::new(moved(cell)).area() >= LEAST_AREA_KEPT * mesh.triangle(cell).area())
        && mesh.cells.iter().filter(|corners| corners.contains(&vertex)).count() == fan.len()
}
