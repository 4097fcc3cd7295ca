//! The rim: the values on the sides of patches, and on all edges of the cells along a mortar side.
//!
//! Each patch stores all of its edges. So an edge between two patches has two copies, *twins*, and walls and nonmortar
//! edges have a value too; on a slip wall its part across the wall is zero. Call `E` the map from the unknowns to all
//! these copies; the operator is then `E' K E`, with `K` acting patch by patch. Solutions are kept in the range of `E`.
//! A right-hand side `b` stands for `E' b`.
//!
//! Patches talk to each other only through compact buffers of their rims. This module plans that for one level.

mod addresses;
mod exchange;
mod links;
mod strips;
mod transport;
mod weights;

use std::sync::Arc;

use super::lattice::Lattice;
use super::layout::Layout;
use super::weights::group_couplings;
use crate::domain::Freedom;
use crate::error::Result;
use crate::geometry::Point;
use crate::mortar::{Mortars, RimEdge};
use crate::simd::Lanes;
use addresses::{Addresses, Slot};
pub(crate) use exchange::{Combine, Exchange};
use links::Links;
pub(crate) use strips::Strips;
use transport::Directory;

pub(super) struct Rim {
    pub addresses: Addresses,
    links: Links,
    /// One over the number of copies of an unknown, and zero for what is no unknown.
    pub shares: Vec<Lanes<f32>>,
    /// The weights of relaxation.
    steps: Vec<Lanes<f32>>,
    /// Those of each group's stencil.
    couplings: Vec<[Lanes<f32>; 3]>,
    /// The first value of each side on a slip wall, and the wall's direction.
    slips: Vec<(Slot, Point)>,
}

impl Rim {
    pub fn new(layout: &Arc<Layout>, mortars: &Mortars, lattice: Lattice, is_smoothed: bool) -> Result<Self> {
        let addresses = Addresses::new(layout, lattice);
        let constraints = mortars.rim_constraints(lattice.resolution)?;
        let shares = weights::shares(&addresses, mortars);
        let mut steps = Vec::new();
        let mut couplings = Vec::new();
        if is_smoothed {
            steps = weights::steps(&addresses, mortars, &constraints);
            couplings.extend((0..layout.groups.len()).map(|group| group_couplings(layout, group)));
        }
        let slip = |side| match layout.domain.freedom(layout.mesh.border(side)) {
            Freedom::Along(direction) => Some((addresses.slot(RimEdge::on_side(side, 0)), direction)),
            _ => None,
        };
        let slips = layout.border_sides().filter_map(slip).collect();
        Ok(Self { links: Links::new(&addresses, &constraints), addresses, shares, steps, couplings, slips })
    }

    /// The number of the level's refinements, under which its time is booked.
    pub fn refinements(&self) -> Option<u32> {
        Some(self.addresses.layout.splits + self.addresses.lattice.resolution.ilog2())
    }
}
