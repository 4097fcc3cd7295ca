//! What the case gives on a boundary, and the velocity or the traction that this means at a point.

use std::collections::HashMap;

use super::inflow::{Inflow, inflows};
use crate::domain::{Border, Domain, Role};
use crate::error::Result;
use crate::formula::{BATCH, Field, Program, Sampler};
use crate::geometry::Point;

#[derive(Clone, Debug)]
pub(crate) enum BoundaryData {
    /// A velocity or a traction; zero for slip.
    Vector([Field; 2]),
    /// The traction `-pressure * n`.
    Pressure(Field),
    /// A constant: the flux into the domain.
    FlowRate(Field),
}

impl BoundaryData {
    pub fn zero() -> Self {
        Self::Vector([Field::zero(), Field::zero()])
    }

    pub fn fields(&self) -> &[Field] {
        match self {
            Self::Vector(components) => components,
            Self::Pressure(field) | Self::FlowRate(field) => std::slice::from_ref(field),
        }
    }

    pub fn is_zero(&self) -> bool {
        self.fields().iter().all(Field::is_zero)
    }

    pub fn flow_rate(&self) -> Option<f64> {
        if let Self::FlowRate(rate) = self { rate.value() } else { None }
    }
}

/// A point of a border edge, on its curve or on what stands for that.
#[derive(Clone, Copy)]
pub(crate) struct BorderPoint {
    pub fraction: f64,
    pub point: Point,
    /// The derivative of the point by the fraction.
    pub tangent: Point,
}

impl BorderPoint {
    pub fn on_chord(border: &Border, fraction: f64) -> Self {
        Self { fraction, point: border.at(fraction), tangent: border.vector() }
    }

    pub fn on_curve(border: &Border, fraction: f64) -> Self {
        let [offset, tangent] = border.bend.at(border.vector(), fraction);
        Self { fraction, point: border.ends[0] + offset, tangent }
    }
}

/// Gives the velocity or the traction on any outer edge.
pub(crate) struct BoundarySampler<'a> {
    domain: &'a Domain,
    /// These two have an entry for each boundary.
    data: Vec<&'a BoundaryData>,
    samplers: Vec<Sampler<'a>>,
    inflows: HashMap<usize, Inflow>,
}

impl<'a> BoundarySampler<'a> {
    pub(super) fn new(domain: &'a Domain, data: Vec<&'a BoundaryData>) -> Self {
        let with_rates: Vec<usize> = (0..data.len()).filter(|&index| data[index].flow_rate().is_some()).collect();
        let samplers = data.iter().map(|data| Sampler::new(data.fields())).collect();
        Self { domain, data, samplers, inflows: inflows(domain, &with_rates) }
    }

    /// At any number of points of an outer edge. It refuses values that are not finite.
    pub fn vectors(&mut self, edge: usize, points: &[BorderPoint]) -> Result<Vec<Point>> {
        let boundary = self.boundary(edge);
        let mut vectors = Vec::with_capacity(points.len());
        for points in points.chunks(BATCH) {
            self.samplers[boundary].sample(&Vec::from_iter(points.iter().map(|at| at.point)))?;
            vectors.extend(self.interpret(edge, points));
        }
        Ok(vectors)
    }

    /// The same without that check, at up to [`BATCH`] points.
    pub fn unchecked<const N: usize>(&mut self, edge: usize, points: [BorderPoint; N]) -> [Point; N] {
        let boundary = self.boundary(edge);
        self.samplers[boundary].program.run_at(points.map(|at| at.point));
        let mut vectors = self.interpret(edge, &points);
        std::array::from_fn(|_| vectors.next().unwrap_or_default())
    }

    fn boundary(&self, edge: usize) -> usize {
        let Role::Outer(boundary) = self.domain.roles[edge] else { unreachable!("only outer edges have a condition") };
        boundary
    }

    /// What the fields mean that have just been evaluated at these points.
    fn interpret(&self, edge: usize, points: &[BorderPoint]) -> impl Iterator<Item = Point> {
        let boundary = self.boundary(edge);
        let program: &Program = &self.samplers[boundary].program;
        points.iter().enumerate().map(move |(index, at)| {
            let value = program.output(0)[index];
            match self.data[boundary] {
                // The axis has no entry, and so would get the default walls' velocity.
                _ if self.domain.is_slip(edge) => Point::default(),
                BoundaryData::Vector(_) => Point::new(value, program.output(1)[index]),
                BoundaryData::Pressure(_) => at.tangent.normal().unit() * -value,
                // Over the tangent's length, so that the flux is right on whatever stands for the curve.
                BoundaryData::FlowRate(_) => {
                    let speed = value * self.inflows[&edge].density(at.fraction) / at.tangent.length();
                    at.tangent.normal().unit() * -speed
                }
            }
        })
    }
}
