//! Points and cells in the plane.

mod bend;
mod box_index;
mod circle;
mod covariance;
mod distance;
mod outline;
mod point;
mod polygon;
mod triangle;

pub(crate) use bend::{Bend, Segment};
pub(crate) use box_index::{BoxIndex, CellFinder};
pub(crate) use circle::Circle;
pub(crate) use covariance::Covariance;
pub(crate) use distance::closest_approach;
pub(crate) use outline::Outline;
pub(crate) use point::{Point, bounds};
pub(crate) use polygon::{Polygon, area_and_centroid, intersection, on_reference_side, reference_corners};
pub(crate) use triangle::{Triangle, next, previous};
