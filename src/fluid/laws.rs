//! From a fluid's formulas to its law at given points.

use std::sync::Arc;

use super::materials::{Fluid, Material};
use super::point_law::{Motion, PointLaw};
use crate::error::Result;
use crate::formula::{BATCH, Field, Program, Sampler};
use crate::geometry::Point;
use crate::text::rounded;

/// A power law has no finite, positive viscosity at rest. So no shear rate counts as less than this times the typical.
const LEAST_SHEAR_RATE: f64 = 1e-10;

/// The cycle's viscosity is at least this times density, speed and the distance between nodes. With less, Gauss-Seidel
/// does not smooth.
const UPWINDING: f64 = 0.25;

/// What is typical of a flow, as far as its data tell.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Scales {
    /// The solver's unit.
    pub viscosity: f64,
    pub shear_rate: f64,
    /// The largest viscosity over the least.
    pub contrast: f64,
    /// The same if the resistance of an input cell counts as viscosity.
    pub contrast_with_resistance: f64,
}

impl Scales {
    /// No viscosity is evaluated at a lower one.
    pub fn least_shear_rate(self) -> f64 {
        LEAST_SHEAR_RATE * self.shear_rate
    }

    pub fn of_viscosity(viscosity: f64) -> Self {
        Self { viscosity, shear_rate: 1.0, contrast: 1.0, contrast_with_resistance: 1.0 }
    }
}

/// How the equations are linearised about a velocity.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Linearization {
    /// The share of the density that counts.
    pub inertia: f64,
    /// Or else Picard's, which freezes the viscosity and the velocity that carries the momentum.
    pub is_newton: bool,
    /// The cycle takes Picard's convection either way, with an artificial viscosity.
    pub is_for_cycle: bool,
}

impl Linearization {
    /// Applied to the velocity that it is about, this gives the equations themselves.
    pub const PICARD: Self = Self { inertia: 1.0, is_newton: false, is_for_cycle: false };
}

pub(crate) struct Laws {
    pub fluid: Arc<Fluid>,
    pub scales: Scales,
    /// For each material.
    sources: Vec<Source>,
}

/// Of the viscosity, the resistance, the density, and the viscosity's derivative by the shear rate.
enum Source {
    Constants([f64; 4]),
    Formulas(Program),
}

impl Source {
    fn new(Material { viscosity, resistance, density }: &Material) -> Self {
        if let [Some(viscosity), Some(resistance), Some(density)] = [viscosity, resistance, density].map(Field::value) {
            return Self::Constants([viscosity, resistance, density, 0.0]);
        }
        let slope =
            viscosity.formula().map(|formula| viscosity.derived(formula.derivative_by_shear_rate(), "the slope"));
        Self::Formulas(Sampler::new([viscosity, resistance, density, &slope.unwrap_or_else(|_| Field::zero())]).program)
    }

    fn values(&self, points: &[Point], shear_rate: impl Fn(usize) -> f64) -> Vec<[f64; 4]> {
        let mut program = match self {
            Self::Constants(values) => return vec![*values; points.len()],
            Self::Formulas(program) => program.clone(),
        };
        let mut values = Vec::with_capacity(points.len());
        for points in points.chunks(BATCH) {
            (0..points.len()).for_each(|point| program.shear_rates()[point] = shear_rate(values.len() + point));
            program.run_at(points.iter().copied());
            values.extend((0..points.len()).map(|point| [0, 1, 2, 3].map(|output| program.output(output)[point])));
        }
        values
    }
}

impl Laws {
    pub fn new(fluid: &Arc<Fluid>, scales: Scales) -> Self {
        Self { fluid: fluid.clone(), scales, sources: fluid.materials.iter().map(Source::new).collect() }
    }

    /// Whether the law of a `[[subdomain]]` entry is the same at all points, and so are the weights of integrals.
    pub fn is_constant(&self, entry: usize) -> bool {
        matches!(self.sources[self.fluid.material_of[entry]], Source::Constants(_)) && !self.fluid.is_axisymmetric
    }

