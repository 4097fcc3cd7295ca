//! The polynomials of two degrees more than a velocity's that vanish on the sides of a triangle.

use super::jet::Jet;
use super::lagrange::orthogonal_polynomials;
use crate::geometry::Point;

/// A basis of them at a reference point, each with its slopes along the reference coordinates.
pub(crate) fn bubbles_above(degree: usize, [s, t]: [f64; 2]) -> Vec<Jet> {
    let s = Jet { value: s, gradient: Point::new(1.0, 0.0) };
    let t = Jet { value: t, gradient: Point::new(0.0, 1.0) };
    let cubic = s * t * (1.0 - s - t);
    orthogonal_polynomials(degree - 1, [s, t]).into_iter().map(|polynomial| cubic * polynomial).collect()
}
