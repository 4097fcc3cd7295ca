//! Exchanges between neighbouring ranks, in a pattern that is fixed at set-up.

use std::ops::Range;

use bytemuck::{Pod, cast_slice, cast_slice_mut};

use super::World;

/// A list of items, grouped by the rank that they go to or come from.
#[derive(Clone)]
pub(crate) struct Routes<Item> {
    pub items: Vec<Item>,
    runs: Vec<(usize, Range<usize>)>,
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

    /// Parts the items from their routes.
    pub fn take_items(self) -> (Routes<()>, Vec<Item>) {
        (Routes { items: vec![(); self.items.len()], runs: self.runs }, self.items)
    }
}

impl<Item: Pod> Routes<Item> {
    /// Sends the items to ranks that do not expect them. Returns those that others sent here, grouped by sender.
    pub fn deliver(&self, world: &World) -> Self {
        let mut counts = vec![0; world.size];
        self.runs.iter().for_each(|(rank, run)| counts[*rank] = run.len() as u64);
        if let Some(job) = world.sending(size_of_val(counts.as_slice())) {
            job.all_to_all(&counts.clone(), &mut counts);
        }
        let senders = counts.iter().enumerate().flat_map(|(rank, &count)| (0..count).map(move |_| (rank, ())));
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
    sends: Vec<(usize, Range<usize>)>,
    receives: Vec<(usize, Range<usize>)>,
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

    /// Sends `outgoing` and fills `incoming`, running `meanwhile` while the messages travel.
    pub fn exchange(&mut self, world: &World, meanwhile: impl FnOnce()) {
        let Self { outgoing, incoming, sends, receives } = self;
        let own = |runs: &[(usize, Range<usize>)]| runs.iter().find(|run| run.0 == world.rank).map(|run| run.1.clone());
        if let (Some(from), Some(to)) = (own(sends), own(receives)) {
            incoming[to].copy_from_slice(&outgoing[from]);
        }
        receive(world, receives, incoming, || send(world, sends, outgoing, meanwhile));
    }
}

// Requests are posted by recursion, so that they live on the stack and nothing allocates inside a cycle.

fn receive<T: Pod>(world: &World, runs: &[(usize, Range<usize>)], values: &mut [T], meanwhile: impl FnOnce()) {
    let Some(((rank, range), runs)) = runs.split_first() else { return meanwhile() };
    let (message, values) = values.split_at_mut(range.len());
    let rest = || receive(world, runs, values, meanwhile);
    match &world.job {
        Some(job) if *rank != world.rank => job.while_receiving(*rank, cast_slice_mut(message), rest),
        _ => rest(),
    }
}

fn send<T: Pod>(world: &World, runs: &[(usize, Range<usize>)], values: &[T], meanwhile: impl FnOnce()) {
    let Some(((rank, range), runs)) = runs.split_first() else { return meanwhile() };
    let message: &[u8] = cast_slice(&values[range.clone()]);
    let rest = || send(world, runs, values, meanwhile);
    match (*rank != world.rank).then(|| world.sending(message.len())).flatten() {
        Some(job) => job.while_sending(*rank, message, rest),
        None => rest(),
    }
}
