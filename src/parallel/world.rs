//! The ranks of a job, and what they do together.

use std::cell::Cell;
use std::hash::Hash;

use bytemuck::cast_slice_mut;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::exact_sum::ExactSum;
use super::fingerprint::fingerprint;
use super::launch::Launch;
use crate::error::{Error, ErrorKind, Result};

#[cfg(feature = "mpi")]
use super::with_mpi::Job;
#[cfg(not(feature = "mpi"))]
use super::without_mpi::Job;

/// What a rank has sent so far. A collective call counts as one message.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Traffic {
    pub messages: u64,
    pub bytes: u64,
    /// The messages that did not go to neighbours.
    pub of_gathers: u64,
    pub of_collectives: u64,
}

/// Why a message is sent.
#[derive(Clone, Copy)]
pub(super) enum Purpose {
    /// With this neighbour.
    Exchange(usize),
    /// Or a scatter.
    Gather,
    Collective,
}

/// The ranks that solve a case together.
///
/// Every function that takes a `World` is collective: all ranks call it, with the same arguments.
pub struct World {
    pub(super) job: Option<Job>,
    pub(super) rank: usize,
    pub(super) size: usize,
    // A `Cell` also keeps the world away from other threads, as `MPI_THREAD_FUNNELED` demands.
    traffic: Cell<Traffic>,
    /// The messages that went to each rank in exchanges.
    exchanged: Vec<Cell<u64>>,
}

impl World {
    /// This process alone, without MPI.
    pub fn serial() -> Self {
        Self::of_job(None)
    }

    fn of_job(job: Option<Job>) -> Self {
        let rank = job.as_ref().map_or(0, Job::rank);
        let size = job.as_ref().map_or(1, Job::size);
        Self { job, rank, size, traffic: Cell::default(), exchanged: vec![Cell::default(); size] }
    }

    /// Joins the MPI job if a launcher such as `mpirun` started several ranks; otherwise [`World::serial`].
    ///
    /// MPI starts once in a process, and ends when the world, its solvers and their solutions are dropped.
    /// While it runs, a panic aborts all ranks.
    ///
    /// # Errors
    ///
    /// If several ranks were launched but cannot reach each other, as when the `mpi` feature is off.
    pub fn start() -> Result<Self> {
        let launch = Self::launch();
        let world = Self::of_job(if launch.needs_mpi() { Job::start()? } else { None });
        if launch.has_others() && world.size == 1 {
            return Err(launch.isolation());
        }
        Ok(world)
    }

    /// What the launcher has announced. It needs no MPI.
    #[doc(hidden)]
    pub fn launch() -> Launch {
        Launch::of_this_process()
    }

    /// The ranks of a communicator, for a program that has started MPI itself. Collective.
    ///
    /// The world talks on a duplicate, so its messages never meet the program's. The program still ends MPI, and
    /// decides what a panic does. Threads need `Threading::Funneled` or more.
    #[cfg(feature = "mpi")]
    pub fn from_communicator(communicator: &mpi::topology::SimpleCommunicator) -> Self {
        Self::of_job(Some(Job::join(communicator)))
    }

    /// Whether this is rank 0, which should do the printing.
    pub fn is_root(&self) -> bool {
        self.rank == 0
    }

    /// The number of this process, from 0.
    pub fn rank(&self) -> usize {
        self.rank
    }

    /// The number of ranks.
    pub fn size(&self) -> usize {
        self.size
    }

    /// The same ranks for another owner, who goes on counting the traffic by itself.
    pub(crate) fn another_handle(&self) -> Self {
        Self { job: self.job.clone(), traffic: self.traffic.clone(), exchanged: self.exchanged.clone(), ..*self }
    }

    /// Whether the MPI job has further ranks, which may run on the same cores.
    pub(crate) fn is_part_of_a_job(&self) -> bool {
        self.job.as_ref().is_some_and(Job::is_a_part)
    }

    pub(crate) fn allows_threads(&self) -> bool {
        self.job.as_ref().is_none_or(Job::allows_threads)
    }

    pub(crate) fn forget_traffic(&self) {
        self.traffic.take();
        self.exchanged.iter().for_each(|messages| messages.set(0));
    }

    /// Refuses an argument that differs between the ranks, who would otherwise wait for each other for ever.
    pub(crate) fn refuse_differing(&self, argument: &impl Hash, what: &str) -> Result<()> {
        if self.size == 1 {
            return Ok(());
        }
        // Only so many bits survive in a float.
        let fingerprint = (fingerprint(argument) >> 11) as f64;
        if self.maximum(fingerprint) == self.minimum(fingerprint) {
            return Ok(());
        }
        Err(Error::input(format!("the ranks were given different {what}"), "give every rank the same, in full"))
    }

