//! The levels from the patch mesh to the finest, and what lies beneath them.
//!
//! A patch mesh that is too large for the coarse solver is the finest level of a further *tier*, with fewer patches.

use std::ops::RangeInclusive;
use std::rc::Rc;
use std::sync::Arc;

use super::cell_values::Coarsest;
use super::kernels::{Kernels, LevelPlan};
use super::layout::Layout;
use super::level::Level;
use super::redistribution::Redistribution;
use super::storage::Values;
use crate::coarse::{FactorSize, Precision};
use crate::error::Result;
use crate::multigrid::{Guess, Hierarchy};
use crate::progress::{Progress, Stage};
use crate::runtime::{Phase, Runtime};
use crate::simd::{Real, clear};

pub(crate) struct MatrixFreeHierarchy<T, K> {
    pub(super) runtime: Rc<Runtime>,
    pub(super) layout: Arc<Layout>,
    pub(super) levels: Vec<Level<T, K>>,
    beneath: Beneath<T, K>,
    /// The number of levels below this tier's lowest.
    pub(super) depth: usize,
}

enum Beneath<T, K> {
    Coarsest(Box<Coarsest>),
    Tier { redistribution: Box<Redistribution<T>>, tier: Box<MatrixFreeHierarchy<T, K>> },
}

impl<T: Real, K: Kernels<T>> MatrixFreeHierarchy<T, K> {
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
        let plan = |refinements: u32| LevelPlan {
            resolution: 1 << (refinements - layout.splits),
            is_coarsest: refinements == coarsest,
        };
        let plans: Vec<LevelPlan> = (lowest..=*refinements.end()).map(plan).collect();
        let levels: Vec<Level<T, K>> = runtime.time(Phase::Levels, || {
            let kernels = K::of_levels(runtime, layout, &plans)?;
            runtime
                .world
                .agree(kernels.into_iter().zip(&plans).map(|(kernels, &plan)| Level::new(kernels, plan)).collect())
        })?;
        let own_lowest = &levels[0].kernels;
        let mut depth = 0;
        let beneath = if let Some(lower) = &layout.beneath {
            let tier = Self::new(runtime, lower, coarsest..=layout.splits, precision, progress)?;
            depth = tier.depth + tier.levels.len() - 1;
            let redistribution = runtime.time(Phase::Levels, || {
                let places = [own_lowest, &tier.levels[depth - tier.depth].kernels].map(K::cell_places);
                Redistribution::new([layout, lower], places)
            });
            Beneath::Tier { redistribution: redistribution.into(), tier: tier.into() }
        } else {
            progress.begin(Stage::Factorization)?;
            let solver = runtime.time(Phase::Factorization, || own_lowest.factorize(runtime, precision))?;
            Beneath::Coarsest(Coarsest { solver, places: own_lowest.cell_places() }.into())
        };
        Ok(Self { runtime: runtime.clone(), layout: layout.clone(), levels, beneath, depth })
    }

    pub fn factor_size(&self) -> FactorSize {
        match &self.beneath {
            Beneath::Coarsest(coarsest) => coarsest.solver.size,
            Beneath::Tier { tier, .. } => tier.factor_size(),
        }
    }

    /// If this tier has the coarsest level: solves for that level's right-hand side, and adds a multiple of the result.
    pub(super) fn correct_coarsest(&mut self, solution: &mut Values<T::Double>, factor: f64) {
        if let Beneath::Coarsest(coarsest) = &mut self.beneath {
            let Level { kernels, right_side, .. } = &self.levels[0];
            coarsest.correct(&self.runtime, kernels.rim(), right_side, solution, factor);
        }
    }

    #[cfg(test)]
    pub fn cell_places(&self, level: usize) -> super::cell_values::CellPlaces {
        self.levels[level].kernels.cell_places()
    }

    /// The solution and the right-hand side of a level.
    #[cfg(test)]
    pub fn vectors(&mut self, level: usize) -> [&mut Values<T>; 2] {
        let Level { solution, right_side, .. } = &mut self.levels[level];
        [solution, right_side]
    }

    /// Times work on a level and the one below it.
    fn on_pair(&mut self, phase: Phase, level: usize, work: impl FnOnce(&Runtime, &mut Level<T, K>, &mut Level<T, K>)) {
        let [.., coarse, fine] = &mut self.levels[..=level - self.depth] else { return };
        self.runtime.clock.time(phase, fine.kernels.rim().refinements(), || work(&self.runtime, fine, coarse));
    }
}

impl<T: Real, K: Kernels<T>> Hierarchy for MatrixFreeHierarchy<T, K> {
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
        match &mut self.beneath {
            Beneath::Coarsest(coarsest) => {
                let Level { kernels, right_side, solution, .. } = &mut self.levels[0];
                clear(solution.all_mut());
                coarsest.correct(&self.runtime, kernels.rim(), right_side, solution, 1.0);
            }
            Beneath::Tier { tier, .. } => tier.solve_coarsest(),
        }
    }
}
