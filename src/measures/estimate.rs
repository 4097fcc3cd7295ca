//! The error estimate: the indicators of all cells together, over the norm of the velocity's gradient.
//!
//! ```text
//! estimate = |recovered gradient - grad u| / |grad u|
//! ```
//!
//! The relative error of a flux or a force is about the square of that.

use bytemuck::{Pod, Zeroable, cast_slice_mut};

use super::energy::in_energy_norm;
use super::noise::shear_of_noise;
use crate::domain::Role;
use crate::error::Result;
use crate::geometry::Point;
use crate::parallel::{ExactSum, World};
use crate::patches::LocalMesh;
use crate::runtime::Runtime;
use crate::stokes::{DiscreteFlow, Flow, Indicators, WallJump, WallJumps};

pub(crate) struct Estimate {
    /// Zero for a flow without shear.
    pub relative: f64,
    /// What fluxes and forces are judged by: the same, or with a resistance, that [of the energy](super::energy).
    pub decisive: f64,
    /// The part of that which comes from fluid that a stabilised pair loses.
    pub leak: f64,
    /// Each subdomain's share of the square.
    pub shares: Vec<f64>,
    /// Where the error is densest, unless it is spread evenly.
    pub peak: Option<Point>,
    /// For each boundary, that estimate over the input cells along it.
    pub near_boundaries: Vec<f64>,
    /// The root mean square of the gradient.
    pub shear_rate: f64,
    /// The shear rate that the solver's residual and rounding can cause, and whether the flow has more.
    pub noise: f64,
    pub has_shear: bool,
    pub jumps: Vec<WallJump>,
    /// The largest that any wall has.
    pub wall_speed: f64,
    /// For each of this rank's patches.
    indicators: Vec<Indicators>,
    /// What turns an indicator's square into its part of the estimate's.
    scale: f64,
}

/// The sums of the indicators over some patches.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Sums {
    error: ExactSum,
    gradient: ExactSum,
    stabilization: ExactSum,
}

impl Sums {
    /// Collective.
    fn of_all(world: &World, indicators: &[Indicators]) -> Self {
        let mut sums = [Self::zeroed()];
        indicators.iter().for_each(|patch| sums[0].add(patch));
        world.add_up(cast_slice_mut(&mut sums));
        sums[0]
    }

    fn add(&mut self, patch: &Indicators) {
        self.error.add(patch.error);
        self.gradient.add(patch.gradient);
        self.stabilization.add(patch.stabilization);
    }

    fn relative(&self) -> f64 {
        ratio(self.error.value(), self.gradient.value()).sqrt().hypot(self.leak())
    }

    /// A stabilisation lets fluid seep along the pressure's gradient, past the velocity. No recovery sees that. The
    /// seeping share of the flux is the stabilisation's share of the dissipation.
    fn leak(&self) -> f64 {
        let stabilization = self.stabilization.value();
        ratio(stabilization, stabilization + self.gradient.value())
    }
}

/// Zero over zero is zero.
fn ratio(part: f64, whole: f64) -> f64 {
    if whole == 0.0 { 0.0 } else { part / whole }
}

impl Estimate {
    /// `residual` is the relative residual that the solver has left. Collective.
    pub fn new(runtime: &Runtime, solution: &dyn DiscreteFlow, flow: &Flow, residual: f64) -> Result<Self> {
        let world = &runtime.world;
        let local_mesh = &**solution.local_mesh();
        let domain = &*local_mesh.domain;
        let jumps = WallJumps::new(domain, flow);
        let indicators = solution.indicators(runtime, flow, &jumps)?;

        let whole = Sums::of_all(world, &indicators);
        let laws = flow.laws().filter(|_| flow.fluid.has_resistance());
        let of_energy = laws.map(|laws| in_energy_norm(runtime, solution, &laws, &indicators)).transpose()?;
        let decisive = of_energy.as_ref().map_or(whole, |indicators| Sums::of_all(world, indicators));

        let shear_rate = (whole.gradient.value() / (domain.area() * domain.mean_circumference())).sqrt();
        let noise = shear_of_noise(domain, flow, solution.static_pressure(), jumps.speed, residual);
        let has_shear = shear_rate > noise || shear_rate.is_nan();
        let unless_still = |value: f64| if has_shear { value } else { 0.0 };
        let relative = unless_still(whole.relative());
        Ok(Self {
            relative,
            decisive: unless_still(decisive.relative()),
            leak: unless_still(decisive.leak()),
            shares: shares(world, local_mesh, &indicators).into_iter().map(unless_still).collect(),
            near_boundaries: near_boundaries(world, local_mesh, of_energy.as_ref().unwrap_or(&indicators))
                .into_iter()
                .map(unless_still)
                .collect(),
            peak: peak(world, local_mesh, &indicators, whole.error.value()),
            shear_rate,
            noise,
            has_shear,
            jumps: jumps.all,
            wall_speed: jumps.speed,
            indicators,
            scale: ratio(relative * relative, whole.error.value()),
        })
    }

