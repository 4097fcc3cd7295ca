//! Who sends what to whom, and in which order it is added.
//!
//! Both ends of a message derive its contents from the patch mesh and the constraints, in the same order. All sums
//! run in an order that the case alone decides.

use super::{Addresses, Slot};
use crate::domain::Across;
use crate::geometry::Point;
use crate::mesh::CellSide;
use crate::mortar::{Constraint, RimEdge};
use crate::parallel::Routes;
use crate::patch::layout::Seat;
use crate::simd::{LANES, Real};

/// Where the twins of one patch side are.
#[derive(Clone, Copy)]
pub(super) enum TwinSource {
    None,
    /// The first value of the neighbour's side.
    Local(Slot),
    /// The position of that value among those received.
    Remote(u32),
}

/// Weighted sums, as the rows of a sparse matrix.
pub(super) struct Sums<Source> {
    terms: Vec<(Source, f64)>,
    ends: Vec<u32>,
}

impl<Source: Copy> Sums<Source> {
    fn new<Row: IntoIterator<Item = (Source, f64)>>(rows: impl Iterator<Item = Row>) -> Self {
        let mut sums = Self { terms: Vec::new(), ends: Vec::new() };
        for row in rows {
            sums.terms.extend(row);
            sums.ends.push(sums.terms.len() as u32);
        }
        sums
    }

    /// Each row's sum, for both components of the values that `read` gives.
    #[inline(always)]
    pub fn evaluate<T: Real>(&self, read: impl Fn(Source) -> [T; 2]) -> impl Iterator<Item = Point> {
        let mut start = 0;
        self.ends.iter().map(move |&end| {
            let terms = &self.terms[std::mem::replace(&mut start, end as usize)..end as usize];
            terms.iter().fold(Point::default(), |sum, &(source, weight)| {
                let [x, y] = read(source);
                sum + Point::new(x.to_double(), y.to_double()) * weight
            })
        })
    }
}

/// A sparse map between the rims of ranks: each rank sends sums of its values, and adds up what it receives.
pub(super) struct Transport {
    pub sends: Routes<()>,
    pub outgoing: Sums<Slot>,
    pub receives: Routes<usize>,
    /// One for each target, over the positions of the received values.
    pub incoming: Sums<u32>,
    pub targets: Vec<Slot>,
}

impl Transport {
    /// `sends` are sums with their ranks. `senders` has the rank of each expected value, and `uses` says which target
    /// takes which of those values with which weight.
    fn new(
        addresses: &Addresses,
        sends: Vec<(usize, &[(RimEdge, f64)])>,
        senders: Vec<usize>,
        mut uses: Vec<(RimEdge, usize, f64)>,
    ) -> Self {
        let (sends, rows) = Routes::new(sends).take_items();
        let outgoing =
            Sums::new(rows.iter().map(|terms| terms.iter().map(|&(edge, weight)| (addresses.slot(edge), weight))));
        let receives = Routes::new(senders.into_iter().zip(0..).collect());
        let mut positions = vec![0; receives.items.len()];
        receives.items.iter().zip(0..).for_each(|(&value, position)| positions[value] = position);
        uses.sort_by_key(|usage| usage.0);
        let by_target = || uses.chunk_by(|a, b| a.0 == b.0);
        let incoming =
            Sums::new(by_target().map(|uses| uses.iter().map(|&(_, value, weight)| (positions[value], weight))));
        let targets = by_target().map(|uses| addresses.slot(uses[0].0)).collect();
        Self { sends, outgoing, receives, incoming, targets }
    }

    /// The mortar side projects its trace, patch by patch, and the nonmortar side adds the pieces.
    fn of_traces(addresses: &Addresses, constraints: &[Constraint]) -> Self {
        let layout = addresses.layout;
        let (mut sends, mut senders, mut uses) = (Vec::new(), Vec::new(), Vec::new());
        for Constraint { target, terms } in constraints {
            for piece in terms.chunk_by(|a, b| a.0.patch() == b.0.patch()) {
                if layout.is_own(piece[0].0.patch()) {
                    sends.push((layout.owners[target.patch()], piece));
                }
                if layout.is_own(target.patch()) {
                    uses.push((*target, senders.len(), 1.0));
                    senders.push(layout.owners[piece[0].0.patch()]);
                }
            }
        }
        Self::new(addresses, sends, senders, uses)
    }

    /// The transpose: the nonmortar side sends its residual, and every copy of a mortar value takes its share.
    fn of_reactions(addresses: &Addresses, constraints: &[Constraint]) -> Self {
        let layout = addresses.layout;
        let residuals: Vec<_> = constraints.iter().map(|constraint| [(constraint.target, 1.0)]).collect();
        let (mut sends, mut senders, mut uses) = (Vec::new(), Vec::new(), Vec::new());
        for (Constraint { target, terms }, residual) in constraints.iter().zip(&residuals) {
            let mut ranks = Vec::new();
            for &(edge, weight) in terms {
                for copy in [Some(edge), edge.twin(&layout.mesh, addresses.lattice.resolution)].into_iter().flatten() {
                    let rank = layout.owners[copy.patch()];
                    ranks.extend((!ranks.contains(&rank)).then_some(rank));
                    uses.extend((rank == layout.rank).then_some((copy, senders.len(), weight)));
                }
            }
            senders.extend(ranks.contains(&layout.rank).then_some(layout.owners[target.patch()]));
            sends.extend(ranks.into_iter().filter(|_| layout.is_own(target.patch())).map(|rank| (rank, &residual[..])));
        }
        Self::new(addresses, sends, senders, uses)
    }
}

pub(super) struct Links {
    /// For each group, side and lane.
    pub twin_sources: Vec<[[TwinSource; LANES]; 3]>,
    /// A rank receives as many twin values from a neighbour as it sends.
    pub twin_routes: Routes<Slot>,
    pub traces: Transport,
    pub reactions: Transport,
}

impl Links {
    pub fn new(addresses: &Addresses, constraints: &[Constraint]) -> Self {
        let (layout, resolution) = (addresses.layout, addresses.lattice.resolution);
        let mut twin_sources = vec![[[TwinSource::None; LANES]; 3]; layout.groups.len()];
        let mut set_source = |side: CellSide, source| {
            let Seat { group, lane } = layout.seat(side.cell);
            twin_sources[group][side.side][lane] = source;
        };
        let mut frontier = Vec::new();
        for side in layout.own.iter().flat_map(|&cell| (0..3).map(move |side| CellSide { cell, side })) {
            match layout.mesh.across(side) {
                Across::Twin(twin) if layout.is_own(twin.cell) => {
                    set_source(side, TwinSource::Local(addresses.slot(RimEdge::on_side(twin, 0))));
                }
                Across::Twin(twin) => frontier.push((layout.owners[twin.cell], side.min(twin), side)),
                Across::Border { .. } => {}
            }
        }
        frontier.sort_unstable();
        let mut sends = Vec::new();
        for (rank, _, side) in frontier {
            set_source(side, TwinSource::Remote(sends.len() as u32));
            sends.extend((0..resolution).map(|position| (rank, addresses.slot(RimEdge::on_side(side, position)))));
        }
        Self {
            twin_sources,
            twin_routes: Routes::new(sends),
            traces: Transport::of_traces(addresses, constraints),
            reactions: Transport::of_reactions(addresses, constraints),
        }
    }
}
