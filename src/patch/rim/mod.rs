//! The rim: the values on the sides of patches, and on all edges of the cells along a mortar side.
//!
//! Each patch stores all of its edges. So an edge between two patches has two copies, *twins*, and walls and nonmortar
//! edges have a value too; on a slip wall its part across the wall is zero. Call `E` the map from the unknowns to all these copies; the operator is then `E' K E`,
//! with `K` acting patch by patch. Solutions are kept in the range of `E`. A right-hand side `b` stands for `E' b`.
//!
//! Patches talk to each other only through compact buffers of their rims. This module plans that for one level.

mod exchange;
mod links;
mod strips;
mod weights;

use std::ops::Range;

pub(super) use exchange::{Combine, Exchange};
use links::Links;
pub(super) use strips::Strips;

use super::lattice::Lattice;
use super::layout::Layout;
use super::weights::couplings;
use crate::domain::Freedom;
use crate::error::Result;
use crate::geometry::Point;
use crate::mortar::{Directory, Mortars, RimEdge};
use crate::simd::Lanes;

/// One patch's value in a rim buffer.
#[derive(Clone, Copy, Debug)]
pub(super) struct Slot {
    entry: u32,
    lane: u32,
}

/// Where each group's rim lies in a buffer.
pub(super) struct Addresses<'a> {
    layout: &'a Layout<'a>,
    lattice: Lattice,
    /// One for each set of mortar sides.
    strips: [Strips; 8],
    /// The first entry of each group, and the end of the last.
    starts: Vec<usize>,
}

impl<'a> Addresses<'a> {
    fn new(layout: &'a Layout<'a>, lattice: Lattice) -> Self {
        let strips = std::array::from_fn(|bits| Strips::new(lattice, [0, 1, 2].map(|side| bits >> side & 1 == 1)));
        let mut addresses = Self { layout, lattice, strips, starts: vec![0] };
        for group in 0..layout.groups.len() {
            addresses.starts.push(addresses.starts[group] + addresses.strips(group).entries.len());
        }
        addresses
    }

    pub fn all_strips(&self) -> &[Strips; 8] {
        &self.strips
    }

    /// A group's position in [`Self::all_strips`].
    #[inline(always)]
    pub fn kind(&self, group: usize) -> usize {
        let [first, second, third] = self.layout.groups[group].mortar_sides;
        usize::from(first) + 2 * usize::from(second) + 4 * usize::from(third)
    }

    #[inline(always)]
    pub fn strips(&self, group: usize) -> &Strips {
        &self.strips[self.kind(group)]
    }

    #[inline(always)]
    pub fn range(&self, group: usize) -> Range<usize> {
        self.starts[group]..self.starts[group + 1]
    }

    /// The length of a buffer.
    pub fn entries(&self) -> usize {
        self.starts[self.starts.len() - 1]
    }

    /// A buffer, group by group.
    pub fn split<'b, T>(&'b self, mut buffer: &'b mut [T]) -> impl Iterator<Item = &'b mut [T]> {
        self.starts.windows(2).filter_map(move |range| buffer.split_off_mut(..range[1] - range[0]))
    }
}

pub(super) struct Rim<'a> {
    pub addresses: Addresses<'a>,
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

impl<'a> Rim<'a> {
    pub fn new(layout: &'a Layout<'a>, mortars: &Mortars, lattice: Lattice) -> Result<Self> {
        let (addresses, constraints) = (Addresses::new(layout, lattice), mortars.rim_constraints(lattice.resolution)?);
        let (shares, steps) = weights::shares_and_steps(&addresses, mortars, &constraints);
        let couplings = (0..layout.groups.len()).map(|group| couplings(layout, group)).collect();
        let slip = |side| match layout.domain.freedom(layout.mesh.border(side)) {
            Freedom::Along(direction) => Some((addresses.slot(RimEdge::on_side(side, 0)), direction)),
            _ => None,
        };
        let slips = layout.sides().filter_map(slip).collect();
        Ok(Self { links: Links::new(&addresses, &constraints), addresses, shares, steps, couplings, slips })
    }

    /// The number of the level's refinements, under which its time is booked.
    pub fn refinements(&self) -> Option<u32> {
        Some(self.addresses.layout.splits + self.addresses.lattice.resolution.ilog2())
    }
}
