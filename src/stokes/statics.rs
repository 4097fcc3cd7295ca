//! What of the force and the tractions a static pressure can hold.
//!
//! The weight is the mean force, without any component that drives a flow. Such a component is balanced by viscous
//! stress, so taking it out would put a pressure gradient where there was none. The level is what the openings, which
//! are the traction boundaries, have on average beyond that weight.

use super::boundary_data::BorderPoint;
use super::flow::Flow;
use super::static_pressure::{Hydrostatic, StaticPressure};
use crate::domain::{ConditionKind, Domain};
use crate::element::{CELL_RULE, EDGE_RULE};
use crate::formula::{Field, Sampler};
use crate::geometry::{Covariance, Point, Segment, bounds};

/// The mean of a force that varies is taken over at least this many cells.
const SAMPLED_CELLS: f64 = 500.0;

/// The weight drives a flow along a direction only if the openings span this fraction of the region's diameter in it.
const WIDE_APART: f64 = 0.5;

/// The finest mesh has `resolution` edges along an input edge. On a closed part, the mean over that mesh is zero.
pub(crate) fn static_pressure(domain: &Domain, flow: &Flow, resolution: usize) -> StaticPressure {
    let of_part = |(border, force): (&PartBorder, Point)| {
        // A radial force has no mean over a whole turn.
        let weight = border.held_part(if domain.is_axisymmetric { Point::new(force.x, 0.0) } else { force });
        let centroid = border.origin + border.moment * (1.0 / border.area);
        let excess = |opening: &Opening| opening.pressure - weight.dot(opening.point - centroid);
        Hydrostatic { level: border.mean_over_openings(excess), weight, centroid }
    };
    let borders = part_borders(domain, flow, resolution);
    StaticPressure { parts: borders.iter().zip(mean_forces(domain, flow)).map(of_part).collect() }
}

/// Over each part. A force derived from `[exact]` counts as zero, so that the papers' tables can be recomputed.
fn mean_forces(domain: &Domain, flow: &Flow) -> Vec<Point> {
    if flow.force_is_derived {
        return vec![Point::default(); domain.parts.len()];
    }
    let [x, y] = flow.force.each_ref().map(Field::value);
    if let (Some(x), Some(y)) = (x, y) {
        return vec![Point::new(x, y); domain.parts.len()];
    }
    let mut program = Sampler::new(&flow.force).program;
    let mut integrals = vec![Point::default(); domain.parts.len()];
    let mut areas = vec![0.0; domain.parts.len()];
    for (subdomain, cell) in domain.cells_cut_into(SAMPLED_CELLS, 1) {
        let part = domain.part_of[subdomain];
        program.set_entries(&[domain.subdomains[subdomain].entry]);
        program.run_at(CELL_RULE.map(|(point, _)| cell.polygon.at(point)));
        for (index, (_, weight)) in CELL_RULE.into_iter().enumerate() {
            let force = Point::new(program.output(0)[index], program.output(1)[index]);
            // Any weight gives the right solution, so a point without a value is simply left out.
            if force.length().is_finite() {
                integrals[part] += force * (weight * cell.polygon.frame.area());
                areas[part] += weight * cell.polygon.frame.area();
            }
        }
    }
    let mean = |(integral, area): (Point, f64)| if area > 0.0 { integral * (1.0 / area) } else { integral };
    integrals.into_iter().zip(areas).map(mean).collect()
}

/// A quadrature point of a traction boundary.
struct Opening {
    point: Point,
    length: f64,
    /// Minus the normal traction.
    pressure: f64,
}

/// What the border edges tell of a part.
#[derive(Default)]
struct PartBorder {
    vertices: Vec<Point>,
    /// The first of those, about which `moment` is taken.
    origin: Point,
    area: f64,
    moment: Point,
    /// The direction of each periodic edge's shift.
    periods: Vec<Point>,
    openings: Vec<Opening>,
}

