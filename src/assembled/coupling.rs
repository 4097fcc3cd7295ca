//! The map `E` from a rank's unknowns to all of its velocity values, and its transpose.
//!
//! A copy of a neighbour's node is one more constraint, with a single term. So one exchange serves copies and mortars.

use std::cell::RefCell;

use super::space::Space;
use crate::domain::{Across, Role};
use crate::error::Result;
use crate::mortar::{Constraint, Directory, Mortars, Transport, collect_terms};
use crate::parallel::Mailbox;
use crate::runtime::Runtime;
use crate::timing::Phase;

pub(super) struct Coupling {
    traces: Transport<u32>,
    reactions: Transport<u32>,
    mailboxes: RefCell<[Mailbox<[f64; 2]>; 2]>,
    /// The nodes that are no unknowns on any rank; the nonmortar ones come first.
    fixed: Vec<u32>,
    nonmortar_count: usize,
    /// The nodes that are another rank's unknowns.
    copies: Vec<u32>,
    refinements: u32,
}

impl Coupling {
    pub fn new(space: &Space, mortars: &Mortars) -> Result<Self> {
        let (layout, resolution) = (space.layout, space.lattice.resolution);
        let mut constraints = mortars.constraints(resolution)?;
        for Constraint { terms, .. } in &mut constraints {
            terms.iter_mut().for_each(|term| term.0 = space.original(term.0));
            collect_terms(terms);
        }
        let (mut nonmortar, mut walls, mut copies, mut shared) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for (edge, across) in space.side_edges() {
            match (across, edge.twin(&layout.mesh, resolution)) {
                (Across::Border { border, .. }, _) if matches!(layout.domain.roles[border], Role::Nonmortar(_)) => {
                    nonmortar.push(space.slot(edge));
                }
                (Across::Border { border, .. }, _) if !layout.domain.is_free(border) => walls.push(space.slot(edge)),
                (_, Some(twin)) if !space.is_own(twin) => {
                    shared.push(Constraint { target: edge.max(twin), terms: vec![(edge.min(twin), 1.0)] });
                    copies.extend((twin < edge).then(|| space.slot(edge)));
                }
                _ => {}
            }
        }
        shared.sort_by_key(|constraint| constraint.target);
        constraints.extend(shared);
        let (traces, reactions) =
            (Transport::of_traces(space, &constraints), Transport::of_reactions(space, &constraints));
        Ok(Self {
            mailboxes: [traces.mailbox(), reactions.mailbox()].into(),
            traces,
            reactions,
            nonmortar_count: nonmortar.len(),
            fixed: [nonmortar, walls].concat(),
            copies,
            refinements: layout.splits + resolution.ilog2(),
        })
    }

    /// The coupling with a function of each weight, for estimating entries of `E' A E`.
    pub fn reweighted(&self, change: fn(f64) -> f64) -> Self {
        let (traces, reactions) = (self.traces.reweighted(change), self.reactions.reweighted(change));
        let mailboxes = [traces.mailbox(), reactions.mailbox()].into();
        Self { traces, reactions, mailboxes, fixed: self.fixed.clone(), copies: self.copies.clone(), ..*self }
    }

    /// The number of the level's refinements, under which its time is booked.
    pub fn refinements(&self) -> Option<u32> {
        Some(self.refinements)
    }

    /// Fills in copies and nonmortar values. Wall values stay, and enter the mortars' traces.
    pub fn expand(&self, runtime: &Runtime, velocity: &mut [f64]) {
        let (nodes, mailbox) = (velocity.as_chunks_mut().0, &mut self.mailboxes.borrow_mut()[0]);
        runtime.clock.time(Phase::Rim, self.refinements(), || {
            self.traces.pack(mailbox, |node| nodes[node as usize]);
            mailbox.exchange(runtime.world, || ());
            self.traces.unpack(mailbox, |node, sum| nodes[node as usize] = sum.coordinates());
        });
    }

    /// Applies `E'`, and clears all values that are not this rank's unknowns.
    pub fn fold(&self, runtime: &Runtime, velocity: &mut [f64]) {
        let (nodes, mailbox) = (velocity.as_chunks_mut().0, &mut self.mailboxes.borrow_mut()[1]);
        runtime.clock.time(Phase::Rim, self.refinements(), || {
            self.reactions.pack(mailbox, |node| nodes[node as usize]);
            mailbox.exchange(runtime.world, || ());
            self.reactions.unpack(mailbox, |node, sum| {
                let [x, y] = nodes[node as usize];
                nodes[node as usize] = [x + sum.x, y + sum.y];
            });
            self.fixed.iter().chain(&self.copies).for_each(|&node| nodes[node as usize] = [0.0; 2]);
        });
    }

    /// The nodes on walls and on nonmortar edges.
    pub fn fixed(&self) -> &[u32] {
        &self.fixed
    }

    pub fn nonmortar(&self) -> &[u32] {
        &self.fixed[..self.nonmortar_count]
    }

    /// For each velocity value: 1 if it is an unknown of this rank, else 0.
    pub fn indicator(&self, velocities: usize) -> Vec<f64> {
        let mut nodes = vec![[1.0; 2]; velocities / 2];
        self.fixed.iter().chain(&self.copies).for_each(|&node| nodes[node as usize] = [0.0; 2]);
        nodes.into_flattened()
    }
}
