//! Exchanges between neighbouring ranks, in a pattern that is fixed at set-up.

use std::ops::Range;

use bytemuck::{Pod, cast_slice, cast_slice_mut};

use super::world::{Purpose, World};

/// A rank, and the positions of what goes to it or comes from it.
pub(super) type Run = (usize, Range<usize>);

/// A list of items, grouped by the rank that they go to or come from.
#[derive(Clone)]
pub(crate) struct Routes<Item> {
    pub items: Vec<Item>,
    runs: Vec<Run>,
}

impl<Item> Routes<Item> {
    /// Groups `(rank, item)` pairs. Items for one rank keep their order, on which both ends must agree.
    pub fn new(mut addressed: Vec<(usize, Item)>) -> Self {
        addressed.sort_by_key(|(rank, _)| *rank);
        let mut runs = Vec::new();
        let mut start = 0;
        for run in addressed.chunk_by(|a, b| a.0 == b.0) {
            runs.push((run[0].0, start..start + run.len()));
            start += run.len();
        }
        Self { items: addressed.into_iter().map(|(_, item)| item).collect(), runs }
    }

    /// The items, each with its rank.
    pub fn iter(&self) -> impl Iterator<Item = (usize, &Item)> {
        self.runs.iter().flat_map(|(rank, run)| self.items[run.clone()].iter().map(move |item| (*rank, item)))
    }

    /// The positions of the items of one rank.
    pub fn of(&self, rank: usize) -> Range<usize> {
        range_of(&self.runs, rank)
    }

    /// The routes of `width` values for each item.
    pub fn widened(&self, width: usize) -> Routes<()> {
        let runs = self.runs.iter().map(|(rank, run)| (*rank, run.start * width..run.end * width));
        Routes { items: vec![(); self.items.len() * width], runs: runs.collect() }
    }

    /// Parts the items from their routes.
    pub fn take_items(self) -> (Routes<()>, Vec<Item>) {
        (Routes { items: vec![(); self.items.len()], runs: self.runs }, self.items)
    }
}

impl Routes<()> {
    /// So many values for each of these ranks, which must be in ascending order.
    pub fn of_lengths(lengths: impl IntoIterator<Item = (usize, usize)>) -> Self {
        let mut runs: Vec<Run> = Vec::new();
        let mut end = 0;
        for (rank, length) in lengths {
            let start = runs.pop_if(|last| last.0 == rank).map_or(end, |last| last.1.start);
            end += length;
            runs.push((rank, start..end));
        }
        Self { items: vec![(); end], runs }
    }
}

fn range_of(runs: &[Run], rank: usize) -> Range<usize> {
    runs.iter().find(|run| run.0 == rank).map_or(0..0, |run| run.1.clone())
}

impl<Item: Pod> Routes<Item> {
    /// Sends the items to ranks that do not expect them. Returns those that others sent here, grouped by sender.
    pub fn deliver(&self, world: &World) -> Self {
        // A reduction tells each rank how many will write to it.
        let mut writers = vec![0; world.size];
        let note = |run: &Range<usize>| [world.rank as u64, run.len() as u64];
        let sent: Vec<_> =
            self.runs.iter().filter(|run| run.0 != world.rank).map(|run| (run.0, note(&run.1))).collect();
        sent.iter().for_each(|&(rank, _)| writers[rank] = 1);
        let mut notes = Vec::new();
        if let Some(job) = world.sending(Purpose::Collective, size_of_val(writers.as_slice())) {
            job.add_up(&mut writers);
            notes.resize(writers[world.rank] as usize, [0; 2]);
            job.swap_notes(&sent, &mut notes);
            for (rank, note) in sent {
                world.sending(Purpose::Exchange(rank), size_of_val(&note));
            }
        }
        notes.push(note(&self.of(world.rank)));
        let senders = notes.iter().flat_map(|&[rank, count]| (0..count).map(move |_| (rank as usize, ())));
        let receives = Routes::new(senders.collect());
        let mut mailbox = Mailbox::new(self, &receives);
        mailbox.outgoing.copy_from_slice(&self.items);
        mailbox.exchange(world, || ());
        Self { items: mailbox.incoming, runs: receives.runs }
    }
}

/// The buffers of one exchange: a value for each item of two [`Routes`]. A rank may be its own neighbour.
pub(crate) struct Mailbox<T> {
    pub outgoing: Vec<T>,
    pub incoming: Vec<T>,
    sends: Vec<Run>,
    receives: Vec<Run>,
}

impl<T: Pod> Mailbox<T> {
    pub fn new<A, B>(sends: &Routes<A>, receives: &Routes<B>) -> Self {
        Self {
            outgoing: vec![T::zeroed(); sends.items.len()],
            incoming: vec![T::zeroed(); receives.items.len()],
            sends: sends.runs.clone(),
            receives: receives.runs.clone(),
        }
    }

