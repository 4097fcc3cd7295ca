//! The curve of an edge.
//!
//! A bend is stated relative to its chord. So it holds no position, and loses no digits far from the origin.

use super::bulge::{Bulge, HIGHEST_DEGREE};
use super::point::Point;
use super::segment::Segment;
use crate::legendre::lobatto_points;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Bend {
    #[default]
    Straight,
    /// The angle between the arc and its chord at either end; positive if the arc lies to the right of the chord.
    Circle(f64),
    Polynomial(Bulge),
}

impl Bend {
    /// The polynomial that has the distance `at(fraction)` from its chord at Lobatto's points.
    pub fn interpolating(degree: usize, at: impl Fn(f64) -> Point) -> Self {
        if degree == 1 {
            return Self::Straight;
        }
        Self::Polynomial(Bulge::interpolating(&lobatto_points(degree)[1..degree], at))
    }

    pub fn is_straight(&self) -> bool {
        matches!(self, Self::Straight)
    }

    /// That of a polynomial which can stand for it.
    pub fn degree(&self) -> usize {
        match self {
            Self::Straight => 1,
            Self::Circle(_) => HIGHEST_DEGREE,
            Self::Polynomial(bulge) => bulge.degree,
        }
    }

    /// From a fraction of the chord to the same fraction of the curve.
    pub fn offset(&self, chord: Point, fraction: f64) -> Point {
        match self {
            Self::Straight => Point::default(),
            Self::Circle(angle) if fraction == 0.5 => chord.normal() * ((angle / 2.0).tan() / 2.0),
            Self::Circle(angle) => on_arc(*angle, chord, fraction) - chord * fraction,
            Self::Polynomial(bulge) => bulge.at(fraction)[0],
        }
    }

    /// Enough of those offsets to show how far the curve strays.
    pub fn offsets(&self, chord: Point) -> [Point; 3] {
        [0.25, 0.5, 0.75].map(|fraction| self.offset(chord, fraction))
    }

    pub fn height(&self, chord: Point) -> f64 {
        self.offsets(chord).into_iter().map(Point::length).fold(0.0, f64::max)
    }

    /// The bend of the part from one fraction to another, which may lie before it.
    pub fn part(&self, [start, end]: [f64; 2]) -> Self {
        match self {
            Self::Straight => Self::Straight,
            Self::Circle(angle) => Self::Circle(angle * (end - start)),
            Self::Polynomial(bulge) => {
                let [first, last] = [start, end].map(|fraction| bulge.at(fraction)[0]);
                let offset = |within: f64| bulge.at(start + within * (end - start))[0] - first.towards(last, within);
                Self::interpolating(bulge.degree, offset)
            }
        }
    }

    /// That at a position among `count` equal parts.
    pub fn nth_part(&self, position: usize, count: usize) -> Self {
        self.part([position, position + 1].map(|end| end as f64 / count as f64))
    }

    /// The first half (0) or the second (1).
    pub fn half(&self, half: usize) -> Self {
        self.nth_part(half, 2)
    }

    pub fn reversed(&self) -> Self {
        self.part([1.0, 0.0])
    }

    /// For a chord that `map` turns and scales.
    pub fn transformed(&self, map: impl Fn(Point) -> Point) -> Self {
        if let Self::Polynomial(bulge) = self { Self::Polynomial(bulge.transformed(map)) } else { *self }
    }

    /// The point at a fraction of the curve, measured from the start of the chord, and its derivative.
    pub fn at(&self, chord: Point, fraction: f64) -> [Point; 2] {
        match self {
            Self::Straight => [chord * fraction, chord],
            &Self::Circle(angle) => {
                [on_arc(angle, chord, fraction), chord.turned(angle * (1.0 - 2.0 * fraction)) * (angle / angle.sin())]
            }
            Self::Polynomial(bulge) => {
                let [offset, slope] = bulge.at(fraction);
                [chord * fraction + offset, chord + slope]
            }
        }
    }

