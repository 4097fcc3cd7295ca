//! Whether helpers are worth waiting for.
//!
//! A helper that keeps its core works at least as long as the caller waits for it, so on an idle machine the credit
//! never runs out. One that loses its core in the middle of an item holds the caller up and does nothing meanwhile. When
//! such waits exceed the work done, the caller goes on alone, for so long that the loss is a small part of the time.

use std::time::{Duration, Instant};

use super::helpers::Outcome;

/// A few slices of the scheduler's time: one delay is forgiven, but a machine that turns busy is noticed soon.
const MOST_CREDIT: Duration = Duration::from_millis(10);
/// The time alone, for each unit of time lost.
const PAUSE_FACTOR: u32 = 20;
/// A process that was stopped has seemingly lost any amount.
const LONGEST_PAUSE: Duration = Duration::from_secs(1);

#[derive(Default)]
pub(super) struct Ledger {
    credit: Duration,
    alone_until: Option<Instant>,
}

impl Ledger {
    pub fn favours_sharing(&self, now: Instant) -> bool {
        self.alone_until.is_none_or(|end| now >= end)
    }

    pub fn enter(&mut self, Outcome { helped, waited }: Outcome, now: Instant) {
        let earned = self.credit + helped;
        self.credit = earned.saturating_sub(waited).min(MOST_CREDIT);
        if waited > earned {
            self.alone_until = Some(now + ((waited - earned) * PAUSE_FACTOR).min(LONGEST_PAUSE));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn outcome(helped: u64, waited: u64) -> Outcome {
        Outcome { helped: Duration::from_millis(helped), waited: Duration::from_millis(waited) }
    }

    #[test]
    fn a_long_last_item_and_a_single_delay_do_not_end_the_sharing() {
        let now = Instant::now();
        let mut ledger = Ledger::default();
        for next in [outcome(500, 490), outcome(0, 4)] {
            ledger.enter(next, now);
            assert!(ledger.favours_sharing(now));
        }
    }

    #[test]
    fn repeated_delays_bring_a_pause_whatever_was_earned_before() {
        let now = Instant::now();
        let mut ledger = Ledger::default();
        for next in [outcome(60_000, 0), outcome(0, 4), outcome(0, 4), outcome(0, 4)] {
            ledger.enter(next, now);
        }
        assert!(!ledger.favours_sharing(now + Duration::from_millis(39)));
        assert!(ledger.favours_sharing(now + Duration::from_millis(40)));
        ledger.enter(outcome(0, 60_000), now);
        assert!(ledger.favours_sharing(now + LONGEST_PAUSE));
    }
}
