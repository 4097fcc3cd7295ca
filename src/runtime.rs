//! What a solve runs on: ranks, threads and vector instructions, and the clock that watches them.

use crate::error::Result;
use crate::parallel::{Team, World, host};
use crate::simd::Simd;
use crate::timing::{Clock, Phase};

pub(crate) struct Runtime<'a> {
    pub world: &'a World,
    pub team: Team,
    pub simd: Simd,
    pub clock: Clock<'a>,
}

impl<'a> Runtime<'a> {
    /// By default a rank runs one thread on each core that is its alone.
    pub fn new(world: &'a World, threads: Option<usize>) -> Result<Self> {
        let clock = Clock::start(world);
        let own_cores = host::own_cores(world);
        let team = world.agree(Team::new(threads.unwrap_or(own_cores)))?;
        Ok(Self { world, team, simd: Simd::agree(world)?, clock })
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
