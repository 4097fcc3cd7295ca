//! The map from the reference cell onto an input cell with bent sides.
//!
//! Each side adds its offset `d` from its chord, blended so that it vanishes on the other sides. In a triangle with the
//! barycentric coordinates `a` and `b` of the side's ends, and `c` of the third corner, that is
//!
//! ```text
//! d(t) a b / (t (1 - t)),    with t = b + f c.
//! ```
//!
//! Szabó and Babuška (1991) take `f = 1 / 2`. Here `f` is the fraction of the chord that is nearest to the third
//! corner, so that a thin cell whose long sides are bent alike keeps its thickness. The map is smooth up to the
//! corners, and for polynomial sides it is a polynomial of their degree. In a quadrilateral the offset falls linearly
//! towards the opposite side (Gordon and Hall 1973).

use super::bend::Bend;
use super::point::Point;
use super::polygon::{Polygon, on_reference_side};
use super::triangle::{Triangle, next, previous};

/// The blend takes its limit at an end of a side from this fraction inside.
const MARGIN: f64 = 1e-8;

#[derive(Clone, Debug)]
pub(crate) struct CellMap {
    /// Through its corners, with the first at the origin.
    polygon: Polygon,
    chords: [Point; 4],
    /// One for each side.
    pub bends: [Bend; 4],
}

impl CellMap {
    pub fn new(polygon: &Polygon, bends: [Bend; 4]) -> Self {
        let chords = std::array::from_fn(|side| polygon.side(side % polygon.corner_count()));
        Self { polygon: polygon.at_origin(), chords, bends }
    }

    /// From a reference point's place in the polygon to its place in the cell.
    pub fn offset(&self, [s, t]: [f64; 2]) -> Point {
        let mut sum = Point::default();
        for (side, bend) in self.bends.iter().enumerate().filter(|(_, bend)| !bend.is_straight()) {
            let (fraction, share) = if self.polygon.corner_count() == 3 {
                let [a, b, c] = [side, next(side), previous(side)].map(|corner| [1.0 - s - t, s, t][corner]);
                let foot = Bend::Straight.locate(self.chords[side], self.chords[previous(side)] * -1.0);
                let fraction = (b + foot * c).clamp(MARGIN, 1.0 - MARGIN);
                (fraction, a * b / (fraction * (1.0 - fraction)))
            } else {
                [(s, 1.0 - t), (t, s), (1.0 - s, t), (1.0 - t, 1.0 - s)][side]
            };
            if share != 0.0 {
                sum += bend.offset(self.chords[side], fraction) * share;
            }
        }
        sum
    }

    /// Measured from the first corner.
    pub fn at(&self, point: [f64; 2]) -> Point {
        self.polygon.at(point) + self.offset(point)
    }

    /// The affine map that touches it at a point, by differences.
    pub fn frame(&self, [s, t]: [f64; 2]) -> Triangle {
        const STEP: f64 = 1e-5;
        let slope = |ahead, behind| (self.offset(ahead) - self.offset(behind)) * (0.5 / STEP);
        let [first, second] = self.polygon.tangents([s, t]);
        let axes = [first + slope([s + STEP, t], [s - STEP, t]), second + slope([s, t + STEP], [s, t - STEP])];
        Triangle { origin: self.at([s, t]), axes }
    }

    /// The bend of the line between two reference points.
    pub fn bend_between(&self, ends: [[f64; 2]; 2]) -> Bend {
        let [start, end] = ends.map(Point::from);
        let [first, last] = ends.map(|point| self.offset(point));
        let degree = self.bends.iter().map(Bend::degree).max().unwrap_or(1);
        Bend::interpolating(degree, |at| self.offset(start.towards(end, at).coordinates()) - first.towards(last, at))
    }

    /// Whether it is inside out somewhere, or nearly so, or has a polygon among its grandchildren that is.
    pub fn folds(&self) -> bool {
        /// The least ratio of a density to its polygon's.
        const THINNEST: f64 = 0.02;
        /// Where two sides lie on one smooth curve, their corner is flat. So the points keep off the rim.
        const INSET: f64 = 0.04;
        let count = self.polygon.corner_count();
        let density = |point| {
            let [first, second] = self.polygon.tangents(point);
            first.cross(second)
        };
        // A parabola's slope is four times its height, which changes the density by at most this.
        let heights: f64 = self.bends.iter().zip(self.chords).map(|(bend, chord)| bend.height(chord)).sum();
        if count == 3 && 4.0 * heights * self.polygon.frame.longest_side() < 0.8 * density([0.0; 2]) {
            return false;
        }
        let middle = Point::from(self.polygon.middle());
        let rim = (0..count).flat_map(|side| [0.0, 0.5].map(|fraction| on_reference_side(count, side, fraction)));
        let mut points = rim.map(|point| Point::from(point).towards(middle, INSET).coordinates());
        let is_flipped = |part: &Polygon| {
            let corners: Vec<Point> = part.corners().into_iter().map(|corner| self.at(corner.coordinates())).collect();
            Polygon::new(&corners).frame.area() <= 0.0
        };
        let children = Polygon::reference(count).children();
        points.any(|point| 2.0 * self.frame(point).area() <= THINNEST * density(point))
            || children.iter().any(|child| is_flipped(child) || child.children().iter().any(is_flipped))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_thin_cell_keeps_its_thickness_between_sides_that_are_bent_alike() {
        let polygon = Polygon::new(&[Point::new(0.0, 0.0), Point::new(1.0, 0.0), Point::new(1.0, 1e-4)]);
        let wave = Bend::interpolating(5, |t| Point::new(0.0, t * (1.0 - t) * (0.1 + 0.3 * t.powi(3))));
        let map = CellMap::new(&polygon, [wave, Bend::Straight, wave.reversed(), Bend::Straight]);
        for point in [[0.1, 0.1], [0.6, 0.3], [0.2, 0.7]] {
            assert!((map.frame(point).area() / polygon.frame.area() - 1.0).abs() < 1e-3);
        }
        assert!(!map.folds());
    }
}