    /// The fraction of the curve at which it comes nearest to a point, which is measured from the start of the chord.
    pub fn locate(&self, chord: Point, point: Point) -> f64 {
        const MOST_STEPS: usize = 30;
        let mut fraction = (point.dot(chord) / chord.dot(chord)).clamp(0.0, 1.0);
        if self.is_straight() {
            return fraction;
        }
        for _ in 0..MOST_STEPS {
            let [place, tangent] = self.at(chord, fraction);
            let previous = fraction;
            fraction = (fraction + (point - place).dot(tangent) / tangent.dot(tangent)).clamp(0.0, 1.0);
            if (fraction - previous).abs() <= 4.0 * f64::EPSILON {
                break;
            }
        }
        fraction
    }

    /// One of `count` edges that refinement makes of the chord, as a polynomial of this degree. Halving follows the
    /// curve, and a trisection does not.
    pub fn piece(&self, chord: Point, position: usize, count: usize, degree: usize) -> Segment {
        let arcs = if self.is_straight() { 1 } else { 1 << count.trailing_zeros() };
        let arc = position / (count / arcs);
        let within = position % (count / arcs);
        let ends = [arc, arc + 1].map(|vertex| vertex as f64 / arcs as f64);
        let [start, end] = ends.map(|fraction| self.at(chord, fraction)[0]);
        let vector = (end - start) * (arcs as f64 / count as f64);
        let mut piece = Segment { start: start + vector * within as f64, vector, bulge: None };
        if degree > 1 && !self.is_straight() {
            let curve = self.part(ends);
            let offset = |fraction| curve.offset(vector, fraction);
            piece.bulge = Some(Bulge::interpolating(&lobatto_points(degree)[1..degree], offset));
        }
        piece
    }

    /// All of those edges; a straight chord stays whole.
    pub fn pieces(self, chord: Point, count: usize, degree: usize) -> impl Iterator<Item = Segment> {
        let count = if self.is_straight() { 1 } else { count };
        (0..count).map(move |position| self.piece(chord, position, count, degree))
    }

    /// The area that they add to the region on the left of the chord.
    pub fn added_area(&self, chord: Point, count: usize, degree: usize) -> f64 {
        let area = |piece: Segment| piece.integral(|point, tangent| point.cross(tangent) / 2.0);
        self.pieces(chord, count, degree).map(area).sum()
    }
}

fn on_arc(angle: f64, chord: Point, fraction: f64) -> Point {
    chord.turned(angle * (1.0 - fraction)) * ((angle * fraction).sin() / angle.sin())
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;

    const CHORD: Point = Point::new(-1.0, 1.0);
    const QUARTER: Bend = Bend::Circle(PI / 4.0);

    #[test]
    fn the_pieces_of_an_arc_make_a_regular_polygon() {
        let radius = |piece: Segment| (piece.start + Point::new(1.0, 0.0)).length();
        assert!(QUARTER.pieces(CHORD, 8, 1).all(|piece| (radius(piece) - 1.0).abs() < 1e-15));
        for count in [8, 24] {
            assert!((0.5 + QUARTER.added_area(CHORD, count, 1) - 4.0 * (PI / 16.0).sin()).abs() < 1e-15);
        }
    }

    #[test]
    fn pieces_of_degree_k_miss_the_area_by_the_power_2_k() {
        for degree in 1..=4 {
            let miss = |count| 0.5 + QUARTER.added_area(CHORD, count, degree) - PI / 4.0;
            assert!(((miss(2) / miss(4)).log2() - 2.0 * degree as f64).abs() < 0.1, "{degree}");
        }
    }

    #[test]
    fn parts_stay_on_the_curve_and_tangents_are_derivatives() {
        let wave = |t: f64| Point::new(0.1 * (PI * t).sin(), 0.1 * (2.0 * PI * t).sin());
        for bend in [Bend::Circle(-0.7), Bend::interpolating(2, wave), Bend::interpolating(10, wave)] {
            let point = |fraction| bend.at(CHORD, fraction)[0];
            let within = bend.part([0.9, 0.4]).at(point(0.4) - point(0.9), 0.2)[0];
            assert!((point(0.9) + within - point(0.8)).length() < 1e-15);
            let slope = (point(0.3 + 1e-6) - point(0.3 - 1e-6)) * 0.5e6;
            assert!((slope - bend.at(CHORD, 0.3)[1]).length() < 1e-9);
            assert!((bend.locate(CHORD, point(0.3)) - 0.3).abs() < 1e-15);
        }
        assert!((Bend::interpolating(10, wave).offset(CHORD, 0.3) - wave(0.3)).length() < 1e-5);
    }
}
