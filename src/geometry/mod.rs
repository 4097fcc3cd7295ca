//! Points and cells in the plane.

mod bend;
mod box_index;
mod bulge;
mod cell_map;
mod circle;
mod covariance;
mod distance;
mod outline;
mod point;
mod polygon;
mod segment;
mod triangle;

pub(crate) use bend::Bend;
pub(crate) use box_index::{BoxIndex, CellFinder};
pub(crate) use bulge::Bulge;
pub(crate) use cell_map::CellMap;
pub(crate) use circle::Circle;
pub(crate) use covariance::Covariance;
pub(crate) use distance::closest_approach;
pub(crate) use outline::Outline;
pub(crate) use point::{Point, bounds};
pub(crate) use polygon::{Polygon, area_and_centroid, intersection, invert, on_reference_side, reference_corners};
pub(crate) use segment::Segment;
pub(crate) use triangle::{Triangle, next, previous};