fn part_borders(domain: &Domain, flow: &Flow, resolution: usize) -> Vec<PartBorder> {
    let mut parts: Vec<PartBorder> = domain.parts.iter().map(|_| PartBorder::default()).collect();
    let mut sampler = flow.boundary_sampler(domain);
    for (index, border) in domain.borders.iter().enumerate() {
        let part = &mut parts[domain.part_of[border.subdomain]];
        part.vertices.push(border.ends[0]);
        part.origin = part.vertices[0];
        part.periods.extend(domain.period_at(index));
        for mut piece in domain.pieces(index, resolution) {
            piece.start += border.ends[0] - part.origin;
            if domain.is_axisymmetric {
                part.add_revolved(&piece);
                continue;
            }
            part.area += piece.integral(|point, tangent| point.cross(tangent) / 2.0);
            part.moment += piece.integral(|point, tangent| point * (point.cross(tangent) / 3.0));
        }
        if domain.kind(index) == Some(ConditionKind::Traction) {
            let tractions = sampler.unchecked(index, EDGE_RULE.map(|(at, _)| BorderPoint::on_chord(border, at)));
            for (traction, (fraction, weight)) in tractions.into_iter().zip(EDGE_RULE) {
                part.openings.push(Opening {
                    point: border.at(fraction),
                    length: weight * border.length(),
                    pressure: -traction.dot(border.vector().normal().unit()),
                });
            }
        }
    }
    parts
}

impl PartBorder {
    /// Adds an edge's share of the area and the moment, both weighted with the radius.
    fn add_revolved(&mut self, piece: &Segment) {
        let radius = |point: Point| self.origin.y + point.y;
        self.area += piece.integral(|point, tangent| radius(point) * point.x * tangent.y);
        self.moment +=
            piece.integral(|point, tangent| Point::new(point.x / 2.0, point.y) * (radius(point) * point.x * tangent.y));
    }

    /// Zero if there are none.
    fn mean_over_openings(&self, value: impl Fn(&Opening) -> f64) -> f64 {
        let Some(first) = self.openings.first().map(&value) else { return 0.0 };
        let length: f64 = self.openings.iter().map(|opening| opening.length).sum();
        // About the first value, so that the mean of a constant is that constant to the bit.
        first + self.openings.iter().map(|opening| (value(opening) - first) * opening.length).sum::<f64>() / length
    }

    /// What the pressure holds of a constant force. The rest drives a flow, along a period or between openings.
    fn held_part(&self, force: Point) -> Point {
        /// Directions are parallel if the sine of their angle is below this.
        const PARALLEL: f64 = 1e-6;
        let [first, second] = match self.periods.first() {
            Some(&period) => [period, period.normal()],
            None => self.axes_of_openings(),
        };
        let has_second_period = self.periods.iter().any(|period| period.cross(first).abs() > PARALLEL);
        let first_drives = !self.periods.is_empty() || self.drives_along(first, force);
        let second_drives = has_second_period || self.drives_along(second, force);
        match (first_drives, second_drives) {
            (false, false) => force,
            (false, true) => first * force.dot(first),
            (true, false) => second * force.dot(second),
            (true, true) => Point::default(),
        }
    }

    fn center_of_openings(&self) -> Point {
        let x = self.mean_over_openings(|opening| opening.point.x);
        let y = self.mean_over_openings(|opening| opening.point.y);
        Point::new(x, y)
    }

    /// The direction in which the openings lie furthest apart, and its normal.
    fn axes_of_openings(&self) -> [Point; 2] {
        let center = self.center_of_openings();
        let mut spread = Covariance::default();
        for opening in &self.openings {
            spread += Covariance::of(opening.point - center) * opening.length;
        }
        let axis = spread.major_axis();
        [axis, axis.normal()]
    }

    /// Whether openings lie far apart along an axis, with pressures that are nearer to level than to hydrostatic.
    fn drives_along(&self, axis: Point, force: Point) -> bool {
        let center = self.center_of_openings();
        let position = |opening: &Opening| (opening.point - center).dot(axis);
        let lowest = self.openings.iter().map(position).fold(0.0, f64::min);
        let highest = self.openings.iter().map(position).fold(0.0, f64::max);
        let [low, high] = bounds(self.vertices.iter().copied());
        if highest - lowest < WIDE_APART * (high - low).length() {
            return false;
        }
        let level = self.mean_over_openings(|opening| opening.pressure);
        let slope = self.mean_over_openings(|opening| (opening.pressure - level) * position(opening))
            / self.mean_over_openings(|opening| position(opening).powi(2));
        slope.abs() < (slope - force.dot(axis)).abs()
    }
}
