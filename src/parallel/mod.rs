//! Ranks and threads. Serial is one rank on the same code path.

mod exact_sum;
mod fingerprint;
mod gather;
mod helpers;
pub(crate) mod host;
mod launch;
mod ledger;
mod mailbox;
pub(crate) mod memory;
mod team;
#[cfg(feature = "mpi")]
mod with_mpi;
#[cfg(not(feature = "mpi"))]
mod without_mpi;
mod world;

pub(crate) use exact_sum::ExactSum;
pub(crate) use gather::Shares;
pub(crate) use host::HostRanks;
pub(crate) use mailbox::{Bundle, Mailbox, Routes};
pub(crate) use memory::Pool;
pub(crate) use team::Team;
pub(crate) use world::Traffic;
pub use world::World;
