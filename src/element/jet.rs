//! A value with its gradient. Arithmetic on jets differentiates, so a shape function is written once, as its formula.

use std::ops::{Add, Mul, Sub};

use crate::geometry::Point;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Jet {
    pub value: f64,
    pub gradient: Point,
}

impl From<f64> for Jet {
    fn from(value: f64) -> Self {
        Self { value, gradient: Point::default() }
    }
}

impl<Other: Into<Jet>> Add<Other> for Jet {
    type Output = Self;
    fn add(self, other: Other) -> Self {
        let other = other.into();
        Self { value: self.value + other.value, gradient: self.gradient + other.gradient }
    }
}

impl<Other: Into<Jet>> Sub<Other> for Jet {
    type Output = Self;
    fn sub(self, other: Other) -> Self {
        let other = other.into();
        Self { value: self.value - other.value, gradient: self.gradient - other.gradient }
    }
}

impl Mul for Jet {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        Self { value: self.value * other.value, gradient: self.gradient * other.value + other.gradient * self.value }
    }
}

impl Mul<f64> for Jet {
    type Output = Self;
    fn mul(self, factor: f64) -> Self {
        factor * self
    }
}

impl Sub<Jet> for f64 {
    type Output = Jet;
    fn sub(self, jet: Jet) -> Jet {
        Jet::from(self) - jet
    }
}

impl Mul<Jet> for f64 {
    type Output = Jet;
    fn mul(self, jet: Jet) -> Jet {
        Jet { value: self * jet.value, gradient: jet.gradient * self }
    }
}
