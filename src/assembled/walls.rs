//! The velocity on walls.
//!
//! A vertex takes the wall's value, and the node on an edge is then chosen to give the edge the wall's mean, so that
//! fluxes balance. Where two walls disagree at a vertex, it takes their mean; at a corner it keeps the normal
//! component of each, so that a moving lid does not drive fluid through the wall beside it. A slip wall has only that
//! component to give, which is zero.

use super::numbering::RimNode;
use super::operator::Operator;
use super::space::Space;
use super::sparse::{Value, row};
use crate::element::EDGE_RULE;
use crate::error::{Error, Result};
use crate::formula::Sampler;
use crate::geometry::Point;
use crate::mesh::CellSide;
use crate::patches::LocalMesh;
use crate::runtime::Runtime;
use crate::stokes::{FluxCorrection, MassBalance};

/// A wall's value at a vertex is taken this fraction of an edge away, since a formula may jump or fail at the vertex.
const MARGIN: f64 = 1e-11;

/// Walls meet in a corner if the sine of their angle is above this.
const CORNER: f64 = 0.5;

/// This rank's nodes on walls, each with its part and the outward unit normal.
pub(super) struct Walls(Vec<(usize, usize, Point)>);

/// The boundaries' formulas, sampled along the sides of patches.
pub(super) struct Conditions<'a> {
    local_mesh: &'a LocalMesh<'a>,
    resolution: usize,
    samplers: Vec<Sampler<'a>>,
}

impl<'a> Conditions<'a> {
    pub fn new(space: &Space<'a>) -> Self {
        let samplers =
            space.local_mesh.domain.boundaries.iter().map(|boundary| Sampler::new(&boundary.condition.fields));
        Self { local_mesh: space.local_mesh, resolution: space.grid.resolution, samplers: samplers.collect() }
    }

    /// The outward normal of an edge on a side, as long as the edge.
    pub fn normal(&self, side: CellSide, position: usize) -> Point {
        self.local_mesh.mesh.edge(side, position, self.resolution).normal()
    }

    /// At positions along an outer side, counted in edges.
    pub fn sample(&mut self, side: CellSide, positions: impl IntoIterator<Item = f64>) -> Result<Vec<Point>> {
        let place = |position: f64| {
            let edge = (position as usize).min(self.resolution - 1);
            self.local_mesh.mesh.edge(side, edge, self.resolution).at(position - edge as f64)
        };
        let boundary = self.local_mesh.boundary(side).expect("only outer sides have a condition");
        self.samplers[boundary].vectors(&positions.into_iter().map(place).collect::<Vec<_>>())
    }

    /// The value and the normal at a vertex; `None` if no wall with a given velocity touches it.
    fn at_vertex(&mut self, RimNode { side, halves, .. }: RimNode) -> Result<Option<[Point; 2]>> {
        let (mesh, position) = (&self.local_mesh.mesh, (halves / 2) as f64);
        let limits: Vec<((CellSide, usize), f64)> = match halves {
            0 => mesh.borders_at(side).zip([MARGIN, self.resolution as f64 - MARGIN]).collect(),
            _ => mesh
                .border(side)
                .iter()
                .flat_map(|&border| [MARGIN, -MARGIN].map(|step| ((side, border), position + step)))
                .collect(),
        };
        let (domain, mut walls) = (self.local_mesh.domain, Vec::new());
        if !limits.iter().any(|limit| domain.is_wall(limit.0.1)) {
            return Ok(None);
        }
        let slip = limits.iter().position(|limit| domain.is_slip(limit.0.1));
        for ((side, _), position) in limits.into_iter().filter(|limit| domain.is_held(limit.0.1)) {
            let normal = self.normal(side, (position as usize).min(self.resolution - 1));
            walls.push([self.sample(side, [position])?[0], normal]);
        }
        let [[first, left], [second, right]] = match walls[..] {
            [first, second] => [first, second],
            _ => return Ok(walls.first().copied()),
        };
        let value = if left.unit().cross(right.unit()).abs() > CORNER {
            (right.normal() * first.dot(left) - left.normal() * second.dot(right)) * (1.0 / left.cross(right))
        } else if let Some(slip) = slip {
            (first + second).along([left, right][slip].normal().unit())
        } else {
            first.towards(second, 0.5)
        };
        Ok(Some([value, left + right]))
    }
}

