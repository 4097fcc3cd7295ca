//! What a solve runs on: ranks, threads and vector instructions, and the clock that watches them.

mod timing;

use std::rc::Rc;

use crate::error::{Error, ErrorKind, Result};
use crate::parallel::{HostRanks, Team, World};
use crate::simd::Simd;
use timing::Clock;
pub(crate) use timing::{Phase, Timing};

pub(crate) struct Runtime {
    pub world: Rc<World>,
    pub team: Team,
    /// Of any rank.
    pub most_threads: usize,
    /// Whether threads share a processor anywhere, so that times say little.
    pub is_oversubscribed: bool,
    pub simd: Simd,
    pub clock: Clock,
}

impl Runtime {
    /// By default a rank runs one thread on each core that is its alone.
    pub fn new(world: &World, threads: Option<usize>) -> Result<Rc<Self>> {
        let world = Rc::new(world.another_handle());
        let clock = Clock::start(world.clone());
        let host_ranks = HostRanks::new(&world);
        // Of ranks outside the world, nothing tells which cores they use.
        let may_take_cores = world.allows_threads() && !world.is_part_of_a_job();
        let threads = threads.unwrap_or_else(|| if may_take_cores { host_ranks.own_cores() } else { 1 });
        let team = world.agree(if threads > 1 && !world.allows_threads() {
            let cure = "start MPI with `Threading::Funneled`, or run one thread";
            Err(Error::new(ErrorKind::Mpi, "MPI was started without support for threads", cure))
        } else {
            Team::new(threads)
        })?;
        let is_oversubscribed = host_ranks.is_oversubscribed(&world, team.threads());
        let most_threads = world.maximum(team.threads() as f64) as usize;
        Ok(Rc::new(Self { team, most_threads, is_oversubscribed, simd: Simd::agree(&world)?, clock, world }))
    }

    /// The threads for a loop over this many bytes. Waking them costs as much as a short loop.
    pub fn team_for(&self, bytes: usize) -> &Team {
        const WORTH_SHARING: usize = 200_000;
        static ALONE: Team = Team::ALONE;
        if bytes < WORTH_SHARING { &ALONE } else { &self.team }
    }

    /// Times work that belongs to no level.
    pub fn time<T>(&self, phase: Phase, work: impl FnOnce() -> T) -> T {
        self.clock.time(phase, None, work)
    }
}
