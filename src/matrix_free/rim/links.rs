//! Who sends what to whom. Both ends of a message derive its contents from the patch mesh, in the same order.

use super::addresses::Slot;
use super::transport::{Directory, Transport};
use crate::matrix_free::layout::Seat;
use crate::mesh::CellSide;
use crate::mortar::Constraint;
use crate::parallel::Routes;
use crate::patches::Across;
use crate::simd::LANES;

pub(crate) struct Links {
    /// For each group, side and lane: the first value of the neighbour's side, as a [`Slot::offset`] into the parts.
    /// After the groups' own, the parts have a strip of zeros for sides without a neighbour, and then strips for the
    /// sides that are received.
    pub(super) twin_sources: Vec<[[u32; LANES]; 3]>,
    /// A rank receives as many twin values from a neighbour as it sends.
    pub(super) twin_routes: Routes<Slot>,
    pub(super) traces: Transport,
    pub(super) reactions: Transport,
}

impl Links {
    pub fn new<D: Directory>(directory: &D, constraints: &[Constraint<D::Key>]) -> Self {
        let addresses = directory.addresses();
        let layout = &*addresses.layout;
        let width = addresses.width();
        let mut twin_sources = vec![[[addresses.strip_of_zeros().offset(); LANES]; 3]; layout.groups.len()];
        let mut set_source = |side: CellSide, source: Slot| {
            let Seat { group, lane } = layout.seat(side.cell);
            twin_sources[group][side.side][lane] = source.offset();
        };
        let mut frontier = Vec::new();
        for side in layout.own.iter().flat_map(|&cell| (0..3).map(move |side| CellSide { cell, side })) {
            match layout.mesh.across(side) {
                Across::Twin(twin) if layout.is_own(twin.cell) => {
                    set_source(side, addresses.first_on(twin));
                }
                Across::Twin(twin) => frontier.push((layout.owners[twin.cell], side.min(twin), side)),
                Across::Border { .. } => {}
            }
        }
        frontier.sort_unstable();
        let mut sends = Vec::new();
        for (index, (rank, _, side)) in frontier.into_iter().enumerate() {
            set_source(side, addresses.received(index));
            sends.extend((0..width).map(|position| (rank, addresses.first_on(side).after(position))));
        }
        Self {
            twin_sources,
            twin_routes: Routes::new(sends),
            traces: Transport::of_traces(directory, constraints),
            reactions: Transport::of_reactions(directory, constraints),
        }
    }
}
