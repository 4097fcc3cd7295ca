//! Circles, and their fit to points.

use super::bend::Bend;
use super::covariance::Covariance;
use super::point::{Point, bounds};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Circle {
    pub center: Point,
    pub radius: f64,
}

impl Circle {
    /// By least squares on `|x - center|^2 - radius^2`. `None` if the points lie on a line.
    pub fn fitted(points: &[Point]) -> Option<Self> {
        /// A radius of more than so many times the extent of its points is a line's.
        const FLATTEST: f64 = 100.0;
        let share = 1.0 / points.len() as f64;
        let mean = points.iter().fold(points[0], |sum, &point| sum + (point - points[0]) * share);
        let mut spread = Covariance::default();
        let mut moment = Point::default();
        for offset in points.iter().map(|&point| point - mean) {
            spread += Covariance::of(offset);
            moment += offset * (offset.dot(offset) / 2.0);
        }
        let center = mean + spread.solve(moment);
        let radius = points.iter().map(|&point| (point - center).length() * share).sum();
        let [low, high] = bounds(points.iter().copied());
        // Rounding gives points on a line a centre anywhere.
        let has_width = spread.along(spread.major_axis().normal()) > 1e-12 * spread.along(spread.major_axis());
        (has_width && radius < FLATTEST * (high - low).length()).then_some(Self { center, radius })
    }

    pub fn distance(self, point: Point) -> f64 {
        ((point - self.center).length() - self.radius).abs()
    }

    pub fn nearest(self, point: Point) -> Point {
        self.center + (point - self.center).unit() * self.radius
    }

    /// The shorter arc between two points on it.
    pub fn arc(self, [start, end]: [Point; 2]) -> Bend {
        let chord = end - start;
        let angle = (chord.length() / (2.0 * self.radius)).min(1.0).asin();
        Bend::Circle(angle.copysign(chord.cross(self.center - start)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_short_arc_far_out_gives_its_circle() {
        let center = Point::new(100.0, -40.0);
        let points = [0.0, 0.03, 0.1, 0.2_f64].map(|angle| center + Point::new(angle.cos(), angle.sin()) * 2.0);
        let circle = Circle::fitted(&points).unwrap();
        assert!((circle.center - center).length() < 1e-10 && (circle.radius - 2.0).abs() < 1e-10);
    }
}
