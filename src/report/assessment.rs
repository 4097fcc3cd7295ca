//! How good each flux, each force and the mean velocity are: their limits, where an error bar would not mislead, and the
//! doubts that deserve a warning.

use std::collections::BTreeMap;

use crate::domain::{ConditionKind, Domain};
use crate::geometry::Point;
use crate::measures::{Estimate, Limit, Totals, extrapolate};
use crate::policy::{LARGEST_ESTIMATE_WITH_BARS, LARGEST_QUIET_ERROR, LARGEST_QUIET_LOCAL_ESTIMATE};
use crate::solver::Solved;

/// A step below this many times the solver's tolerance, relative to the scale of its kind, is only noise.
const NOISE: f64 = 100.0;

/// A force or a flux may vanish by symmetry, and has no relative error then. It counts if it is above this fraction of
/// what the typical shear rate would give on its boundary.
const LEAST_FORCE: f64 = 0.05;
const LEAST_FLUX: f64 = 1e-3;

/// One result, on the finest level and beyond.
#[derive(Clone, Copy)]
pub(super) struct Assessed {
    /// A flux is its first coordinate.
    pub value: Point,
    pub limit: Option<Limit>,
    /// Whether there were coarser levels, and yet they give no limit to trust.
    pub is_too_coarse: bool,
    /// The relative error that the levels show, if any.
    shown_error: f64,
}

/// The results on the boundaries of one name.
pub(super) struct NamedBoundary {
    pub entries: Vec<usize>,
    pub force: Assessed,
    pub flux: Assessed,
    /// Whether some of it has a traction, so that its flux is a result and not given.
    pub is_open: bool,
    /// The estimate over the input cells along it.
    pub estimate: f64,
    /// What is too uncertain to pass without a warning, if the estimate of the whole gives none.
    pub doubt: Option<Doubt>,
}

pub(super) struct Doubt {
    /// "force on" or "flux through".
    pub quantity: &'static str,
    /// The relative error that it may have.
    pub error: f64,
}

pub(crate) struct Assessment {
    pub(super) boundaries: BTreeMap<String, NamedBoundary>,
    pub(super) mean_velocity: Assessed,
}

struct Assessor<'a> {
    domain: &'a Domain,
    /// From coarse to fine.
    levels: &'a [Totals],
    estimate: &'a Estimate,
    viscosity: f64,
    tolerance: f64,
}

impl Assessment {
    pub fn new(solved: &Solved, estimate: &Estimate, viscosity: f64) -> Self {
        let domain = &*solved.flow.local_mesh().domain;
        let tolerance = solved.strategy.tolerance;
        let assessor = Assessor { domain, levels: &solved.totals, estimate, viscosity, tolerance };
        let mut names = BTreeMap::<&str, Vec<usize>>::new();
        for (index, boundary) in domain.boundaries.iter().enumerate() {
            names.entry(&boundary.name).or_default().push(index);
        }
        let scales = assessor.scales();
        let assess = |(name, entries): (&str, _)| (name.into(), assessor.boundary(entries, &scales));
        Self {
            boundaries: names.into_iter().map(assess).collect(),
            mean_velocity: assessor.assess(|level| level.means.velocity, scales.velocity, estimate.relative),
        }
    }
}

/// What the solver's tolerance is relative to, for each kind of result.
struct Scales {
    force: f64,
    flux: f64,
    velocity: f64,
}

impl Assessor<'_> {
    fn scales(&self) -> Scales {
        let width = self.domain.hydraulic_diameter();
        let speed = self.estimate.shear_rate * width;
        let mut scales = Scales { force: self.viscosity * speed, flux: speed * width, velocity: speed };
        for level in self.levels {
            scales.velocity = scales.velocity.max(level.means.velocity.length());
            for (index, boundary) in self.domain.boundaries.iter().enumerate() {
                scales.flux = scales.flux.max(level.fluxes[index].abs());
                // A traction includes the static pressure, which the solver never saw.
                if boundary.kind != ConditionKind::Traction {
                    scales.force = scales.force.max(level.forces.dynamic[index].length());
                }
            }
        }
        scales
    }

    fn boundary(&self, entries: Vec<usize>, scales: &Scales) -> NamedBoundary {
        let boundaries = || entries.iter().map(|&entry| &self.domain.boundaries[entry]);
        let sum =
            |term: &dyn Fn(usize) -> Point| entries.iter().fold(Point::default(), |sum, &entry| sum + term(entry));
        let local = entries.iter().map(|&entry| self.estimate.near_boundaries[entry]).fold(0.0, f64::max);
        let is_open = boundaries().any(|boundary| boundary.kind == ConditionKind::Traction);
        let is_held = boundaries().any(|boundary| boundary.kind != ConditionKind::Traction);
        let is_infinite = self.estimate.jumps.iter().flat_map(|jump| jump.boundaries).any(|own| entries.contains(&own));

        let length: f64 = boundaries().map(|boundary| boundary.length).sum();
        let speed = self.estimate.shear_rate * length;
        let finest = &self.levels[self.levels.len() - 1];
        let dynamic_force = sum(&|entry| finest.forces.dynamic[entry]).length();
        let force_counts = is_held && !is_infinite && dynamic_force > LEAST_FORCE * self.viscosity * speed;
        let flux = |level: &Totals| sum(&|entry| Point::new(level.fluxes[entry], 0.0));
        let flux_counts = is_open && flux(finest).length() > LEAST_FLUX * speed * length;

        // In a dead end the flow is faint, and the local estimate means nothing.
        let estimate = self.estimate.relative.max(if force_counts || flux_counts { local } else { 0.0 });
        let mut force = self.assess(|level| sum(&|entry| level.forces.on(entry)), scales.force, estimate);
        if is_infinite {
            force = Assessed { limit: None, is_too_coarse: false, ..force };
        }
        let flux = self.assess(flux, scales.flux, estimate);

        let doubt = |quantity: &'static str, result: &Assessed| {
            let is_poor = local > LARGEST_QUIET_LOCAL_ESTIMATE || result.shown_error > LARGEST_QUIET_ERROR;
            is_poor.then_some(Doubt { quantity, error: result.shown_error.max(local * local) })
        };
        let of_flux = doubt("flux through", &flux).filter(|_| flux_counts);
        let of_force = doubt("force on", &force).filter(|_| force_counts);
        let doubt = of_flux.or(of_force).filter(|_| self.estimate.has_shear);
        NamedBoundary { entries, force, flux, is_open, estimate: local, doubt }
    }

    fn assess(&self, result: impl Fn(&Totals) -> Point, scale: f64, estimate: f64) -> Assessed {
        let values: Vec<Point> = self.levels.iter().map(result).collect();
        let value = values[values.len() - 1];
        let Some(&[coarser, _]) = values.last_chunk() else {
            return Assessed { value, limit: None, is_too_coarse: false, shown_error: 0.0 };
        };
        // A polygon misses its curve by the square of the cell size, whatever the pair.
        let order = if self.domain.is_curved() { 2 } else { 2 * self.domain.pair.order };
        let limit = extrapolate(&values, order, NOISE * self.tolerance * scale);
        if crate::text::knob("SHOW", 0.0) > 0.0 {
            eprintln!("levels {values:?} scale {scale:e}");
        }
        let distance = (value - limit.map_or(coarser, |limit| limit.value)).length();
        let trusted = limit.filter(|_| estimate <= LARGEST_ESTIMATE_WITH_BARS);
        Assessed { value, limit: trusted, is_too_coarse: trusted.is_none(), shown_error: distance / value.length() }
    }
}
