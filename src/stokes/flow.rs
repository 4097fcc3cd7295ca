//! The data of the equations `-viscosity * Laplace(u) + grad(p) = force` and `div(u) = divergence`.

use super::boundary_data::{BoundaryData, BoundarySampler};
use super::static_pressure::StaticPressure;
use crate::domain::Domain;
use crate::error::Result;
use crate::formula::Field;

#[derive(Clone, Debug)]
pub(crate) struct Flow {
    pub viscosity: f64,
    pub force: [Field; 2],
    /// Whether `force` is that of the exact solution.
    pub force_is_derived: bool,
    pub divergence: Field,
    /// Whether `divergence` is that of the exact velocity, so that its integral is known from the boundary.
    pub divergence_is_derived: bool,
    pub exact: Option<Exact>,
    /// What each `[[boundary]]` entry gives.
    pub on_entries: Vec<BoundaryData>,
    /// The velocity wherever the case names no condition.
    pub on_default_walls: BoundaryData,
    /// What the solver takes out of the force and the tractions. It is zero until the domain is known.
    pub static_pressure: StaticPressure,
}

impl Flow {
    /// What is given on one of the domain's boundaries.
    pub fn on_boundary(&self, boundary: usize) -> &BoundaryData {
        self.on_entries.get(boundary).unwrap_or(&self.on_default_walls)
    }

    pub fn boundary_sampler<'a>(&'a self, domain: &'a Domain) -> BoundarySampler<'a> {
        BoundarySampler::new(domain, (0..domain.boundaries.len()).map(|boundary| self.on_boundary(boundary)).collect())
    }

    /// The fields of the load inside the domain, unless all are zero.
    pub fn volume_fields(&self) -> Option<[&Field; 3]> {
        let fields = [&self.force[0], &self.force[1], &self.divergence];
        fields.iter().any(|field| !field.is_zero()).then_some(fields)
    }

    /// With all data zero, so that the solution is zero too.
    pub fn homogeneous(&self) -> Self {
        Self {
            viscosity: self.viscosity,
            force: [Field::zero(), Field::zero()],
            force_is_derived: false,
            static_pressure: StaticPressure::default(),
            divergence: Field::zero(),
            divergence_is_derived: false,
            exact: None,
            on_entries: Vec::new(),
            on_default_walls: BoundaryData::zero(),
        }
    }
}

/// A known solution.
#[derive(Clone, Debug)]
pub(crate) struct Exact {
    pub velocity: [Field; 2],
    /// Entry `[c][a]` is the slope of component `c` along axis `a`.
    pub gradient: [[Field; 2]; 2],
    pub pressure: Field,
}

impl Exact {
    pub fn new(velocity: [Field; 2], pressure: Field) -> Result<Self> {
        let slopes = |field: &Field| -> Result<[Field; 2]> {
            let formula = field.formula()?;
            Ok([0, 1].map(|axis| field.derived(formula.derivative(axis), "the slope")))
        };
        Ok(Self { gradient: [slopes(&velocity[0])?, slopes(&velocity[1])?], velocity, pressure })
    }

    pub fn force(&self, viscosity: f64) -> Result<[Field; 2]> {
        let component = |component: usize| -> Result<Field> {
            let [along_x, along_y] = &self.gradient[component];
            let laplacian = along_x.formula()?.derivative(0).plus(1.0, &along_y.formula()?.derivative(1));
            let formula = self.pressure.formula()?.derivative(component).plus(-viscosity, &laplacian);
            let mut force = self.velocity[component].derived(formula, "the force");
            force.description += &format!(" and {}", self.pressure.description);
            Ok(force)
        };
        Ok([component(0)?, component(1)?])
    }

    pub fn divergence(&self) -> Result<Field> {
        let formula = self.gradient[0][0].formula()?.plus(1.0, self.gradient[1][1].formula()?);
        let mut divergence = self.velocity[0].derived(formula, "the divergence");
        divergence.description += &format!(" and {}", self.velocity[1].description);
        Ok(divergence)
    }
}
