//! The levels from the patch mesh to the finest, and what lies beneath them.
//!
//! A patch mesh that is too large for the root is the finest level of a further *tier*, with fewer patches.

use super::coarsest::Coarsest;
use super::lattice::Lattice;
use super::layout::Layout;
use super::level::Level;
use super::redistribution::Redistribution;
use crate::error::Result;
use crate::mortar::Mortars;
use crate::multigrid::{Guess, Hierarchy};
use crate::runtime::{Phase, Runtime};
use crate::simd::Real;

pub(crate) struct MatrixFreeHierarchy<'a, T> {
    pub(super) runtime: &'a Runtime<'a>,
    pub(super) layout: &'a Layout<'a>,
    pub(super) levels: Vec<Level<'a, T>>,
    beneath: Beneath<'a, T>,
    /// The number of levels below the patch mesh.
    pub(super) depth: usize,
}

enum Beneath<'a, T> {
    Root(Box<Coarsest<T>>),
    Tier(Box<(Redistribution<T>, MatrixFreeHierarchy<'a, T>)>),
}

impl<'a, T: Real> MatrixFreeHierarchy<'a, T> {
    pub fn new(runtime: &'a Runtime<'a>, layout: &'a Layout<'a>, refinements: u32) -> Result<Self> {
        let levels = runtime.time(Phase::Levels, || {
            let mortars = Mortars::new(layout.domain, &layout.mesh, |patch| layout.is_own(patch));
            let level = |level: usize| Level::new(layout, &mortars, Lattice { resolution: 1 << level });
            runtime
                .world
                .agree(runtime.team.map((refinements - layout.splits + 1) as usize, level).into_iter().collect())
        })?;
        let Some(lower) = &layout.beneath else {
            let root = runtime.time(Phase::Factorization, || Coarsest::new(layout, runtime.world))?;
            return Ok(Self { runtime, layout, levels, beneath: Beneath::Root(root.into()), depth: 0 });
        };
        let tier = Self::new(runtime, lower, layout.splits)?;
        let depth = tier.depth + tier.levels.len() - 1;
        let redistribution = runtime.time(Phase::Levels, || Redistribution::new(layout, lower));
        Ok(Self { runtime, layout, levels, beneath: Beneath::Tier((redistribution, tier).into()), depth })
    }

    /// The solution and the right-hand side of a level.
    #[cfg(test)]
    pub fn vectors(&mut self, level: usize) -> [&mut [super::storage::Site<T>]; 2] {
        let Level { solution, right_side, .. } = &mut self.levels[level];
        [solution.sites_mut(), right_side.sites_mut()]
    }

    /// Times work on a level and the one below it.
    fn on_pair(&mut self, phase: Phase, level: usize, work: impl FnOnce(&mut Level<'a, T>, &mut Level<'a, T>)) {
        let level = level - self.depth;
        let (below, rest) = self.levels.split_at_mut(level);
        self.runtime
            .clock
            .time(phase, rest[0].operators.rim.refinements(), || work(&mut rest[0], &mut below[level - 1]));
    }
}

impl<T: Real> Hierarchy for MatrixFreeHierarchy<'_, T> {
    fn descend(&mut self, level: usize, guess: Guess, steps: usize) {
        let runtime = self.runtime;
        match &mut self.beneath {
            Beneath::Tier(beneath) if level <= self.depth => {
                let (redistribution, tier) = &mut **beneath;
                // On a second visit the tier still has both vectors.
                if level == self.depth && guess == Guess::Zero {
                    let (from, to) = (&self.levels[0].right_side, &mut tier.levels[level - tier.depth].right_side);
                    runtime.clock.time(Phase::Handover, Some(self.layout.splits), || {
                        redistribution.lower(runtime.world, from, to)
                    });
                }
                tier.descend(level, guess, steps);
            }
            _ => self.on_pair(Phase::Descent, level, |fine, coarse| fine.descend(runtime, coarse, guess, steps)),
        }
    }

    fn ascend(&mut self, level: usize, steps: usize) {
        let runtime = self.runtime;
        match &mut self.beneath {
            Beneath::Tier(beneath) if level <= self.depth => {
                let (redistribution, tier) = &mut **beneath;
                tier.ascend(level, steps);
                if level == self.depth {
                    let (from, to) = (&tier.levels[level - tier.depth].solution, &mut self.levels[0].solution);
                    runtime.clock.time(Phase::Handover, Some(self.layout.splits), || {
                        redistribution.raise(runtime.world, from, to)
                    });
                }
            }
            _ => self.on_pair(Phase::Ascent, level, |fine, coarse| fine.ascend(runtime, coarse, steps)),
        }
    }

    fn solve_coarsest(&mut self) {
        let (runtime, level) = (self.runtime, &mut self.levels[0]);
        match &mut self.beneath {
            Beneath::Root(root) => {
                runtime.clock.time(Phase::RootSolve, Some(self.layout.splits), || root.solve(runtime.world, level))
            }
            Beneath::Tier(beneath) => beneath.1.solve_coarsest(),
        }
    }
}
