//! What is typical of a flow, from its data at some hundred points.

use super::boundary_data::BorderPoint;
use super::flow::Flow;
use super::static_pressure::StaticPressure;
use super::wall_jumps::WallJumps;
use crate::domain::{ConditionKind, Domain};
use crate::element::CELL_RULE;
use crate::error::Result;
use crate::fluid::{Laws, Scales};
use crate::formula::Sampler;
use crate::geometry::{Outline, Point};

/// About how many cells are sampled.
const SAMPLED_CELLS: f64 = 200.0;

/// The shear rate of a flow that stresses drive is sought between these powers of ten.
const DECADES: i32 = 20;

fn sampled_cells(domain: &Domain) -> impl Iterator<Item = (usize, Outline)> {
    domain.cells_cut_into(SAMPLED_CELLS, (domain.cells(0) / SAMPLED_CELLS).ceil() as usize)
}

/// It refuses coefficients that are out of range.
pub(crate) fn typical_scales(domain: &Domain, flow: &Flow) -> Result<Scales> {
    if flow.fluid.is_plain() {
        return Ok(flow.scales);
    }
    let shear_rate = if flow.fluid.uses_shear_rate() { typical_shear_rate(domain, flow) } else { 1.0 };
    at_shear_rate(domain, flow, shear_rate)
}

/// The viscosity is the geometric mean.
fn at_shear_rate(domain: &Domain, flow: &Flow, shear_rate: f64) -> Result<Scales> {
    let laws = Laws::new(&flow.fluid, Scales { shear_rate, ..Scales::of_viscosity(1.0) });
    let mut viscosities = Vec::new();
    let mut with_resistance = Vec::new();
    let mut logarithm = 0.0;
    let mut total_area = 0.0;
    for (subdomain, cell) in sampled_cells(domain) {
        let area = cell.polygon.frame.area();
        let law = laws.of_stokes(domain.subdomains[subdomain].entry, &[cell.polygon.frame.centroid()])?[0];
        viscosities.push(law.viscosity);
        with_resistance.push(law.viscosity + law.resistance * area);
        logarithm += area * law.viscosity.ln();
        total_area += area;
    }
    let contrast = |values: Vec<f64>| {
        values.iter().copied().fold(0.0, f64::max) / values.iter().copied().fold(f64::INFINITY, f64::min)
    };
    Ok(Scales {
        viscosity: flow.fluid.sole_viscosity().unwrap_or((logarithm / total_area).exp()),
        shear_rate,
        contrast: contrast(viscosities),
        contrast_with_resistance: contrast(with_resistance),
    })
}

/// That of the moving walls, or else that at which the viscosity holds the stress of the force and the openings.
fn typical_shear_rate(domain: &Domain, flow: &Flow) -> f64 {
    let width = domain.hydraulic_diameter();
    let wall_speed = WallJumps::new(domain, flow).speed;
    if wall_speed > 0.0 {
        return wall_speed / (width / 4.0);
    }
    let of_force = largest_force(domain, flow, &flow.static_pressure) * width / 4.0;
    let stress = of_force.max(spread_of_tractions(domain, flow) / (4.0 * domain.slenderness()));
    let holds = |&rate: &f64| at_shear_rate(domain, flow, rate).is_ok_and(|scales| scales.viscosity * rate >= stress);
    let mut rates = (-2 * DECADES..=2 * DECADES).map(|half_decades| 10_f64.powf(f64::from(half_decades) / 2.0));
    rates.find(holds).filter(|_| stress > 0.0).unwrap_or(1.0)
}

/// The largest traction beyond that of the static pressure.
fn spread_of_tractions(domain: &Domain, flow: &Flow) -> f64 {
    let mut sampler = flow.boundary_sampler(domain);
    let mut largest: f64 = 0.0;
    for (edge, border) in domain.borders.iter().enumerate() {
        if domain.kind(edge) == Some(ConditionKind::Traction) {
            let [traction] = sampler.unchecked(edge, [BorderPoint::on_chord(border, 0.5)]);
            let pressure = flow.static_pressure.on_part(domain.part_of[border.subdomain]).at(border.at(0.5));
            largest = largest.max((traction + border.vector().normal().unit() * pressure).length());
        }
    }
    largest
}

/// Roughly, and without the weight.
pub(crate) fn largest_force(domain: &Domain, flow: &Flow, static_pressure: &StaticPressure) -> f64 {
    let mut program = Sampler::new(&flow.force).program;
    let mut largest: f64 = 0.0;
    for (subdomain, cell) in sampled_cells(domain) {
        program.set_entries(&[domain.subdomains[subdomain].entry]);
        program.run_at([cell.polygon.at(CELL_RULE[0].0)]);
        let force = Point::new(program.output(0)[0], program.output(1)[0]);
        let size = (force - static_pressure.on_part(domain.part_of[subdomain]).weight).length();
        if size.is_finite() {
            largest = largest.max(size);
        }
    }
    largest
}
