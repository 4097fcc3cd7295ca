//! Boxes and cells that can be searched by position.

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use super::point::{Point, bounds};
use super::polygon::Polygon;

/// Numbered boxes that can be searched by position.
pub(crate) struct BoxIndex(RTree<GeomWithData<Rectangle<[f64; 2]>, usize>>);

impl BoxIndex {
    pub fn new(boxes: impl Iterator<Item = (usize, [Point; 2])>) -> Self {
        let entry = |(number, [low, high]): (usize, [Point; 2])| {
            GeomWithData::new(Rectangle::from_corners(low.coordinates(), high.coordinates()), number)
        };
        Self(RTree::bulk_load(boxes.map(entry).collect()))
    }

    /// The boxes that meet this one, in ascending order.
    pub fn meeting(&self, [low, high]: [Point; 2]) -> Vec<usize> {
        let envelope = AABB::from_corners(low.coordinates(), high.coordinates());
        let mut numbers: Vec<usize> =
            self.0.locate_in_envelope_intersecting(envelope).map(|entry| entry.data).collect();
        numbers.sort_unstable();
        numbers
    }
}

/// Polygons that stand for one curved wall differ, so a fine cell may lie outside by this fraction of a coarse one.
const REACH: f64 = 0.5;

/// The cells of a mesh, searchable by position.
pub(crate) struct CellFinder {
    bounds: Vec<[Point; 2]>,
    index: BoxIndex,
}

impl CellFinder {
    pub fn new(cells: impl Iterator<Item = Polygon>) -> Self {
        let surroundings = |&[low, high]: &[Point; 2]| {
            let margin = Point::new(1.0, 1.0) * (REACH * (high - low).length());
            [low - margin, high + margin]
        };
        let bounds: Vec<[Point; 2]> = cells.map(|cell| bounds(cell.corners())).collect();
        Self { index: BoxIndex::new(bounds.iter().map(surroundings).enumerate()), bounds }
    }

    /// The cells whose boxes overlap that of `cell`, or failing that the nearest ones.
    pub fn near(&self, cell: &Polygon) -> Vec<usize> {
        let [low, high] = bounds(cell.corners());
        let near = self.index.meeting([low, high]);
        let overlaps = |&other: &usize| {
            let [start, end] = self.bounds[other];
            start.x <= high.x && start.y <= high.y && low.x <= end.x && low.y <= end.y
        };
        let overlapping: Vec<usize> = near.iter().copied().filter(overlaps).collect();
        if overlapping.is_empty() { near } else { overlapping }
    }
}
