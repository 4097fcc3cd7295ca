//! The calls into MPI.

use std::ops::Deref;
use std::sync::Arc;

use mpi::Threading;
use mpi::collective::SystemOperation;
use mpi::environment::Universe;
use mpi::request::{Request, Scope, scope};
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Destination, Root, Source};

use crate::error::{Error, ErrorKind, Result};

/// A running MPI job, or a part of one.
#[derive(Clone)]
pub(super) struct Job {
    ranks: Arc<Ranks>,
}

struct Ranks {
    communicator: SimpleCommunicator,
    /// Absent if the calling program started MPI. It comes last, because dropping it finalises MPI.
    _universe: Option<Universe>,
}

impl Deref for Ranks {
    type Target = SimpleCommunicator;

    fn deref(&self) -> &SimpleCommunicator {
        &self.communicator
    }
}

impl Drop for Ranks {
    fn drop(&mut self) {
        // Freeing a communicator after MPI has ended would abort the program.
        if mpi::environment::is_finalized() {
            std::mem::forget(std::mem::replace(&mut self.communicator, SimpleCommunicator::world()));
        }
    }
}

/// Keeps messages from any rank apart from those that are expected from one.
const UNEXPECTED: i32 = 1;

/// Waits, and lets others have the core meanwhile. MPICH's own waits spin, so that each message between ranks that
/// share a core would take a slice of the scheduler's time.
fn finish<'a, Data: ?Sized, S: Scope<'a>>(mut request: Request<'a, Data, S>) {
    const TRIES_BEFORE_YIELDING: u64 = 16;
    let mut tries = 0;
    while let Err(pending) = request.test() {
        request = pending;
        tries += 1;
        if tries > TRIES_BEFORE_YIELDING {
            std::thread::yield_now();
        }
    }
}

impl Job {
    pub fn start() -> Result<Option<Self>> {
        let (universe, granted) = mpi::initialize_with_threading(Threading::Funneled).ok_or_else(|| {
            Error::new(
                ErrorKind::Mpi,
                "MPI has been started before",
                "call `World::start` once in a process, or use `World::from_communicator`",
            )
        })?;
        if granted < Threading::Funneled {
            return Err(Error::new(
                ErrorKind::Mpi,
                "this MPI library forbids threads",
                "use one with MPI_THREAD_FUNNELED",
            ));
        }
        // Unwinding would finalise MPI, and so wait for ever for the other ranks.
        let print_message = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            print_message(panic);
            if !mpi::environment::is_finalized() {
                SimpleCommunicator::world().abort(1);
            }
        }));
        Ok(Some(Self::new(universe.world(), Some(universe))))
    }

    pub fn join(communicator: &SimpleCommunicator) -> Self {
        Self::new(communicator.duplicate(), None)
    }

    #[allow(clippy::arc_with_non_send_sync, reason = "whether a communicator is `Send` depends on the MPI library")]
    fn new(communicator: SimpleCommunicator, universe: Option<Universe>) -> Self {
        Self { ranks: Arc::new(Ranks { communicator, _universe: universe }) }
    }

    pub fn rank(&self) -> usize {
        self.ranks.rank() as usize
    }

    pub fn size(&self) -> usize {
        self.ranks.size() as usize
    }

    pub fn is_a_part(&self) -> bool {
        self.ranks.size() < SimpleCommunicator::world().size()
    }

    pub fn allows_threads(&self) -> bool {
        mpi::environment::threading_support() >= Threading::Funneled
    }

    pub fn broadcast(&self, sender: usize, bytes: &mut [u8]) {
        scope(|scope| finish(self.ranks.process_at_rank(sender as i32).immediate_broadcast_into(scope, bytes)));
    }

    pub fn maximum(&self, value: f64) -> f64 {
        let mut largest = value;
        scope(|scope| {
            finish(self.ranks.immediate_all_reduce_into(scope, &value, &mut largest, SystemOperation::max()))
        });
        largest
    }

    pub fn add_up(&self, values: &mut [i64]) {
        let mut buffer = [0; 512];
        for chunk in values.chunks_mut(buffer.len()) {
            let own = &mut buffer[..chunk.len()];
            own.copy_from_slice(chunk);
            scope(|scope| finish(self.ranks.immediate_all_reduce_into(scope, &*own, chunk, SystemOperation::sum())));
        }
    }

    pub fn all_gather(&self, own: u64, all: &mut [u64]) {
        scope(|scope| finish(self.ranks.immediate_all_gather_into(scope, &own, all)));
    }

    /// Runs `meanwhile` with a message on its way to `rank`.
    pub fn while_sending(&self, rank: usize, bytes: &[u8], meanwhile: impl FnOnce()) {
        scope(|scope| {
            let request = self.ranks.process_at_rank(rank as i32).immediate_send(scope, bytes);
            meanwhile();
            finish(request);
        });
    }

    /// Runs `meanwhile` with a message on its way from `rank`.
    pub fn while_receiving(&self, rank: usize, bytes: &mut [u8], meanwhile: impl FnOnce()) {
        scope(|scope| {
            let request = self.ranks.process_at_rank(rank as i32).immediate_receive_into(scope, bytes);
            meanwhile();
            finish(request);
        });
    }

    /// Sends notes to ranks that do not know the sender, and fills `received` with those from any ranks.
    pub fn swap_notes(&self, sent: &[(usize, [u64; 2])], received: &mut [[u64; 2]]) {
        scope(|scope| {
            let sends = sent.iter().map(|(rank, note)| {
                self.ranks.process_at_rank(*rank as i32).immediate_send_with_tag(scope, &note[..], UNEXPECTED)
            });
            let sends: Vec<_> = sends.collect();
            for note in received {
                finish(self.ranks.any_process().immediate_receive_into_with_tag(scope, &mut note[..], UNEXPECTED));
            }
            sends.into_iter().for_each(finish);
        });
    }
}
