//! How good the results on each boundary and the mean velocity are: their limits, where an error bar would not mislead,
//! and the doubts that deserve a warning.

use std::collections::BTreeMap;
use std::ops::Add;

use super::sequence::{Assessed, SIZEABLE, SIZEABLE_FLUX, Sequence, finest};
use crate::case::Case;
use crate::domain::{ConditionKind, Domain, Role};
use crate::element::Pair;
use crate::geometry::Point;
use crate::measures::{Estimate, Limit, Resultant, Totals};
use crate::policy::Misfit;
use crate::settings::Method;
use crate::solver::Solved;

/// The solver leaves this many times its tolerance open, relative to the largest result of a kind.
const NOISE: f64 = 100.0;

/// The least residual that counts.
const ROUNDING: f64 = 1e-13;

/// A force above this multiple of the typical shear stress's is mostly pressure.
const MOSTLY_PRESSURE: f64 = 3.0;

/// The results on the boundaries of one name.
pub(super) struct NamedBoundary {
    pub length: f64,
    pub force: Assessed,
    pub torque: Assessed,
    pub mean_pressure: Assessed,
    pub flux: Assessed,
    /// Whether some of it has a velocity or slip, so that its force is a result and not given.
    pub is_held: bool,
    /// Whether some of it has a traction, so that its flux is a result.
    pub is_open: bool,
    /// The estimate over the input cells along it.
    pub estimate: f64,
}

pub(crate) struct Assessment {
    pub(super) boundaries: BTreeMap<String, NamedBoundary>,
    pub(super) mean_velocity: Assessed,
}

impl Assessment {
    pub fn new(solved: &Solved, estimate: &Estimate, case: &Case) -> Self {
        let assessor = Assessor::new(solved, estimate, case);
        let mut names = BTreeMap::<&str, Vec<usize>>::new();
        for (index, boundary) in assessor.domain.boundaries.iter().enumerate() {
            names.entry(&boundary.name).or_default().push(index);
        }
        Self {
            boundaries: names.into_iter().map(|(name, entries)| (name.into(), assessor.boundary(&entries))).collect(),
            mean_velocity: assessor.mean_velocity(),
        }
    }
}

struct Assessor<'a> {
    domain: &'a Domain,
    /// From coarse to fine.
    levels: &'a [Totals],
    estimate: &'a Estimate,
    viscosity: f64,
    /// The hydraulic diameter.
    width: f64,
    /// A true force may be this many times the computed one, to judge by the cells' shapes.
    softening: f64,
    is_stretched: bool,
    body_counts: Vec<usize>,
    /// For each boundary, how far it reaches from the centre of the torques.
    arms: Vec<f64>,
    /// For each boundary, the mean of the weight that its force and its flux have.
    circumferences: Vec<f64>,
    force_noise: f64,
    flux_noise: f64,
    velocity_noise: f64,
}

impl<'a> Assessor<'a> {
    fn new(solved: &'a Solved, estimate: &'a Estimate, case: &Case) -> Self {
        let viscosity = solved.data.viscosity();
        let domain = &*solved.flow.local_mesh().domain;
        let levels = &solved.totals[..];
        let width = domain.hydraulic_diameter();
        let refinements = solved.flow.local_mesh().splits + solved.flow.grid().resolution.ilog2();
        let speed = estimate.shear_rate * width;
        let circumference = domain.mean_circumference();
        let mut force = viscosity * speed * circumference;
        let mut flux = speed * width * circumference;
        let mut velocity = speed;
        for level in levels {
            velocity = velocity.max(level.means.velocity.length());
            for (index, boundary) in domain.boundaries.iter().enumerate() {
                flux = flux.max(level.fluxes[index].abs());
                // A traction includes the static pressure, which the solver never saw.
                if boundary.kind != ConditionKind::Traction {
                    force = force.max(level.dynamic[index].force.length());
                }
            }
        }
        // In a long channel, small residuals add up to a loss of mass. The fluxes show it.
        let net_flux = |level: &Totals| level.fluxes.iter().sum::<f64>();
        let loss = levels.last_chunk().map_or(0.0, |[coarse, fine]| (net_flux(fine) - net_flux(coarse)).abs());
        let Solved { strategy, history, .. } = solved;
        // At high order the bars are narrow enough to show that a direct solve does better than its tolerance.
        let is_exact = domain.pair.is_high_order() && strategy.method == Method::Direct;
        let noise = NOISE * if is_exact { history.residual().max(ROUNDING) } else { strategy.tolerance };
        // Without shear, the results themselves may be noise, and give no scale.
        let stray_speed = if estimate.has_shear { 0.0 } else { estimate.noise * width };
        Self {
            domain,
            levels,
            estimate,
            viscosity,
            width,
            softening: Misfit::find(domain, refinements).map_or(1.0, |misfit| misfit.softening()),
            is_stretched: solved.strategy.stretch.is_common(),
            body_counts: domain.body_counts(),
            arms: arms(domain, case.output.walls.torque_center),
            circumferences: domain.circumferences_of_boundaries(),
            force_noise: noise * force,
            flux_noise: noise * flux + 2.0 * loss + stray_speed * width * circumference,
            velocity_noise: noise * velocity + stray_speed,
        }
    }

