//! The memory of the levels of a fluid that is not plain, without the factor.

use crate::assembled::KEPT_DIRECTIONS;
use crate::case::Case;
use crate::element::Pair;
use crate::policy::{Plan, orders_of_levels};

/// For an unknown: the vectors of any level, and those of the iteration on the finest and of Newton's steps.
const LEVEL_BYTES: f64 = 55.0;
const ITERATION_BYTES: f64 = 50.0;
const NEWTON_BYTES: f64 = 45.0;

/// For a pair of a cell's nodes: in `B` and `B'`, in `A`, and in the transfers. Neighbours share some entries.
const DIVERGENCE_BYTES: f64 = 32.0;
const BLOCK_BYTES: f64 = 36.0;
const TRANSFER_BYTES: f64 = 6.0;

/// The coarser meshes add this factor.
const OF_ALL_MESHES: f64 = 4.0 / 3.0;

pub(super) fn fluid_bytes(case: &Case, plan: &Plan) -> f64 {
    let Plan { domain, strategy, .. } = *plan;
    let size = |pair: &Pair| domain.size_with(pair, 2_f64.powi(plan.refinements as i32));
    let has_levels = plan.levels > 1 || strategy.climbs_directly();
    let of_level = |pair: &Pair| {
        let [velocities, pressures] =
            [pair.velocity, pair.pressure].map(|basis| basis.nodes(pair.corners).len() as f64);
        let unshared = 1.0 - 0.9 / pair.degree.max(2) as f64;
        let of_velocities =
            BLOCK_BYTES * unshared * f64::from(plan.levels > 1) + TRANSFER_BYTES * f64::from(has_levels);
        size(pair).cells * velocities * (DIVERGENCE_BYTES * pressures + of_velocities * velocities)
            + LEVEL_BYTES * size(pair).unknowns()
    };
    let directions = if plan.levels > 1 && case.flow.fluid.has_inertia() { KEPT_DIRECTIONS as f64 } else { 0.0 };
    let of_newton = if strategy.is_nonlinear { NEWTON_BYTES + 16.0 * directions } else { 0.0 };
    let of_iteration = size(domain.pair).unknowns() * (ITERATION_BYTES + of_newton);
    if !has_levels {
        return of_level(domain.pair) + of_iteration;
    }
    let orders = orders_of_levels(case, domain, strategy);
    OF_ALL_MESHES * of_level(orders[0]) + orders[1..].iter().map(|pair| of_level(pair)).sum::<f64>() + of_iteration
}
