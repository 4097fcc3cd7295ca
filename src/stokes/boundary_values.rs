//! The velocities and tractions that the case gives, sampled along the sides of patches.

use std::ops::Range;

use super::boundary_data::{BorderPoint, BoundarySampler};
use super::flow::Flow;
use super::static_pressure::Hydrostatic;
use crate::domain::ConditionKind;
use crate::geometry::Point;
use crate::mesh::CellSide;
use crate::patches::{Across, LocalMesh, PatchError};

pub(crate) struct BoundaryValues<'a> {
    local_mesh: &'a LocalMesh,
    /// The level's number of edges along a side.
    resolution: usize,
    flow: &'a Flow,
    sampler: BoundarySampler<'a>,
    /// For each boundary, what [`Self::at`] multiplies its values by.
    pub factors: Vec<f64>,
}

impl<'a> BoundaryValues<'a> {
    pub fn new(local_mesh: &'a LocalMesh, resolution: usize, flow: &'a Flow) -> Self {
        let domain = &local_mesh.domain;
        Self {
            local_mesh,
            resolution,
            flow,
            sampler: flow.boundary_sampler(domain),
            factors: vec![1.0; domain.boundaries.len()],
        }
    }

    /// This rank's sides with one kind of condition, each with its boundary. Those without a load are left out.
    pub fn driven_sides(&self, kind: ConditionKind) -> Vec<(CellSide, usize)> {
        let is_driven = |&(side, boundary): &(CellSide, usize)| {
            let is_given = !self.flow.on_boundary(boundary).is_zero();
            let is_pressed = kind == ConditionKind::Traction && !self.hydrostatic(side).is_zero();
            self.local_mesh.domain.boundaries[boundary].kind == kind && (is_given || is_pressed)
        };
        self.local_mesh.outer_sides().filter(is_driven).collect()
    }

    /// At a position along an outer side, counted in edges.
    pub fn at(&mut self, side: CellSide, position: f64) -> Result<Point, PatchError> {
        let edge = (position as usize).min(self.resolution - 1);
        let factor = self.local_mesh.boundary(side).map_or(1.0, |boundary| self.factors[boundary]);
        Ok(self.sample(side, edge..edge + 1, &[(position - edge as f64, 0.0)])?[0] * factor)
    }

    /// At the points of a rule on each edge of an outer side, edge by edge.
    pub fn on_edges(&mut self, side: CellSide, rule: &[(f64, f64)]) -> Result<Vec<Point>, PatchError> {
        self.sample(side, 0..self.resolution, rule)
    }

    /// Likewise, the tractions less what the static pressure holds.
    pub fn dynamic_tractions(&mut self, side: CellSide, rule: &[(f64, f64)]) -> Result<Vec<Point>, PatchError> {
        let hydrostatic = self.hydrostatic(side);
        let mut tractions = self.on_edges(side, rule)?;
        for (edge, tractions) in self.local_mesh.mesh.edges(side, self.resolution).zip(tractions.chunks_mut(rule.len()))
        {
            for (traction, &(fraction, _)) in tractions.iter_mut().zip(rule) {
                *traction += edge.normal(fraction).unit() * hydrostatic.at(edge.at(fraction));
            }
        }
        Ok(tractions)
    }

    fn hydrostatic(&self, side: CellSide) -> Hydrostatic {
        self.flow.static_pressure.on_part(self.local_mesh.part(side.cell))
    }

    /// The mean over each edge of an outer side. Walls take these, so that their fluxes are right.
    pub fn edge_means(&mut self, side: CellSide) -> Result<Vec<Point>, PatchError> {
        let rule = self.local_mesh.domain.pair.edge_rule();
        let mean = |values: &[Point]| {
            values.iter().zip(rule).fold(Point::default(), |sum, (&value, &(_, weight))| sum + value * weight)
        };
        Ok(self.on_edges(side, rule)?.chunks(rule.len()).map(mean).collect())
    }

    fn sample(&mut self, side: CellSide, edges: Range<usize>, rule: &[(f64, f64)]) -> Result<Vec<Point>, PatchError> {
        let mesh = &self.local_mesh.mesh;
        let Across::Border { border, position: piece } = mesh.across(side) else {
            unreachable!("only outer sides have a condition")
        };
        let count = (mesh.pieces * self.resolution) as f64;
        let mut points = Vec::with_capacity(edges.len() * rule.len());
        for position in edges {
            let edge = mesh.edge(side, position, self.resolution);
            points.extend(rule.iter().map(|&(fraction, _)| BorderPoint {
                fraction: ((piece * self.resolution + position) as f64 + fraction) / count,
                point: edge.at(fraction),
                tangent: edge.tangent(fraction) * count,
            }));
        }
        self.sampler.vectors(border, &points).map_err(|error| (side.cell, error))
    }
}