    fn assess(&self, sequence: &Sequence) -> Assessed {
        sequence.assess(self.domain, self.estimate, self.is_stretched)
    }

    fn mean_velocity(&self) -> Assessed {
        self.assess(&Sequence {
            values: self.levels.iter().map(|level| level.means.velocity).collect(),
            typical: self.typical_speed(self.width),
            is_large: false,
            local_estimate: 0.0,
            noise: self.velocity_noise,
        })
    }

    /// That of a channel of this width, with the typical shear rate.
    fn typical_speed(&self, width: f64) -> f64 {
        self.estimate.shear_rate * width / 12_f64.sqrt()
    }

    fn boundary(&self, entries: &[usize]) -> NamedBoundary {
        let boundaries = || entries.iter().map(|&entry| &self.domain.boundaries[entry]);
        let length: f64 = boundaries().map(|boundary| boundary.length).sum();
        let is_open = boundaries().any(|boundary| boundary.kind == ConditionKind::Traction);
        let is_held = boundaries().any(|boundary| boundary.kind != ConditionKind::Traction);
        let estimate = entries.iter().map(|&entry| self.estimate.near_boundaries[entry]).fold(0.0, f64::max);
        let [force, mut torque, mut mean_pressure] = self.loads(entries, length, is_held, estimate);

        let flux_on = |level: &Totals| Point::new(sum_over(entries, &level.fluxes), 0.0);
        let fluxes: Vec<Point> = self.levels.iter().map(flux_on).collect();
        let size = finest(&fluxes).length();
        let of_shear = self.typical_speed(length.min(self.width)) * length * self.circumference(entries);
        let flux = self.assess(&Sequence {
            values: fluxes,
            typical: if is_open { of_shear.max(size / 2.0) } else { 0.0 },
            is_large: is_open && size > SIZEABLE_FLUX * of_shear,
            local_estimate: estimate,
            noise: self.flux_noise,
        });

        // One number agrees between levels by chance more easily than a vector does. So these two get no narrower bars
        // than the error of the force means, or on an opening the viscous force of the flux's error.
        let of_flux = if is_open { flux.limit.map(|limit| self.viscosity * limit.error / length) } else { Some(0.0) };
        let least = force.limit.zip(of_flux).map(|(force, of_flux)| force.error.max(of_flux));
        for (result, factor) in [
            (&mut torque, self.arm(entries).min(length / 2.0)),
            (&mut mean_pressure, 1.0 / (length * self.circumference(entries))),
        ] {
            let widened = |(limit, least): (Limit, f64)| Limit { error: limit.error.max(least * factor), ..limit };
            result.limit = result.limit.zip(least).filter(|_| length > 0.0).map(widened);
        }
        let length = sum_over(entries, &self.levels[self.levels.len() - 1].lengths);
        NamedBoundary { length, force, torque, mean_pressure, flux, is_held, is_open, estimate }
    }

    fn circumference(&self, entries: &[usize]) -> f64 {
        entries.iter().map(|&entry| self.circumferences[entry]).fold(0.0, f64::max)
    }

    fn arm(&self, entries: &[usize]) -> f64 {
        entries.iter().map(|&entry| self.arms[entry]).fold(0.0, f64::max)
    }

