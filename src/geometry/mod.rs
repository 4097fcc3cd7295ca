//! Points and cells in the plane.

mod bend;
mod outline;
mod polygon;

use std::fmt::{self, Display};
use std::ops::{Add, AddAssign, Mul, Sub, SubAssign};

use bytemuck::{Pod, Zeroable};

pub(crate) use bend::{Bend, Segment};
pub(crate) use outline::Outline;
pub(crate) use polygon::{Polygon, area_and_centroid, intersection, on_reference_side, reference_corners};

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

/// A counter-clockwise triangle. Side `s` runs from corner `s` to corner `s + 1`.
///
/// It is stored as a corner and two vectors, so that refinement keeps shapes exact far from the origin.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Triangle {
    pub origin: Point,
    /// From corner 0 to corners 1 and 2.
    pub axes: [Point; 2],
}

impl Triangle {
    pub const REFERENCE: Self =
        Self { origin: Point::new(0.0, 0.0), axes: [Point::new(1.0, 0.0), Point::new(0.0, 1.0)] };

    pub fn new([origin, second, third]: [Point; 3]) -> Self {
        Self { origin, axes: [second - origin, third - origin] }
    }

    pub fn at(&self, first: f64, second: f64) -> Point {
        self.origin + (self.axes[0] * first + self.axes[1] * second)
    }

    /// The inverse of [`Self::at`].
    pub fn locate(&self, point: Point) -> [f64; 2] {
        let (offset, twice_area) = (point - self.origin, 2.0 * self.area());
        [offset.cross(self.axes[1]) / twice_area, self.axes[0].cross(offset) / twice_area]
    }

    pub fn corners(&self) -> [Point; 3] {
        [self.origin, self.origin + self.axes[0], self.origin + self.axes[1]]
    }

    pub fn centroid(&self) -> Point {
        self.at(1.0 / 3.0, 1.0 / 3.0)
    }

    pub fn sides(&self) -> [Point; 3] {
        [self.axes[0], self.axes[1] - self.axes[0], self.axes[1] * -1.0]
    }

    pub fn longest_side(&self) -> f64 {
        self.sides().map(Point::length).into_iter().fold(0.0, f64::max)
    }

    /// The cotangent of the smallest angle: for a right triangle, the ratio of its legs.
    pub fn stretch(&self) -> f64 {
        let sides = self.sides();
        (0..3).map(|side| -sides[side].dot(sides[next(side)])).fold(0.0, f64::max) / (2.0 * self.area())
    }

    /// Negative if the corners are in fact clockwise.
    pub fn area(&self) -> f64 {
        0.5 * self.axes[0].cross(self.axes[1])
    }

    /// The children at corners 0, 1 and 2, then the middle one. Side `s` of each is parallel to the parent's.
    pub fn children(&self) -> [Self; 4] {
        let axes = self.axes.map(|axis| axis * 0.5);
        let corner = |origin| Self { origin, axes };
        let middle = Self { origin: self.at(0.5, 0.5), axes: axes.map(|axis| axis * -1.0) };
        [corner(self.origin), corner(self.at(0.5, 0.0)), corner(self.at(0.0, 0.5)), middle]
    }
}

/// The corner or side after this one, counter-clockwise.
#[inline(always)]
pub(crate) const fn next(side: usize) -> usize {
    (side + 1) % 3
}

/// The corner or side before this one.
#[inline(always)]
pub(crate) const fn previous(side: usize) -> usize {
    (side + 2) % 3
}
