//! The top of the tree, as far as it concerns one rank: who works on which node.
//!
//! In the order of the leaves, each rank takes about the same number of cells. A node above several ranks goes to the
//! first of them, so the root goes to rank 0. A rank bisects only the nodes that hold some of its cells.

use std::ops::Range;

use super::bisection::bisect;
use super::graph::Member;
use super::problem::Problem;
use crate::parallel::{Team, World};

/// Up to this many cells stay on one rank, and further ranks get at least this many each.
const MOST_GATHERED_CELLS: usize = 1024;
const LEAST_CELLS_OF_A_RANK: usize = 128;
/// A rank's share may be off by one part in this many, which spares it small pieces of its neighbours' subtrees.
const SLACK: usize = 16;
/// A rank's cells are cut into about this many subtrees for each of its threads, but into none smaller than this.
const SUBTREES_OF_A_THREAD: usize = 4;
const LEAST_CELLS_OF_A_TASK: usize = 1024;

/// How many of the ranks take part in factorising so many cells.
pub(crate) fn working_ranks(cells: usize, ranks: usize) -> usize {
    if cells <= MOST_GATHERED_CELLS { 1 } else { ranks.min(cells / LEAST_CELLS_OF_A_RANK) }
}

/// Which rank has which cells, by their places in the order of the leaves.
#[derive(Clone, Copy)]
pub(super) struct Allotment {
    cells: usize,
    ranks: usize,
    /// The number of ranks that take part.
    pub workers: usize,
}

impl Allotment {
    pub fn new(cells: usize, ranks: usize) -> Self {
        Self { cells, ranks, workers: working_ranks(cells, ranks) }
    }

    /// From the owner of a node with these cells to the last rank that has some of them.
    fn ranks_of(self, cells: &Range<usize>) -> Range<usize> {
        let slack = self.cells / (SLACK * self.workers);
        let rank_at =
            |place: usize| (place * self.workers / self.cells).min(self.workers - 1) * self.ranks / self.workers;
        let first = rank_at(cells.start + slack);
        first..1 + first.max(rank_at(cells.end.saturating_sub(slack + 1)))
    }
}

/// A node is named by its depth and its first cell's place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct NodeName {
    pub depth: usize,
    pub start: usize,
}

/// A node, and the rank that has it.
#[derive(Clone, Copy)]
pub(super) struct Owned {
    pub name: NodeName,
    pub rank: usize,
}

/// A node above the subtrees. The owner of its first child has it.
#[derive(Clone, Copy)]
pub(super) struct Fork {
    pub name: NodeName,
    pub children: [Owned; 2],
}

/// A node that one thread works on, with all that is below it.
pub(super) struct Subtree {
    pub name: NodeName,
    pub members: Vec<Member>,
}

impl Subtree {
    fn cells(&self) -> Range<usize> {
        self.name.start..self.name.start + self.members.len()
    }
}

pub(super) struct Top {
    /// This rank's.
    pub subtrees: Vec<Subtree>,
    /// Those of which this rank has a child, from the root down.
    pub forks: Vec<Fork>,
}

impl Top {
    pub fn new(problem: &Problem, world: &World, team: &Team, allotment: Allotment) -> Self {
        let rank = world.rank();
        let task = allotment.cells / (allotment.workers * SUBTREES_OF_A_THREAD * team.threads());
        let task = task.max(LEAST_CELLS_OF_A_TASK);
        let mut top = Self { subtrees: Vec::new(), forks: Vec::new() };
        let mut level = Vec::new();
        if allotment.ranks_of(&(0..allotment.cells)).contains(&rank) {
            level.push(Subtree { name: NodeName { depth: 0, start: 0 }, members: problem.graph.members() });
        }
        while !level.is_empty() {
            let mut pending = Vec::new();
            for node in level.drain(..) {
                let ranks = allotment.ranks_of(&node.cells());
                if !problem.is_leaf(node.members.len()) && (ranks.len() > 1 || node.members.len() > task) {
                    pending.push((node.name, [node.members, Vec::new()]));
                } else if ranks.start == rank {
                    top.subtrees.push(node);
                }
            }
            team.for_each(pending.iter_mut(), |(_, halves)| {
                *halves = bisect(&problem.graph, std::mem::take(&mut halves[0]))
            });
            for (name, [first, second]) in pending {
                let child =
                    |start: usize, members| Subtree { name: NodeName { depth: name.depth + 1, start }, members };
                let middle = name.start + first.len();
                let children = [child(name.start, first), child(middle, second)];
                let owned = children
                    .each_ref()
                    .map(|child| Owned { name: child.name, rank: allotment.ranks_of(&child.cells()).start });
                if owned.iter().any(|child| child.rank == rank) {
                    top.forks.push(Fork { name, children: owned });
                }
                level.extend(children.into_iter().filter(|child| allotment.ranks_of(&child.cells()).contains(&rank)));
            }
        }
        top
    }
}
