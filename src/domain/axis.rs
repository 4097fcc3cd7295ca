//! The body of revolution that an axisymmetric domain stands for.

use std::f64::consts::{PI, TAU};

use super::border::tolerance;
use super::{Domain, Part, Role};
use crate::error::Result;
use crate::geometry::Point;

impl Domain {
    /// The weight of a point in every integral: the length of its circle about the axis, or 1 in the plane.
    #[inline]
    pub fn circumference(&self, point: Point) -> f64 {
        if self.is_axisymmetric { TAU * point.y } else { 1.0 }
    }

    pub fn is_on_axis(&self, border: usize) -> bool {
        self.is_axisymmetric && self.borders[border].is_on_axis()
    }

    /// As [`Self::parts_at`], but about an axis with each part's volume for its area.
    pub fn weighted_parts_at(&self, resolution: usize) -> Vec<Part> {
        if !self.is_axisymmetric {
            return self.parts_at(resolution);
        }
        let mut parts = Vec::from_iter(self.parts.iter().map(|&part| Part { area: 0.0, ..part }));
        for (index, border) in self.borders.iter().enumerate() {
            let disc = |point: Point, tangent: Point| -PI * (border.ends[0] + point).y.powi(2) * tangent.x;
            let volume: f64 = self.pieces(index, resolution).map(|piece| piece.integral(disc)).sum();
            parts[self.part_of[border.subdomain]].area += volume;
        }
        parts
    }

    /// The mean of the circumference over the domain.
    pub fn mean_circumference(&self) -> f64 {
        let total = |parts: Vec<Part>| parts.iter().map(|part| part.area).sum::<f64>();
        total(self.weighted_parts_at(1)) / total(self.parts_at(1))
    }

    /// Its mean over each boundary. The axis, which has none, gets that of the domain.
    pub fn circumferences_of_boundaries(&self) -> Vec<f64> {
        if !self.is_axisymmetric {
            return vec![1.0; self.boundaries.len()];
        }
        let mut means = vec![0.0; self.boundaries.len()];
        for (index, border) in self.borders.iter().enumerate().filter(|&(index, _)| !self.is_on_axis(index)) {
            if let Role::Outer(boundary) = self.roles[index] {
                means[boundary] +=
                    self.circumference(border.at(0.5)) * border.length() / self.boundaries[boundary].length;
            }
        }
        let of_domain = self.mean_circumference();
        means.into_iter().map(|mean| if mean > 0.0 { mean } else { of_domain }).collect()
    }

    /// Refuses what no turn about the axis can give.
    pub(super) fn refuse_unless_revolvable(&self) -> Result<()> {
        /// A period is along the axis if the sine of their angle is below this.
        const PARALLEL: f64 = 1e-6;
        for (index, border) in self.borders.iter().enumerate() {
            let subdomain = &self.subdomains[border.subdomain];
            if let Some(point) = border.known_points().find(|point| point.y < -tolerance(border, border)) {
                return Err(subdomain.place.error(
                    format!("subdomain `{}` has the point {point}, whose radius y is below zero", subdomain.name),
                    "draw an axisymmetric domain in y >= 0, with x along the axis; `translate` and `rotate` can place it",
                ));
            }
            if self.period_at(index).is_some_and(|period| period.y.abs() > PARALLEL) {
                return Err(subdomain.place.error(
                    format!("subdomain `{}` is periodic at {}, but not along the axis", subdomain.name, border.at(0.5)),
                    "an axisymmetric flow can repeat only in x; remove that [[periodic]] entry",
                ));
            }
        }
        Ok(())
    }
}
