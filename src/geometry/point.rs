//! Points, which serve as vectors too.

use std::fmt::{self, Display};
use std::ops::{Add, AddAssign, Mul, Sub, SubAssign};

use bytemuck::{Pod, Zeroable};

use crate::text::rounded;

/// A point or a vector.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Point {
    pub x: f64,
    pub y: f64,
}

impl Point {
    pub const fn new(x: f64, y: f64) -> Self {
        Self { x, y }
    }

    pub fn dot(self, other: Self) -> f64 {
        self.x * other.x + self.y * other.y
    }

    /// Its part along a unit vector.
    #[inline]
    pub fn along(self, direction: Self) -> Self {
        direction * self.dot(direction)
    }

    /// The sum of the points, each times its weight.
    #[inline]
    pub fn combination(points: &[Self], weights: &[f64]) -> Self {
        points.iter().zip(weights).fold(Self::default(), |sum, (&point, &weight)| sum + point * weight)
    }

    /// Counter-clockwise, from -pi to pi.
    pub fn angle_to(self, other: Self) -> f64 {
        self.cross(other).atan2(self.dot(other))
    }

    /// Positive if `other` points to the left of `self`.
    pub fn cross(self, other: Self) -> f64 {
        self.x * other.y - self.y * other.x
    }

    pub fn length(self) -> f64 {
        self.dot(self).sqrt()
    }

    /// Scaled to length one; zero stays zero.
    pub fn unit(self) -> Self {
        if self == Self::default() { self } else { self * (1.0 / self.length()) }
    }

    /// Turned clockwise by a right angle: outward, for an edge with the domain on its left.
    pub fn normal(self) -> Self {
        Self::new(self.y, -self.x)
    }

    /// Clockwise.
    pub fn turned(self, angle: f64) -> Self {
        let (sine, cosine) = angle.sin_cos();
        self * cosine + self.normal() * sine
    }

    pub fn towards(self, other: Self, fraction: f64) -> Self {
        self + (other - self) * fraction
    }

    pub fn coordinates(self) -> [f64; 2] {
        [self.x, self.y]
    }

    /// A bound on the error that writing and reading these coordinates leaves.
    pub fn rounding(self) -> f64 {
        16.0 * f64::EPSILON * self.x.abs().max(self.y.abs())
    }
}

impl From<[f64; 2]> for Point {
    fn from([x, y]: [f64; 2]) -> Self {
        Self { x, y }
    }
}

impl AddAssign for Point {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl SubAssign for Point {
    fn sub_assign(&mut self, other: Self) {
        *self = *self - other;
    }
}

impl Add for Point {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self::new(self.x + other.x, self.y + other.y)
    }
}

impl Sub for Point {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self::new(self.x - other.x, self.y - other.y)
    }
}

impl Mul<f64> for Point {
    type Output = Self;
    fn mul(self, factor: f64) -> Self {
        Self::new(self.x * factor, self.y * factor)
    }
}

impl Display for Point {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "({}, {})", rounded(self.x, 9), rounded(self.y, 9))
    }
}

/// The lower left and upper right corner of the box around some points.
pub(crate) fn bounds(points: impl IntoIterator<Item = Point>) -> [Point; 2] {
    let far = Point::new(f64::INFINITY, f64::INFINITY);
    points.into_iter().fold([far, far * -1.0], |[low, high], point| {
        [Point::new(low.x.min(point.x), low.y.min(point.y)), Point::new(high.x.max(point.x), high.y.max(point.y))]
    })
}
