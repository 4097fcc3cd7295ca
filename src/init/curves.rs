//! The named curves of a domain, and what their shapes are.

use std::collections::{BTreeMap, HashSet};

use crate::domain::Domain;
use crate::geometry::{Point, Segment, bounds};

/// Fewer vertices on a circle are more likely meant as a polygon.
const FEWEST_EDGES_OF_A_CIRCLE: usize = 7;

pub(super) struct NamedCurve {
    /// As an entry names it, and as its mesh does.
    pub name: String,
    pub own_name: String,
    pub edges: usize,
    pub length: f64,
    pub bounds: [Point; 2],
    /// Whether it lies on the outer boundary alone, and shares no edge with an earlier plain one.
    pub is_plain: bool,
    /// Why not, as the end of a sentence.
    pub remark: &'static str,
    /// Its ends, if it is one straight piece.
    pub straight: Option<[Point; 2]>,
    pub circle: Option<(Point, f64)>,
}

/// A side of a cell on a curve.
struct Piece {
    segment: Segment,
    /// Its border edge, if it is on the outer boundary.
    outer: Option<usize>,
    is_straight: bool,
}

/// `qualified` joins the names of a mesh and of a curve. Periodic sides are left out.
pub(super) fn named_curves(domain: &Domain, qualified: impl Fn(&str, &str) -> String) -> Vec<NamedCurve> {
    let mut curves = BTreeMap::<(String, String), Vec<Piece>>::new();
    for (index, subdomain) in domain.subdomains.iter().enumerate() {
        let mesh = &subdomain.mesh;
        for (side, curve) in
            mesh.sides().flat_map(|side| mesh.curves_of(side).iter().map(move |&curve| (side, &mesh.curves[curve])))
        {
            let border =
                domain.borders.binary_search_by_key(&(index, side), |border| (border.subdomain, border.side)).ok();
            let [start, end] = mesh.ends(side).map(|end| mesh.vertices[end]);
            let name = &curve.names[0];
            if !curve.outer_only && !border.is_some_and(|border| domain.is_periodic(border)) {
                curves.entry((qualified(&subdomain.family, name), name.clone())).or_default().push(Piece {
                    segment: Segment { start, vector: end - start },
                    outer: border.filter(|&border| domain.boundary(border).is_some()),
                    is_straight: mesh.bend(side).is_straight(),
                });
            }
        }
    }
    let mut taken = HashSet::new();
    let describe = |((name, own_name), pieces): ((String, String), Vec<Piece>)| {
        let remark = match pieces.iter().filter(|piece| piece.outer.is_some()).count() {
            0 => "; it has fluid on both sides, so a velocity makes it a thin wall",
            outer if outer < pieces.len() => "; a part has fluid on both sides, and a velocity makes that a thin wall",
            _ if pieces.iter().any(|piece| taken.contains(&piece.outer)) => "; it shares edges with an entry above",
            _ => "",
        };
        let is_plain = remark.is_empty();
        if is_plain {
            taken.extend(pieces.iter().map(|piece| piece.outer));
        }
        let segments: Vec<Segment> = pieces.iter().map(|piece| piece.segment).collect();
        NamedCurve {
            name,
            own_name,
            edges: segments.len(),
            length: segments.iter().map(|segment| segment.vector.length()).sum(),
            bounds: bounds(segments.iter().flat_map(|segment| [segment.start, segment.at(1.0)])),
            is_plain,
            remark,
            straight: straight_ends(&segments),
            circle: if is_plain && pieces.iter().all(|piece| piece.is_straight) {
                circle_through(&segments)
            } else {
                None
            },
        }
    };
    curves.into_iter().map(describe).collect()
}

fn straight_ends(segments: &[Segment]) -> Option<[Point; 2]> {
    let along = |segment: &&Segment| segment.start.dot(segments[0].vector);
    let order = |a: &&Segment, b: &&Segment| along(a).total_cmp(&along(b));
    let start = segments.iter().min_by(order)?.start;
    let end = segments.iter().max_by(order)?.at(1.0);
    let span = end - start;
    let is_on = |segment: &Segment| span.cross(segment.start - start).abs() <= 1e-6 * span.dot(span);
    let covered: f64 = segments.iter().map(|segment| segment.vector.dot(span)).sum();
    (segments.iter().all(is_on) && (covered / span.dot(span) - 1.0).abs() < 1e-6).then_some([start, end])
}

/// The centre and the radius, from three vertices far apart, if all the others lie on that circle too.
fn circle_through(segments: &[Segment]) -> Option<(Point, f64)> {
    if segments.len() < FEWEST_EDGES_OF_A_CIRCLE {
        return None;
    }
    let first = segments[0].start;
    let offsets = || segments.iter().flat_map(|segment| [segment.start - first, segment.at(1.0) - first]);
    let far = offsets().max_by(|a, b| a.length().total_cmp(&b.length()))?;
    let side = offsets().max_by(|a, b| far.cross(*a).abs().total_cmp(&far.cross(*b).abs()))?;
    let centre = (side.normal() * far.dot(far) - far.normal() * side.dot(side)) * (0.5 / far.cross(side));
    let radius = centre.length();
    let fits = offsets().all(|offset| ((offset - centre).length() - radius).abs() < 1e-5 * far.length());
    let is_fine = segments.iter().all(|segment| segment.vector.length() < radius);
    (fits && is_fine && radius < 100.0 * far.length()).then_some((first + centre, radius))
}
