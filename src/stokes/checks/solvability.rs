//! On a closed part, the flux through the walls must equal the integral of the divergence.
//!
//! The formulas are integrated far more accurately here than on any mesh, so that a case is refused for its data and
//! never for the solver's quadrature.

use crate::domain::{Border, Domain, Role};
use crate::element::CELL_RULE;
use crate::error::Result;
use crate::formula::{BATCH, Field, Sampler};
use crate::geometry::Point;
use crate::stokes::boundary_data::BorderPoint;
use crate::stokes::flow::Flow;
use crate::text::rounded;

/// The largest imbalance that passes, as a fraction of the gross flux.
const LARGEST_IMBALANCE: f64 = 1e-6;

#[derive(Clone, Copy, Default)]
struct Integral {
    net: f64,
    gross: f64,
    /// An estimate of what quadrature and rounding leave open.
    doubt: f64,
}

pub(super) fn refuse_imbalance(domain: &Domain, flow: &Flow) -> Result<()> {
    let mut outflows = vec![Integral::default(); domain.parts.len()];
    let mut sources = outflows.clone();
    let mut walls = flow.boundary_sampler(domain);
    let mut exact = match &flow.exact {
        Some(exact) if flow.divergence_is_derived => Some(Sampler::new(&exact.velocity)),
        _ => None,
    };
    let mut blamed = vec![None; domain.parts.len()];
    for (edge, border) in domain.borders.iter().enumerate() {
        let part = domain.part_of[border.subdomain];
        let Role::Outer(boundary) = domain.roles[edge] else { continue };
        if !domain.parts[part].closed || domain.is_on_axis(edge) {
            continue;
        }
        let before = outflows[part].gross;
        let centroid = domain.subdomains[border.subdomain].mesh.triangle(border.side.cell).centroid();
        let inside = BorderPoint { point: centroid, ..BorderPoint::on_chord(border, 0.5) };
        let [nearby] = walls.unchecked(edge, [inside]);
        add_flux(&mut outflows[part], domain, border, nearby, |points| walls.vectors(edge, points))?;
        if outflows[part].gross > before && !domain.boundaries[boundary].is_default {
            blamed[part].get_or_insert(&domain.boundaries[boundary].place);
        }
        if let Some(exact) = &mut exact {
            let nearby = exact.vectors(&[inside.point]).map_or(Point::default(), |values| values[0]);
            let velocity = |points: &[BorderPoint]| exact.vectors(&Vec::from_iter(points.iter().map(|at| at.point)));
            add_flux(&mut sources[part], domain, border, nearby, velocity)?;
        }
    }
    if exact.is_none() && !flow.divergence.is_zero() {
        add_divergence(&mut sources, domain, &flow.divergence)?;
    }
    for (subdomain, &part) in domain.subdomains.iter().zip(&domain.part_of) {
        let outflow = outflows[part];
        let source = sources[part];
        let allowance = LARGEST_IMBALANCE * (outflow.gross + source.gross) + outflow.doubt + source.doubt;
        if (outflow.net - source.net).abs() > allowance {
            let has_divergence = !flow.divergence.place.location.is_empty();
            let place = blamed[part].unwrap_or(if has_divergence { &flow.divergence.place } else { &subdomain.place });
            return Err(place.error(
                format!(
                    "the region with subdomain `{}` is closed, yet its net outward flux is {}, \
                     where the divergence asks for {}",
                    subdomain.name,
                    rounded(outflow.net, 7),
                    rounded(source.net, 7),
                ),
                "open an outlet with `pressure = 0` or `traction = [0, 0]`, or make inflow, outflow and divergence balance",
            ));
        }
    }
    Ok(())
}

