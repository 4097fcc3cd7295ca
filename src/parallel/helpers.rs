//! Threads that help the calling one with a job, if they come in time.
//!
//! The caller offers a job, runs it itself, and withdraws it. It then waits only for the helpers that are inside the job,
//! never for one that the system has not let begin. A scope of rayon's cannot do that: it ends only when each of its
//! tasks has run, which on a busy machine costs a slice of the scheduler's time for each of thousands of short loops.

use std::any::Any;
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError, RwLock};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

use rustix::time::{ClockId, clock_gettime};

/// How long a thread stays awake for the next job, or for a helper's last item. Waking it would take about as long.
const PATIENCE: Duration = Duration::from_micros(100);

type Job<'a> = &'a (dyn Fn() + Sync);

/// What the caller and the helpers share.
#[derive(Default)]
struct Board {
    /// A helper holds the read lock for as long as it is inside the job.
    job: RwLock<Option<Job<'static>>>,
    /// Counts the offers.
    round: AtomicU64,
    is_closed: AtomicBool,
    helped_nanoseconds: AtomicU64,
    panic: Mutex<Option<Box<dyn Any + Send>>>,
}

/// What came of sharing a job.
pub(super) struct Outcome {
    /// The processor time that helpers spent in the job.
    pub helped: Duration,
    /// The time from the caller's end of the job to that of the last helper.
    pub waited: Duration,
}

pub(super) struct Helpers {
    board: Arc<Board>,
    threads: Vec<Thread>,
}

impl Helpers {
    pub fn start(count: usize) -> io::Result<Self> {
        let mut helpers = Self { board: Arc::default(), threads: Vec::new() };
        for _ in 0..count {
            let board = helpers.board.clone();
            let handle = thread::Builder::new().spawn(move || board.serve())?;
            helpers.threads.push(handle.thread().clone());
        }
        Ok(helpers)
    }

    /// Runs `job` on this thread, and at most once on each helper that comes before this thread has finished.
    pub fn share(&mut self, job: Job<'_>) -> Outcome {
        // SAFETY: only the lifetime changes. Helpers use the job under the read lock alone, and `post(None)` takes it
        // back under the write lock before this function returns or unwinds. `&mut self` rules out a second offer.
        #[allow(unsafe_code)]
        let offer = unsafe { std::mem::transmute::<Job<'_>, Job<'static>>(job) };
        let board = &self.board;
        board.post(Some(offer));
        board.round.fetch_add(1, Ordering::Release);
        self.threads.iter().for_each(Thread::unpark);
        let own_panic = catch_unwind(AssertUnwindSafe(job)).err();
        let finished = Instant::now();
        board.post(None);
        let waited = finished.elapsed();

        let helped = Duration::from_nanos(board.helped_nanoseconds.swap(0, Ordering::Relaxed));
        let helpers_panic = board.panic.lock().unwrap_or_else(PoisonError::into_inner).take();
        if let Some(panic) = own_panic.or(helpers_panic) {
            resume_unwind(panic);
        }
        Outcome { helped, waited }
    }
}

impl Drop for Helpers {
    fn drop(&mut self) {
        self.board.is_closed.store(true, Ordering::Release);
        self.threads.iter().for_each(Thread::unpark);
    }
}

impl Board {
    /// Waits until no helper is inside the present job, and replaces it.
    fn post(&self, job: Option<Job<'static>>) {
        let start = Instant::now();
        while start.elapsed() < PATIENCE {
            if let Ok(mut posted) = self.job.try_write() {
                *posted = job;
                return;
            }
            // To yield would give a busy neighbour the core for a whole slice.
            std::hint::spin_loop();
        }
        *self.job.write().unwrap_or_else(PoisonError::into_inner) = job;
    }

    /// The life of a helper.
    fn serve(&self) {
        let mut last_round = 0;
        let mut idle_since = Instant::now();
        while !self.is_closed.load(Ordering::Acquire) {
            let round = self.round.load(Ordering::Acquire);
            if round != last_round {
                last_round = round;
                self.help();
                idle_since = Instant::now();
            } else if idle_since.elapsed() < PATIENCE {
                // Between jobs is the time to lose the core, since nobody waits for this thread.
                thread::yield_now();
            } else {
                thread::park();
            }
        }
    }

    fn help(&self) {
        let start = processor_time();
        let Ok(posted) = self.job.try_read() else { return };
        let Some(job) = *posted else { return };
        if let Err(panic) = catch_unwind(AssertUnwindSafe(job)) {
            *self.panic.lock().unwrap_or_else(PoisonError::into_inner) = Some(panic);
        }
        let helped = processor_time().saturating_sub(start);
        self.helped_nanoseconds.fetch_add(helped.as_nanos() as u64, Ordering::Relaxed);
    }
}

/// That of this thread. It stands still while another thread has the core.
fn processor_time() -> Duration {
    clock_gettime(ClockId::ThreadCPUTime).try_into().unwrap_or_default()
}