    /// Only the buffers, for values that travel some other way.
    pub fn unrouted(outgoing: usize, incoming: usize) -> Self {
        Self {
            outgoing: vec![T::zeroed(); outgoing],
            incoming: vec![T::zeroed(); incoming],
            sends: Vec::new(),
            receives: Vec::new(),
        }
    }

    /// Sends `outgoing` and fills `incoming`, running `meanwhile` while the messages travel.
    pub fn exchange(&mut self, world: &World, meanwhile: impl FnOnce()) {
        self.pass_own(world);
        let Self { outgoing, incoming, sends, receives } = self;
        receive(world, receives, incoming, || send(world, Purpose::Exchange, sends, outgoing, meanwhile));
    }

    /// The reverse: sends `incoming` to where it came from, and fills `outgoing`.
    pub fn exchange_back(&mut self, world: &World) {
        let Self { outgoing, incoming, sends, receives } = self;
        outgoing[range_of(sends, world.rank)].copy_from_slice(&incoming[range_of(receives, world.rank)]);
        receive(world, sends, outgoing, || send(world, Purpose::Exchange, receives, incoming, || ()));
    }

    /// Delivers only what this rank sends to itself.
    pub fn pass_own(&mut self, world: &World) {
        let own = &self.outgoing[range_of(&self.sends, world.rank)];
        self.incoming[range_of(&self.receives, world.rank)].copy_from_slice(own);
    }
}

/// What two mailboxes have for other ranks, in one message to each.
pub(crate) struct Bundle<T> {
    mailbox: Mailbox<T>,
    /// The stretches of the two mailboxes that make up what is sent, and what is received.
    stretches: [Vec<(usize, Range<usize>)>; 2],
}

impl<T: Pod> Bundle<T> {
    pub fn new(rank: usize, parts: [&Mailbox<T>; 2]) -> Self {
        let plan = |runs: [&[Run]; 2]| {
            let mut all: Vec<_> =
                (0..2).flat_map(|part| runs[part].iter().map(move |run| (run.0, (part, run.1.clone())))).collect();
            all.retain(|stretch| stretch.0 != rank);
            let values = all.iter().flat_map(|(rank, (_, range))| range.clone().map(|_| (*rank, ())));
            (Routes::new(values.collect()), Routes::new(all).items)
        };
        let (sends, sent) = plan(parts.map(|part| &part.sends[..]));
        let (receives, received) = plan(parts.map(|part| &part.receives[..]));
        Self { mailbox: Mailbox::new(&sends, &receives), stretches: [sent, received] }
    }

    /// Like [`Mailbox::exchange`] on both, but without what the rank sends to itself.
    pub fn exchange(&mut self, world: &World, parts: [&mut Mailbox<T>; 2], meanwhile: impl FnOnce()) {
        let Self { mailbox, stretches: [sent, received] } = self;
        mailbox.outgoing.clear();
        sent.iter().for_each(|(part, range)| mailbox.outgoing.extend(&parts[*part].outgoing[range.clone()]));
        mailbox.exchange(world, meanwhile);
        let mut start = 0;
        for (part, range) in received.iter() {
            parts[*part].incoming[range.clone()].copy_from_slice(&mailbox.incoming[start..][..range.len()]);
            start += range.len();
        }
    }
}

// Requests are posted by recursion, so that they live on the stack and nothing allocates inside a cycle. Empty messages
// are left out: the address of an empty slice may be 1, which Open MPI reads as `MPI_IN_PLACE`.

pub(super) fn receive<T: Pod>(world: &World, runs: &[Run], values: &mut [T], meanwhile: impl FnOnce()) {
    let Some(((rank, range), runs)) = runs.split_first() else { return meanwhile() };
    let (message, values) = values.split_at_mut(range.len());
    let rest = || receive(world, runs, values, meanwhile);
    match &world.job {
        Some(job) if *rank != world.rank && !range.is_empty() => {
            job.while_receiving(*rank, cast_slice_mut(message), rest)
        }
        _ => rest(),
    }
}

pub(super) fn send<T: Pod>(
    world: &World,
    purpose: fn(usize) -> Purpose,
    runs: &[Run],
    values: &[T],
    meanwhile: impl FnOnce(),
) {
    let Some(((rank, range), runs)) = runs.split_first() else { return meanwhile() };
    let message: &[u8] = cast_slice(&values[range.clone()]);
    let rest = || send(world, purpose, runs, values, meanwhile);
    match (*rank != world.rank && !range.is_empty()).then(|| world.sending(purpose(*rank), message.len())).flatten() {
        Some(job) => job.while_sending(*rank, message, rest),
        None => rest(),
    }
}
