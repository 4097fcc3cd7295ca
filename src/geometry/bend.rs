//! The curve that refinement moves an edge of a wall or of an interface onto.
//!
//! A bend is stated relative to its chord, and both halves of a bend are bent alike. So it holds no position, and
//! loses no digits far from the origin.

use super::point::Point;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Bend {
    #[default]
    Straight,
    /// The angle between the arc and its chord at either end; positive if the arc lies to the right of the chord.
    Circle(f64),
    /// From the middle of the chord to the middle of the curve.
    Parabola(Point),
}

impl Bend {
    pub fn is_straight(self) -> bool {
        self == Self::Straight
    }

    /// From the middle of the chord to the middle of the curve.
    pub fn offset(self, chord: Point) -> Point {
        match self {
            Self::Straight => Point::default(),
            Self::Circle(angle) => chord.normal() * ((angle / 2.0).tan() / 2.0),
            Self::Parabola(offset) => offset,
        }
    }

    /// The bend of any part with this share of the curve. A negative share runs the other way.
    pub fn part(self, share: f64) -> Self {
        match self {
            Self::Straight => self,
            Self::Circle(angle) => Self::Circle(angle * share),
            Self::Parabola(offset) => Self::Parabola(offset * (share * share)),
        }
    }

    pub fn halved(self) -> Self {
        self.part(0.5)
    }

    /// The point at a fraction of the curve, measured from the start of the chord, and its derivative.
    pub fn at(self, chord: Point, fraction: f64) -> [Point; 2] {
        let turned = |angle: f64| chord * angle.cos() + chord.normal() * angle.sin();
        let rest = 1.0 - fraction;
        match self {
            Self::Straight => [chord * fraction, chord],
            Self::Circle(angle) => [
                turned(angle * rest) * ((angle * fraction).sin() / angle.sin()),
                turned(angle * (rest - fraction)) * (angle / angle.sin()),
            ],
            Self::Parabola(offset) => {
                [chord * fraction + offset * (4.0 * fraction * rest), chord + offset * (4.0 * (rest - fraction))]
            }
        }
    }

    /// The fraction of the curve at which it comes nearest to a point, which is measured from the start of the chord.
    pub fn locate(self, chord: Point, point: Point) -> f64 {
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

    /// One of `count` edges that refinement makes of the chord. Halving follows the curve, and a trisection does not.
    pub fn piece(self, chord: Point, position: usize, count: usize) -> Segment {
        let arcs = if self.is_straight() { 1 } else { 1 << count.trailing_zeros() };
        let arc = position / (count / arcs);
        let within = position % (count / arcs);
        let [start, end] = [arc, arc + 1].map(|vertex| self.at(chord, vertex as f64 / arcs as f64)[0]);
        let vector = (end - start) * (arcs as f64 / count as f64);
        Segment { start: start + vector * within as f64, vector }
    }

    /// All of those edges; a straight chord stays whole.
    pub fn pieces(self, chord: Point, count: usize) -> impl Iterator<Item = Segment> {
        let count = if self.is_straight() { 1 } else { count };
        (0..count).map(move |position| self.piece(chord, position, count))
    }

    /// The area that `count` edges add to the region on the left of the chord.
    pub fn added_area(self, chord: Point, count: usize) -> f64 {
        self.pieces(chord, count).map(|piece| piece.start.cross(piece.vector) / 2.0).sum()
    }
}

/// A straight edge, with the fluid on its left.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Segment {
    pub start: Point,
    pub vector: Point,
}

impl Segment {
    pub fn at(self, fraction: f64) -> Point {
        self.start + self.vector * fraction
    }

    /// Outward, and as long as the edge.
    pub fn normal(self) -> Point {
        self.vector.normal()
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;

    const CHORD: Point = Point::new(-1.0, 1.0);

    #[test]
    fn the_pieces_of_an_arc_make_a_regular_polygon() {
        let quarter = Bend::Circle(PI / 4.0);
        assert!(
            quarter.pieces(CHORD, 8).all(|piece| ((piece.start + Point::new(1.0, 0.0)).length() - 1.0).abs() < 1e-15)
        );
        for count in [8, 24] {
            assert!((0.5 + quarter.added_area(CHORD, count) - 4.0 * (PI / 16.0).sin()).abs() < 1e-15);
        }
    }

    #[test]
    fn halving_stays_on_the_curve_and_tangents_are_derivatives() {
        for bend in [Bend::Circle(-0.7), Bend::Parabola(Point::new(0.1, 0.3))] {
            let middle = CHORD * 0.5 + bend.offset(CHORD);
            let rest = CHORD - middle;
            assert!((middle + rest * 0.5 + bend.halved().offset(rest) - bend.at(CHORD, 0.75)[0]).length() < 1e-15);
            let slope = (bend.at(CHORD, 0.3 + 1e-6)[0] - bend.at(CHORD, 0.3 - 1e-6)[0]) * 0.5e6;
            assert!((slope - bend.at(CHORD, 0.3)[1]).length() < 1e-9);
            assert!((bend.locate(CHORD, bend.at(CHORD, 0.3)[0]) - 0.3).abs() < 1e-15);
        }
    }
}
