//! The second moments of a set of points: a symmetric 2 x 2 matrix.

use std::ops::{Add, AddAssign, Mul};

use bytemuck::{Pod, Zeroable};

use super::point::Point;

#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Covariance {
    xx: f64,
    xy: f64,
    yy: f64,
}

impl Covariance {
    /// The outer product of an offset with itself.
    pub fn of(offset: Point) -> Self {
        Self { xx: offset.x * offset.x, xy: offset.x * offset.y, yy: offset.y * offset.y }
    }

    /// The second moment of the points' products with a vector.
    pub fn along(self, Point { x, y }: Point) -> f64 {
        self.xx * x * x + 2.0 * self.xy * x * y + self.yy * y * y
    }

    /// The inverse times a vector.
    pub fn solve(self, vector: Point) -> Point {
        let Self { xx, xy, yy } = self;
        Point::new(yy * vector.x - xy * vector.y, xx * vector.y - xy * vector.x) * (1.0 / (xx * yy - xy * xy))
    }

    /// A unit eigenvector of the larger eigenvalue.
    pub fn major_axis(self) -> Point {
        let angle = (2.0 * self.xy).atan2(self.xx - self.yy) / 2.0;
        Point::new(angle.cos(), angle.sin())
    }
}

impl Add for Covariance {
    type Output = Self;
    fn add(mut self, other: Self) -> Self {
        self += other;
        self
    }
}

impl AddAssign for Covariance {
    fn add_assign(&mut self, other: Self) {
        self.xx += other.xx;
        self.xy += other.xy;
        self.yy += other.yy;
    }
}

impl Mul<f64> for Covariance {
    type Output = Self;
    fn mul(self, factor: f64) -> Self {
        Self { xx: self.xx * factor, xy: self.xy * factor, yy: self.yy * factor }
    }
}
