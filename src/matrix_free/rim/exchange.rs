//! Passes over the groups of a level, and the exchange of rims that follows each.

use std::collections::HashMap;

use bytemuck::{cast_slice, zeroed_vec};

use super::Rim;
use super::addresses::Slot;
use crate::geometry::Point;
use crate::matrix_free::storage::prefetch_next_groups;
use crate::parallel::{Bundle, Mailbox};
use crate::runtime::{Phase, Runtime};
use crate::simd::{LANES, Lanes, Real, Vector, vectorized};

/// What to make of the patches' parts of the rim.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Combine {
    /// Assemble them with `E'`, and split each sum evenly among its copies.
    Assemble,
    /// Assemble them to a residual, and weigh that into a smoothing update. [`Exchange::project`] completes it.
    Relax,
    /// Average twins, clear walls and apply the constraints. This is the transpose of `Assemble`.
    Average,
}

/// The buffers of a level's rim.
pub(crate) struct Exchange<T> {
    /// What each patch contributes.
    parts: Vec<Vector<T>>,
    /// The result of the last exchange.
    pub combined: Vec<Vector<T>>,
    twins: Mailbox<[T; 2]>,
    traces: Mailbox<[T; 2]>,
    reactions: Mailbox<[T; 2]>,
    /// Twins and reactions travel together.
    bundle: Bundle<[T; 2]>,
}

#[inline(always)]
fn read<T: Real>(buffer: &[Vector<T>], slot: Slot) -> [T; 2] {
    buffer[slot.entry as usize].lane(slot.lane as usize)
}

impl<T: Real> Exchange<T> {
    pub fn new(rim: &Rim) -> Self {
        let entries = rim.addresses.entries();
        let width = rim.addresses.width();
        let last = rim.addresses.received(rim.links.twin_routes.items.len() / width.max(1));
        Self {
            parts: zeroed_vec(last.entry as usize + width),
            combined: zeroed_vec(entries),
            ..Self::without_buffers(rim)
        }
    }

    /// For a level that has no passes.
    pub fn without_buffers(rim: &Rim) -> Self {
        let links = &rim.links;
        let twins = Mailbox::new(&links.twin_routes, &links.twin_routes);
        let reactions = links.reactions.mailbox();
        Self {
            bundle: Bundle::new(rim.addresses.layout.rank, [&twins, &reactions]),
            parts: Vec::new(),
            combined: Vec::new(),
            twins,
            traces: links.traces.mailbox(),
            reactions,
        }
    }

    /// Calls `work(group, item, combined, parts)` for every group, and combines the parts that it writes.
    ///
    /// The groups on the rank's frontier go first, so that their rims travel while the others are worked on.
    /// `bytes` is the memory that the pass touches.
    pub fn pass<Items: Iterator + Send>(
        &mut self,
        runtime: &Runtime,
        rim: &Rim,
        bytes: usize,
        items: Items,
        combine: Combine,
        work: impl Fn(usize, Items::Item, &[Vector<T>], &mut [Vector<T>]) + Sync,
    ) {
        let Self { parts, combined, twins, reactions, bundle, .. } = self;
        let addresses = &rim.addresses;
        let team = runtime.team_for(bytes);
        let frontier = addresses.layout.frontier_groups;
        let (outer_parts, mut inner_parts) = parts.split_at_mut(addresses.starts[frontier]);
        let work = |((group, item), parts): ((usize, Items::Item), &mut [Vector<T>])| {
            work(group, item, &combined[addresses.range(group)], parts);
        };
        let mut items = items.enumerate();
        if frontier > 0 {
            team.for_each(items.by_ref().take(frontier).zip(addresses.split(outer_parts)), work);
        }
        let inner_parts = (frontier..addresses.layout.groups.len())
            .filter_map(move |group| inner_parts.split_off_mut(..addresses.range(group).len()));

        let account = runtime.clock.current();
        runtime.clock.time(Phase::Rim, rim.refinements(), || {
            for (value, &slot) in twins.outgoing.iter_mut().zip(&rim.links.twin_routes.items) {
                *value = read(outer_parts, slot);
            }
            let meanwhile = || runtime.clock.resume(account, || team.for_each(items.zip(inner_parts), work));
            if combine == Combine::Average {
                twins.exchange(&runtime.world, meanwhile);
            } else {
                rim.links.reactions.pack_except(addresses.layout.rank, reactions, |slot| read(outer_parts, slot));
                bundle.exchange(&runtime.world, [twins, reactions], meanwhile);
            }
        });
        runtime
            .clock
            .resume(runtime.clock.account(Phase::Rim, rim.refinements()), || self.combine(runtime, rim, combine));
    }

