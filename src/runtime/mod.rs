//! What a solve runs on: ranks, threads and vector instructions, and the clock that watches them.

mod timing;

use crate::error::Result;
use crate::parallel::{HostRanks, Team, World};
use crate::simd::Simd;
use timing::Clock;
pub(crate) use timing::{Phase, Timing};

pub(crate) struct Runtime<'a> {
    pub world: &'a World,
    pub team: Team,
    /// Whether threads share a processor anywhere, so that times say little.
    pub is_oversubscribed: bool,
    pub simd: Simd,
    pub clock: Clock<'a>,
}

impl<'a> Runtime<'a> {
    /// By default a rank runs one thread on each core that is its alone.
    pub fn new(world: &'a World, threads: Option<usize>) -> Result<Self> {
        let clock = Clock::start(world);
        let host_ranks = HostRanks::new(world);
        let team = world.agree(Team::new(threads.unwrap_or_else(|| host_ranks.own_cores())))?;
        let is_oversubscribed = host_ranks.is_oversubscribed(world, team.threads());
        Ok(Self { world, team, is_oversubscribed, simd: Simd::agree(world)?, clock })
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
