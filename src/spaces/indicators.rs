//! The indicators of the error estimate, by the method that suits a pair's order.

use super::local_problems::LocalProblems;
use super::recovery::recovered_indicators;
use crate::error::Result;
use crate::runtime::Runtime;
use crate::stokes::{DiscreteFlow, Flow, Indicators, WallJumps};

/// As [`DiscreteFlow::indicators`]. Collective.
pub(crate) fn indicators(
    runtime: &Runtime,
    solution: &dyn DiscreteFlow,
    flow: &Flow,
    jumps: &WallJumps,
) -> Result<Vec<Indicators>> {
    if solution.local_mesh().domain.pair.is_high_order() {
        return LocalProblems::new(solution, flow).indicators(runtime, jumps);
    }
    Ok(recovered_indicators(runtime, solution, flow, jumps))
}
