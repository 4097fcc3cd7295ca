//! The threads of one rank.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::error::{Error, ErrorKind, Result};

/// The calling thread and a pool of helpers. The caller works too, since it alone may call MPI.
pub(crate) struct Team {
    helpers: Option<ThreadPool>,
}

impl Team {
    /// The calling thread alone, for loops that are too short to share.
    pub const ALONE: Self = Self { helpers: None };

    pub fn new(threads: usize) -> Result<Self> {
        let helpers = (threads > 1).then(|| ThreadPoolBuilder::new().num_threads(threads - 1).build()).transpose();
        let refusal = |error| {
            Error::new(
                ErrorKind::OutOfResources,
                format!("cannot start {threads} threads: {error}"),
                "lower `--threads`",
            )
        };
        Ok(Self { helpers: helpers.map_err(refusal)? })
    }

    pub fn threads(&self) -> usize {
        1 + self.helpers.as_ref().map_or(0, ThreadPool::current_num_threads)
    }

    /// Calls `work` on every item; each thread takes the next item when it is free.
    pub fn for_each<Items: Iterator + Send>(&self, items: Items, work: impl Fn(Items::Item) + Sync) {
        let Some(helpers) = &self.helpers else { return items.for_each(work) };
        let items = Mutex::new(items);
        let drain = || {
            let take = || items.lock().unwrap_or_else(PoisonError::into_inner).next();
            std::iter::from_fn(take).for_each(&work);
        };
        let busy = AtomicUsize::new(helpers.current_num_threads());
        helpers.in_place_scope(|scope| {
            scope.spawn_broadcast(|_, _| {
                drain();
                busy.fetch_sub(1, Ordering::Release);
            });
            drain();
            // The end of the scope puts this thread to sleep, which costs more than the last item takes.
            for _ in 0..1000 {
                if busy.load(Ordering::Acquire) == 0 {
                    break;
                }
                std::thread::yield_now();
            }
        });
    }

    /// The results of `work` for `0..count`, in order.
    pub fn map<T: Send>(&self, count: usize, work: impl Fn(usize) -> T + Sync) -> Vec<T> {
        let mut results: Vec<Option<T>> = std::iter::repeat_with(|| None).take(count).collect();
        self.for_each(results.iter_mut().enumerate(), |(index, result)| *result = Some(work(index)));
        results.into_iter().flatten().collect()
    }
}
