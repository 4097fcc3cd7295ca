//! The velocity on walls.
//!
//! A vertex takes the wall's value, and so do the nodes on an edge. Those are then shifted alike to give the edge the
//! wall's mean and flux, so that fluxes balance. Where two walls disagree at a vertex, it takes their mean; at a corner
//! it keeps the normal component of each, so that a moving lid does not drive fluid through the wall beside it. A slip
//! wall has only that component to give, which is zero.

use super::numbering::RimNode;
use super::operator::Operator;
use super::space::{EdgeMoment, Space};
use super::sparse::NodeValue;
use crate::domain::ConditionKind;
use crate::error::Result;
use crate::geometry::{Point, Segment};
use crate::legendre::lobatto_points;
use crate::parallel::World;
use crate::patches::{LocalMesh, PatchError};
use crate::runtime::Runtime;
use crate::stokes::{BoundaryValues, Flow, FluxCorrection, MassBalance, WallNode};

/// A wall's value at a vertex is taken this fraction of an edge away, since a formula may jump or fail at the vertex.
const MARGIN: f64 = 1e-11;

/// Walls meet in a corner if the sine of their angle is above this.
const CORNER: f64 = 0.5;

/// A node of this rank on a wall.
#[derive(Clone, Copy)]
struct FixedNode {
    number: usize,
    part: usize,
    /// Outward.
    normal: Point,
}

/// A wall as it arrives at a vertex.
#[derive(Clone, Copy)]
struct WallValue {
    velocity: Point,
    normal: Point,
}

pub(super) struct Walls(Vec<FixedNode>);

impl Walls {
    /// Writes the walls' values into a velocity. Collective.
    pub fn impose(
        world: &World,
        space: &Space,
        operator: &Operator,
        flow: &Flow,
        velocity: &mut [Point],
    ) -> Result<Self> {
        let mut values = BoundaryValues::new(&space.local_mesh, space.grid.resolution, flow);
        let mut walls = Self(Vec::new());
        world.agree_in_order(walls.set_vertices(space, &mut values, velocity))?;
        world.agree_in_order(walls.set_edges(space, operator, &mut values, velocity))?;
        walls.0.sort_by_key(|node| node.number);
        walls.0.dedup_by_key(|node| node.number);
        Ok(walls)
    }

    fn set_vertices(
        &mut self,
        space: &Space,
        values: &mut BoundaryValues,
        velocity: &mut [Point],
    ) -> Result<(), PatchError> {
        if !space.velocity.basis.has_vertex_nodes() {
            return Ok(());
        }
        for side in space.local_mesh.sides().filter(|&side| space.local_mesh.mesh.is_on_border(side)) {
            for node in space.velocity.on_side(side).filter(|node| node.steps.is_multiple_of(space.velocity.steps)) {
                if let Some(wall) = at_vertex(space, values, node).map_err(|(_, error)| (side.cell, error))? {
                    let number = space.velocity.number(node.address) as usize;
                    velocity[number] = wall.velocity;
                    self.0.push(FixedNode { number, part: space.local_mesh.part(side.cell), normal: wall.normal });
                }
            }
        }
        Ok(())
    }

    fn set_edges(
        &mut self,
        space: &Space,
        operator: &Operator,
        values: &mut BoundaryValues,
        velocity: &mut [Point],
    ) -> Result<(), PatchError> {
        let local_mesh = &space.local_mesh;
        let rule = space.pair.edge_rule();
        let steps = space.velocity.steps;
        let fractions = &lobatto_points(steps)[1..steps];
        let inner: Vec<(f64, f64)> = fractions.iter().map(|&fraction| (fraction, 0.0)).collect();
        for (side, boundary) in local_mesh.outer_sides() {
            if local_mesh.domain.boundaries[boundary].kind != ConditionKind::Velocity {
                continue;
            }
            let nodes = space.velocity.on_side(side).filter(|node| !node.steps.is_multiple_of(steps));
            let numbers: Vec<usize> = nodes.map(|node| space.velocity.number(node.address) as usize).collect();
            // A sole node is fixed by the mean alone.
            if inner.len() > 1 {
                numbers
                    .iter()
                    .zip(values.on_edges(side, &inner)?)
                    .for_each(|(&number, value)| velocity[number] = value);
            }
            let wanted = values.on_edges(side, rule)?;
            for (position, (numbers, wanted)) in numbers.chunks(inner.len()).zip(wanted.chunks(rule.len())).enumerate()
            {
                let edge = local_mesh.mesh.edge(side, position, space.grid.resolution);
                let moments = space.edge_moments(side, position, &edge);
                let shift = missing_part(&edge, wanted.iter().zip(rule), &moments, numbers, velocity);
                for (&number, &fraction) in numbers.iter().zip(fractions) {
                    velocity[number] += operator.velocity.directions.confine(number, shift);
                    self.0.push(FixedNode { number, part: local_mesh.part(side.cell), normal: edge.normal(fraction) });
                }
            }
        }
        Ok(())
    }

