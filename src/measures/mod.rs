//! The numbers that users take from a flow, whatever the element pair.

mod extrapolation;
mod fluxes;
mod forces;
mod patch_offsets;
mod samples;
mod stream_function;

pub(crate) use extrapolation::{Extrapolation, extrapolate};
pub(crate) use fluxes::fluxes;
pub(crate) use forces::forces;
pub(crate) use samples::{Line, Sample, inside, sample};
pub(crate) use stream_function::{StreamFunction, StreamSummary};
