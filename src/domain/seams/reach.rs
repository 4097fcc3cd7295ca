//! How far apart two edges may be, and still be meant to touch.

use crate::domain::border::{Border, tolerance};
use crate::domain::subdomain::Subdomain;

/// Rounding explains a gap of this fraction of the edges and of their cells' heights. Few digits explain more.
const ROUNDING: f64 = 1e-3;

/// Unless the case says so, nothing is joined across more than this fraction of an edge.
pub(super) const WIDEST: f64 = 0.1;

/// The cosine of the largest angle between edges that are joined, 25 degrees.
pub(crate) const LEAST_COSINE: f64 = 0.906;

/// A border that turns by more than this has a corner. An octagon has none.
const SHARPEST_CURVE: f64 = 0.87;

/// On a circle, an edge sags by an eighth of the curvature times its squared length. This allows for other curves.
const SAG: f64 = 0.3;

/// The distance that rounding explains.
pub(super) fn rounding(subdomains: &[Subdomain], a: &Border, b: &Border) -> f64 {
    let size = |edge: &Border| {
        let height = 2.0 * subdomains[edge.subdomain].mesh.triangle(edge.side.cell).area() / edge.length();
        edge.length().min(height)
    };
    let size = size(a).min(size(b));
    let of_digits = subdomains[a.subdomain].uncertainty + subdomains[b.subdomain].uncertainty;
    of_digits.clamp(ROUNDING * size, WIDEST * size).max(tolerance(a, b))
}

/// How far two ends may miss each other along a seam, and yet be one vertex. A cut that near an end would leave a
/// sliver.
pub(super) fn slack(a: &Border, b: &Border, reach: f64) -> f64 {
    /// Of the shorter edge.
    const LONGEST_MERGE: f64 = 0.25;
    reach.max(ROUNDING * a.length().max(b.length())).min(LONGEST_MERGE * a.length().min(b.length()))
}

/// How far apart two edges may be if they sample one smooth curve.
pub(super) fn sag(borders: &[Border], a: &Border, b: &Border) -> f64 {
    let length = a.length().max(b.length());
    let curvature = curvature(borders, a).max(curvature(borders, b));
    (SAG * curvature * length * length).max(a.bulge()).max(b.bulge()).min(WIDEST * length)
}

/// The largest that the border shows at two vertices on either side of an edge, since one may be an inflection.
fn curvature(borders: &[Border], edge: &Border) -> f64 {
    let mut largest: f64 = 0.0;
    for end in 0..2 {
        let next = &borders[edge.beside[end]];
        let pairs = [(edge, next), (next, &borders[next.beside[end]])];
        for (a, b) in pairs.into_iter().take_while(|(a, b)| is_gentle(a, b)) {
            largest = largest.max(2.0 * a.turn_to(b) / (a.length() + b.length()));
        }
    }
    largest
}

/// Whether the border has no corner at one end of an edge, and no change of its named curves.
pub(super) fn goes_on(subdomains: &[Subdomain], borders: &[Border], edge: usize, end: usize) -> bool {
    let own = &borders[edge];
    let other = &borders[own.beside[end]];
    let mesh = &subdomains[own.subdomain].mesh;
    is_gentle(own, other) && mesh.curves_of(own.side) == mesh.curves_of(other.side)
}

/// Whether two edges in a row may sample one smooth curve.
pub(super) fn is_gentle(a: &Border, b: &Border) -> bool {
    a.turn_to(b) < SHARPEST_CURVE
}
