//! A sparse matrix between ranks. The ranks that hold its sources form the sums, so one value a target travels.

use std::cell::RefCell;

use bytemuck::{Pod, Zeroable};

use super::numbering::Numbering;
use super::sparse::NodeValue;
use crate::mortar::Weight;
use crate::parallel::{Mailbox, Routes, World};
use crate::spaces::Address;

/// An entry of the matrix, as the rank with the target states it.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Term {
    pub weight: Weight,
    pub target: u32,
    pub source: Address,
}

pub(super) struct Link<V> {
    /// The sums that this rank forms for others and for itself.
    sums: Routes<u32>,
    /// Each term of those: the position of its sum, its source and its weight.
    terms: Vec<(u32, u32, Weight)>,
    /// The target of each sum that this rank receives.
    targets: Routes<u32>,
    /// For the matrix, and for its transpose.
    mailboxes: [RefCell<Mailbox<V>>; 2],
}

impl<V: NodeValue> Link<V> {
    /// Collective. The terms of a target must be next to each other.
    pub fn new(world: &World, sources: &Numbering, terms: Vec<Term>) -> Self {
        let runs = |routes: &Routes<Term>| {
            let mut targets: Vec<(usize, u32)> = routes.iter().map(|(rank, term)| (rank, term.target)).collect();
            let counts: Vec<usize> = targets.chunk_by(PartialEq::eq).map(<[_]>::len).collect();
            targets.dedup();
            (Routes::new(targets), counts)
        };
        let owner = |term: &Term| sources.local_mesh.owners[term.source.patch as usize];
        let requests = Routes::new(terms.into_iter().map(|term| (owner(&term), term)).collect());
        let orders = requests.deliver(world);
        let (sums, counts) = runs(&orders);
        let positions = (0..).zip(counts).flat_map(|(position, count)| std::iter::repeat_n(position, count));
        let terms =
            positions.zip(&orders.items).map(|(position, term)| (position, sources.number(term.source), term.weight));
        Self::from_parts(sums, terms.collect(), runs(&requests).0)
    }

    fn from_parts(sums: Routes<u32>, terms: Vec<(u32, u32, Weight)>, targets: Routes<u32>) -> Self {
        let mailboxes = [Mailbox::new(&sums, &targets), Mailbox::new(&targets, &sums)].map(RefCell::new);
        Self { sums, terms, targets, mailboxes }
    }

    /// The same pattern for plain numbers, with a function of each weight's norm.
    pub fn reweighted(&self, change: fn(f64) -> f64) -> Link<f64> {
        let terms = self
            .terms
            .iter()
            .map(|&(position, source, weight)| (position, source, Weight::scalar(change(weight.norm()))));
        Link::from_parts(self.sums.clone(), terms.collect(), self.targets.clone())
    }

    /// Collective. Yields this rank's targets with what is to be added to them.
    pub fn forward<'s>(&'s self, world: &World, sources: &[V]) -> impl Iterator<Item = (usize, V)> + use<'s, V> {
        let mut mailbox = self.mailboxes[0].borrow_mut();
        mailbox.outgoing.fill(V::default());
        for &(position, source, weight) in &self.terms {
            mailbox.outgoing[position as usize] += sources[source as usize].weighted(weight);
        }
        mailbox.exchange(world, || ());
        self.targets
            .items
            .iter()
            .enumerate()
            .map(move |(position, &target)| (target as usize, mailbox.incoming[position]))
    }

    /// The transpose of [`Self::forward`].
    pub fn backward<'s>(&'s self, world: &World, targets: &[V]) -> impl Iterator<Item = (usize, V)> + use<'s, V> {
        let mut mailbox = self.mailboxes[1].borrow_mut();
        mailbox
            .outgoing
            .iter_mut()
            .zip(&self.targets.items)
            .for_each(|(value, &target)| *value = targets[target as usize]);
        mailbox.exchange(world, || ());
        self.terms.iter().map(move |&(position, source, weight)| {
            (source as usize, mailbox.incoming[position as usize].weighted(weight.transposed()))
        })
    }

    /// This rank's nodes that some target depends on, some of them many times.
    pub fn sources(&self) -> impl Iterator<Item = usize> {
        self.terms.iter().map(|term| term.1 as usize)
    }

    /// The entries that have both ends on this rank: target, source and weight.
    pub fn own_entries(&self, rank: usize) -> impl Iterator<Item = (u32, u32, Weight)> {
        let own = self.sums.of(rank);
        let terms = self.terms.iter().filter(move |term| own.contains(&(term.0 as usize)));
        terms.map(|&(position, source, weight)| (self.sums.items[position as usize], source, weight))
    }
}
