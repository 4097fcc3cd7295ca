//! The factorisation across ranks and threads: first the subtrees, and then the forks, depth by depth.

use std::collections::BTreeMap;
use std::ops::Range;

use bytemuck::cast_slice;

use super::branch::Branch;
use super::condensation::{Complement, Condenser, Failure};
use super::graph::Member;
use super::problem::Problem;
use super::tree::{Fork, NodeName, Top};
use crate::error::{Error, ErrorKind, Result};
use crate::parallel::{Mailbox, Routes, World};
use crate::runtime::Runtime;

/// Where a fork finds the vector of a child.
pub(super) enum Child {
    /// On the stack of one of this rank's branches.
    Own(usize),
    /// In the mailbox of the fork's stage.
    Foreign(Range<usize>),
}

/// This rank's forks of one depth, and its part in those of other ranks.
pub(super) struct Stage {
    /// The branches of the forks, and the children of each.
    pub branches: Range<usize>,
    pub children: Vec<[Child; 2]>,
    /// The branches whose parents are on other ranks.
    pub sent: Vec<usize>,
    pub mailbox: Mailbox<f64>,
}

/// This rank's share of the factor.
#[derive(Default)]
pub(super) struct Factorization {
    /// First those of the subtrees, and then one for each fork.
    pub branches: Vec<Branch>,
    pub subtrees: usize,
    pub stages: Vec<Stage>,
    /// The most entries that are applied one after the other until this rank is done, with one thread on each rank.
    pub longest_path: usize,
    /// The tops of the branches whose parents are yet to come: the branch, and its complement.
    tops: BTreeMap<NodeName, (usize, Complement)>,
    failure: Option<Failure>,
}

impl Factorization {
    /// Collective.
    pub fn new(runtime: &Runtime, problem: &Problem, top: Top) -> Result<Self> {
        let mut factorization = Self { subtrees: top.subtrees.len(), ..Self::default() };
        let nodes = top.subtrees.into_iter().map(|subtree| (subtree.name, subtree.members)).collect();
        factorization.run(runtime, problem, nodes, |condenser, members: Vec<Member>, is_root| {
            condenser.expect(members.len());
            condenser.condense(members, is_root)
        });
        for forks in top.forks.chunk_by(|a, b| a.name.depth == b.name.depth).rev() {
            factorization.merge(runtime, problem, forks);
        }
        runtime.world.agree(factorization.failure.map_or(Ok(()), |failure| Err(refusal(failure))))?;
        Ok(factorization)
    }

    /// Adds a branch for each of these nodes.
    fn run<Input: Send>(
        &mut self,
        runtime: &Runtime,
        problem: &Problem,
        nodes: Vec<(NodeName, Input)>,
        work: impl Fn(&mut Condenser, Input, bool) -> Complement + Sync,
    ) {
        let mut results: Vec<_> = nodes.iter().map(|_| None).collect();
        runtime.team.for_each(nodes.into_iter().zip(&mut results), |((name, input), result)| {
            let mut condenser = Condenser::new(problem);
            let complement = work(&mut condenser, input, name.depth == 0);
            *result = Some((name, complement, condenser.finish()));
        });
        for (name, complement, (branch, failure)) in results.into_iter().flatten() {
            self.tops.insert(name, (self.branches.len(), complement));
            self.longest_path += branch.entries();
            self.branches.push(branch);
            self.failure = self.failure.or(failure);
        }
    }

    fn take_top(&mut self, name: NodeName) -> (usize, Complement) {
        self.tops.remove(&name).expect("a child is condensed before its parent")
    }

