//! The momentum equation at one point, without the pressure. For a velocity `u` and a test function `v` it is
//!
//! ```text
//! viscosity strain(u) : grad(v) + (resistance u + density (w . grad) u) . v
//! ```
//!
//! The strain is `grad(u)` or `grad(u) + grad(u)'`, and about an axis both have the hoop part `u_y / y`. The law is
//! linear in `u`: the velocity `w` carries the momentum and sets the shear rate, and `w = u` gives the equation itself.
//! Newton's method adds the derivative by `w`.

use std::ops::{Add, Mul};

use crate::geometry::Point;
use crate::settings::Stress;

/// A velocity with its slopes along x and y. A *flux* has the same parts: what multiplies those of a test function.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Motion {
    pub value: Point,
    pub slopes: [Point; 2],
}

impl Add for Motion {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self {
            value: self.value + other.value,
            slopes: [self.slopes[0] + other.slopes[0], self.slopes[1] + other.slopes[1]],
        }
    }
}

impl Mul<f64> for Motion {
    type Output = Self;

    #[inline]
    fn mul(self, factor: f64) -> Self {
        Self { value: self.value * factor, slopes: [self.slopes[0] * factor, self.slopes[1] * factor] }
    }
}

impl Motion {
    #[inline]
    fn dot(self, other: Self) -> f64 {
        self.value.dot(other.value) + self.slopes[0].dot(other.slopes[0]) + self.slopes[1].dot(other.slopes[1])
    }

    #[inline]
    pub fn slope_along(self, direction: Point) -> Point {
        self.slopes[0] * direction.x + self.slopes[1] * direction.y
    }

    /// `curvature` is `1 / y` about an axis, and zero in the plane.
    #[inline]
    pub fn divergence(self, curvature: f64) -> f64 {
        self.slopes[0].x + self.slopes[1].y + curvature * self.value.y
    }

    /// As a flux.
    #[inline]
    pub(super) fn strain(self, stress: Stress, curvature: f64) -> Self {
        let hoop = Point::new(0.0, self.value.y * curvature * curvature);
        let [along_x, along_y] = self.slopes;
        let shear = along_x.y + along_y.x;
        match stress {
            Stress::Gradient => Self { value: hoop, ..self },
            Stress::Symmetric => Self {
                value: hoop * 2.0,
                slopes: [Point::new(2.0 * along_x.x, shear), Point::new(shear, 2.0 * along_y.y)],
            },
        }
    }

    /// `sqrt(2 D : D)`, with `D` the symmetric gradient.
    pub(super) fn shear_rate(self, curvature: f64) -> f64 {
        self.strain(Stress::Symmetric, curvature).dot(self).abs().sqrt()
    }
}

/// The coefficients are over the typical viscosity.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PointLaw {
    pub(super) stress: Stress,
    pub curvature: f64,
    pub viscosity: f64,
    pub resistance: f64,
    pub density: f64,
    /// That of the lids, as in [`Fluid`](super::Fluid). The resistance includes it.
    pub(super) lid_drag: f64,
    /// `w`.
    pub(super) about: Motion,
    /// An artificial viscosity, for the cycle.
    pub(super) diffusion: f64,
    /// These two are zero but for Newton's method: the density again, and the viscosity's derivative by the shear rate
    /// over that rate.
    pub(super) newton_density: f64,
    pub(super) newton_viscosity: f64,
}

impl PointLaw {
    #[inline]
    pub fn flux(&self, motion: Motion) -> Motion {
        let Self { stress, curvature, about, .. } = *self;
        let mut flux = motion.strain(stress, curvature) * self.viscosity;
        flux.value += motion.value * self.resistance;
        if self.density != 0.0 {
            flux.value += motion.slope_along(about.value) * self.density;
            flux.value += about.slope_along(motion.value) * self.newton_density;
            flux = flux + Motion { value: Point::default(), ..motion } * self.diffusion;
        }
        if self.newton_viscosity != 0.0 {
            let change_of_viscosity = self.newton_viscosity * about.strain(Stress::Symmetric, curvature).dot(motion);
            let mut response = about.strain(stress, curvature);
            response.value += about.value * self.lid_drag;
            flux = flux + response * change_of_viscosity;
        }
        flux
    }
}
