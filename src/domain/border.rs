//! The edges on the borders of the input meshes, and what each is for.

use super::subdomain::Subdomain;
use crate::geometry::{Bend, Point};
use crate::mesh::CellSide;

/// Points closer than this fraction of the local edge length are one point.
///
/// A larger value would let through mismatches that leak more than the solver's tolerance.
pub(super) const RELATIVE_TOLERANCE: f64 = 1e-8;

/// An edge on the border of a subdomain's input mesh, which lies to its left.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Border {
    pub subdomain: usize,
    pub side: CellSide,
    pub ends: [Point; 2],
    pub bend: Bend,
    /// The border edge that ends at its start, and the one that starts at its end.
    pub beside: [usize; 2],
}

impl Border {
    /// This and the next two are those of its chord.
    pub fn vector(&self) -> Point {
        self.ends[1] - self.ends[0]
    }

    pub fn length(&self) -> f64 {
        self.vector().length()
    }

    pub fn at(&self, fraction: f64) -> Point {
        self.ends[0].towards(self.ends[1], fraction)
    }

    pub fn chord(&self) -> Self {
        Self { bend: Bend::Straight, ..*self }
    }

    pub fn shifted(&self, shift: Point) -> Self {
        Self { ends: self.ends.map(|end| end + shift), ..*self }
    }

    pub fn on_curve(&self, fraction: f64) -> Point {
        self.ends[0] + self.bend.at(self.vector(), fraction)[0]
    }

    /// Its ends, and its middle if it is bent.
    pub fn known_points(&self) -> impl Iterator<Item = Point> + use<> {
        self.ends.into_iter().chain((!self.bend.is_straight()).then(|| self.on_curve(0.5)))
    }

    /// About as long as the edge.
    pub fn tangent(&self, fraction: f64) -> Point {
        self.bend.at(self.vector(), fraction)[1]
    }

    /// That of a part of its curve, by Simpson's rule.
    pub fn length_of(&self, [start, end]: [f64; 2]) -> f64 {
        let [first, middle, last] = [start, (start + end) / 2.0, end].map(|fraction| self.tangent(fraction).length());
        (end - start) * (middle + (first - middle + last - middle) / 6.0)
    }

    /// The fraction of its curve that is nearest to a point.
    pub fn locate(&self, point: Point) -> f64 {
        self.bend.locate(self.vector(), point - self.ends[0])
    }

    /// How far a point lies outside its curve; negative on the side of its own subdomain.
    pub fn clearance(&self, point: Point) -> f64 {
        let fraction = self.locate(point);
        (point - self.on_curve(fraction)).dot(self.tangent(fraction).normal().unit())
    }

    /// How far its curve strays from its chord.
    pub fn bulge(&self) -> f64 {
        self.bend.height(self.vector())
    }

    /// The vertices that refinement gives it, with `resolution` edges in its place. A straight one has only its ends.
    pub fn polyline(&self, resolution: usize) -> impl Iterator<Item = Point> {
        self.bend.pieces(self.vector(), resolution, 1).map(|piece| self.ends[0] + piece.start).chain([self.ends[1]])
    }

    /// Whether `following` starts in the direction in which this ends, as far as a mesh generator can make it.
    pub fn is_continued_by(&self, following: &Self) -> bool {
        let arriving = self.tangent(1.0);
        let leaving = following.tangent(0.0);
        let slack = tolerance(self, following) * (self.length() + following.length());
        arriving.dot(leaving) > 0.0 && arriving.cross(leaving).abs() <= slack
    }

    /// Whether it lies on `y = 0`.
    pub fn is_on_axis(&self) -> bool {
        self.known_points().all(|point| point.y.abs() <= tolerance(self, self))
    }

    /// The size of the angle between the two chords.
    pub fn turn_to(&self, other: &Self) -> f64 {
        self.vector().angle_to(other.vector()).abs()
    }
}

pub(super) fn list_borders(subdomains: &[Subdomain]) -> Vec<Border> {
    let mut borders = Vec::new();
    for (subdomain, Subdomain { mesh, .. }) in subdomains.iter().enumerate() {
        let neighbours = mesh.neighbours();
        let sides = neighbours.border_sides();
        let first = borders.len();
        let beside = |side: CellSide, end: usize| {
            let other = neighbours.fan(side, end).last().unwrap_or(side);
            first + sides.partition_point(|&earlier| earlier < other)
        };
        borders.extend(sides.iter().map(|&side| Border {
            subdomain,
            side,
            ends: mesh.ends(side).map(|end| mesh.vertices[end]),
            bend: mesh.bend(side),
            beside: [beside(side, 0), beside(side, 1)],
        }));
    }
    borders
}

/// What a border edge is for.
#[derive(Clone, Debug)]
pub(crate) enum Role {
    /// Part of this boundary: an outer one, or one side of a thin wall.
    Outer(usize),
    Mortar,
    /// Its values follow from the mortar edges that it faces.
    Nonmortar(Vec<Facing>),
    /// It matches this edge, and the two share their nodes as cells of one mesh do.
    Twin(usize),
}

/// The share of one mortar edge in a nonmortar edge.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Facing {
    pub mortar: usize,
    /// The common segment, as ascending fractions of the nonmortar edge.
    pub own: [f64; 2],
    /// The same two points as fractions of the mortar edge, on which they descend.
    pub across: [f64; 2],
}

/// What the geometry and the periodic entries make of a border edge.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Exposure {
    Outer,
    /// It has fluid on both sides.
    ThinWall,
    Interface,
    Periodic,
}

/// The distance within which points of two edges are one.
pub(super) fn tolerance(a: &Border, b: &Border) -> f64 {
    let rounding = a.ends.iter().chain(&b.ends).map(|end| end.rounding()).fold(0.0, f64::max);
    RELATIVE_TOLERANCE * a.length().min(b.length()) + rounding
}
