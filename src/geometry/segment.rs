//! An edge of a cell, as the discretisation has it: straight, or a polynomial of the velocity's degree.

use std::ops::{Add, Mul};

use super::bulge::Bulge;
use super::point::Point;
use crate::legendre::gauss_rule;

/// The fluid lies on its left.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Segment {
    pub start: Point,
    /// Its chord.
    pub vector: Point,
    pub bulge: Option<Bulge>,
}

impl Segment {
    /// From a fraction of its chord to the same fraction of itself.
    pub fn offset(&self, fraction: f64) -> Point {
        self.bulge.as_ref().map_or(Point::default(), |bulge| bulge.at(fraction)[0])
    }

    pub fn at(&self, fraction: f64) -> Point {
        self.start + self.vector * fraction + self.offset(fraction)
    }

    /// The derivative of [`Self::at`].
    pub fn tangent(&self, fraction: f64) -> Point {
        self.bulge.as_ref().map_or(self.vector, |bulge| self.vector + bulge.at(fraction)[1])
    }

    /// Outward, and as long as the tangent.
    pub fn normal(&self, fraction: f64) -> Point {
        self.tangent(fraction).normal()
    }

    pub fn length(&self) -> f64 {
        if self.bulge.is_none() { self.vector.length() } else { self.integral(|_, tangent| tangent.length()) }
    }

    /// Over the fractions, of a function of the point and the tangent. It is exact for products of three of those.
    pub fn integral<T>(&self, integrand: impl Fn(Point, Point) -> T) -> T
    where
        T: Default + Add<Output = T> + Mul<f64, Output = T>,
    {
        let degree = self.bulge.as_ref().map_or(1, |bulge| bulge.degree);
        let rule = gauss_rule((3 * degree).div_ceil(2)).iter();
        rule.fold(T::default(), |sum, &(at, weight)| sum + integrand(self.at(at), self.tangent(at)) * weight)
    }
}
