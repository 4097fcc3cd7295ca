//! The numbers that users take from a flow, whatever the element pair.

mod extrapolation;
mod fluxes;
mod forces;
mod patch_offsets;
mod samples;
mod stream_function;

use crate::error::Result;
use crate::geometry::Point;
use crate::runtime::{Phase, Runtime};
use crate::stokes::{Accuracy, DiscreteFlow, Flow};
pub(crate) use extrapolation::extrapolate;
use fluxes::fluxes;
pub(crate) use forces::forces;
pub(crate) use samples::{Line, inside, sample};
pub(crate) use stream_function::{StreamFunction, StreamSummary};

pub use extrapolation::Extrapolation;
pub use samples::Sample;

pub(crate) struct Measures {
    pub mean_velocity: Point,
    /// For each boundary of the domain.
    pub fluxes: Vec<f64>,
    pub accuracy: Option<Accuracy>,
    pub divergence_error: Option<f64>,
    pub stream: Option<StreamFunction>,
    pub samples: Vec<Option<Sample>>,
}

impl Measures {
    /// It also gives the pressure zero mean on each closed part. Collective.
    pub fn take(runtime: &Runtime, solution: &mut dyn DiscreteFlow, flow: &Flow, points: &[Point]) -> Result<Self> {
        runtime.time(Phase::Measures, || {
            let mean_velocity = solution.remove_pressure_means(runtime);
            let stream = StreamFunction::new(runtime, solution);
            Ok(Self {
                mean_velocity,
                fluxes: fluxes(&runtime.world, solution),
                accuracy: flow.exact.as_ref().map(|exact| solution.errors(runtime, exact)).transpose()?,
                divergence_error: solution.divergence_error(runtime, &flow.divergence)?,
                samples: sample(&runtime.world, solution, stream.as_ref(), points),
                stream,
            })
        })
    }
}
