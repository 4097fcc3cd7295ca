//! A known solution, and the force and the divergence that the equations ask of it.

use crate::error::Result;
use crate::fluid::{Fluid, Material};
use crate::formula::{Field, Formula};
use crate::settings::Stress;

#[derive(Clone, Debug)]
pub(crate) struct Exact {
    pub velocity: [Field; 2],
    /// Entry `[c][a]` is the slope of component `c` along axis `a`.
    pub gradient: [[Field; 2]; 2],
    pub pressure: Field,
}

/// A tensor in the plane, with its entry round the axis.
struct Tensor {
    rows: [[Formula; 2]; 2],
    hoop: Formula,
}

impl Tensor {
    fn plus_transpose(&self) -> Self {
        let rows = [0, 1].map(|row| [0, 1].map(|column| self.rows[row][column].plus(1.0, &self.rows[column][row])));
        Self { rows, hoop: self.hoop.plus(1.0, &self.hoop) }
    }

    fn times(&self, factor: &Formula) -> Self {
        Self {
            rows: self.rows.each_ref().map(|row| row.each_ref().map(|entry| entry.times(factor))),
            hoop: self.hoop.times(factor),
        }
    }

    /// For twice the symmetric gradient, the shear rate.
    fn shear_rate(&self) -> Formula {
        let entries = self.rows.iter().flatten().chain([&self.hoop]);
        entries.fold(Formula::constant(0.0), |sum, entry| sum.plus(0.5, &entry.power(2.0))).sqrt()
    }

    /// One component of its divergence.
    fn divergence(&self, component: usize, curvature: &Formula) -> Formula {
        let [along_x, along_y] = &self.rows[component];
        let radial = if component == 1 { along_y.plus(-1.0, &self.hoop) } else { along_y.clone() };
        along_x.derivative(0).plus(1.0, &along_y.derivative(1)).plus(1.0, &radial.times(curvature))
    }
}

/// `1 / y` about an axis, and zero in the plane.
fn curvature(is_axisymmetric: bool) -> Formula {
    if is_axisymmetric { Formula::y().power(-1.0) } else { Formula::constant(0.0) }
}

impl Exact {
    pub fn new(velocity: [Field; 2], pressure: Field) -> Result<Self> {
        let slopes = |field: &Field| -> Result<[Field; 2]> {
            let formula = field.formula()?;
            Ok([0, 1].map(|axis| field.derived(formula.derivative(axis), "the slope")))
        };
        Ok(Self { gradient: [slopes(&velocity[0])?, slopes(&velocity[1])?], velocity, pressure })
    }

    fn whole_gradient(&self, curvature: &Formula) -> Result<Tensor> {
        let row = |[x, y]: &[Field; 2]| -> Result<[Formula; 2]> { Ok([x.formula()?.clone(), y.formula()?.clone()]) };
        let hoop = self.velocity[1].formula()?.times(curvature);
        Ok(Tensor { rows: [row(&self.gradient[0])?, row(&self.gradient[1])?], hoop })
    }

    /// Where the fluid has this material.
    pub fn force(&self, fluid: &Fluid, material: &Material) -> Result<[Field; 2]> {
        let curvature = curvature(fluid.is_axisymmetric);
        let velocity = [self.velocity[0].formula()?, self.velocity[1].formula()?];
        let gradient = self.whole_gradient(&curvature)?;
        let symmetric = gradient.plus_transpose();
        let viscosity = material.viscosity.formula()?.at_shear_rate(&symmetric.shear_rate());
        let stress = if fluid.stress == Stress::Symmetric { &symmetric } else { &gradient }.times(&viscosity);
        let resistance = material.resistance.formula()?.plus(fluid.lid_drag, &viscosity);
        let density = material.density.formula()?;
        let pressure = self.pressure.formula()?;
        Ok([0, 1].map(|component| {
            let [along_x, along_y] = &gradient.rows[component];
            let convection = velocity[0].times(along_x).plus(1.0, &velocity[1].times(along_y));
            let formula = pressure
                .derivative(component)
                .plus(-1.0, &stress.divergence(component, &curvature))
                .plus(1.0, &resistance.times(velocity[component]))
                .plus(1.0, &density.times(&convection));
            let mut force = self.velocity[component].derived(formula, "the force");
            force.description += &format!(" and {}", self.pressure.description);
            force
        }))
    }

    pub fn divergence(&self, is_axisymmetric: bool) -> Result<Field> {
        let Tensor { rows, hoop } = self.whole_gradient(&curvature(is_axisymmetric))?;
        let mut divergence =
            self.velocity[0].derived(rows[0][0].plus(1.0, &rows[1][1]).plus(1.0, &hoop), "the divergence");
        divergence.description += &format!(" and {}", self.velocity[1].description);
        Ok(divergence)
    }
}