impl Walls {
    /// Writes the walls' values into a velocity. Collective.
    pub fn impose(runtime: &Runtime, space: &Space, operator: &Operator, velocity: &mut [Point]) -> Result<Self> {
        let (mut walls, mut conditions, numbering) = (Vec::new(), Conditions::new(space), &space.velocity);
        let local_mesh = space.local_mesh;
        let mut at_vertices = |side: CellSide| -> Result<()> {
            for own in numbering.on_side(side).filter(|own| own.halves.is_multiple_of(2)) {
                if let Some([value, normal]) = conditions.at_vertex(own)? {
                    let node = numbering.number(own.address) as usize;
                    velocity[node] = value;
                    walls.push((node, local_mesh.part(side.cell), normal.unit()));
                }
            }
            Ok(())
        };
        let blame = |side: CellSide| move |error: Error| (side.cell, error);
        runtime.world.agree_in_order(local_mesh.sides().try_for_each(|side| at_vertices(side).map_err(blame(side))))?;

        let mut on_edges = |side: CellSide| -> Result<()> {
            for own in numbering.on_side(side).filter(|own| !own.halves.is_multiple_of(2)) {
                let (position, node) = (own.halves / 2, numbering.number(own.address) as usize);
                let values = conditions.sample(side, EDGE_RULE.map(|(fraction, _)| position as f64 + fraction))?;
                let wanted =
                    values.iter().zip(EDGE_RULE).fold(Point::default(), |sum, (&value, rule)| sum + value * rule.1);
                let (mean, means) = space.edge_mean(velocity, side, position);
                velocity[node] += operator.velocity.directions.confine(node, wanted - mean)
                    * (1.0 / means[own.address.node as usize]);
                walls.push((node, local_mesh.part(side.cell), conditions.normal(side, position).unit()));
            }
            Ok(())
        };
        let is_wall =
            |side: &CellSide| local_mesh.mesh.border(*side).is_some_and(|border| local_mesh.domain.is_wall(border));
        runtime.world.agree_in_order(
            local_mesh.sides().filter(is_wall).try_for_each(|side| on_edges(side).map_err(blame(side))),
        )?;
        walls.sort_by_key(|wall| wall.0);
        walls.dedup_by_key(|wall| wall.0);
        Ok(Self(walls))
    }

    /// Corrects the walls' values so that they let out what the continuity rows of `load` ask for.
    pub fn balance(
        &self,
        runtime: &Runtime,
        space: &Space,
        operator: &Operator,
        load: &[f64],
        velocity: &mut [Point],
    ) -> FluxCorrection {
        let (parts, unit) = (&space.local_mesh.parts(space.grid.resolution), space.local_mesh.unit_length);
        let mut balances = MassBalance::of_parts(parts);
        for (part, run) in &operator.closed_runs {
            balances[*part].source.add(-unit * load[run.clone()].iter().sum::<f64>());
        }
        for &(node, part, normal) in &self.0 {
            // The pressure's shape functions add up to one, so this is the flux of the node's own on this rank.
            let flux = row(&operator.gradient, node).fold(Point::default(), |sum, (_, entry)| sum - entry * unit);
            balances[part].outflow.add(velocity[node].dot(flux));
            balances[part].gross_outflow.add(velocity[node].dot(normal).abs() * normal.dot(flux));
            balances[part].wall_speed.add(velocity[node].length() * normal.dot(flux).abs());
        }
        let (remedies, correction) = MassBalance::settle(runtime.world, parts, balances);
        for &(node, part, normal) in &self.0 {
            velocity[node] -= normal * (remedies[part].fraction * velocity[node].dot(normal).abs());
        }
        correction
    }
}
