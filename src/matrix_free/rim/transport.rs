//! Constraints applied across ranks: projected traces travel one way, and reactions the other.
//!
//! Both ends of a message derive its contents from the constraints, in the same order. All sums run in an order that
//! the case alone decides.

use std::ops::Range;

use super::addresses::{Addresses, Slot};
use crate::geometry::Point;
use crate::mortar::{Constraint, Weight};
use crate::parallel::{Mailbox, Routes};
use crate::simd::Real;

/// How the kernels name the values of the rim, on any rank.
pub(crate) trait Directory {
    /// Those of one patch sort together.
    type Key: Copy + Ord;

    fn addresses(&self) -> &Addresses;

    fn patch(&self, key: Self::Key) -> usize;

    /// Of a value on this rank.
    fn slot(&self, key: Self::Key) -> Slot;

    /// A twin of a constraint's source, which must receive all that the source does.
    fn twin(&self, key: Self::Key) -> Option<Self::Key>;

    fn owner(&self, key: Self::Key) -> usize {
        self.addresses().layout.owners[self.patch(key)]
    }

    fn is_own(&self, key: Self::Key) -> bool {
        self.addresses().layout.is_own(self.patch(key))
    }
}

/// The terms of one sum.
type Row<'a, Key> = &'a [(Key, Weight)];

/// Weighted sums, as the rows of a sparse matrix.
struct Sums<Source> {
    /// With the weight of each, if all weights are scalars.
    terms: Vec<(Source, f64)>,
    /// Otherwise with these. For a scalar they give the same bits, so it does not matter what else a rank has.
    matrices: Vec<Weight>,
    ends: Vec<u32>,
}

impl<Source: Copy> Sums<Source> {
    fn new<Terms: IntoIterator<Item = (Source, Weight)>>(rows: impl Iterator<Item = Terms>) -> Self {
        let mut sums = Self { terms: Vec::new(), matrices: Vec::new(), ends: Vec::new() };
        for row in rows {
            for (source, weight) in row {
                sums.terms.push((source, weight.as_scalar().unwrap_or_default()));
                sums.matrices.push(weight);
            }
            sums.ends.push(sums.terms.len() as u32);
        }
        if sums.matrices.iter().all(|weight| weight.as_scalar().is_some()) {
            sums.matrices = Vec::new();
        }
        sums
    }

    /// The sums of some rows, for both components of the values that `read` gives.
    #[inline(always)]
    fn evaluate<T: Real>(&self, rows: Range<usize>, read: impl Fn(Source) -> [T; 2]) -> impl Iterator<Item = Point> {
        let mut start = self.ends[..rows.start].last().map_or(0, |&end| end as usize);
        let value = move |source: Source| Point::from(read(source).map(T::to_double));
        self.ends[rows].iter().map(move |&end| {
            let row = std::mem::replace(&mut start, end as usize)..end as usize;
            let terms = self.terms[row.clone()].iter();
            match self.matrices.get(row) {
                Some(matrices) => terms
                    .zip(matrices)
                    .fold(Point::default(), |sum, (&(source, _), &weight)| sum + weight * value(source)),
                None => terms.fold(Point::default(), |sum, &(source, weight)| sum + value(source) * weight),
            }
        })
    }
}

/// A sparse map between ranks: each sends sums of its values, and adds up what it receives.
pub(super) struct Transport {
    sends: Routes<()>,
    outgoing: Sums<Slot>,
    receives: Routes<usize>,
    /// One for each target, over the positions of the received values.
    incoming: Sums<u32>,
    targets: Vec<Slot>,
}

impl Transport {
    /// `sends` are sums with their ranks. `senders` has the rank of each expected value, and `uses` says which target
    /// takes which of those values with which weight.
    fn new<D: Directory>(
        directory: &D,
        sends: Vec<(usize, Row<D::Key>)>,
        senders: Vec<usize>,
        mut uses: Vec<(D::Key, usize, Weight)>,
    ) -> Self {
        let (sends, rows) = Routes::new(sends).take_items();
        let outgoing =
            Sums::new(rows.iter().map(|terms| terms.iter().map(|&(source, weight)| (directory.slot(source), weight))));
        let receives = Routes::new(senders.into_iter().zip(0..).collect());
        let mut positions = vec![0; receives.items.len()];
        receives.items.iter().zip(0..).for_each(|(&value, position)| positions[value] = position);
        uses.sort_by_key(|usage| usage.0);
        let by_target = || uses.chunk_by(|a, b| a.0 == b.0);
        let incoming =
            Sums::new(by_target().map(|uses| uses.iter().map(|&(_, value, weight)| (positions[value], weight))));
        let targets = by_target().map(|uses| directory.slot(uses[0].0)).collect();
        Self { sends, outgoing, receives, incoming, targets }
    }

