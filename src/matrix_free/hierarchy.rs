//! The levels from the patch mesh to the finest, and what lies beneath them.
//!
//! A patch mesh that is too large for the coarse solver is the finest level of a further *tier*, with fewer patches.

use std::rc::Rc;
use std::sync::Arc;

use super::coarsest::Coarsest;
use super::lattice::Lattice;
use super::layout::Layout;
use super::level::Level;
use super::redistribution::Redistribution;
use crate::error::Result;
use crate::mortar::Mortars;
use crate::multigrid::{Guess, Hierarchy};
use crate::progress::{Progress, Stage};
use crate::runtime::{Phase, Runtime};
use crate::simd::Real;

pub(crate) struct MatrixFreeHierarchy<T> {
    pub(super) runtime: Rc<Runtime>,
    pub(super) layout: Arc<Layout>,
    pub(super) levels: Vec<Level<T>>,
    beneath: Beneath<T>,
    /// The number of levels below the patch mesh.
    pub(super) depth: usize,
}

enum Beneath<T> {
    Coarsest(Box<Coarsest<T>>),
    Tier { redistribution: Box<Redistribution<T>>, tier: Box<MatrixFreeHierarchy<T>> },
}

impl<T: Real> MatrixFreeHierarchy<T> {
    pub fn new(runtime: &Rc<Runtime>, layout: &Arc<Layout>, refinements: u32, progress: &mut Progress) -> Result<Self> {
        let levels = runtime.time(Phase::Levels, || {
            let mortars = Mortars::new(&layout.domain, &layout.mesh, |patch| layout.is_own(patch));
            let level = |level: usize| Level::new(layout, &mortars, Lattice { resolution: 1 << level });
            let levels = runtime.team.map((refinements - layout.splits + 1) as usize, level);
            runtime.world.agree(levels.into_iter().collect())
        })?;
        let mut depth = 0;
        let beneath = if let Some(lower) = &layout.beneath {
            let tier = Self::new(runtime, lower, layout.splits, progress)?;
            depth = tier.depth + tier.levels.len() - 1;
            let redistribution = runtime.time(Phase::Levels, || Redistribution::new(layout, lower));
            Beneath::Tier { redistribution: redistribution.into(), tier: tier.into() }
        } else {
            progress.begin(Stage::Factorization)?;
            Beneath::Coarsest(runtime.time(Phase::Factorization, || Coarsest::new(layout, &runtime.world))?.into())
        };
        Ok(Self { runtime: runtime.clone(), layout: layout.clone(), levels, beneath, depth })
    }

    /// The solution and the right-hand side of a level.
    #[cfg(test)]
    pub fn vectors(&mut self, level: usize) -> [&mut [super::storage::Site<T>]; 2] {
        let Level { solution, right_side, .. } = &mut self.levels[level];
        [solution.sites_mut(), right_side.sites_mut()]
    }

    /// Times work on a level and the one below it.
    fn on_pair(&mut self, phase: Phase, level: usize, work: impl FnOnce(&Runtime, &mut Level<T>, &mut Level<T>)) {
        let [.., coarse, fine] = &mut self.levels[..=level - self.depth] else { return };
        self.runtime.clock.time(phase, fine.operators.rim.refinements(), || work(&self.runtime, fine, coarse));
    }
}

impl<T: Real> Hierarchy for MatrixFreeHierarchy<T> {
    fn descend(&mut self, level: usize, guess: Guess, steps: usize) {
        let runtime = &*self.runtime;
        match &mut self.beneath {
            Beneath::Tier { redistribution, tier } if level <= self.depth => {
                // On a second visit the tier still has both vectors.
                if level == self.depth && guess == Guess::Zero {
                    let from = &self.levels[0].right_side;
                    let to = &mut tier.levels[level - tier.depth].right_side;
                    runtime.clock.time(Phase::Handover, Some(self.layout.splits), || {
                        redistribution.lower(&runtime.world, from, to)
                    });
                }
                tier.descend(level, guess, steps);
            }
            _ => {
                self.on_pair(Phase::Descent, level, |runtime, fine, coarse| fine.descend(runtime, coarse, guess, steps))
            }
        }
    }

    fn ascend(&mut self, level: usize, steps: usize) {
        let runtime = &*self.runtime;
        match &mut self.beneath {
            Beneath::Tier { redistribution, tier } if level <= self.depth => {
                tier.ascend(level, steps);
                if level == self.depth {
                    let from = &tier.levels[level - tier.depth].solution;
                    let to = &mut self.levels[0].solution;
                    runtime.clock.time(Phase::Handover, Some(self.layout.splits), || {
                        redistribution.raise(&runtime.world, from, to)
                    });
                }
            }
            _ => self.on_pair(Phase::Ascent, level, |runtime, fine, coarse| fine.ascend(runtime, coarse, steps)),
        }
    }

    fn solve_coarsest(&mut self) {
        let Runtime { world, clock, .. } = &*self.runtime;
        match &mut self.beneath {
            Beneath::Coarsest(coarsest) => {
                clock.time(Phase::RootSolve, Some(self.layout.splits), || coarsest.solve(world, &mut self.levels[0]));
            }
            Beneath::Tier { tier, .. } => tier.solve_coarsest(),
        }
    }
}
