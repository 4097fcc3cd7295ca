//! The weight of one velocity in another.

use std::ops::{Add, Mul, Sub};

use bytemuck::{Pod, Zeroable};

use crate::geometry::Point;

/// A 2 by 2 matrix. On a straight interface it is a multiple of the identity.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Weight {
    columns: [Point; 2],
}

impl Weight {
    pub const ONE: Self = Self::scalar(1.0);

    pub const fn scalar(factor: f64) -> Self {
        Self::diagonal(factor, factor)
    }

    pub const fn diagonal(first: f64, second: f64) -> Self {
        Self { columns: [Point::new(first, 0.0), Point::new(0.0, second)] }
    }

    /// The matrix that takes the two axes to these.
    #[inline]
    pub fn of_columns(columns: [Point; 2]) -> Self {
        Self { columns }
    }

    #[inline]
    pub fn columns(self) -> [Point; 2] {
        self.columns
    }

    /// The matrix `a b'`.
    pub fn outer(a: Point, b: Point) -> Self {
        Self { columns: [a * b.x, a * b.y] }
    }

    pub fn as_scalar(self) -> Option<f64> {
        let factor = self.columns[0].x;
        (self == Self::scalar(factor)).then_some(factor)
    }

    pub fn transposed(self) -> Self {
        let [a, b] = self.columns;
        Self { columns: [Point::new(a.x, b.x), Point::new(a.y, b.y)] }
    }

    pub fn determinant(self) -> f64 {
        self.columns[0].cross(self.columns[1])
    }

    pub fn inverse(self) -> Self {
        let [a, b] = self.columns;
        Self { columns: [Point::new(b.y, -a.y), Point::new(-b.x, a.x)] } * (1.0 / self.determinant())
    }

    /// The largest absolute sum of a column.
    pub fn norm(self) -> f64 {
        let [a, b] = self.columns.map(|column| column.x.abs() + column.y.abs());
        a.max(b)
    }
}

impl Add for Weight {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self { columns: [0, 1].map(|column| self.columns[column] + other.columns[column]) }
    }
}

impl Sub for Weight {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        self + other * -1.0
    }
}

impl Mul<f64> for Weight {
    type Output = Self;
    fn mul(self, factor: f64) -> Self {
        Self { columns: self.columns.map(|column| column * factor) }
    }
}

impl Mul<Point> for Weight {
    type Output = Point;
    #[inline(always)]
    fn mul(self, vector: Point) -> Point {
        self.columns[0] * vector.x + self.columns[1] * vector.y
    }
}

impl Mul for Weight {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        Self { columns: other.columns.map(|column| self * column) }
    }
}
