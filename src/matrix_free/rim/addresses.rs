//! Where each value of the rim lies in a buffer.

use std::ops::Range;
use std::sync::Arc;

use super::strips::Strips;
use crate::matrix_free::lattice::Lattice;
use crate::matrix_free::layout::Layout;
use crate::simd::LANES;

/// One patch's value in a rim buffer.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Slot {
    pub(super) entry: u32,
    pub(super) lane: u32,
}

impl Slot {
    /// Of its first component, among all numbers of a buffer.
    pub(super) fn offset(self) -> u32 {
        self.entry * 2 * LANES as u32 + self.lane
    }
}

/// Where each group's rim lies in a buffer.
pub(crate) struct Addresses {
    pub(super) layout: Arc<Layout>,
    pub(super) lattice: Lattice,
    /// One for each set of mortar sides.
    strips: [Strips; 8],
    /// The first entry of each group, and the end of the last.
    pub(super) starts: Vec<usize>,
}

impl Addresses {
    pub(super) fn new(layout: &Arc<Layout>, lattice: Lattice) -> Self {
        let strips = std::array::from_fn(|bits| Strips::new(lattice, [0, 1, 2].map(|side| bits >> side & 1 == 1)));
        let mut addresses = Self { layout: layout.clone(), lattice, strips, starts: vec![0] };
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

    pub(super) fn strip_of_zeros(&self) -> Slot {
        Slot { entry: self.entries() as u32, lane: 0 }
    }

    /// The first value of a side that comes from another rank.
    pub(super) fn received(&self, side: usize) -> Slot {
        Slot {
            entry: (self.entries() + (1 + side / LANES) * self.lattice.resolution) as u32,
            lane: (side % LANES) as u32,
        }
    }

    /// A buffer, group by group.
    pub fn split<'b, T>(&'b self, mut buffer: &'b mut [T]) -> impl Iterator<Item = &'b mut [T]> {
        self.starts.windows(2).filter_map(move |range| buffer.split_off_mut(..range[1] - range[0]))
    }
}
