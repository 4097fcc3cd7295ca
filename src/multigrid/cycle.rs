//! The W-cycle (Jiang and Chen 2012, section 4).
//!
//! Crouzeix-Raviart spaces are not nested, and the V-cycle's rate decays with the number of levels.

use super::Smoothing;

/// What a level's solution holds when a cycle arrives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Guess {
    /// Anything; it is taken for zero.
    Zero,
    Current,
}

/// Levels, each with a solution and a right-hand side. Level 0 is the coarsest.
///
/// Smoothing and transfer are one call, so that a level can do both in one pass over its memory.
pub(crate) trait Hierarchy {
    /// Smooths, and restricts the residual to the right-hand side of the level below.
    fn descend(&mut self, level: usize, guess: Guess, steps: usize);

    /// Adds the prolongated solution of the level below, and smooths.
    fn ascend(&mut self, level: usize, steps: usize);

    fn solve_coarsest(&mut self);
}

pub(crate) fn w_cycle(hierarchy: &mut impl Hierarchy, level: usize, guess: Guess, smoothing: Smoothing) {
    if level == 0 {
        return hierarchy.solve_coarsest();
    }
    let [before, after] = smoothing;
    hierarchy.descend(level, guess, before);
    w_cycle(hierarchy, level - 1, Guess::Zero, smoothing);
    // The direct solve leaves nothing for a second visit.
    if level > 1 {
        w_cycle(hierarchy, level - 1, Guess::Current, smoothing);
    }
    hierarchy.ascend(level, after);
}
