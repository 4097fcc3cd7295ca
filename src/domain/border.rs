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
    /// The methods below are those of its chord.
    pub bend: Bend,
}

impl Border {
    pub fn vector(&self) -> Point {
        self.ends[1] - self.ends[0]
    }

    pub fn length(&self) -> f64 {
        self.vector().length()
    }

    pub fn at(&self, fraction: f64) -> Point {
        self.ends[0].towards(self.ends[1], fraction)
    }

    /// The vertices that refinement gives it, with `resolution` edges in its place. A straight one has only its ends.
    pub fn polyline(&self, resolution: usize) -> impl Iterator<Item = Point> {
        self.bend.pieces(self.vector(), resolution).map(|piece| self.ends[0] + piece.start).chain([self.ends[1]])
    }

    /// Whether `other` runs the same way, as far as a mesh generator can make it.
    pub fn is_parallel_to(&self, other: &Self) -> bool {
        let own = self.vector();
        let other_vector = other.vector();
        let slack = tolerance(self, other) * (self.length() + other.length());
        own.dot(other_vector) > 0.0 && own.cross(other_vector).abs() <= slack
    }
}

pub(super) fn list_borders(subdomains: &[Subdomain]) -> Vec<Border> {
    let mut borders = Vec::new();
    for (subdomain, Subdomain { mesh, .. }) in subdomains.iter().enumerate() {
        borders.extend(mesh.border_sides().map(|side| Border {
            subdomain,
            side,
            ends: mesh.ends(side).map(|end| mesh.vertices[end]),
            bend: mesh.bend(side),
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

impl Facing {
    /// Whether the two edges match, end to end.
    pub fn is_whole(&self) -> bool {
        self.own == [0.0, 1.0] && self.across == [1.0, 0.0]
    }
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
