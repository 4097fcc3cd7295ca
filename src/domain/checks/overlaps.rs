//! Subdomains must meet or keep clear of each other. The overlaps and narrow gaps that were not closed are refused.

use crate::domain::Domain;
use crate::domain::border::{Border, Exposure, RELATIVE_TOLERANCE};
use crate::domain::interfaces::{opposed_pairs, shadow};
use crate::domain::rules::{Rules, gap_advice};
use crate::domain::subdomain::Subdomain;
use crate::error::Result;
use crate::geometry::{BoxIndex, Point, Triangle, bounds, intersection};
use crate::mesh::{CellSide, Mesh};
use crate::text::rounded;

/// Walls closer than this fraction of an edge were probably meant to be one interface.
const SUSPICIOUS_GAP: f64 = 0.1;

/// Walls face each other if the cosine of their angle is below this, and they overlap by this fraction of the shorter.
const FACING_COSINE: f64 = -0.85;
const FACING_OVERLAP: f64 = 0.1;
/// Walls that lie on each other may seem to be this fraction of an edge behind each other.
const ROUNDING: f64 = 1e-6;

fn join_them(subdomains: [&Subdomain; 2], distance: f64) -> String {
    format!("draw the same border in both, or {}", gap_advice(subdomains, distance))
}

/// If two regions overlap, a cell on the border of one overlaps a cell of the other.
pub(crate) fn refuse_overlaps(subdomains: &[Subdomain], borders: &[Border]) -> Result<()> {
    let cell_of = |border: &Border| subdomains[border.subdomain].mesh.triangle(border.side.cell);
    let index = BoxIndex::new(borders.iter().map(|border| bounds(cell_of(border).corners())).enumerate());
    for (number, subdomain) in subdomains.iter().enumerate() {
        for cell in cells_near(&index, &subdomain.mesh) {
            let own = subdomain.mesh.triangle(cell);
            for border in index.meeting(bounds(own.corners())).into_iter().map(|border| &borders[border]) {
                let other = cell_of(border);
                let depth = reach_into(&own, &other).min(reach_into(&other, &own));
                let size = own.longest_side().max(other.longest_side());
                let is_itself = (border.subdomain, border.side.cell) == (number, cell);
                let excess = depth - 2.0 * (RELATIVE_TOLERANCE * size + own.origin.rounding());
                // Two polygons of one curve overlap by as much as it bulges.
                let bulges =
                    || bulge(&subdomain.mesh, cell) + bulge(&subdomains[border.subdomain].mesh, border.side.cell);
                if !is_itself && excess > 0.0 && excess > bulges() {
                    let [first, second] = [number.min(border.subdomain), number.max(border.subdomain)];
                    let problem = format!(
                        "subdomains `{}` and `{}` overlap at {}, by {}",
                        subdomains[first].name,
                        subdomains[second].name,
                        common_point(&own, &other),
                        rounded(depth, 3),
                    );
                    let join = join_them([&subdomains[first], &subdomains[second]], depth);
                    let cure = format!("move them apart, or pick one with `surfaces`; to join them, {join}");
                    return Err(subdomains[second].place.error(problem, cure));
                }
            }
        }
    }
    Ok(())
}

/// The most by which a side of a cell strays from its chord.
fn bulge(mesh: &Mesh, cell: usize) -> f64 {
    let sides = mesh.triangle(cell).sides().into_iter().zip(mesh.bends_of(&CellSide::all(cell)));
    sides.map(|(chord, bend)| bend.height(chord)).fold(0.0, f64::max)
}

/// Leaves out each run of cells that meets none of the boxes, since cells in a row mostly lie together.
fn cells_near(index: &BoxIndex, mesh: &Mesh) -> impl Iterator<Item = usize> {
    const RUN: usize = 32;
    let runs = (0..mesh.cells.len()).step_by(RUN).map(|first| first..mesh.cells.len().min(first + RUN));
    runs.filter(|run| {
        let corners = mesh.cells[run.clone()].as_flattened().iter().map(|&vertex| mesh.vertices[vertex]);
        !index.meeting(bounds(corners)).is_empty()
    })
    .flatten()
}

/// How far `other` passes the side of `own` that separates them best.
fn reach_into(own: &Triangle, other: &Triangle) -> f64 {
    let past = |(start, side): (Point, Point)| {
        other.corners().map(|corner| side.cross(corner - start) / side.length()).into_iter().fold(f64::MIN, f64::max)
    };
    own.corners().into_iter().zip(own.sides()).map(past).fold(f64::MAX, f64::min)
}

/// A point inside both triangles.
fn common_point(own: &Triangle, other: &Triangle) -> Point {
    let polygon = intersection(&own.corners(), &other.corners());
    polygon.iter().fold(Point::default(), |sum, &corner| sum + corner * (1.0 / polygon.len() as f64))
}

/// Two subdomains may face each other across a narrow gap only if the case gives both walls a condition, or says
/// up to which `gap` they are joined.
pub(crate) fn refuse_gaps(domain: &Domain, rules: &Rules) -> Result<()> {
    let outer = (0..domain.borders.len()).filter(|&edge| domain.exposures[edge] == Exposure::Outer);
    let (walls, is_default): (Vec<Border>, Vec<bool>) =
        outer.filter_map(|edge| Some((domain.borders[edge].chord(), domain.boundary(edge)?.is_default))).unzip();
    for [first, second] in opposed_pairs(&walls, |wall| SUSPICIOUS_GAP * wall.length()) {
        let a = &walls[first];
        let b = &walls[second];
        let [start, end] = shadow(a, b);
        let point = a.at((start + end) / 2.0);
        let face_each_other = a.vector().dot(b.vector()) < FACING_COSINE * a.length() * b.length()
            && (end - start) * a.length() > FACING_OVERLAP * a.length().min(b.length())
            // Walls on the two banks of a thin strip of fluid look away from each other.
            && b.vector().cross(point - b.ends[0]) <= ROUNDING * b.length() * a.length().max(b.length());
        let gap = b.clearance(point).abs();
        let is_suspicious = face_each_other && gap < SUSPICIOUS_GAP * a.length().max(b.length());
        if is_suspicious && a.subdomain != b.subdomain && (is_default[first] || is_default[second]) {
            let [a, b] = [a, b].map(|wall| &domain.subdomains[wall.subdomain]);
            if rules.has_gap([a, b]) {
                continue;
            }
            return Err(b.place.error(
                format!("subdomains `{}` and `{}` are only {} apart at {point}", a.name, b.name, rounded(gap, 3)),
                format!(
                    "to join them, {}; if the gap is meant, give both of its walls a [[boundary]]",
                    join_them([a, b], gap)
                ),
            ));
        }
    }
    Ok(())
}