    /// At some points of a `[[subdomain]]` entry, with the typical shear rate and without inertia.
    pub fn of_stokes(&self, entry: usize, points: &[Point]) -> Result<Vec<PointLaw>> {
        let creeping = Linearization { inertia: 0.0, ..Linearization::PICARD };
        self.evaluate(entry, points, |_| Motion::default(), |_| self.scales.shear_rate, creeping)
    }

    /// The same about a velocity, which has a motion for each point.
    pub fn about(
        &self,
        entry: usize,
        points: &[Point],
        motions: &[Motion],
        how: Linearization,
    ) -> Result<Vec<PointLaw>> {
        let shear_rate = |index: usize| {
            let rate = motions[index].shear_rate(self.curvature(points[index]));
            if rate < self.scales.least_shear_rate() { self.scales.least_shear_rate() } else { rate }
        };
        self.evaluate(entry, points, |index| motions[index], shear_rate, how)
    }

    /// At one point of the boundary. A viscosity may vanish there, and then there is none.
    pub fn on_boundary(&self, entry: usize, point: Point, motion: Motion) -> Option<PointLaw> {
        self.about(entry, &[point], &[motion], Linearization::PICARD).ok()?.pop()
    }

    /// Raises the viscosity as the cycle needs it, on nodes that are so far apart.
    pub fn add_upwinding(laws: &mut [PointLaw], spacing: f64) {
        for law in laws {
            law.diffusion = (UPWINDING * law.density * law.about.value.length() * spacing - law.viscosity).max(0.0);
        }
    }

    /// On the axis itself the hoop terms are left out.
    fn curvature(&self, point: Point) -> f64 {
        if self.fluid.is_axisymmetric && point.y > 0.0 { 1.0 / point.y } else { 0.0 }
    }

    fn evaluate(
        &self,
        entry: usize,
        points: &[Point],
        motion: impl Fn(usize) -> Motion,
        shear_rate: impl Fn(usize) -> f64,
        how: Linearization,
    ) -> Result<Vec<PointLaw>> {
        let Fluid { stress, lid_drag, .. } = *self.fluid;
        let scale = 1.0 / self.scales.viscosity;
        let values = self.sources[self.fluid.material_of[entry]].values(points, &shear_rate);
        let mut laws = Vec::with_capacity(points.len());
        for (index, [viscosity, resistance, density, slope]) in values.into_iter().enumerate() {
            let is_valid = viscosity > 0.0 && resistance >= 0.0 && density >= 0.0;
            // A diverging iteration is no fault of the formulas.
            if !(is_valid && (viscosity + resistance + density).is_finite()) && shear_rate(index).is_finite() {
                let material = self.fluid.material(entry);
                refuse(material, [viscosity, resistance, density], points[index], shear_rate(index))?;
            }
            let has_slope = how.is_newton
                && slope != 0.0
                && slope.is_finite()
                && shear_rate(index) > self.scales.least_shear_rate();
            let density = how.inertia * density * scale;
            laws.push(PointLaw {
                stress,
                curvature: self.curvature(points[index]),
                viscosity: viscosity * scale,
                resistance: (resistance + lid_drag * viscosity) * scale,
                density,
                lid_drag,
                about: motion(index),
                diffusion: 0.0,
                newton_density: if how.is_newton && !how.is_for_cycle { density } else { 0.0 },
                newton_viscosity: if has_slope { slope * scale / shear_rate(index) } else { 0.0 },
            });
        }
        Ok(laws)
    }
}

/// Names the first of a material's values that is out of range.
fn refuse(
    material: &Material,
    [viscosity, resistance, density]: [f64; 3],
    point: Point,
    shear_rate: f64,
) -> Result<()> {
    let checks = [
        (&material.viscosity, viscosity, viscosity > 0.0, "positive"),
        (&material.resistance, resistance, resistance >= 0.0, "zero or positive"),
        (&material.density, density, density >= 0.0, "zero or positive"),
    ];
    for (field, value, is_in_range, range) in checks {
        if !is_in_range || !value.is_finite() {
            let mut problem = format!("{} gives {} at {point}", field.description, rounded(value, 6));
            if field.uses_shear_rate() {
                problem += &format!(" for the shear rate {}", rounded(shear_rate, 3));
            }
            return Err(field.place.error(problem, format!("make it finite and {range} on the whole domain")));
        }
    }
    Ok(())
}
