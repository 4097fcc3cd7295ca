//! The static pressure: the part of the pressure that moves no fluid. On each region it is
//!
//! ```text
//! p_s = level + weight . (x - centroid)
//! ```
//!
//! Left in, it would fill the right-hand side, to which the tolerance is relative, and most pairs would turn its
//! gradient into an error of the velocity. So the solver finds `p - p_s`, with the force `f - weight` and the tractions
//! `t + p_s n`, and every output adds `p_s` again.

use crate::domain::Domain;
use crate::geometry::Point;

/// The static pressure of one region.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Hydrostatic {
    pub level: f64,
    pub weight: Point,
    pub centroid: Point,
}

impl Hydrostatic {
    pub fn at(&self, point: Point) -> f64 {
        self.level + self.weight.dot(point - self.centroid)
    }

    pub fn is_zero(&self) -> bool {
        self.level == 0.0 && self.weight == Point::default()
    }
}

/// The default is zero everywhere.
#[derive(Clone, Debug, Default)]
pub(crate) struct StaticPressure {
    pub(super) parts: Vec<Hydrostatic>,
}

impl StaticPressure {
    pub fn on_part(&self, part: usize) -> Hydrostatic {
        self.parts.get(part).copied().unwrap_or_default()
    }

    /// The largest magnitude, which is taken on the border.
    pub fn largest(&self, domain: &Domain) -> f64 {
        let at_ends = domain.borders.iter().map(|edge| self.on_part(domain.part_of[edge.subdomain]).at(edge.ends[0]));
        at_ends.map(f64::abs).fold(0.0, f64::max)
    }
}