    fn combine(&mut self, runtime: &Runtime, rim: &Rim, combine: Combine) {
        let Self { parts, combined, twins, reactions, .. } = self;
        let weights = if combine == Combine::Relax { &rim.steps } else { &rim.shares };
        for (side, values) in twins.incoming.chunks(rim.addresses.width().max(1)).enumerate() {
            let Slot { entry, lane } = rim.addresses.received(side);
            for (part, &value) in parts[entry as usize..].iter_mut().zip(values) {
                part.set_lane(lane as usize, value);
            }
        }
        let team = runtime.team_for(2 * size_of_val(parts.as_slice()));
        team.for_each(rim.addresses.split(combined).enumerate(), |(group, combined)| {
            vectorized!(T, add_twins(rim, group, parts, weights, combined));
        });
        if combine != Combine::Average {
            rim.links.reactions.pack_for(rim.addresses.layout.rank, reactions, |slot| read(parts, slot));
            reactions.pass_own(&runtime.world);
            rim.links.reactions.unpack(reactions, |Slot { entry, lane }, sum| {
                let value = &mut combined[entry as usize];
                let lane = lane as usize;
                value.set(lane, value.get(lane) + sum * weights[entry as usize].get(lane));
            });
        }
        match combine {
            Combine::Assemble => self.confine(rim),
            Combine::Relax => {}
            Combine::Average => self.project(runtime, rim),
        }
    }

    /// Removes from `combined` what crosses slip walls.
    fn confine(&mut self, rim: &Rim) {
        for &(Slot { entry, lane }, direction) in &rim.slips {
            let value = &mut self.combined[entry as usize];
            value.set(lane as usize, value.get(lane as usize).along(direction));
        }
    }

    /// After a pass that assembled: for each slot, the sum of its part and of what the constraints add to that.
    pub fn sums(&self, rim: &Rim, slots: impl Iterator<Item = Slot>) -> Vec<Point> {
        let mut reactions = HashMap::new();
        rim.links.reactions.unpack(&self.reactions, |slot, sum| reactions.extend([(slot, sum)]));
        let sum = |slot: Slot| {
            self.parts[slot.entry as usize].get(slot.lane as usize) + reactions.get(&slot).copied().unwrap_or_default()
        };
        slots.map(sum).collect()
    }

    /// Confines `combined` to slip walls, and sets the targets of the constraints from their sources.
    pub fn project(&mut self, runtime: &Runtime, rim: &Rim) {
        self.confine(rim);
        rim.links.traces.pack(&mut self.traces, |slot| read(&self.combined, slot));
        self.traces.exchange(&runtime.world, || ());
        rim.links.traces.unpack(&self.traces, |Slot { entry, lane }, sum| {
            self.combined[entry as usize].set(lane as usize, sum);
        });
    }
}

/// `combined = weights * (own part + twin's part)`. Addition commutes, so both twins get the same bits.
#[inline(always)]
fn add_twins<T: Real>(
    rim: &Rim,
    group: usize,
    parts: &[Vector<T>],
    weights: &[Lanes<f32>],
    combined: &mut [Vector<T>],
) {
    let width = rim.addresses.width();
    let range = rim.addresses.range(group);
    let own = &parts[range.clone()];
    let weights = &weights[range];
    // Twins lie mostly in the groups nearby, but in no order.
    prefetch_next_groups(own);
    for (side, sources) in rim.links.twin_sources[group].iter().enumerate() {
        for (position, &mirrored) in rim.addresses.mirror.iter().enumerate() {
            let numbers: &[T] = cast_slice(&parts[mirrored..]);
            let mut twin = Vector::zero();
            for (lane, &source) in sources.iter().enumerate() {
                let pair = &numbers[source as usize..][..=LANES];
                twin.set_lane(lane, [pair[0], pair[LANES]]);
            }
            let entry = side * width + position;
            combined[entry] = (twin + own[entry]) * weights[entry].cast();
        }
    }
    for entry in 3 * width..combined.len() {
        combined[entry] = own[entry] * weights[entry].cast();
    }
}
