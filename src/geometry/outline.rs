//! A cell whose sides may be bent, and its refinement.
//!
//! Refinement joins the middles of the sides, and the middle of a bent side lies on its curve. The children that have
//! no part of a bent side are ordinary polygons again.

use super::bend::Bend;
use super::point::{Point, bounds};
use super::polygon::{Polygon, reference_corners};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Outline {
    pub polygon: Polygon,
    /// One for each side.
    pub bends: [Bend; 4],
}

impl From<Polygon> for Outline {
    fn from(polygon: Polygon) -> Self {
        Self { polygon, bends: Default::default() }
    }
}

impl Outline {
    pub fn is_straight(&self) -> bool {
        self.bends.iter().all(|bend| bend.is_straight())
    }

    pub fn at_origin(&self) -> Self {
        Self { polygon: self.polygon.at_origin(), ..*self }
    }

    /// Whether it is no more than its polygon, with `resolution` cells along a side.
    pub fn is_flat_at(&self, resolution: usize) -> bool {
        resolution % 2 == 1 || self.is_straight()
    }

    /// In the order of [`Polygon::children`]: child `s` has the first half of side `s`, and child `s + 1` the second.
    pub fn children(&self) -> [Self; 4] {
        if self.is_straight() {
            return self.polygon.children().map(Self::from);
        }
        let count = self.polygon.corner_count();
        let local = self.polygon.at_origin();
        let corner = |index: usize| local.at(reference_corners(count)[index % count]);
        let offsets = [0, 1, 2, 3].map(|side| self.bends[side].offset(corner(side + 1) - corner(side)));
        let [a, b, c, d] = [0, 1, 2, 3].map(|side| corner(side).towards(corner(side + 1), 0.5) + offsets[side]);
        let polygons = if count == 3 {
            [[corner(0), a, c], [a, corner(1), b], [c, b, corner(2)], [b, c, a]].map(|corners| Polygon::new(&corners))
        } else {
            let centre = offsets.iter().fold(local.at([0.5; 2]), |sum, &offset| sum + offset * 0.5);
            [[corner(0), a, centre, d], [a, corner(1), b, centre], [centre, b, corner(2), c], [d, centre, c, corner(3)]]
                .map(|corners| Polygon::new(&corners))
        };
        let mut children = polygons.map(Self::from);
        children.iter_mut().for_each(|child| child.polygon.frame.origin += self.polygon.frame.origin);
        for (side, half) in (0..count).flat_map(|side| [(side, 0), (side, 1)]) {
            children[(side + half) % count].bends[side] = self.bends[side].halved();
        }
        children
    }

    /// Of a triangle's cells, with `resolution` of them along a side.
    pub fn area(&self, resolution: usize) -> f64 {
        let bulges = self.polygon.frame.sides().into_iter().zip(self.bends);
        self.polygon.frame.area() + bulges.map(|(chord, bend)| bend.added_area(chord, resolution)).sum::<f64>()
    }

    /// A box around it.
    pub fn bounds(&self) -> [Point; 2] {
        let corners = self.polygon.corners();
        let bulges = corners.iter().zip(self.bends).enumerate().flat_map(|(side, (&start, bend))| {
            let chord = self.polygon.side(side);
            [start, start + bend.offset(chord), start + chord + bend.offset(chord)]
        });
        bounds(bulges)
    }

    /// The reference point of a point, with `resolution` cells along a side, and its [`Polygon::excess`].
    pub fn locate(&self, point: Point, resolution: usize) -> ([f64; 2], f64) {
        let flat = self.polygon.locate(point);
        let excess = self.polygon.excess(flat);
        // No bulge reaches that far.
        if self.is_flat_at(resolution) || excess > 1.0 {
            return (flat, excess);
        }
        let count = self.polygon.corner_count();
        let places =
            Polygon::new(&reference_corners(count).iter().map(|&corner| corner.into()).collect::<Vec<_>>()).children();
        let found = self.children().into_iter().zip(places).map(|(child, place)| {
            let (within, excess) = child.locate(point, resolution / 2);
            (place.at(within).coordinates(), excess / 2.0)
        });
        found.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((flat, excess))
    }

    /// A place where refinement would turn a cell inside out, or nearly so.
    pub fn fold(&self, refinements: u32) -> Option<Point> {
        /// The least share of its parent that a child may have at any corner; a quarter is usual.
        const THINNEST: f64 = 0.02;
        if refinements == 0 || self.is_straight() {
            return None;
        }
        let density = |polygon: &Polygon, point| {
            let [first, second] = polygon.tangents(point);
            first.cross(second)
        };
        let least = |polygon: &Polygon| {
            reference_corners(polygon.corner_count())
                .iter()
                .map(|&corner| density(polygon, corner))
                .fold(f64::MAX, f64::min)
        };
        self.children().iter().find_map(|child| match least(&child.polygon) > THINNEST * least(&self.polygon) {
            true => child.fold(refinements - 1),
            false => Some(child.polygon.frame.origin),
        })
    }
}
