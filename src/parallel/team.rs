//! The threads of one rank.

use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use super::helpers::Helpers;
use super::ledger::Ledger;
use crate::error::{Error, ErrorKind, Result};

/// Enough to even out the threads' work.
const TASKS_OF_A_THREAD: usize = 64;

/// The calling thread and its helpers. The caller works too, since it alone may call MPI.
///
/// Any thread may get any item, and the caller may get all. So no result may depend on who worked on what.
pub(crate) struct Team {
    threads: usize,
    crew: Option<Box<Mutex<Crew>>>,
}

struct Crew {
    helpers: Helpers,
    ledger: Ledger,
}

impl Team {
    /// The calling thread alone, for loops that are too short to share.
    pub const ALONE: Self = Self { threads: 1, crew: None };

    pub fn new(threads: usize) -> Result<Self> {
        if threads <= 1 {
            return Ok(Self::ALONE);
        }
        let helpers = Helpers::start(threads - 1).map_err(|cause| {
            let problem = format!("cannot start {threads} threads: {cause}");
            Error::new(ErrorKind::OutOfResources, problem, "lower `--threads`")
        })?;
        let crew = Crew { helpers, ledger: Ledger::default() };
        Ok(Self { threads, crew: Some(Box::new(Mutex::new(crew))) })
    }

    pub fn threads(&self) -> usize {
        self.threads
    }

    /// Calls `work` on every item; each thread takes the next items when it is free.
    pub fn for_each<Items: Iterator + Send>(&self, items: Items, work: impl Fn(Items::Item) + Sync) {
        // A loop within a loop finds the crew taken. After a panic, so does every loop.
        let crew = self.crew.as_ref().and_then(|crew| crew.try_lock().ok());
        let Some(mut crew) = crew.filter(|crew| crew.ledger.favours_sharing(Instant::now())) else {
            return items.for_each(work);
        };
        let length = self.task_length(items.size_hint().1.unwrap_or(0));
        let items = Mutex::new(items);
        let outcome = crew.helpers.share(&|| {
            let mut task = Vec::new();
            loop {
                task.extend(items.lock().unwrap_or_else(PoisonError::into_inner).by_ref().take(length));
                if task.is_empty() {
                    break;
                }
                task.drain(..).for_each(&work);
            }
        });
        crew.ledger.enter(outcome, Instant::now());
    }

    /// Of many items, a thread takes a run at a time, since taking one may cost more than working on it.
    fn task_length(&self, count: usize) -> usize {
        (count / (TASKS_OF_A_THREAD * self.threads)).max(1)
    }

    /// The results of `work` for `0..count`, in order.
    pub fn map<T: Send>(&self, count: usize, work: impl Fn(usize) -> T + Sync) -> Vec<T> {
        if self.threads == 1 {
            return (0..count).map(work).collect();
        }
        let mut results: Vec<Option<T>> = std::iter::repeat_with(|| None).take(count).collect();
        self.for_each(results.iter_mut().enumerate(), |(index, result)| *result = Some(work(index)));
        results.into_iter().map(|result| result.expect("every item is worked on")).collect()
    }
}

#[cfg(test)]
mod tests {
    use std::panic::{AssertUnwindSafe, catch_unwind};
    use std::sync::Barrier;
    use std::sync::atomic::{AtomicBool, Ordering};
    use std::thread;
    use std::time::Duration;

    use super::*;

    #[test]
    fn every_item_of_many_short_loops_is_worked_on_once() {
        let team = Team::new(4).unwrap();
        let mut counts = [0; 7];
        for round in 1..=20_000 {
            team.for_each(counts.iter_mut(), |count| *count += 1);
            assert_eq!(counts, [round; 7]);
        }
    }

    #[test]
    fn a_loop_may_hold_a_loop() {
        let team = Team::new(3).unwrap();
        assert_eq!(team.map(3, |row| team.map(2, |column| 2 * row + column)), [[0, 1], [2, 3], [4, 5]]);
    }

    #[test]
    fn a_panic_of_either_thread_reaches_the_caller_only_after_the_other_has_left_its_item() {
        let caller = thread::current().id();
        for caller_panics in [true, false] {
            let team = Team::new(2).unwrap();
            let both_inside = Barrier::new(2);
            let has_left = AtomicBool::new(false);
            let work = |_| {
                both_inside.wait();
                if (thread::current().id() == caller) == caller_panics {
                    panic!("on purpose");
                }
                thread::sleep(Duration::from_millis(50));
                has_left.store(true, Ordering::Relaxed);
            };
            let panic = catch_unwind(AssertUnwindSafe(|| team.for_each(0..2, work))).unwrap_err();
            assert_eq!(panic.downcast_ref(), Some(&"on purpose"));
            assert!(has_left.load(Ordering::Relaxed));
        }
    }
}
