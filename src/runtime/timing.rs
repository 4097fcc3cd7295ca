//! Where the time goes. Every moment is charged to exactly one phase and level: the innermost one.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::time::Instant;

use serde::Serialize;

use crate::parallel::{Traffic, World};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Phase {
    #[default]
    Other,
    Domain,
    Levels,
    Factorization,
    Load,
    Interpolation,
    Residual,
    Krylov,
    Descent,
    Ascent,
    Schur,
    Rim,
    Handover,
    RootSolve,
    Estimate,
    Measures,
    Fields,
    Picture,
}

const PHASE_COUNT: usize = Phase::Picture as usize + 1;

/// Accounts for each phase: one without a level, and one for every count of refinements that a case may have.
const ACCOUNTS_PER_PHASE: usize = 33;

/// A row of the timing table.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Timing {
    pub phase: Phase,
    /// The level's number of refinements.
    pub level: Option<u32>,
    pub calls: u64,
    /// Of the slowest rank.
    pub seconds: f64,
    /// The slowest rank's time over the mean.
    pub imbalance: f64,
    /// Summed over the ranks.
    pub messages: u64,
    pub bytes: u64,
}

#[derive(Clone, Copy, Default)]
struct Totals {
    phase: Phase,
    calls: u64,
    seconds: f64,
    sent: Traffic,
}

/// A phase on a level.
#[derive(Clone, Copy)]
pub(crate) struct Account(usize);

const OTHER: Account = Account(0);

pub(crate) struct Clock {
    world: Rc<World>,
    totals: RefCell<Vec<Totals>>,
    running: Cell<Running>,
}

/// The account being charged, and the time and traffic when it took over.
#[derive(Clone, Copy)]
struct Running {
    account: Account,
    since: Instant,
    sent_before: Traffic,
}

fn empty_totals() -> Vec<Totals> {
    let mut totals = vec![Totals::default(); PHASE_COUNT * ACCOUNTS_PER_PHASE];
    totals[OTHER.0].calls = 1;
    totals
}

impl Clock {
    pub fn start(world: Rc<World>) -> Self {
        let running = Cell::new(Running { account: OTHER, since: Instant::now(), sent_before: world.traffic() });
        Self { world, totals: empty_totals().into(), running }
    }

    /// Leaves out the time since the last phase ended, which was the calling program's.
    pub fn skip_idle_time(&self) {
        self.running.set(Running { account: OTHER, since: Instant::now(), sent_before: self.world.traffic() });
    }

    /// Sets all times and the world's traffic back to zero.
    pub fn reset(&self) {
        self.world.forget_traffic();
        self.totals.replace(empty_totals());
        self.skip_idle_time();
    }

    pub fn time<T>(&self, phase: Phase, level: Option<u32>, work: impl FnOnce() -> T) -> T {
        let account = self.account(phase, level);
        {
            let totals = &mut self.totals.borrow_mut()[account.0];
            totals.phase = phase;
            totals.calls += 1;
        }
        self.resume(account, work)
    }

    pub fn account(&self, phase: Phase, level: Option<u32>) -> Account {
        Account(phase as usize * ACCOUNTS_PER_PHASE + level.map_or(0, |level| level as usize + 1))
    }

    pub fn current(&self) -> Account {
        self.running.get().account
    }

    /// Charges `work` to an account without counting a call.
    pub fn resume<T>(&self, account: Account, work: impl FnOnce() -> T) -> T {
        let outer = self.switch_to(account);
        let result = work();
        self.switch_to(outer);
        result
    }

    fn switch_to(&self, account: Account) -> Account {
        let now = Instant::now();
        let sent = self.world.traffic();
        let Running { account: previous, since, sent_before } =
            self.running.replace(Running { account, since: now, sent_before: sent });
        let totals = &mut self.totals.borrow_mut()[previous.0];
        totals.seconds += (now - since).as_secs_f64();
        totals.sent.messages += sent.messages - sent_before.messages;
        totals.sent.bytes += sent.bytes - sent_before.bytes;
        previous
    }

    /// The table so far. Collective: all ranks pass through the same phases.
    pub fn table(&self) -> Vec<Timing> {
        self.switch_to(self.current());
        let totals = self.totals.borrow();
        let rows = totals.iter().enumerate().filter(|(_, row)| row.calls > 0).map(|(account, row)| {
            let [all_seconds, messages, bytes] =
                self.world.total([row.seconds, row.sent.messages as f64, row.sent.bytes as f64]);
            let seconds = self.world.maximum(row.seconds);
            Timing {
                phase: row.phase,
                level: ((account % ACCOUNTS_PER_PHASE) as u32).checked_sub(1),
                calls: row.calls,
                seconds,
                imbalance: if all_seconds > 0.0 { seconds * self.world.size() as f64 / all_seconds } else { 1.0 },
                messages: messages as u64,
                bytes: bytes as u64,
            }
        });
        rows.collect()
    }
}