    /// For the cells of one of this rank's patches. Over all cells, the squares add up to the estimate's square.
    pub fn of_cells(&self, local_mesh: &LocalMesh, patch: usize) -> impl Iterator<Item = f64> {
        self.indicators[local_mesh.position(patch)].cells.iter().map(|square| (square * self.scale).sqrt())
    }
}

/// Each subdomain's share of the squared error. A subdomain's pieces between thin walls stay apart.
fn shares(world: &World, local_mesh: &LocalMesh, indicators: &[Indicators]) -> Vec<f64> {
    let mut sums = vec![ExactSum::ZERO; local_mesh.domain.subdomains.len()];
    for (&patch, indicators) in local_mesh.own.iter().zip(indicators) {
        sums[local_mesh.mesh.patches[patch].subdomain].add(indicators.error);
    }
    world.add_up(&mut sums);
    let squares: Vec<f64> = sums.iter().map(ExactSum::value).collect();
    let total = squares.iter().sum();
    squares.into_iter().map(|square| ratio(square, total)).collect()
}

/// The middle of the patch with the most error for its area.
fn peak(world: &World, local_mesh: &LocalMesh, indicators: &[Indicators], total: f64) -> Option<Point> {
    /// Below this multiple of the mean density, the error counts as spread evenly.
    const LEAST_PEAK: f64 = 4.0;
    let polygon = |patch: usize| local_mesh.mesh.patches[patch].polygon();
    let densities: Vec<f64> =
        local_mesh.own.iter().zip(indicators).map(|(&patch, own)| own.error / polygon(patch).area()).collect();
    let highest = world.maximum(densities.iter().copied().fold(0.0, f64::max));
    let own_first = densities.iter().position(|&density| density == highest);
    let first = world.minimum(own_first.map_or(f64::INFINITY, |position| local_mesh.own[position] as f64));
    (highest * local_mesh.domain.area() > LEAST_PEAK * total).then(|| {
        let polygon = polygon(first as usize);
        polygon.at(polygon.middle())
    })
}

/// A small body or a side branch may be poorly resolved, and yet hold too little of the flow to show in the whole.
fn near_boundaries(world: &World, local_mesh: &LocalMesh, indicators: &[Indicators]) -> Vec<f64> {
    let LocalMesh { domain, mesh, .. } = local_mesh;
    // The descendants of an input cell are numbered in a row.
    let family = mesh.pieces * mesh.pieces;
    let mut along = Vec::new();
    for (border, role) in domain.roles.iter().enumerate() {
        if let &Role::Outer(boundary) = role {
            along.push((boundary, mesh.along(border)[0].cell / family));
        }
    }
    along.sort_unstable();
    along.dedup();
    let mut sums = vec![Sums::zeroed(); domain.boundaries.len()];
    for (boundary, input_cell) in along {
        for patch in (input_cell * family..(input_cell + 1) * family).filter(|&patch| local_mesh.is_own(patch)) {
            sums[boundary].add(&indicators[local_mesh.position(patch)]);
        }
    }
    world.add_up(cast_slice_mut(&mut sums));
    sums.iter().map(Sums::relative).collect()
}
