//! The data of the equations: the fluid, the force, the divergence and the boundary values.

use std::sync::Arc;

use super::boundary_data::{BoundaryData, BoundarySampler};
use super::exact::Exact;
use super::static_pressure::StaticPressure;
use crate::domain::Domain;
use crate::fluid::{Fluid, Laws, Scales};
use crate::formula::Field;

#[derive(Clone, Debug)]
pub(crate) struct Flow {
    pub fluid: Arc<Fluid>,
    /// Unless the viscosity is one constant, these are settled only once the domain is known.
    pub scales: Scales,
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
    /// The typical one, which is the solver's unit.
    pub fn viscosity(&self) -> f64 {
        self.scales.viscosity
    }

    /// Unless the equations are the plain ones.
    pub fn laws(&self) -> Option<Laws> {
        (!self.fluid.is_plain()).then(|| Laws::new(&self.fluid, self.scales))
    }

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
            fluid: self.fluid.clone(),
            scales: self.scales,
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