    /// Makes the walls' values and the continuity rows of the load, which is not folded yet, agree. Collective.
    pub fn balance(
        &self,
        runtime: &Runtime,
        space: &Space,
        operator: &Operator,
        load: &mut [f64],
        velocity: &mut [Point],
    ) -> FluxCorrection {
        let unit = space.local_mesh.unit_length;
        if !space.local_mesh.domain.parts.iter().any(|part| part.closed) {
            return FluxCorrection::default();
        }
        // The pressure's shape functions add up to one.
        let mut uniform = operator.zeros();
        operator.split_mut(&mut uniform).1.fill(-unit);
        let mut fluxes = operator.local_momentum(runtime, &uniform);
        // What a wall's node sends through an interface comes back through the nonmortar nodes.
        operator.velocity.pass_to_sources(runtime, &mut fluxes);
        let wall_node =
            |node: &FixedNode, velocity: Point| WallNode { velocity, normal: node.normal, flux: fluxes[node.number] };
        let mut balance = MassBalance::new(space.local_mesh.parts(space.grid.resolution));
        for (part, rows) in &operator.closed_runs {
            balance.add_source(*part, -unit * load[rows.clone()].iter().sum::<f64>());
        }
        for node in &self.0 {
            balance.add_wall(node.part, &[wall_node(node, velocity[node.number])]);
        }
        let (fixes, correction) = balance.settle(&runtime.world);
        for node in &self.0 {
            velocity[node.number] = fixes[node.part].corrected_velocity(wall_node(node, velocity[node.number]));
        }
        for (part, rows) in &operator.closed_runs {
            for row in rows.clone() {
                load[row] -= fixes[*part].shift * operator.pressure_areas[row] / unit;
            }
        }
        correction
    }
}

/// What the `inner` nodes of an edge lack for the wall's mean, and on a curve for the wall's flux. `wanted` has the
/// wall's velocity at the points of a rule.
fn missing_part<'a>(
    edge: &Segment,
    wanted: impl Iterator<Item = (&'a Point, &'a (f64, f64))>,
    moments: &[EdgeMoment],
    inner: &[usize],
    velocity: &[Point],
) -> Point {
    let mut missing_mean = Point::default();
    let mut missing_flux = 0.0;
    for (&value, &(fraction, weight)) in wanted {
        missing_mean += value * weight;
        missing_flux += value.dot(edge.normal(fraction)) * weight;
    }
    let mut own_mean = 0.0;
    let mut own_flux = Point::default();
    for moment in moments {
        missing_mean -= velocity[moment.number] * moment.mean;
        missing_flux -= velocity[moment.number].dot(moment.flux);
        if inner.contains(&moment.number) {
            own_mean += moment.mean;
            own_flux += moment.flux;
        }
    }
    let shift = missing_mean * (1.0 / own_mean);
    if edge.bulge.is_none() {
        return shift;
    }
    shift + own_flux * ((missing_flux - shift.dot(own_flux)) / own_flux.dot(own_flux))
}

/// The value and the normal at a vertex; `None` if no wall with a given velocity touches it.
fn at_vertex(space: &Space, values: &mut BoundaryValues, node: RimNode) -> Result<Option<WallValue>, PatchError> {
    let LocalMesh { domain, mesh, .. } = &*space.local_mesh;
    let resolution = space.grid.resolution;
    // The sides that start and end at the vertex, with their border edges, and a position on each just beside it.
    let (sides, positions): (Vec<_>, _) = if node.steps == 0 {
        (mesh.borders_at(node.side).collect(), [MARGIN, resolution as f64 - MARGIN])
    } else {
        let Some(border) = mesh.border(node.side) else { return Ok(None) };
        let position = (node.steps / space.velocity.steps) as f64;
        (vec![(node.side, border); 2], [position + MARGIN, position - MARGIN])
    };
    if !sides.iter().any(|&(_, border)| domain.is_wall(border)) {
        return Ok(None);
    }
    let mut walls = Vec::new();
    let mut slip_direction = None;
    for ((side, border), position) in sides.into_iter().zip(positions) {
        if domain.is_held(border) {
            let edge = (position as usize).min(resolution - 1);
            let normal = mesh.edge(side, edge, resolution).normal((position - edge as f64).round());
            walls.push(WallValue { velocity: values.at(side, position)?, normal });
            if domain.is_slip(border) {
                slip_direction = Some(normal.normal().unit());
            }
        }
    }
    let [first, second] = walls[..] else { return Ok(walls.first().copied()) };
    let velocity = if first.normal.unit().cross(second.normal.unit()).abs() > CORNER {
        let [first_flux, second_flux] = [first, second].map(|wall| wall.velocity.dot(wall.normal));
        (second.normal.normal() * first_flux - first.normal.normal() * second_flux)
            * (1.0 / first.normal.cross(second.normal))
    } else if let Some(direction) = slip_direction {
        (first.velocity + second.velocity).along(direction)
    } else {
        first.velocity.towards(second.velocity, 0.5)
    };
    Ok(Some(WallValue { velocity, normal: first.normal + second.normal }))
}
