//! The indicators of the error estimate in the norm of the dissipation, `viscosity |grad u|^2 + resistance |u|^2`.
//!
//! A flow through a porous region may have next to no gradient, or all of it in a layer that carries no flux. The
//! gradient's relative error then says nothing of a flux or a force.

use super::middles::for_each_middle;
use crate::error::Result;
use crate::fluid::Laws;
use crate::runtime::Runtime;
use crate::stokes::{DiscreteFlow, Indicators};

/// Patch by patch, and without the cells' own. Collective.
pub(super) fn in_energy_norm(
    runtime: &Runtime,
    solution: &dyn DiscreteFlow,
    laws: &Laws,
    of_gradient: &[Indicators],
) -> Result<Vec<Indicators>> {
    let grid = solution.grid();
    let mut indicators = vec![Indicators::default(); of_gradient.len()];
    for_each_middle(runtime, solution, laws, |at, form, motion| {
        let position = solution.local_mesh().position(at.patch);
        let (given, sums) = (&of_gradient[position], &mut indicators[position]);
        let law = &form.laws[0];
        let share = 1.0 / grid.cell_count() as f64;
        sums.error += form.stiffness(law) * given.cells[grid.index(at.cell)];
        sums.gradient +=
            law.viscosity * given.gradient * share + law.resistance * motion.value.dot(motion.value) * form.weights[0];
        sums.stabilization += given.stabilization * share / form.seepage_stiffness();
    })?;
    Ok(indicators)
}