    /// Merges the children of the forks of one depth. Ranks ascend with the leaves, so all lists of ranks are sorted.
    fn merge(&mut self, runtime: &Runtime, problem: &Problem, forks: &[Fork]) {
        let world = &runtime.world;
        let (own, foreign): (Vec<Fork>, Vec<Fork>) =
            forks.iter().partition(|fork| fork.children[0].rank == world.rank());
        let mut sent = Vec::new();
        let mut outgoing = Vec::new();
        for fork in foreign {
            let (branch, complement) = self.take_top(fork.children[1].name);
            sent.push(branch);
            outgoing.push((fork.children[0].rank, complement));
        }
        let senders: Vec<usize> =
            own.iter().map(|fork| fork.children[1].rank).filter(|&rank| rank != world.rank()).collect();
        let sends = Routes::of_lengths(outgoing.iter().map(|(rank, complement)| (*rank, complement.unknowns.len())));
        let incoming = self.exchange_complements(world, problem.triangles, outgoing, &senders);
        let receives =
            Routes::of_lengths(senders.into_iter().zip(incoming.iter().map(|complement| complement.unknowns.len())));

        let mut incoming = incoming.into_iter();
        let mut received = 0;
        let mut children = Vec::new();
        let mut nodes = Vec::new();
        for fork in own {
            let [(first, first_complement), (second, second_complement)] = fork.children.map(|child| {
                if child.rank == world.rank() {
                    let (branch, complement) = self.take_top(child.name);
                    return (Child::Own(branch), complement);
                }
                let complement = incoming.next().unwrap_or_default();
                received += complement.unknowns.len();
                (Child::Foreign(received - complement.unknowns.len()..received), complement)
            });
            children.push([first, second]);
            nodes.push((fork.name, [first_complement, second_complement]));
        }
        let first_branch = self.branches.len();
        self.run(runtime, problem, nodes, |condenser, children, is_root| condenser.merge(children, is_root));
        let branches = first_branch..self.branches.len();
        self.stages.push(Stage { branches, children, sent, mailbox: Mailbox::new(&sends, &receives) });
    }

    /// Sends complements to these ranks, and returns one from each of `senders`.
    fn exchange_complements(
        &mut self,
        world: &World,
        triangles: usize,
        outgoing: Vec<(usize, Complement)>,
        senders: &[usize],
    ) -> Vec<Complement> {
        let mut headers = Mailbox::<[usize; 2]>::new(
            &Routes::of_lengths(outgoing.iter().map(|(rank, _)| (*rank, 1))),
            &Routes::of_lengths(senders.iter().map(|&rank| (rank, 1))),
        );
        headers.outgoing = outgoing.iter().map(|(_, own)| [own.unknowns.len(), self.longest_path]).collect();
        headers.exchange(world, || ());
        self.longest_path = headers.incoming.iter().map(|&[_, path]| path).fold(self.longest_path, usize::max);
        let sizes = headers.incoming.iter().map(|&[size, _]| size);

        // An unknown takes the room of two numbers.
        let length = |size: usize| 2 * size + triangles * size * (size + 1) / 2;
        let mut mailbox = Mailbox::<f64>::new(
            &Routes::of_lengths(outgoing.iter().map(|(rank, complement)| (*rank, length(complement.unknowns.len())))),
            &Routes::of_lengths(senders.iter().zip(sizes.clone()).map(|(&rank, size)| (rank, length(size)))),
        );
        mailbox.outgoing.clear();
        for (_, complement) in outgoing {
            mailbox.outgoing.extend_from_slice(cast_slice(&complement.unknowns));
            mailbox.outgoing.extend(complement.matrix);
        }
        mailbox.exchange(world, || ());
        let mut rest = &mailbox.incoming[..];
        let unpack = |size: usize| {
            let (unknowns, matrix) = rest[..length(size)].split_at(2 * size);
            rest = &rest[length(size)..];
            Complement { unknowns: cast_slice(unknowns).to_vec(), matrix: matrix.to_vec() }
        };
        sizes.map(unpack).collect()
    }
}

fn refusal(failure: Failure) -> Error {
    let (problem, cure) = match failure {
        Failure::Indefinite => (
            "the coarsest level's matrix is singular to rounding",
            "use less stretched cells; where thin cells follow a sharp curve, put more edges along it",
        ),
        Failure::TooLarge => (
            "a cut through the coarsest level has over 65,000 unknowns",
            "use a coarser input mesh, and raise `mesh.refinements`",
        ),
    };
    Error::new(ErrorKind::Factorization, problem, cure)
}
