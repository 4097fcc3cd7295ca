//! Cells of either shape, and the intersection of convex polygons.

use super::point::Point;
use super::triangle::Triangle;

/// A triangle or a convex quadrilateral, as the image of the reference triangle or the unit square.
///
/// The point `(s, t)` lies at `origin + s * axes[0] + t * axes[1] + s * t * twist`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Polygon {
    pub frame: Triangle,
    /// Absent for a triangle, and zero for a parallelogram.
    pub twist: Option<Point>,
}

/// The corners of the reference cell with three or four of them, counter-clockwise.
pub(crate) fn reference_corners(count: usize) -> &'static [[f64; 2]] {
    if count == 3 { &[[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]] } else { &[[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]] }
}

/// The point at a fraction of a side of that reference cell.
pub(crate) fn on_reference_side(count: usize, side: usize, fraction: f64) -> [f64; 2] {
    let [start, end] = [side, (side + 1) % count].map(|corner| Point::from(reference_corners(count)[corner]));
    start.towards(end, fraction).coordinates()
}

impl From<Triangle> for Polygon {
    fn from(frame: Triangle) -> Self {
        Self { frame, twist: None }
    }
}

impl Polygon {
    /// From three or four corners.
    pub fn new(corners: &[Point]) -> Self {
        let last = corners[corners.len() - 1];
        let twist = (corners.len() == 4).then(|| (corners[2] - corners[1]) - (last - corners[0]));
        Self { frame: Triangle::new([corners[0], corners[1], last]), twist }
    }

    /// The reference cell with three or four corners.
    pub fn reference(corners: usize) -> Self {
        Self { frame: Triangle::REFERENCE, twist: (corners == 4).then(Point::default) }
    }

    /// Adds a multiple of another's map to its own.
    pub fn displace(&mut self, by: &Self, factor: f64) {
        self.frame.origin += by.frame.origin * factor;
        self.frame.axes = [0, 1].map(|axis| self.frame.axes[axis] + by.frame.axes[axis] * factor);
        self.twist = self.twist.zip(by.twist).map(|(own, other)| own + other * factor);
    }

    pub fn corner_count(&self) -> usize {
        3 + usize::from(self.twist.is_some())
    }

    pub fn is_affine(&self) -> bool {
        self.twist.is_none_or(|twist| twist.length() <= 1e-13 * self.frame.longest_side())
    }

    /// The same cell with its first corner at the origin, where no digits are lost.
    pub fn at_origin(&self) -> Self {
        Self { frame: Triangle { origin: Point::default(), ..self.frame }, ..*self }
    }

    pub fn at(&self, [s, t]: [f64; 2]) -> Point {
        self.frame.at(s, t) + self.twist.unwrap_or_default() * (s * t)
    }

    /// The derivatives of [`Self::at`].
    pub fn tangents(&self, [s, t]: [f64; 2]) -> [Point; 2] {
        let twist = self.twist.unwrap_or_default();
        [self.frame.axes[0] + twist * t, self.frame.axes[1] + twist * s]
    }

    /// The inverse of [`Self::at`], by Newton's method where it is not affine.
    pub fn locate(&self, point: Point) -> [f64; 2] {
        if self.is_affine() {
            return self.frame.locate(point);
        }
        let cell = self.at_origin();
        let target = point - self.frame.origin;
        let found = invert([0.5; 2], target, |at| Triangle { origin: cell.at(at), axes: cell.tangents(at) });
        // Far outside, the map has no inverse. The tangent map at the middle then says which side the point is on.
        found.unwrap_or_else(|| cell.part([0.5; 2], 1.0).frame.locate(target).map(|coordinate| coordinate + 0.5))
    }

    /// How far a reference point lies outside; negative inside, and infinite for what is no number.
    pub fn excess(&self, [s, t]: [f64; 2]) -> f64 {
        let far = if self.twist.is_some() { s.max(t) } else { s + t };
        if (s + t).is_finite() { (far - 1.0).max(-s).max(-t) } else { f64::INFINITY }
    }

    /// The cell that a copy of the reference cell maps to. A negative size turns the copy round.
    pub fn part(&self, corner: [f64; 2], size: f64) -> Self {
        let frame = Triangle { origin: self.at(corner), axes: self.tangents(corner).map(|axis| axis * size) };
        Self { frame, twist: self.twist.map(|twist| twist * (size * size)) }
    }

