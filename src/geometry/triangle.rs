//! Triangles, and the numbering of their sides.

use super::point::Point;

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
        let offset = point - self.origin;
        let twice_area = 2.0 * self.area();
        [offset.cross(self.axes[1]) / twice_area, self.axes[0].cross(offset) / twice_area]
    }

    /// Those of the two coordinates that [`Self::locate`] gives.
    pub fn gradients(&self) -> [Point; 2] {
        let scale = 1.0 / self.axes[0].cross(self.axes[1]);
        [self.axes[1].normal() * scale, self.axes[0].normal() * -scale]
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