/// Adaptive Simpson's rule. Unlike a Gauss rule it looks at the ends of its panels, so no jump escapes it.
///
/// `nearby` is the same velocity a little inside the fluid.
fn add_flux(
    flux: &mut Integral,
    domain: &Domain,
    border: &Border,
    nearby: Point,
    mut velocity: impl FnMut(&[BorderPoint]) -> Result<Vec<Point>>,
) -> Result<()> {
    const PANELS: usize = 16;
    const MOST_SPLITS: usize = 200;
    // A formula may be undefined at the very corner.
    const MARGIN: f64 = 1e-10;
    // As fractions of the flux at the largest speed: what a panel may leave open, and what rounding may add.
    const PANEL_TOLERANCE: f64 = 1e-10;
    const ROUNDING: f64 = 1e-9;
    // How much of the speed inside counts towards the largest.
    const WEIGHT_OF_INSIDE: f64 = 1e-3;

    // A wall velocity such as sin(pi x) at x = 1 is mere rounding, which only the speed nearby reveals.
    let mut speed = if nearby.length().is_finite() { WEIGHT_OF_INSIDE * nearby.length() } else { 0.0 };
    let extent = border.length() * domain.circumference(border.on_curve(0.5));
    let mut pending = vec![[MARGIN, 1.0 - MARGIN]];
    let mut splits = 0;
    while let Some([start, end]) = pending.pop() {
        let fraction = |point: usize| start + (end - start) * point as f64 / (4 * PANELS) as f64;
        let points = Vec::from_iter((0..=4 * PANELS).map(|point| BorderPoint::on_curve(border, fraction(point))));
        let values = velocity(&points)?;
        speed = values.iter().map(|value| value.length()).fold(speed, f64::max);
        let outflow = |point: usize| {
            values[point].dot(points[point].tangent.normal()) * domain.circumference(points[point].point)
        };
        for first in (0..PANELS).map(|panel| 4 * panel) {
            let width = fraction(first + 4) - fraction(first);
            let rule = |weights: [f64; 5]| (0..5).map(|k| weights[k] * outflow(first + k)).sum::<f64>() * width / 12.0;
            let integral = rule([1.0, 4.0, 2.0, 4.0, 1.0]);
            let doubt = 2.0 * rule([1.0, -4.0, 6.0, -4.0, 1.0]).abs();
            if doubt > PANEL_TOLERANCE * speed * extent && splits < MOST_SPLITS {
                pending.push([fraction(first), fraction(first + 4)]);
                splits += 1;
            } else {
                *flux = Integral {
                    net: flux.net + integral,
                    gross: flux.gross + integral.abs(),
                    doubt: flux.doubt + doubt,
                };
            }
        }
    }
    flux.doubt += ROUNDING * speed * extent;
    Ok(())
}

/// The cell rule on some thousands of small cells, judged against the same rule on their children.
fn add_divergence(sources: &mut [Integral], domain: &Domain, divergence: &Field) -> Result<()> {
    const { assert!(5 * CELL_RULE.len() <= BATCH) };
    let mut sampler = Sampler::new([divergence]);
    for (subdomain, cell) in domain.cells_cut_into(1e4, 1) {
        let part = domain.part_of[subdomain];
        if domain.parts[part].closed {
            let [a, b, c, d] = cell.children();
            let family = [cell, a, b, c, d].map(|outline| outline.polygon.frame);
            let points: Vec<Point> =
                family.iter().flat_map(|cell| CELL_RULE.map(|([s, t], _)| cell.at(s, t))).collect();
            let values = sampler.sample(&points)?.output(0).iter().zip(&points);
            let values = Vec::from_iter(values.map(|(value, &point)| value * domain.circumference(point)));
            let mut integrals = values.chunks(CELL_RULE.len()).zip(family).map(|(values, cell)| {
                values.iter().zip(CELL_RULE).map(|(value, rule)| value * rule.1).sum::<f64>() * cell.area()
            });
            let coarse = integrals.next().unwrap_or(0.0);
            let fine = integrals.sum::<f64>();
            sources[part].net += fine;
            sources[part].gross += fine.abs();
            sources[part].doubt += 2.0 * (fine - coarse).abs();
        }
    }
    Ok(())
}