    /// The child at each corner, and for a triangle then the middle one.
    pub fn children(&self) -> [Self; 4] {
        match self.twist {
            None => self.frame.children().map(Self::from),
            Some(_) => [[0.0, 0.0], [0.5, 0.0], [0.5, 0.5], [0.0, 0.5]].map(|corner| self.part(corner, 0.5)),
        }
    }

    pub fn corners(&self) -> Vec<Point> {
        reference_corners(self.corner_count()).iter().map(|&corner| self.at(corner)).collect()
    }

    /// Zero if the corners are in fact clockwise.
    pub fn area(&self) -> f64 {
        if self.twist.is_none() {
            return self.frame.area().max(0.0);
        }
        area_and_centroid(&self.at_origin().corners()).map_or(0.0, |(area, _)| area)
    }

    /// From corner `side` to the next.
    pub fn side(&self, side: usize) -> Point {
        let end = |fraction| self.at_origin().at(on_reference_side(self.corner_count(), side, fraction));
        end(1.0) - end(0.0)
    }

    /// The reference point in the middle.
    pub fn middle(&self) -> [f64; 2] {
        [if self.twist.is_some() { 0.5 } else { 1.0 / 3.0 }; 2]
    }
}

/// The point that a map takes to `target`, if Newton's method finds it. `frame` gives the affine map that touches it.
pub(crate) fn invert(start: [f64; 2], target: Point, frame: impl Fn([f64; 2]) -> Triangle) -> Option<[f64; 2]> {
    const MOST_STEPS: usize = 12;
    /// The error after such a step is its square.
    const LAST_STEP: f64 = 1e-8;
    let mut point = Point::from(start);
    for _ in 0..MOST_STEPS {
        let step = Point::from(frame(point.coordinates()).locate(target));
        point += step;
        if step.length() <= LAST_STEP {
            return Some(point.coordinates());
        }
    }
    None
}

/// What two convex, counter-clockwise polygons have in common, by clipping one with the sides of the other.
pub(crate) fn intersection(own: &[Point], other: &[Point]) -> Vec<Point> {
    let mut polygon = other.to_vec();
    for (start, end) in sides(own) {
        let height = |point: Point| (end - start).cross(point - start);
        let mut clipped = Vec::new();
        for (from, to) in sides(&polygon) {
            if height(from) >= 0.0 {
                clipped.push(from);
            }
            if (height(from) >= 0.0) != (height(to) >= 0.0) {
                clipped.push(from.towards(to, height(from) / (height(from) - height(to))));
            }
        }
        polygon = clipped;
    }
    polygon
}

/// The area and the centroid of a polygon; `None` if it has no area.
pub(crate) fn area_and_centroid(polygon: &[Point]) -> Option<(f64, Point)> {
    let first = *polygon.first()?;
    let mut area = 0.0;
    let mut moment = Point::default();
    for (from, to) in sides(polygon).map(|(from, to)| (from - first, to - first)) {
        area += from.cross(to) / 2.0;
        moment += (from + to) * (from.cross(to) / 6.0);
    }
    (area > 0.0).then(|| (area, first + moment * (1.0 / area)))
}

fn sides(polygon: &[Point]) -> impl Iterator<Item = (Point, Point)> {
    polygon.iter().copied().zip(polygon.iter().copied().cycle().skip(1))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn kite() -> Polygon {
        Polygon::new(&[[0.0, 0.0], [2.0, 0.2], [3.0, 2.5], [-0.3, 1.0]].map(Point::from))
    }

    #[test]
    fn locating_inverts_the_bilinear_map() {
        for point in [[0.0, 0.0], [1.0, 1.0], [0.2, 0.9], [1.0, 0.0]] {
            assert!((Point::from(kite().locate(kite().at(point))) - Point::from(point)).length() < 1e-14);
        }
    }

    #[test]
    fn the_children_share_out_an_intersection() {
        let triangle = [[-1.0, 0.3], [2.5, 0.0], [1.0, 2.0]].map(Point::from);
        let moments = |cell: &Polygon| {
            let common = area_and_centroid(&intersection(&cell.corners(), &triangle));
            common.map_or(Point::default(), |(area, centroid)| Point::new(area, area * centroid.x))
        };
        let sum = kite().children().iter().map(moments).fold(Point::default(), |sum, part| sum + part);
        assert!(sum.x > 1.0 && (sum - moments(&kite())).length() < 1e-14);
    }
}
