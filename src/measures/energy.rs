//! The indicators of the error estimate in the norm of the dissipation, `viscosity |grad u|^2 + resistance |u|^2`.
//!
//! A flow through a porous region may have next to no gradient, or all of it in a layer that carries no flux. The
//! gradient's relative error then says nothing of a flux or a force.

use super::middles::for_each_middle;
use crate::element::Pair;
use crate::error::Result;
use crate::fluid::Laws;
use crate::runtime::Runtime;
use crate::stokes::{DiscreteFlow, Indicators};

/// The squared error of the velocity over the squared indicator of its gradient, in a cell of unit area.
///
/// The ratio is largest in a layer that the mesh does not resolve. There the recovery of the low orders sees less of
/// the error than the cell problems of the high orders. The factors were measured in such a layer.
fn velocity_over_gradient(pair: &Pair) -> f64 {
    let factor = if pair.is_high_order() { 0.2 } else { 1.0 };
    factor / pair.degree.pow(2) as f64
}

/// Patch by patch, and without the cells' own. Collective.
pub(super) fn in_energy_norm(
    runtime: &Runtime,
    solution: &dyn DiscreteFlow,
    laws: &Laws,
    of_gradient: &[Indicators],
) -> Result<Vec<Indicators>> {
    let grid = solution.grid();
    let ratio = velocity_over_gradient(solution.local_mesh().domain.pair);
    let mut indicators = vec![Indicators::default(); of_gradient.len()];
    for_each_middle(runtime, solution, laws, |at, form, motion| {
        let position = solution.local_mesh().position(at.patch);
        let (given, sums) = (&of_gradient[position], &mut indicators[position]);
        let law = &form.laws[0];
        let share = 1.0 / grid.cell_count() as f64;
        sums.error += (law.viscosity + law.resistance * ratio * form.area) * given.cells[grid.index(at.cell)];
        sums.gradient +=
            law.viscosity * given.gradient * share + law.resistance * motion.value.dot(motion.value) * form.weights[0];
        sums.stabilization += given.stabilization * share / form.seepage_stiffness();
    })?;
    Ok(indicators)
}
