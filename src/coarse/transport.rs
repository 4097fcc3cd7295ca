//! Brings the cells' values from the ranks that own those cells to the ranks that have them in their leaves, and back.

use super::cells::Cells;
use crate::parallel::{Mailbox, Routes, Shares, World};

/// The values of this rank's own cells, wherever a path keeps them. A cell's *handle* counts through this
/// rank's patches.
pub(crate) trait CellVectors {
    /// Gives a cell's part of the right-hand side. The parts of all cells add up to the whole.
    fn read(&mut self, handle: usize, values: &mut [f64]);

    /// Takes the solution on a cell.
    fn write(&mut self, handle: usize, values: &[f64]);
}

#[derive(Clone, Copy)]
enum Source {
    /// This rank's own cell, by its handle.
    Own(u32),
    /// Its place among the cells that are received.
    Mail(u32),
}

enum Way {
    /// All leaves are on rank 0, which should not hear from every rank.
    Gathered(Shares),
    Exchanged,
}

pub(super) struct Transport {
    /// The number of a cell's values.
    width: usize,
    /// The handles of the cells that this rank sends, in order.
    sent: Vec<u32>,
    /// Of the cells of this rank's leaves.
    sources: Vec<Source>,
    mailbox: Mailbox<f64>,
    way: Way,
}

impl Transport {
    /// `wanted` are the cells of this rank's leaves. Collective.
    pub fn new(world: &World, cells: &dyn Cells, wanted: &[u32], is_gathered: bool) -> Self {
        let local_mesh = cells.local_mesh();
        let cells_of_a_patch = cells.grid().cell_count();
        let width = cells.values_of_a_cell();
        let is_gathered = is_gathered && world.size() > 1;
        let owner = |cell: u32| local_mesh.owners[cell as usize / cells_of_a_patch];
        let handle = |cell: usize| {
            (local_mesh.position(cell / cells_of_a_patch) * cells_of_a_patch + cell % cells_of_a_patch) as u32
        };
        let mut sources = Vec::with_capacity(wanted.len());
        let mut received = Vec::new();
        for (index, &cell) in wanted.iter().enumerate() {
            if is_gathered || owner(cell) != world.rank() {
                received.push((owner(cell), cell, index));
                sources.push(Source::Mail(0));
            } else {
                sources.push(Source::Own(handle(cell as usize)));
            }
        }
        // In ascending order, in which an owner reads its memory best.
        received.sort_unstable();
        for (place, &(_, _, index)) in (0..).zip(&received) {
            sources[index] = Source::Mail(place);
        }
        if is_gathered {
            let own = local_mesh.own.iter().flat_map(|patch| patch * cells_of_a_patch..(patch + 1) * cells_of_a_patch);
            let sent: Vec<u32> = own.map(handle).collect();
            let way = Way::Gathered(world.shares::<f64>(width * sent.len()));
            let mailbox = Mailbox::unrouted(width * sent.len(), width * received.len());
            return Self { width, sent, sources, mailbox, way };
        }
        let asked = Routes::new(received.into_iter().map(|(owner, cell, _)| (owner, cell)).collect());
        let requests = asked.deliver(world);
        let mailbox = Mailbox::new(&requests.widened(width), &asked.widened(width));
        let sent = requests.items.iter().map(|&cell| handle(cell as usize)).collect();
        Self { width, sent, sources, mailbox, way: Way::Exchanged }
    }

    /// Fills the values of each cell of the leaves. Collective.
    pub fn fetch<'a>(
        &mut self,
        world: &World,
        vectors: &mut impl CellVectors,
        leaf_cells: impl Iterator<Item = &'a mut [f64]>,
    ) {
        let Self { width, mailbox, .. } = self;
        for (&handle, values) in self.sent.iter().zip(mailbox.outgoing.chunks_mut(*width)) {
            vectors.read(handle as usize, values);
        }
        match &self.way {
            Way::Gathered(shares) => world.gather(&mailbox.outgoing, shares, &mut mailbox.incoming),
            Way::Exchanged => mailbox.exchange(world, || ()),
        }
        for (values, &source) in leaf_cells.zip(&self.sources) {
            match source {
                Source::Own(handle) => vectors.read(handle as usize, values),
                Source::Mail(place) => values.copy_from_slice(&mailbox.incoming[place as usize * *width..][..*width]),
            }
        }
    }

    /// The way back. Collective.
    pub fn deliver<'a>(
        &mut self,
        world: &World,
        vectors: &mut impl CellVectors,
        leaf_cells: impl Iterator<Item = &'a [f64]>,
    ) {
        let Self { width, mailbox, .. } = self;
        for (values, &source) in leaf_cells.zip(&self.sources) {
            match source {
                Source::Own(handle) => vectors.write(handle as usize, values),
                Source::Mail(place) => mailbox.incoming[place as usize * *width..][..*width].copy_from_slice(values),
            }
        }
        match &self.way {
            Way::Gathered(shares) => world.scatter(&mailbox.incoming, shares, &mut mailbox.outgoing),
            Way::Exchanged => mailbox.exchange_back(world),
        }
        for (&handle, values) in self.sent.iter().zip(mailbox.outgoing.chunks(*width)) {
            vectors.write(handle as usize, values);
        }
    }
}
