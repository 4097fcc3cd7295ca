//! The viscosity that a flow has come to, and its Reynolds number.

use crate::element::Tabulation;
use crate::error::Result;
use crate::fluid::Linearization;
use crate::geometry::{Point, Polygon};
use crate::runtime::Runtime;
use crate::spaces::{OwnCells, motions};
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
        let pair = local_mesh.domain.pair;
        let grid = solution.grid();
        let nodes = pair.velocity.nodes(pair.corners).len();
        let middles = Tabulation::new(pair, vec![(Polygon::reference(pair.corners).middle(), 1.0)]);

        let mut viscosities: Vec<Vec<f64>> = Vec::new();
        let mut velocities: Vec<Point> = Vec::new();
        let mut speed = wall_speed;
        let [mut volume, mut mass, mut logarithm] = [0.0; 3];
        OwnCells { local_mesh, grid }.for_each(runtime, &middles, |at| {
            let index = grid.index(at.cell);
            if index == 0 {
                viscosities.push(Vec::with_capacity(grid.cell_count()));
                velocities = solution.velocities(at.patch);
            }
            let velocity = &velocities[index * nodes..][..nodes];
            let motions = motions(at.table, velocity);
            speed = speed.max(motions[0].value.length());
            let about = Some((&motions[..], Linearization::PICARD));
            let form = at.weak_form(&laws, about)?;
            viscosities[local_mesh.position(at.patch)].push(form.laws[0].viscosity * flow.viscosity());
            volume += form.weights[0];
            mass += form.integral(|_, law| law.density);
            logarithm += form.integral(|_, law| law.viscosity.ln());
            Ok(())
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
