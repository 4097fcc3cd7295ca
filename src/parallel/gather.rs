//! Gathering on the root and scattering from it, along a tree.
//!
//! The libraries' own gathers of unequal shares have the root take a message from every rank. Here ranks pass on their
//! subtree's shares as one message, so that the root takes 28 from 4,096 ranks.

use std::cell::RefCell;
use std::ops::Range;

use bytemuck::{Pod, cast_slice, cast_slice_mut};

use super::mailbox::{Run, receive, send};
use super::world::{Purpose, World};

const BRANCHES: usize = 8;

/// How many values each rank gives to a gather, and this rank's place in the tree.
pub(crate) struct Shares {
    /// The first value of each rank, and the end of the last.
    starts: Vec<usize>,
    /// This rank's own bytes within those of its subtree, then each child's.
    subtree: Vec<Run>,
    /// The parent and all those bytes.
    upwards: Option<Run>,
    /// Holds them on a rank other than the root.
    relay: RefCell<Vec<u8>>,
}

/// A rank's parent, and the ranks of each child's subtree, which follow on from its own.
fn family(rank: usize, size: usize) -> (Option<usize>, Vec<Range<usize>>) {
    let mut children = Vec::new();
    let mut span = 1;
    while span < size && rank.is_multiple_of(BRANCHES * span) {
        let firsts = (1..BRANCHES).map(|branch| rank + branch * span).filter(|&first| first < size);
        children.extend(firsts.map(|first| first..size.min(first + span)));
        span *= BRANCHES;
    }
    ((rank > 0).then(|| rank - rank % (BRANCHES * span)), children)
}

impl Shares {
    pub fn of(&self, rank: usize) -> Range<usize> {
        self.starts[rank]..self.starts[rank + 1]
    }

    pub fn total(&self) -> usize {
        self.starts[self.starts.len() - 1]
    }
}

impl World {
    /// The layout of a gather to which this rank gives `count` values.
    pub(crate) fn shares<T>(&self, count: usize) -> Shares {
        let mut counts = vec![count as u64; self.size];
        if let Some(job) = self.sending(Purpose::Collective, size_of::<u64>()) {
            job.all_gather(count as u64, &mut counts);
        }
        let mut starts = vec![0];
        counts.iter().enumerate().for_each(|(rank, &count)| starts.push(starts[rank] + count as usize));
        let offset = |rank: usize| (starts[rank] - starts[self.rank]) * size_of::<T>();
        let (parent, children) = family(self.rank, self.size);
        let members = std::iter::once(self.rank..self.rank + 1).chain(children);
        let subtree: Vec<Run> = members.map(|ranks| (ranks.start, offset(ranks.start)..offset(ranks.end))).collect();
        let bytes = subtree[subtree.len() - 1].1.end;
        let relay = RefCell::new(vec![0; parent.map_or(0, |_| bytes)]);
        Shares { starts, subtree, upwards: parent.map(|parent| (parent, 0..bytes)), relay }
    }

    /// Fills `all`, which only the root needs, with every rank's values in rank order.
    pub(crate) fn gather<T: Pod>(&self, own: &[T], shares: &Shares, all: &mut [T]) {
        let relay = &mut shares.relay.borrow_mut()[..];
        let bytes = if self.is_root() { cast_slice_mut(all) } else { relay };
        bytes[..size_of_val(own)].copy_from_slice(cast_slice(own));
        receive(self, &shares.subtree, bytes, || ());
        send(self, |_| Purpose::Gather, shares.upwards.as_slice(), bytes, || ());
    }

    /// The reverse of [`Self::gather`].
    pub(crate) fn scatter<T: Pod>(&self, all: &[T], shares: &Shares, own: &mut [T]) {
        let relay = &mut shares.relay.borrow_mut()[..];
        receive(self, shares.upwards.as_slice(), relay, || ());
        let (bytes, own): (&[u8], &mut [u8]) =
            (if self.is_root() { cast_slice(all) } else { relay }, cast_slice_mut(own));
        send(self, |_| Purpose::Gather, &shares.subtree, bytes, || own.copy_from_slice(&bytes[..own.len()]));
    }

    /// Every rank's values, on every rank.
    pub(crate) fn all_gather<T: Pod>(&self, values: &[T]) -> Vec<Vec<T>> {
        let shares = self.shares::<T>(values.len());
        let mut all = vec![T::zeroed(); shares.total()];
        self.gather(values, &shares, &mut all);
        let bytes = self.broadcast(0, cast_slice(&all).to_vec());
        cast_slice_mut(&mut all).copy_from_slice(&bytes);
        (0..self.size).map(|rank| all[shares.of(rank)].to_vec()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The ranks in the order in which their values arrive at `rank`.
    fn arrivals(rank: usize, size: usize) -> Vec<usize> {
        let mut ranks = vec![rank];
        for subtree in family(rank, size).1 {
            assert_eq!(family(subtree.start, size).0, Some(rank));
            assert_eq!(arrivals(subtree.start, size), Vec::from_iter(subtree.clone()));
            ranks.extend(subtree);
        }
        ranks
    }

    #[test]
    fn the_tree_brings_every_rank_to_the_root_in_order() {
        (1..80).chain([511, 512, 513, 4096]).for_each(|size| assert_eq!(arrivals(0, size), Vec::from_iter(0..size)));
        assert_eq!(family(0, 4096).1.len(), 28);
    }
}
