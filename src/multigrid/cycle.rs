//! The V-, F- and W-cycle (Jiang and Chen 2012, section 4).
//!
//! Crouzeix-Raviart spaces are not nested, so only the W-cycle's rate is known not to decay with the levels.
//!
//! The three differ only in how deeply second visits to a level may nest: not at all, once, or without limit. With a
//! limit of two, the coarsest level is reached `1 + n (n + 1) / 2` times from `n + 1` levels above it, and not `2^n`.

/// Smoothing steps before and after the coarse correction.
pub(crate) type Smoothing = [usize; 2];

/// How deeply second visits may nest.
pub(crate) type Visits = u32;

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
pub(crate) fn cycle(hierarchy: &mut impl Hierarchy, visits: Visits, level: usize, guess: Guess, smoothing: Smoothing) {
    if level == 0 {
        return hierarchy.solve_coarsest();
    }
    let [before, after] = smoothing;
    hierarchy.descend(level, guess, before);
    cycle(hierarchy, visits, level - 1, Guess::Zero, smoothing);
    // The coarsest level is exact after one visit.
    if level > 1 && visits > 0 {
        cycle(hierarchy, visits - 1, level - 1, Guess::Current, smoothing);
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

    fn visited(visits: Visits, level: usize) -> String {
        let mut levels = String::new();
        cycle(&mut levels, visits, level, Guess::Zero, [1, 1]);
        levels
    }

    #[test]
    fn cycles_have_their_shapes() {
        assert_eq!(
            [0, 1, Visits::MAX].map(|visits| visited(visits, 4)),
            ["43210", "43210102103210", "43210102101032101021010"]
        );
    }

    #[test]
    fn with_two_nested_second_visits_the_root_is_reached_quadratically_often() {
        for n in 0..9 {
            assert_eq!(
                [2, Visits::MAX].map(|visits| visited(visits, n + 1).matches('0').count()),
                [1 + n * (n + 1) / 2, 1 << n]
            );
        }
    }
}
