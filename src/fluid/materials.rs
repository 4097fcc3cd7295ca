//! The coefficients of the equations, subdomain by subdomain.

use crate::formula::{Field, Sampler};
use crate::geometry::Point;
use crate::settings::Stress;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Material {
    /// It alone may use the shear rate.
    pub viscosity: Field,
    pub resistance: Field,
    pub density: Field,
}

impl Material {
    /// Whether the two hold a flow back alike, so that the pressure does not jump between them.
    pub fn resists_like(&self, other: &Self) -> bool {
        self.viscosity == other.viscosity && self.resistance == other.resistance
    }

    /// The viscosity at unit shear rate, and the resistance. Neither is checked.
    pub fn rough_coefficients(&self, point: Point) -> [f64; 2] {
        let mut program = Sampler::new([&self.viscosity, &self.resistance]).program;
        program.shear_rates()[0] = 1.0;
        program.run_at([point]);
        [0, 1].map(|output| program.output(output)[0])
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Fluid {
    pub stress: Stress,
    /// Then x runs along the axis, and y is the radius.
    pub is_axisymmetric: bool,
    /// The resistance that the lids of a shallow channel add, over the viscosity.
    pub lid_drag: f64,
    /// There is at least one.
    pub materials: Vec<Material>,
    /// Which of those each `[[subdomain]]` entry has.
    pub material_of: Vec<usize>,
}

impl Fluid {
    pub fn material(&self, entry: usize) -> &Material {
        &self.materials[self.material_of[entry]]
    }

    /// If it is one constant.
    pub fn sole_viscosity(&self) -> Option<f64> {
        let first = &self.materials[0].viscosity;
        first.value().filter(|_| self.materials.iter().all(|material| material.viscosity == *first))
    }

    pub fn has_inertia(&self) -> bool {
        self.materials.iter().any(|material| !material.density.is_zero())
    }

    pub fn has_resistance(&self) -> bool {
        self.lid_drag > 0.0 || self.materials.iter().any(|material| !material.resistance.is_zero())
    }

    pub fn uses_shear_rate(&self) -> bool {
        self.materials.iter().any(|material| material.viscosity.uses_shear_rate())
    }

    pub fn is_nonlinear(&self) -> bool {
        self.has_inertia() || self.uses_shear_rate()
    }

    /// What it has beyond the plain Stokes equations, in words.
    pub fn peculiarity(&self) -> Option<&'static str> {
        let features = [
            (self.has_inertia(), "inertia"),
            (self.is_axisymmetric, "axisymmetry"),
            (self.has_resistance(), "a resistance"),
            (self.sole_viscosity().is_none(), "a viscosity that varies"),
            (self.stress == Stress::Symmetric, "the symmetric stress"),
        ];
        features.into_iter().find_map(|(is_there, words)| is_there.then_some(words))
    }

    /// Whether the equations are `-viscosity Laplace(u) + grad(p) = force`, which every pair and both paths solve.
    pub fn is_plain(&self) -> bool {
        self.peculiarity().is_none()
    }

    /// Whether the viscosity and the resistance follow the same laws everywhere.
    pub fn is_uniform(&self) -> bool {
        let first = &self.materials[0];
        !first.viscosity.uses_position()
            && !first.resistance.uses_position()
            && self.materials.iter().all(|material| material.resists_like(first))
    }

    /// Whether the two join the meshes alike, and call for the same method.
    pub fn is_set_up_like(&self, other: &Self) -> bool {
        let kind =
            |own: &Self| (own.stress, own.is_axisymmetric, own.is_plain(), own.is_nonlinear(), own.has_resistance());
        let resists_alike = |entry: usize| self.material(entry).resists_like(other.material(entry));
        kind(self) == kind(other)
            && ((self.is_uniform() && other.is_uniform()) || (0..self.material_of.len()).all(resists_alike))
    }
}
