//! Who sends what to whom. Both ends of a message derive its contents from the patch mesh, in the same order.

use super::addresses::{Addresses, Slot};
use super::transport::{Directory, Transport};
use crate::matrix_free::layout::Seat;
use crate::mesh::CellSide;
use crate::mortar::{Constraint, RimEdge};
use crate::parallel::Routes;
use crate::patches::Across;
use crate::simd::LANES;

impl Directory for Addresses {
    type Slot = Slot;

    fn rank(&self) -> usize {
        self.layout.rank
    }

    fn owner(&self, patch: usize) -> usize {
        self.layout.owners[patch]
    }

    fn slot(&self, edge: RimEdge) -> Slot {
        let Seat { group, lane } = self.layout.seat(edge.patch());
        Slot { entry: (self.starts[group] + self.strips(group).index(edge)) as u32, lane: lane as u32 }
    }

    fn copy(&self, edge: RimEdge) -> Option<RimEdge> {
        edge.twin(&self.layout.mesh, self.lattice.resolution)
    }
}

pub(super) struct Links {
    /// For each group, side and lane: the first value of the neighbour's side, as a [`Slot::offset`] into the parts.
    /// After the groups' own, the parts have a strip of zeros for sides without a neighbour, and then strips for the
    /// sides that are received.
    pub twin_sources: Vec<[[u32; LANES]; 3]>,
    /// A rank receives as many twin values from a neighbour as it sends.
    pub twin_routes: Routes<Slot>,
    pub traces: Transport<Slot>,
    pub reactions: Transport<Slot>,
}

impl Links {
    pub fn new(addresses: &Addresses, constraints: &[Constraint]) -> Self {
        let layout = &*addresses.layout;
        let resolution = addresses.lattice.resolution;
        let mut twin_sources = vec![[[addresses.strip_of_zeros().offset(); LANES]; 3]; layout.groups.len()];
        let mut set_source = |side: CellSide, source: Slot| {
            let Seat { group, lane } = layout.seat(side.cell);
            twin_sources[group][side.side][lane] = source.offset();
        };
        let mut frontier = Vec::new();
        for side in layout.own.iter().flat_map(|&cell| (0..3).map(move |side| CellSide { cell, side })) {
            match layout.mesh.across(side) {
                Across::Twin(twin) if layout.is_own(twin.cell) => {
                    set_source(side, addresses.slot(RimEdge::on_side(twin, 0)));
                }
                Across::Twin(twin) => frontier.push((layout.owners[twin.cell], side.min(twin), side)),
                Across::Border { .. } => {}
            }
        }
        frontier.sort_unstable();
        let mut sends = Vec::new();
        for (rank, _, side) in frontier {
            set_source(side, addresses.received(sends.len() / resolution));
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
