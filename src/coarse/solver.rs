//! A solve: up the tree with the right-hand side, and down again with the solution.

use std::mem::take;

use serde::Serialize;

use super::branch::{Branch, Precision};
use super::cells::Cells;
use super::factorization::{Child, Factorization};
use super::problem::Problem;
use super::transport::{CellVectors, Transport};
use super::tree::{Allotment, Top};
use crate::error::Result;
use crate::runtime::Runtime;

/// The size of a factor. It is the `factor` of the report.
#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct FactorSize {
    pub entries: u64,
    /// On the way from any rank's leaves to the root.
    pub entries_on_longest_path: u64,
}

pub(crate) struct CoarseSolver {
    factorization: Factorization,
    transport: Transport,
    /// The number of a cell's values.
    width: usize,
    /// Of this rank's share of the factor.
    own_entries: usize,
    pub size: FactorSize,
    /// The number of pressure modes that the root leaves open, and how many of those are constants on closed regions.
    pub null_modes: usize,
    pub constants: usize,
}

impl CoarseSolver {
    /// Collective.
    pub fn new(runtime: &Runtime, cells: &dyn Cells, precision: Precision) -> Result<Self> {
        let world = &runtime.world;
        let problem = Problem::new(cells, runtime.simd, precision);
        let allotment = Allotment::new(problem.graph.cell_count(), world.size());
        let top = Top::new(&problem, world, &runtime.team, allotment);
        let mut factorization = Factorization::new(runtime, &problem, top)?;
        let constants = problem.root_delay.least_count;
        drop(problem);

        let branches = &mut factorization.branches;
        let wanted: Vec<u32> = branches.iter_mut().flat_map(|branch| take(&mut branch.cells)).collect();
        let width = cells.values_of_a_cell();
        let is_gathered = allotment.workers == 1;
        let transport = Transport::new(world, cells, &wanted, is_gathered);

        let own_entries: usize = branches.iter().map(Branch::entries).sum();
        let left_by_root = branches.last().filter(|_| world.is_root()).map_or(0, Branch::remaining);
        let [entries, null_modes] = world.total([own_entries as f64, left_by_root as f64]);
        let longest_path = world.maximum(factorization.longest_path as f64);
        let size = FactorSize { entries: entries as u64, entries_on_longest_path: longest_path as u64 };
        Ok(Self { factorization, transport, width, own_entries, size, null_modes: null_modes as usize, constants })
    }

    /// Makes room for the next factor. It solves nothing afterwards.
    pub fn release(&mut self) {
        self.factorization = Factorization::default();
    }

    /// Collective. Of each null mode, the solution has an arbitrary multiple.
    pub fn solve(&mut self, runtime: &Runtime, vectors: &mut impl CellVectors) {
        self.substitute(runtime, vectors, None);
    }

    /// Like [`Self::solve`], and adds one of the null modes.
    pub fn solve_with_null_mode(&mut self, runtime: &Runtime, vectors: &mut impl CellVectors, mode: usize) {
        self.substitute(runtime, vectors, Some(mode));
    }

    fn substitute(&mut self, runtime: &Runtime, vectors: &mut impl CellVectors, mode: Option<usize>) {
        let width = self.width;
        let leaf_cells =
            self.factorization.branches.iter_mut().flat_map(|branch| branch.vectors.values.chunks_mut(width));
        self.transport.fetch(&runtime.world, vectors, leaf_cells);
        self.forward(runtime);
        self.backward(runtime, mode);
        let leaf_cells = self.factorization.branches.iter().flat_map(|branch| branch.vectors.values.chunks(width));
        self.transport.deliver(&runtime.world, vectors, leaf_cells);
    }

    fn forward(&mut self, runtime: &Runtime) {
        let Factorization { branches, subtrees, stages, .. } = &mut self.factorization;
        let team = runtime.team_for(self.own_entries);
        let simd = runtime.simd;
        team.for_each(branches[..*subtrees].iter_mut(), |branch| branch.forward(simd));
        for stage in stages {
            stage.mailbox.outgoing.clear();
            stage.sent.iter().for_each(|&branch| stage.mailbox.outgoing.append(&mut branches[branch].vectors.stack));
            stage.mailbox.exchange(&runtime.world, || ());
            let (below, forks) = branches[..stage.branches.end].split_at_mut(stage.branches.start);
            for (fork, children) in forks.iter_mut().zip(&stage.children) {
                for child in children {
                    match child {
                        Child::Own(branch) => fork.vectors.stack.append(&mut below[*branch].vectors.stack),
                        Child::Foreign(range) => {
                            fork.vectors.stack.extend_from_slice(&stage.mailbox.incoming[range.clone()])
                        }
                    }
                }
            }
            team.for_each(forks.iter_mut(), |fork| fork.forward(simd));
        }
    }

    /// The pressures that the root left get the value zero, except that of `mode`.
    fn backward(&mut self, runtime: &Runtime, mode: Option<usize>) {
        let Factorization { branches, subtrees, stages, .. } = &mut self.factorization;
        let team = runtime.team_for(self.own_entries);
        let simd = runtime.simd;
        if let Some(root) = branches.last_mut().filter(|_| runtime.world.is_root()) {
            for (index, value) in root.vectors.stack.iter_mut().enumerate() {
                *value = if mode == Some(index) { 1.0 } else { 0.0 };
            }
        }
        for stage in stages.iter_mut().rev() {
            let (below, forks) = branches[..stage.branches.end].split_at_mut(stage.branches.start);
            team.for_each(forks.iter_mut(), |fork| fork.backward(simd));
            for (fork, children) in forks.iter_mut().zip(&stage.children) {
                let mut values = fork.vectors.stack.drain(..);
                for child in children {
                    match child {
                        Child::Own(branch) => {
                            let branch = &mut below[*branch];
                            branch.vectors.stack.extend(values.by_ref().take(branch.remaining()));
                        }
                        Child::Foreign(range) => {
                            stage.mailbox.incoming[range.clone()]
                                .iter_mut()
                                .zip(&mut values)
                                .for_each(|(slot, value)| *slot = value);
                        }
                    }
                }
            }
            stage.mailbox.exchange_back(&runtime.world);
            let mut values = stage.mailbox.outgoing.iter();
            for &branch in &stage.sent {
                let branch = &mut branches[branch];
                branch.vectors.stack.extend(values.by_ref().take(branch.remaining()));
            }
        }
        team.for_each(branches[..*subtrees].iter_mut(), |branch| branch.backward(simd));
    }
}
