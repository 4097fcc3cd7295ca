//! The rim: the values that a patch shares with others, or that a constraint touches.
//!
//! Each patch stores all of its nodes. So a node on a side between two patches has two copies, *twins*, and walls and
//! nonmortar nodes have a value too; on a slip wall its part across the wall is zero. Call `E` the map from the
//! unknowns to all these copies; the operator is then `E' K E`, with `K` acting patch by patch. Solutions are kept in
//! the range of `E`. A right-hand side `b` stands for `E' b`.
//!
//! Patches talk to each other only through compact buffers of their rims. The kernels say which values those hold, and
//! this module moves them.

mod addresses;
mod exchange;
mod links;
mod transport;

use crate::geometry::Point;
use crate::simd::Lanes;
pub(super) use addresses::{Addresses, Slot};
pub(super) use exchange::{Combine, Exchange};
pub(super) use links::Links;
pub(super) use transport::Directory;

pub(crate) struct Rim {
    pub(super) addresses: Addresses,
    pub(super) links: Links,
    /// One over the number of an unknown's twins, and zero for what is no unknown.
    pub(super) shares: Vec<Lanes<f32>>,
    /// The weights of relaxation.
    pub(super) steps: Vec<Lanes<f32>>,
    /// The weight of a value's square in a residual's norm. A twin holds half of a row, so its square counts twice.
    pub(super) norms: Vec<Lanes<f32>>,
    /// The values on slip walls, each with the wall's direction.
    pub(super) slips: Vec<(Slot, Point)>,
    /// Whether patches share pressures too.
    pub(super) has_pressures: bool,
}

impl Rim {
    /// The number of the level's refinements, under which its time is booked.
    pub fn refinements(&self) -> Option<u32> {
        Some(self.addresses.layout.splits + self.addresses.resolution.ilog2())
    }
}
