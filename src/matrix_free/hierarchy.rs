//! The levels from the patch mesh to the finest, and what lies beneath them.
//!
//! A patch mesh that is too large for the coarse solver is the finest level of a further *tier*, with fewer patches.

use std::ops::RangeInclusive;
use std::rc::Rc;
use std::sync::Arc;

use super::coarsest::{Correction, factorize};
use super::lattice::Lattice;
use super::layout::Layout;
use super::level::Level;
use super::redistribution::Redistribution;
use super::storage::Site;
use crate::coarse::{CoarseSolver, FactorSize, Precision};
use crate::error::Result;
use crate::mortar::Mortars;
use crate::multigrid::{Guess, Hierarchy};
use crate::progress::{Progress, Stage};
use crate::runtime::{Phase, Runtime};
use crate::simd::{Real, clear};

pub(crate) struct MatrixFreeHierarchy<T> {
    pub(super) runtime: Rc<Runtime>,
    pub(super) layout: Arc<Layout>,
    pub(super) levels: Vec<Level<T>>,
    beneath: Beneath<T>,
    /// The number of levels below this tier's lowest.
    pub(super) depth: usize,
}

enum Beneath<T> {
    Coarsest(Box<CoarseSolver>),
    Tier { redistribution: Box<Redistribution<T>>, tier: Box<MatrixFreeHierarchy<T>> },
}

impl<T: Real> MatrixFreeHierarchy<T> {
    /// `refinements` run from those of the coarsest level to those of this tier's finest. Collective.
    pub fn new(
        runtime: &Rc<Runtime>,
        layout: &Arc<Layout>,
        refinements: RangeInclusive<u32>,
        precision: Precision,
        progress: &mut Progress,
    ) -> Result<Self> {
        let coarsest = *refinements.start();
        let lowest = coarsest.max(layout.splits);
        let lattice = |refinements: u32| Lattice { resolution: 1 << (refinements - layout.splits) };
        let levels = runtime.time(Phase::Levels, || {
            let mortars = Mortars::new(&layout.domain, &layout.mesh, |patch| layout.is_own(patch));
            let team = &runtime.team;
            let level = |index: usize| {
                let refinements = lowest + index as u32;
                Level::new(team, layout, &mortars, lattice(refinements), refinements == coarsest)
            };
            let levels = team.map((refinements.end() - lowest + 1) as usize, level);
            runtime.world.agree(levels.into_iter().collect())
        })?;
        let mut depth = 0;
        let beneath = if let Some(lower) = &layout.beneath {
            let tier = Self::new(runtime, lower, coarsest..=layout.splits, precision, progress)?;
            depth = tier.depth + tier.levels.len() - 1;
            let redistribution = runtime.time(Phase::Levels, || Redistribution::new(layout, lower));
            Beneath::Tier { redistribution: redistribution.into(), tier: tier.into() }
        } else {
            progress.begin(Stage::Factorization)?;
            let solver =
                runtime.time(Phase::Factorization, || factorize(runtime, layout, lattice(coarsest), precision))?;
            Beneath::Coarsest(solver.into())
        };
        Ok(Self { runtime: runtime.clone(), layout: layout.clone(), levels, beneath, depth })
    }

    pub fn factor_size(&self) -> FactorSize {
        match &self.beneath {
            Beneath::Coarsest(solver) => solver.size,
            Beneath::Tier { tier, .. } => tier.factor_size(),
        }
    }

    /// If this tier has the coarsest level: solves for that level's right-hand side, and adds a multiple of the result.
    pub(super) fn correct_coarsest(&mut self, solution: &mut [Site<T::Double>], factor: f64) {
        if let Beneath::Coarsest(solver) = &mut self.beneath {
            let Level { operators, right_side, .. } = &self.levels[0];
            let right_side = right_side.sites();
            let mut vectors = Correction { right_side, solution, factor };
            let runtime = &*self.runtime;
            runtime.clock.time(Phase::RootSolve, operators.rim.refinements(), || solver.solve(runtime, &mut vectors));
        }
    }

    /// The solution and the right-hand side of a level.
    #[cfg(test)]
    pub fn vectors(&mut self, level: usize) -> [&mut [Site<T>]; 2] {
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
        let runtime = &*self.runtime;
        match &mut self.beneath {
            Beneath::Coarsest(solver) => {
                let Level { operators, right_side, solution, .. } = &mut self.levels[0];
                runtime.clock.time(Phase::RootSolve, operators.rim.refinements(), || {
                    let right_side = right_side.sites();
                    let solution = solution.sites_mut();
                    clear(solution);
                    solver.solve(runtime, &mut Correction { right_side, solution, factor: 1.0 });
                });
            }
            Beneath::Tier { tier, .. } => tier.solve_coarsest(),
        }
    }
}
