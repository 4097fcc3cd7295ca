//! Moving a mesh to its place in the domain, and how precisely its vertices are known.

use std::sync::Arc;

use super::{LARGEST_LENGTH, Mesh};
use crate::geometry::Point;

/// No program writes fewer significant digits. Shorter numbers are exact, such as 0.5.
const FEWEST_DIGITS: i32 = 6;
/// More digits than this leave no gap to speak of.
const MOST_DIGITS: i32 = 10;

/// First the scaling, then the rotation, both about the origin, and last the translation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Placement {
    pub scale: f64,
    /// Anticlockwise.
    pub degrees: f64,
    pub translation: Point,
}

impl Placement {
    pub const NONE: Self = Self { scale: 1.0, degrees: 0.0, translation: Point::new(0.0, 0.0) };

    /// The image of the unit vector along x. Right angles are exact.
    fn axis(self) -> Point {
        let rest = self.degrees.rem_euclid(90.0);
        let (sine, cosine) = rest.to_radians().sin_cos();
        let quarters = ((self.degrees - rest) / 90.0).round().rem_euclid(4.0) as usize;
        (0..quarters).fold(Point::new(cosine, sine), |axis, _| axis.normal() * -1.0) * self.scale
    }
}

impl Mesh {
    /// `None` if double precision could not tell the vertices apart there.
    pub fn placed(mut self, placement: Placement) -> Option<Self> {
        if placement == Placement::NONE {
            return Some(self);
        }
        let axis = placement.axis();
        let image = |vector: Point| axis * vector.x - axis.normal() * vector.y;
        for vertex in Arc::make_mut(&mut self.vertices) {
            *vertex = image(*vertex) + placement.translation;
        }
        for bend in self.bends.values_mut() {
            *bend = bend.transformed(image);
        }
        let is_in_range = self.coordinates().all(|coordinate| coordinate.abs() <= LARGEST_LENGTH);
        (is_in_range && self.folded_cell().is_none()).then_some(self)
    }

    /// How far a vertex may be from where it was meant to be, judging by the digits of all.
    pub fn uncertainty(&self) -> f64 {
        let largest = self.coordinates().fold(0.0, |largest, coordinate| coordinate.abs().max(largest));
        let has_digits = |&digits: &i32| self.coordinates().all(|coordinate| fits_in(coordinate, digits));
        if let Some(digits) = (FEWEST_DIGITS..=MOST_DIGITS).find(has_digits) {
            return 10_f64.powi(largest.log10().ceil() as i32 - digits);
        }
        let is_single = self.coordinates().all(|coordinate| f64::from(coordinate as f32) == coordinate);
        if is_single { f64::from(f32::EPSILON) * largest } else { 0.0 }
    }

    fn coordinates(&self) -> impl Iterator<Item = f64> {
        self.vertices.iter().flat_map(|vertex| vertex.coordinates())
    }
}

/// Whether a number has at most so many significant digits.
fn fits_in(number: f64, digits: i32) -> bool {
    if number == 0.0 {
        return true;
    }
    let scaled = number * 10_f64.powi(digits - number.abs().log10().ceil() as i32);
    (scaled - scaled.round()).abs() <= 1e-14 * scaled.abs()
}
