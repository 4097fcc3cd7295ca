//! The levels from the patch mesh to the finest.

use super::coarsest::Coarsest;
use super::lattice::Lattice;
use super::layout::Layout;
use super::level::Level;
use crate::error::Result;
use crate::mortar::Mortars;
use crate::multigrid::{Guess, Hierarchy};
use crate::runtime::Runtime;
use crate::simd::Real;
use crate::timing::Phase;

pub(crate) struct Levels<'a, T> {
    pub(super) runtime: &'a Runtime<'a>,
    pub(super) layout: &'a Layout<'a>,
    pub(super) levels: Vec<Level<'a, T>>,
    coarsest: Coarsest,
}

impl<'a, T: Real> Levels<'a, T> {
    pub fn new(runtime: &'a Runtime<'a>, layout: &'a Layout<'a>, refinements: u32) -> Result<Self> {
        let levels = runtime.time(Phase::Levels, || {
            let mortars = Mortars::new(layout.domain, &layout.mesh, |patch| layout.is_own(patch));
            let level = |level: usize| Level::new(layout, &mortars, Lattice { resolution: 1 << level });
            runtime
                .world
                .agree(runtime.team.map((refinements - layout.splits + 1) as usize, level).into_iter().collect())
        })?;
        let coarsest = runtime.time(Phase::Factorization, || Coarsest::new(layout, runtime.world))?;
        Ok(Self { runtime, layout, levels, coarsest })
    }

    /// The solution and the right-hand side of a level.
    #[cfg(test)]
    pub fn vectors(&mut self, level: usize) -> [&mut [crate::simd::Site<T>]; 2] {
        let Level { solution, right_side, .. } = &mut self.levels[level];
        [solution.sites_mut(), right_side.sites_mut()]
    }

    /// Times work on a level and the one below it.
    fn on_pair(&mut self, phase: Phase, level: usize, work: impl FnOnce(&mut Level<'a, T>, &mut Level<'a, T>)) {
        let (below, rest) = self.levels.split_at_mut(level);
        self.runtime
            .clock
            .time(phase, rest[0].operators.rim.refinements(), || work(&mut rest[0], &mut below[level - 1]));
    }
}

impl<T: Real> Hierarchy for Levels<'_, T> {
    fn descend(&mut self, level: usize, guess: Guess, steps: usize) {
        let runtime = self.runtime;
        self.on_pair(Phase::Descent, level, |fine, coarse| fine.descend(runtime, coarse, guess, steps));
    }

    fn ascend(&mut self, level: usize, steps: usize) {
        let runtime = self.runtime;
        self.on_pair(Phase::Ascent, level, |fine, coarse| fine.ascend(runtime, coarse, steps));
    }

    fn solve_coarsest(&mut self) {
        let (runtime, level) = (self.runtime, &mut self.levels[0]);
        runtime
            .clock
            .time(Phase::RootSolve, Some(self.layout.splits), || self.coarsest.solve_level(runtime.world, level));
    }
}