    pub(crate) fn traffic(&self) -> Traffic {
        self.traffic.get()
    }

    /// The ranks that this one has sent to in exchanges, each with the number of messages.
    pub(crate) fn partners(&self) -> impl Iterator<Item = (usize, u64)> {
        self.exchanged.iter().map(Cell::get).enumerate().filter(|&(_, messages)| messages > 0)
    }

    /// The job, if there is anyone to send to. Counts one message.
    pub(super) fn sending(&self, purpose: Purpose, bytes: usize) -> Option<&Job> {
        if self.size == 1 {
            return None;
        }
        let job = self.job.as_ref()?;
        let mut sent = self.traffic.get();
        match purpose {
            Purpose::Exchange(rank) => self.exchanged[rank].update(|messages| messages + 1),
            Purpose::Gather => sent.of_gathers += 1,
            Purpose::Collective => sent.of_collectives += 1,
        }
        self.traffic.set(Traffic { messages: sent.messages + 1, bytes: sent.bytes + bytes as u64, ..sent });
        Some(job)
    }

    /// Returns once every rank has called it.
    pub(crate) fn barrier(&self) {
        self.maximum(0.0);
    }

    /// Gives every rank the bytes of rank `sender`.
    pub(crate) fn broadcast(&self, sender: usize, mut bytes: Vec<u8>) -> Vec<u8> {
        if let Some(job) = self.sending(Purpose::Collective, if self.rank == sender { bytes.len() } else { 0 }) {
            let mut length = bytes.len().to_le_bytes();
            job.broadcast(sender, &mut length);
            bytes.resize(usize::from_le_bytes(length), 0);
            // Counts are 32-bit.
            bytes.chunks_mut(1 << 30).for_each(|chunk| job.broadcast(sender, chunk));
        }
        bytes
    }

    /// Runs `task` on the root alone, and gives every rank its outcome.
    pub(crate) fn on_root<T: Serialize + DeserializeOwned>(&self, task: impl FnOnce() -> Result<T>) -> Result<T> {
        let outcome = self.agree(self.is_root().then(task).transpose())?;
        self.share(0, outcome.as_ref())
    }

    /// Turns an error on any rank into the same error on all, so that they leave together.
    pub(crate) fn agree<T>(&self, outcome: Result<T>) -> Result<T> {
        self.agree_in_order(outcome.map_err(|error| (0, error)))
    }

    /// Like [`Self::agree`]; of several errors, the one with the lowest number wins.
    pub(crate) fn agree_in_order<T>(&self, outcome: Result<T, (usize, Error)>) -> Result<T> {
        let own = outcome.as_ref().map_or_else(|(order, _)| (order * self.size + self.rank) as f64, |_| f64::INFINITY);
        let first = self.minimum(own);
        if first.is_infinite() {
            return outcome.map_err(|(_, error)| error);
        }
        Err(self.share(first as usize % self.size, outcome.as_ref().err().map(|(_, error)| error))?)
    }

    fn share<T: Serialize + DeserializeOwned>(&self, sender: usize, value: Option<&T>) -> Result<T> {
        let bytes = self.broadcast(sender, serde_json::to_vec(&value).unwrap_or_default());
        decode(sender, &bytes)
    }

    /// Every rank's record, on every rank.
    pub(crate) fn collect<T: Serialize + DeserializeOwned>(&self, record: &T) -> Result<Vec<T>> {
        let all = self.all_gather(&serde_json::to_vec(record).unwrap_or_default());
        all.iter().enumerate().map(|(sender, bytes)| decode(sender, bytes)).collect()
    }

    pub(crate) fn maximum(&self, value: f64) -> f64 {
        self.sending(Purpose::Collective, size_of::<f64>()).map_or(value, |job| job.maximum(value))
    }

    pub(crate) fn minimum(&self, value: f64) -> f64 {
        -self.maximum(-value)
    }

    /// Adds each sum over the ranks. The result does not depend on who added which term.
    pub(crate) fn add_up(&self, sums: &mut [ExactSum]) {
        if let Some(job) = self.sending(Purpose::Collective, size_of_val(sums)) {
            job.add_up(cast_slice_mut(sums));
        }
    }

    /// Adds each number over the ranks.
    pub(crate) fn total<const N: usize>(&self, terms: [f64; N]) -> [f64; N] {
        if self.size == 1 {
            return terms;
        }
        let mut sums = terms.map(ExactSum::from);
        self.add_up(&mut sums);
        sums.map(|sum| sum.value())
    }
}

fn decode<T: DeserializeOwned>(sender: usize, bytes: &[u8]) -> Result<T> {
    serde_json::from_slice(bytes).map_err(|error| {
        Error::new(
            ErrorKind::Mpi,
            format!("rank {sender} sent an unreadable message: {error}"),
            "run one binary on all ranks",
        )
    })
}
