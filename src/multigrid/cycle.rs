//! The V-, F- and W-cycle (Jiang and Chen 2012, section 4).
//!
//! Crouzeix-Raviart spaces are not nested, so only the W-cycle's rate is known not to decay with the levels.

use super::{Cycle, Smoothing};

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

/// One cycle on a level.
pub(crate) fn cycle(hierarchy: &mut impl Hierarchy, kind: Cycle, level: usize, guess: Guess, smoothing: Smoothing) {
    if level == 0 {
        return hierarchy.solve_coarsest();
    }
    let [before, after] = smoothing;
    hierarchy.descend(level, guess, before);
    cycle(hierarchy, kind, level - 1, Guess::Zero, smoothing);
    match kind {
        // The direct solve leaves nothing for a second visit.
        _ if level == 1 => {}
        Cycle::V => {}
        Cycle::W => cycle(hierarchy, Cycle::W, level - 1, Guess::Current, smoothing),
        Cycle::F => cycle(hierarchy, Cycle::V, level - 1, Guess::Current, smoothing),
    }
    hierarchy.ascend(level, after);
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Writes down the levels in the order of their visits.
    impl Hierarchy for String {
        fn descend(&mut self, level: usize, _: Guess, _: usize) {
            *self += &level.to_string();
        }

        fn ascend(&mut self, _: usize, _: usize) {}

        fn solve_coarsest(&mut self) {
            self.push('0');
        }
    }

    #[test]
    fn cycles_have_their_shapes() {
        for (kind, expected) in
            [(Cycle::V, "43210"), (Cycle::F, "43210102103210"), (Cycle::W, "43210102101032101021010")]
        {
            let mut visits = String::new();
            cycle(&mut visits, kind, 4, Guess::Zero, [1, 1]);
            assert_eq!(visits, expected);
        }
    }
}
