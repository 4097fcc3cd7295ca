//! A cell whose sides may be bent, and its refinement.
//!
//! Refinement takes its vertices from the [map](CellMap) of the input cell. But where the cells stay polygons and only
//! the border of the mesh is bent, it just joins the middles of the sides. The children away from the border are then
//! alike again, which the matrix-free kernels are faster on.

use std::sync::Arc;

use super::bend::Bend;
use super::cell_map::CellMap;
use super::point::{Point, bounds};
use super::polygon::{Polygon, invert, on_reference_side, reference_corners};
use super::triangle::Triangle;

#[derive(Clone, Debug)]
pub(crate) struct Outline {
    /// Through its corners.
    pub polygon: Polygon,
    curves: Curves,
}

#[derive(Clone, Debug)]
enum Curves {
    None,
    /// Refinement follows its own sides, and nothing inside.
    Rim(Arc<CellMap>),
    /// It is the image of a part of an input cell's reference cell.
    Mapped {
        map: Arc<CellMap>,
        window: Polygon,
    },
}

impl From<Polygon> for Outline {
    fn from(polygon: Polygon) -> Self {
        Self { polygon, curves: Curves::None }
    }
}

impl Outline {
    /// One whose refinement follows its map.
    pub fn mapped(polygon: Polygon, bends: [Bend; 4]) -> Self {
        let window = Polygon::reference(polygon.corner_count());
        Self::new(polygon, bends, |map| Curves::Mapped { map, window })
    }

    /// One whose refinement follows only its sides.
    pub fn with_rim(polygon: Polygon, bends: [Bend; 4]) -> Self {
        Self::new(polygon, bends, Curves::Rim)
    }

    fn new(polygon: Polygon, bends: [Bend; 4], curves: impl Fn(Arc<CellMap>) -> Curves) -> Self {
        if bends.iter().all(Bend::is_straight) {
            return polygon.into();
        }
        Self { polygon, curves: curves(CellMap::new(&polygon, bends).into()) }
    }

    pub fn is_straight(&self) -> bool {
        matches!(self.curves, Curves::None)
    }

    /// The bends of its sides, if refinement follows only those.
    pub fn rim(&self) -> Option<&[Bend; 4]> {
        if let Curves::Rim(map) = &self.curves { Some(&map.bends) } else { None }
    }

    pub fn at_origin(&self) -> Self {
        Self { polygon: self.polygon.at_origin(), curves: self.curves.clone() }
    }

    /// Whether its cells tile its polygon, with `resolution` of them along a side.
    pub fn is_flat_at(&self, resolution: usize) -> bool {
        resolution % 2 == 1 || self.is_straight()
    }

    /// For each reference point, the way from its place in the polygon to its place in the cell.
    pub fn offsets(&self, points: impl Iterator<Item = [f64; 2]>) -> Vec<Point> {
        match &self.curves {
            Curves::None => points.map(|_| Point::default()).collect(),
            Curves::Rim(map) => points.map(|point| map.offset(point)).collect(),
            Curves::Mapped { map, window } => {
                let at_corners = corner_offsets(map, window);
                points.map(|point| map.offset(window.at(point).coordinates()) - at_corners.at(point)).collect()
            }
        }
    }

    /// As [`Polygon::part`]. It does not follow a rim.
    #[inline]
    pub fn part(&self, corner: [f64; 2], size: f64) -> Self {
        let mut polygon = self.polygon.part(corner, size);
        let Curves::Mapped { map, window } = &self.curves else { return polygon.into() };
        let inner = window.part(corner, size);
        polygon.displace(&corner_offsets(map, &inner), 1.0);
        polygon.displace(&corner_offsets(map, window).part(corner, size), -1.0);
        Self { polygon, curves: Curves::Mapped { map: map.clone(), window: inner } }
    }

    /// In the order of [`Polygon::children`]: child `s` has the first half of side `s`, and child `s + 1` the second.
    pub fn child(&self, index: usize) -> Self {
        let count = self.polygon.corner_count();
        let Curves::Rim(map) = &self.curves else {
            let Triangle { origin, axes } = Polygon::reference(count).children()[index].frame;
            return self.part(origin.coordinates(), axes[0].x);
        };
        let corners = Polygon::reference(count).children()[index].corners();
        let corners: Vec<Point> = corners.into_iter().map(|corner| map.at(corner.coordinates())).collect();
        let mut polygon = Polygon::new(&corners);
        polygon.frame.origin += self.polygon.frame.origin;
        let mut bends = [Bend::Straight; 4];
        if index < count {
            let before = (index + count - 1) % count;
            bends[index] = map.bends[index].half(0);
            bends[before] = map.bends[before].half(1);
        }
        Self::with_rim(polygon, bends)
    }

    pub fn children(&self) -> [Self; 4] {
        std::array::from_fn(|index| self.child(index))
    }

    /// A box around it.
    pub fn bounds(&self) -> [Point; 2] {
        let count = self.polygon.corner_count();
        let corners = self.polygon.corners();
        if self.is_straight() {
            return bounds(corners);
        }
        let points = (0..count).flat_map(|side| [0.25, 0.5, 0.75].map(|at| on_reference_side(count, side, at)));
        let [least, most] = bounds(self.offsets(points).into_iter().chain([Point::default()]));
        let [low, high] = bounds(corners);
        [low + least, high + most]
    }

    /// The reference point of a point, and its [`Polygon::excess`]. A rim has `resolution` cells along a side.
    pub fn locate(&self, point: Point, resolution: usize) -> ([f64; 2], f64) {
        let flat = self.polygon.locate(point);
        let excess = self.polygon.excess(flat);
        match &self.curves {
            Curves::Mapped { map, window } => {
                let target = map.at(window.frame.origin.coordinates()) + (point - self.polygon.frame.origin);
                let found = invert(window.at(window.middle()).coordinates(), target, |at| map.frame(at));
                let within = found.map(|found| window.locate(found.into()));
                within.map_or((flat, excess.max(1.0)), |within| (within, window.excess(within)))
            }
            // No bulge reaches further.
            Curves::Rim(_) if resolution.is_multiple_of(2) && excess <= 1.0 => {
                let places = Polygon::reference(self.polygon.corner_count()).children();
                let found = self.children().into_iter().zip(places).map(|(child, place)| {
                    let (within, excess) = child.locate(point, resolution / 2);
                    (place.at(within).coordinates(), excess / 2.0)
                });
                found.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((flat, excess))
            }
            _ => (flat, excess),
        }
    }
}

/// The map's offsets at the corners of a window, as a polygon that interpolates them.
fn corner_offsets(map: &CellMap, window: &Polygon) -> Polygon {
    let corners = reference_corners(window.corner_count());
    let mut offsets = [Point::default(); 4];
    for (offset, &corner) in offsets.iter_mut().zip(corners) {
        *offset = map.offset(window.at(corner).coordinates());
    }
    Polygon::new(&offsets[..corners.len()])
}