    /// The force, the torque and the mean pressure.
    fn loads(&self, entries: &[usize], length: f64, is_held: bool, estimate: f64) -> [Assessed; 3] {
        let force = self.load(entries, |resultant, _| resultant.force);
        let torque = self.load(entries, |resultant, _| Point::new(resultant.torque, 0.0));
        // Later entries may have taken all edges.
        let mean = |integral: f64, length: f64| if length > 0.0 { integral / length } else { 0.0 };
        let pressure = self.load(entries, |resultant, length| Point::new(mean(resultant.pressure, length), 0.0));

        let bodies = entries.iter().map(|&entry| self.body_counts[entry]).sum::<usize>().max(1) as f64;
        let size = force.value.length();
        let shear_stress = self.viscosity * self.estimate.shear_rate;
        let circumference = self.circumference(entries);
        let of_shear = shear_stress * length * circumference;
        let is_large = is_held && (size - self.force_noise) * self.softening > SIZEABLE * of_shear;
        let local_estimate = estimate.max(self.estimate_of_pressure(size / (bodies * circumference), length / bodies));
        let has_jump = self.estimate.jumps.iter().flat_map(|jump| jump.boundaries).any(|own| entries.contains(&own));
        let assess = |load: LoadLevels, typical: f64, noise: f64| {
            let noise = noise + load.buoyancy_error + load.value.rounding();
            let assessed = self.assess(&Sequence { values: load.values, typical, is_large, local_estimate, noise });
            // Beside a jump of the wall velocity the stress has no integral.
            let verdict = if has_jump {
                Assessed { limit: None, is_too_coarse: false, doubt: None, ..assessed }
            } else {
                assessed
            };
            Assessed { value: load.value, ..verdict }
        };

        let typical_force = of_shear.max(force.dynamic_size / 2.0);
        let arm = self.arm(entries);
        let typical_torque = (of_shear * arm).max(torque.dynamic_size / 2.0);
        let typical_pressure = shear_stress.max(if is_held { pressure.dynamic_size / 2.0 } else { 0.0 });
        [
            assess(force, if is_held { typical_force } else { 0.0 }, self.force_noise),
            assess(torque, if is_held { typical_torque } else { of_shear * arm }, self.force_noise * arm),
            assess(pressure, typical_pressure, mean(self.force_noise / circumference, length.min(self.width))),
        ]
    }

    /// `pick` takes it from a resultant and the boundary's length.
    fn load(&self, entries: &[usize], pick: impl Fn(Resultant, f64) -> Point) -> LoadLevels {
        let on_levels = |part: fn(&Totals) -> &[Resultant]| -> Vec<Point> {
            let on_level = |level| pick(sum_over(entries, part(level)), sum_over(entries, &level.lengths));
            self.levels.iter().map(on_level).collect()
        };
        let dynamic = on_levels(|level| &level.dynamic);
        let hydrostatic = on_levels(|level| &level.hydrostatic);
        let (buoyancy, buoyancy_error) = limit_of_buoyancy(&hydrostatic, self.domain.pair);
        LoadLevels {
            value: finest(&dynamic) + finest(&hydrostatic),
            dynamic_size: finest(&dynamic).length(),
            values: dynamic.into_iter().map(|value| value + buoyancy).collect(),
            buoyancy_error,
        }
    }

    /// In a bearing, the load comes from a small part of the flow, which the pressure drives, and the error is all in
    /// that part. This is the estimate relative to that part's shear rate, as lubrication theory gives it.
    fn estimate_of_pressure(&self, force: f64, length: f64) -> f64 {
        let shear_rate = self.estimate.shear_rate;
        let pressure = force / (length * self.viscosity);
        if pressure * self.softening <= MOSTLY_PRESSURE * shear_rate {
            return 0.0;
        }
        // A parabola with that mean has the slope 4 p / length, and the gap is half the hydraulic diameter.
        let of_pressure = (4.0 * pressure / length) * (self.width / 2.0) / 12_f64.sqrt();
        (self.estimate.decisive * shear_rate / of_pressure).min(1.0)
    }
}

/// A force, a torque or a mean pressure.
struct LoadLevels {
    /// On the finest level, and its size there without the static pressure.
    value: Point,
    dynamic_size: f64,
    /// From coarse to fine, each with the limit of the static pressure's part; and the error of that limit.
    values: Vec<Point>,
    buoyancy_error: f64,
}

fn sum_over<T: Copy + Default + Add<Output = T>>(entries: &[usize], values: &[T]) -> T {
    entries.iter().fold(T::default(), |sum, &entry| sum + values[entry])
}

fn arms(domain: &Domain, center: Point) -> Vec<f64> {
    let mut arms = vec![0.0_f64; domain.boundaries.len()];
    for (border, role) in domain.borders.iter().zip(&domain.roles) {
        if let &Role::Outer(boundary) = role {
            arms[boundary] = border.ends.iter().map(|&end| (end - center).length()).fold(arms[boundary], f64::max);
        }
    }
    arms
}

/// The static pressure's force changes between levels only as the edges approach their curve, which is very regular.
/// So it must not widen the bar of a small drag. Returns its limit, and a bound on that limit's error.
fn limit_of_buoyancy(values: &[Point], pair: &Pair) -> (Point, f64) {
    /// The error over the last step, for edges that span a quarter of a circle.
    const REMAINDER: f64 = 0.05;
    let step = values.last_chunk().map_or(Point::default(), |&[coarse, fine]| fine - coarse);
    // It shrinks by the power 2 of the cell size for each degree of the cells, and by far more from order to order.
    let to_come = if pair.is_high_order() { 0.0 } else { 1.0 / (4_f64.powi(pair.cell_degree() as i32) - 1.0) };
    (finest(values) + step * to_come, REMAINDER * step.length())
}
