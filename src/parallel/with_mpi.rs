//! The only file that names the `mpi` crate.

use mpi::Threading;
use mpi::collective::SystemOperation;
use mpi::environment::Universe;
use mpi::request::{Request, Scope, scope};
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Destination, Root, Source};

use crate::error::{Error, Result};

/// A running MPI job.
pub(super) struct Job {
    ranks: SimpleCommunicator,
    // Last, because dropping it finalises MPI.
    _universe: Universe,
}

/// Keeps messages from any rank apart from those that are expected from one.
const UNEXPECTED: i32 = 1;

/// Waits, and lets others have the core meanwhile. MPICH's own waits spin, so that each message between ranks that share a
/// core would take a slice of the scheduler's time.
fn finish<'a, Data: ?Sized, S: Scope<'a>>(mut request: Request<'a, Data, S>) {
    const TRIES_BEFORE_YIELDING: u64 = 16;
    let mut tries = 0;
    while let Err(pending) = request.test() {
        (request, tries) = (pending, tries + 1);
        if tries > TRIES_BEFORE_YIELDING {
            std::thread::yield_now();
        }
    }
}

impl Job {
    pub fn start() -> Result<Option<Self>> {
        let (universe, granted) = mpi::initialize_with_threading(Threading::Funneled)
            .ok_or_else(|| Error::failure("MPI has been started before", "call `World::start` once in a process"))?;
        if granted < Threading::Funneled {
            return Err(Error::failure("this MPI library forbids threads", "use one with MPI_THREAD_FUNNELED"));
        }
        // Unwinding would finalise MPI, and so wait for ever for the other ranks.
        let print_message = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            print_message(panic);
            if !mpi::environment::is_finalized() {
                SimpleCommunicator::world().abort(1);
            }
        }));
        Ok(Some(Self { ranks: universe.world(), _universe: universe }))
    }

    pub fn rank_and_size(&self) -> (usize, usize) {
        (self.ranks.rank() as usize, self.ranks.size() as usize)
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
