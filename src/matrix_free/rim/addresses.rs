//! Where each value of the rim lies in a buffer.

use std::ops::Range;
use std::sync::Arc;

use crate::matrix_free::layout::{Layout, Seat};
use crate::mesh::CellSide;
use crate::simd::LANES;

/// One patch's value in a rim buffer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Slot {
    pub entry: u32,
    pub lane: u32,
}

impl Slot {
    /// Of its first component, among all numbers of a buffer.
    pub(super) fn offset(self) -> u32 {
        self.entry * 2 * LANES as u32 + self.lane
    }

    /// So many entries further on.
    pub fn after(self, entries: usize) -> Self {
        Self { entry: self.entry + entries as u32, ..self }
    }
}

/// Where each group's rim lies in a buffer.
///
/// A group's rim begins with the entries that can have a twin, side by side. Any others follow.
#[derive(Clone)]
pub(crate) struct Addresses {
    pub layout: Arc<Layout>,
    /// The level's cells along the side of a patch.
    pub resolution: usize,
    /// For each entry of a side: where the neighbour's side has its twin.
    pub(super) mirror: Vec<usize>,
    /// The first entry of each group, and the end of the last.
    pub(super) starts: Vec<usize>,
}

impl Addresses {
    /// `length` gives the number of a group's entries.
    pub fn new(layout: &Arc<Layout>, resolution: usize, mirror: Vec<usize>, length: impl Fn(usize) -> usize) -> Self {
        let mut starts = vec![0];
        for group in 0..layout.groups.len() {
            starts.push(starts[group] + length(group));
        }
        Self { layout: layout.clone(), resolution, mirror, starts }
    }

    /// The number of a side's entries.
    #[inline(always)]
    pub fn width(&self) -> usize {
        self.mirror.len()
    }

    /// Of an entry in the rim of one of this rank's patches.
    pub fn slot(&self, patch: usize, entry: usize) -> Slot {
        let Seat { group, lane } = self.layout.seat(patch);
        Slot { entry: (self.starts[group] + entry) as u32, lane: lane as u32 }
    }

    pub fn first_on(&self, side: CellSide) -> Slot {
        self.slot(side.cell, side.side * self.width())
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
        Slot { entry: (self.entries() + (1 + side / LANES) * self.width()) as u32, lane: (side % LANES) as u32 }
    }

    /// A buffer, group by group.
    pub fn split<'b, T>(&'b self, mut buffer: &'b mut [T]) -> impl Iterator<Item = &'b mut [T]> {
        self.starts.windows(2).filter_map(move |range| buffer.split_off_mut(..range[1] - range[0]))
    }
}
