//! The only file that names the `mpi` crate.

use mpi::Threading;
use mpi::collective::SystemOperation;
use mpi::datatype::{Partition, PartitionMut};
use mpi::environment::Universe;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Destination, Root, Source};

use super::Shares;
use crate::error::{Error, Result};

/// A running MPI job.
pub(super) struct Job {
    ranks: SimpleCommunicator,
    // Last, because dropping it finalises MPI.
    _universe: Universe,
}

/// An empty slice of bytes may have the address 1, which Open MPI reads as `MPI_IN_PLACE`.
fn addressable<'a>(bytes: &'a [u8], spare: &'a [u8; 1]) -> &'a [u8] {
    if bytes.is_empty() { &spare[..0] } else { bytes }
}

fn addressable_mut<'a>(bytes: &'a mut [u8], spare: &'a mut [u8; 1]) -> &'a mut [u8] {
    if bytes.is_empty() { &mut spare[..0] } else { bytes }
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
        self.ranks.process_at_rank(sender as i32).broadcast_into(bytes);
    }

    pub fn maximum(&self, value: f64) -> f64 {
        let mut largest = value;
        self.ranks.all_reduce_into(&value, &mut largest, SystemOperation::max());
        largest
    }

    pub fn add_up(&self, values: &mut [i64]) {
        let mut buffer = [0; 512];
        for chunk in values.chunks_mut(buffer.len()) {
            let own = &mut buffer[..chunk.len()];
            own.copy_from_slice(chunk);
            self.ranks.all_reduce_into(own, chunk, SystemOperation::sum());
        }
    }

    pub fn all_gather(&self, own: u64, all: &mut [u64]) {
        self.ranks.all_gather_into(&own, all);
    }

    pub fn all_to_all(&self, sent: &[u64], received: &mut [u64]) {
        self.ranks.all_to_all_into(sent, received);
    }

    pub fn gather(&self, own: &[u8], shares: &Shares, all: &mut [u8]) {
        let (root, own, spare) = (self.ranks.process_at_rank(0), addressable(own, &[0]), &mut [0]);
        if self.ranks.rank() == 0 {
            let mut all = PartitionMut::new(addressable_mut(all, spare), &*shares.byte_counts, &*shares.byte_offsets);
            root.gather_varcount_into_root(own, &mut all);
        } else {
            root.gather_varcount_into(own);
        }
    }

    pub fn scatter(&self, all: &[u8], shares: &Shares, own: &mut [u8]) {
        let spare = &mut [0];
        let (root, own) = (self.ranks.process_at_rank(0), addressable_mut(own, spare));
        if self.ranks.rank() == 0 {
            let all = Partition::new(addressable(all, &[0]), &*shares.byte_counts, &*shares.byte_offsets);
            root.scatter_varcount_into_root(&all, own);
        } else {
            root.scatter_varcount_into(own);
        }
    }

    /// Runs `meanwhile` with a message on its way to `rank`.
    pub fn while_sending(&self, rank: usize, bytes: &[u8], meanwhile: impl FnOnce()) {
        mpi::request::scope(|scope| {
            let request = self.ranks.process_at_rank(rank as i32).immediate_send(scope, bytes);
            meanwhile();
            request.wait_without_status();
        });
    }

    /// Runs `meanwhile` with a message on its way from `rank`.
    pub fn while_receiving(&self, rank: usize, bytes: &mut [u8], meanwhile: impl FnOnce()) {
        mpi::request::scope(|scope| {
            let request = self.ranks.process_at_rank(rank as i32).immediate_receive_into(scope, bytes);
            meanwhile();
            request.wait_without_status();
        });
    }
}