    /// The mortar side projects its trace, patch by patch, and the nonmortar side adds the pieces.
    pub fn of_traces<D: Directory>(directory: &D, constraints: &[Constraint<D::Key>]) -> Self {
        let mut sends = Vec::new();
        let mut senders = Vec::new();
        let mut uses = Vec::new();
        for Constraint { target, terms } in constraints {
            for piece in terms.chunk_by(|a, b| directory.patch(a.0) == directory.patch(b.0)) {
                if directory.is_own(piece[0].0) {
                    sends.push((directory.owner(*target), piece));
                }
                if directory.is_own(*target) {
                    uses.push((*target, senders.len(), Weight::ONE));
                    senders.push(directory.owner(piece[0].0));
                }
            }
        }
        Self::new(directory, sends, senders, uses)
    }

    /// The transpose: the nonmortar side sends its residual, and every copy of a mortar value takes its share.
    pub fn of_reactions<D: Directory>(directory: &D, constraints: &[Constraint<D::Key>]) -> Self {
        let residuals: Vec<_> = constraints.iter().map(|constraint| [(constraint.target, Weight::ONE)]).collect();
        let mut sends = Vec::new();
        let mut senders = Vec::new();
        let mut uses = Vec::new();
        for (Constraint { target, terms }, residual) in constraints.iter().zip(&residuals) {
            let mut ranks = Vec::new();
            for &(source, weight) in terms {
                for copy in [Some(source), directory.twin(source)].into_iter().flatten() {
                    let rank = directory.owner(copy);
                    if !ranks.contains(&rank) {
                        ranks.push(rank);
                    }
                    if directory.is_own(copy) {
                        uses.push((copy, senders.len(), weight.transposed()));
                    }
                }
            }
            if ranks.contains(&directory.addresses().layout.rank) {
                senders.push(directory.owner(*target));
            }
            if directory.is_own(*target) {
                sends.extend(ranks.into_iter().map(|rank| (rank, &residual[..])));
            }
        }
        Self::new(directory, sends, senders, uses)
    }

    pub fn mailbox<T: Real>(&self) -> Mailbox<[T; 2]> {
        Mailbox::new(&self.sends, &self.receives)
    }

    pub fn pack<T: Real>(&self, mailbox: &mut Mailbox<[T; 2]>, read: impl Fn(Slot) -> [T; 2]) {
        self.pack_rows(0..mailbox.outgoing.len(), mailbox, read);
    }

    /// Packs only what goes to `rank`.
    pub fn pack_for<T: Real>(&self, rank: usize, mailbox: &mut Mailbox<[T; 2]>, read: impl Fn(Slot) -> [T; 2]) {
        self.pack_rows(self.sends.of(rank), mailbox, read);
    }

    /// Packs all the rest.
    pub fn pack_except<T: Real>(&self, rank: usize, mailbox: &mut Mailbox<[T; 2]>, read: impl Fn(Slot) -> [T; 2]) {
        let left_out = self.sends.of(rank);
        self.pack_rows(0..left_out.start, mailbox, &read);
        self.pack_rows(left_out.end..mailbox.outgoing.len(), mailbox, &read);
    }

    fn pack_rows<T: Real>(&self, rows: Range<usize>, mailbox: &mut Mailbox<[T; 2]>, read: impl Fn(Slot) -> [T; 2]) {
        for (value, sum) in mailbox.outgoing[rows.clone()].iter_mut().zip(self.outgoing.evaluate(rows, read)) {
            *value = sum.coordinates().map(T::from_double);
        }
    }

    pub fn unpack<T: Real>(&self, mailbox: &Mailbox<[T; 2]>, mut deliver: impl FnMut(Slot, Point)) {
        let sums = self.incoming.evaluate(0..self.targets.len(), |position| mailbox.incoming[position as usize]);
        self.targets.iter().zip(sums).for_each(|(&slot, sum)| deliver(slot, sum));
    }
}
