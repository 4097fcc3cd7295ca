//! The numbers that users take from a flow, whatever the element pair.

mod energy;
mod estimate;
mod extrapolation;
mod forces;
mod materials;
mod middles;
mod noise;
mod patch_offsets;
mod patch_stream;
mod samples;
mod stream_function;
mod totals;
mod wall_loads;
mod wall_nodes;
mod wall_profiles;

use crate::error::Result;
use crate::geometry::Point;
use crate::runtime::{Phase, Runtime};
use crate::stokes::{Accuracy, DiscreteFlow, Flow};
pub(crate) use estimate::Estimate;
pub(crate) use extrapolation::{Expectation, Limit, bound_by_orders, extrapolate};
pub(crate) use forces::Resultant;
pub(crate) use materials::Materials;
pub(crate) use samples::{Line, inside, sample};
use stream_function::StreamFunction;
pub(crate) use stream_function::StreamSummary;
pub(crate) use totals::{Totals, WallRequest};
pub(crate) use wall_profiles::{WallProfile, WallSample};

pub use samples::Sample;

/// What a case asks to have measured.
pub(crate) struct Request<'a> {
    pub points: Vec<Point>,
    /// The names of the boundaries that get a profile.
    pub walls: &'a [String],
    /// Whether to find the stream function and the divergence's error.
    pub has_diagnostics: bool,
}

pub(crate) struct Measures {
    pub estimate: Estimate,
    pub accuracy: Option<Accuracy>,
    pub divergence_error: Option<f64>,
    pub stream: Option<StreamFunction>,
    pub samples: Vec<Option<Sample>>,
    pub walls: Vec<WallProfile>,
    pub materials: Materials,
}

impl Measures {
    /// `residual` is the relative residual that the solver has left. Collective.
    pub fn take(
        runtime: &Runtime,
        solution: &dyn DiscreteFlow,
        totals: &Totals,
        flow: &Flow,
        residual: f64,
        request: &Request,
    ) -> Result<Self> {
        let estimate = runtime.time(Phase::Estimate, || Estimate::new(runtime, solution, flow, residual))?;
        runtime.time(Phase::Measures, || {
            let stream = request.has_diagnostics.then(|| StreamFunction::new(runtime, solution)).flatten();
            let divergence_error =
                if request.has_diagnostics { solution.divergence_error(runtime, &flow.divergence)? } else { None };
            let noise = estimate.noise * flow.viscosity();
            Ok(Self {
                walls: wall_profiles::profiles(&runtime.world, solution, &totals.loads, request.walls, flow, noise),
                materials: Materials::new(runtime, solution, flow, estimate.wall_speed)?,
                estimate,
                accuracy: flow.exact.as_ref().map(|exact| solution.errors(runtime, exact)).transpose()?,
                divergence_error,
                samples: sample(&runtime.world, solution, stream.as_ref(), &request.points),
                stream,
            })
        })
    }
}
