//! The distance of a polynomial curve from its chord. At the fraction `t` of both, and with `s = 2 t - 1`, it is
//!
//! ```text
//! (1 - s^2) (c_0 + c_1 s + c_2 s^2 + ...).
//! ```

use super::point::Point;

/// That of Gmsh's meshes.
pub(crate) const HIGHEST_DEGREE: usize = 10;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Bulge {
    coefficients: [Point; HIGHEST_DEGREE - 1],
    pub degree: usize,
}

impl Bulge {
    /// With the distance `at(t)` at each of some fractions between the ends.
    pub fn interpolating(fractions: &[f64], at: impl Fn(f64) -> Point) -> Self {
        let count = fractions.len();
        let mut coefficients = [Point::default(); HIGHEST_DEGREE - 1];
        for (coefficient, &fraction) in coefficients.iter_mut().zip(fractions) {
            *coefficient = at(fraction) * (1.0 / (4.0 * fraction * (1.0 - fraction)));
        }
        // Newton's divided differences, and from those the powers (Björck and Pereyra 1970).
        for order in 1..count {
            for index in (order..count).rev() {
                let width = 2.0 * (fractions[index] - fractions[index - order]);
                coefficients[index] = (coefficients[index] - coefficients[index - 1]) * (1.0 / width);
            }
        }
        for order in (1..count).rev() {
            for index in order..count {
                coefficients[index - 1] -= coefficients[index] * (2.0 * fractions[order - 1] - 1.0);
            }
        }
        Self { coefficients, degree: count + 1 }
    }

    /// The distance at a fraction, and its derivative.
    pub fn at(&self, fraction: f64) -> [Point; 2] {
        let s = 2.0 * fraction - 1.0;
        let mut sum = Point::default();
        let mut slope = Point::default();
        for &coefficient in self.coefficients[..self.degree - 1].iter().rev() {
            slope = slope * s + sum;
            sum = sum * s + coefficient;
        }
        let factor = 4.0 * fraction * (1.0 - fraction);
        [sum * factor, slope * (2.0 * factor) - sum * (4.0 * s)]
    }

    /// `map` must be linear.
    pub fn transformed(self, map: impl Fn(Point) -> Point) -> Self {
        Self { coefficients: self.coefficients.map(map), ..self }
    }
}
