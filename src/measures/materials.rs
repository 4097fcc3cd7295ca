//! The viscosity that a flow has come to, and its Reynolds number.

use super::middles::for_each_middle;
use crate::error::Result;
use crate::runtime::Runtime;
use crate::stokes::{DiscreteFlow, Flow};

#[derive(Default)]
pub(crate) struct Materials {
    /// Unless it is one constant: for each of this rank's patches, the viscosity in the middle of each cell.
    pub viscosities: Option<Vec<Vec<f64>>>,
    /// With inertia: the mean density, times the largest speed and the hydraulic diameter, over the geometric mean of
    /// the viscosity.
    pub reynolds_number: Option<f64>,
}

impl Materials {
    /// Collective.
    pub fn new(runtime: &Runtime, solution: &dyn DiscreteFlow, flow: &Flow, wall_speed: f64) -> Result<Self> {
        let is_varying = flow.fluid.sole_viscosity().is_none();
        let Some(laws) = flow.laws().filter(|_| is_varying || flow.fluid.has_inertia()) else {
            return Ok(Self::default());
        };
        let local_mesh = &**solution.local_mesh();
        let mut viscosities = vec![Vec::new(); local_mesh.own.len()];
        let mut speed = wall_speed;
        let [mut volume, mut mass, mut logarithm] = [0.0; 3];
        for_each_middle(runtime, solution, &laws, |at, form, motion| {
            viscosities[local_mesh.position(at.patch)].push(form.laws[0].viscosity * flow.viscosity());
            speed = speed.max(motion.value.length());
            volume += form.integral(|_, _| 1.0);
            mass += form.integral(|_, law| law.density);
            logarithm += form.integral(|_, law| law.viscosity.ln());
        })?;

        let [volume, mass, logarithm] = runtime.world.total([volume, mass, logarithm]);
        let momentum = mass / volume * runtime.world.maximum(speed);
        let reynolds_number = momentum * local_mesh.domain.hydraulic_diameter() / (logarithm / volume).exp();
        Ok(Self {
            viscosities: is_varying.then_some(viscosities),
            reynolds_number: flow.fluid.has_inertia().then_some(reynolds_number),
        })
    }
}
