//! The velocity on walls.
//!
//! A vertex takes the wall's value, and so do the nodes on an edge. Those are then shifted alike to give the edge the
//! wall's mean and flux, so that fluxes balance. Where two walls disagree at a vertex, it takes their mean; at a corner
//! it keeps the normal component of each, so that a moving lid does not drive fluid through the wall beside it. A slip
//! wall has only that component to give, which is zero.
//!
//! An edge without nodes of its own cannot be given the wall's flux. The vertices of a `flow_rate` are then scaled.

use super::edges::{EdgeMoment, edge_flux, edge_moments};
use super::names::{Address, NodeNames, RimNode, RimNumbers};
use crate::domain::{ConditionKind, Domain};
use crate::element::Unknown;
use crate::error::Result;
use crate::geometry::{Point, Segment};
use crate::legendre::lobatto_points;
use crate::parallel::{ExactSum, World};
use crate::patches::{LocalMesh, PatchError};
use crate::stokes::{BoundaryValues, Flow, FluxCorrection, FluxFix, MassBalance, WallNode};

/// A wall's value at a vertex is taken this fraction of an edge away, since a formula may jump or fail at the vertex.
const MARGIN: f64 = 1e-11;

/// Walls meet in a corner if the sine of their angle is above this.
const CORNER: f64 = 0.5;

/// Vertices that carry less than this share of a flow rate are only its ends, and are left as they are.
const LEAST_CARRIED: f64 = 1e-3;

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

pub(crate) struct Walls(Vec<FixedNode>);

impl Walls {
    /// Writes the walls' values into a velocity. Collective.
    pub fn impose(world: &World, numbers: &impl RimNumbers, flow: &Flow, velocity: &mut [Point]) -> Result<Self> {
        let NodeNames { local_mesh, grid, .. } = numbers.names();
        let mut values = BoundaryValues::new(local_mesh, grid.resolution, flow);
        let mut walls = Self(Vec::new());
        if numbers.names().node_on(0, 1).is_none() {
            scale_flow_rates(world, numbers, flow, &mut values, velocity)?;
        }
        world.agree_in_order(walls.set_vertices(numbers, &mut values, velocity))?;
        world.agree_in_order(walls.set_edges(numbers, &mut values, velocity))?;
        walls.0.sort_by_key(|node| node.number);
        walls.0.dedup_by_key(|node| node.number);
        Ok(walls)
    }

    fn set_vertices(
        &mut self,
        numbers: &impl RimNumbers,
        values: &mut BoundaryValues,
        velocity: &mut [Point],
    ) -> Result<(), PatchError> {
        let names = numbers.names();
        let local_mesh = &names.local_mesh;
        if !names.basis.has_vertex_nodes() {
            return Ok(());
        }
        for side in local_mesh.sides().filter(|&side| local_mesh.mesh.is_on_border(side)) {
            for node in names.on_side(side).filter(|node| node.steps.is_multiple_of(names.steps)) {
                if let Some(wall) = at_vertex(names, values, node).map_err(|(_, error)| (side.cell, error))? {
                    let number = numbers.index(node.address);
                    velocity[number] = wall.velocity;
                    self.0.push(FixedNode { number, part: local_mesh.part(side.cell), normal: wall.normal });
                }
            }
        }
        Ok(())
    }

    fn set_edges(
        &mut self,
        numbers: &impl RimNumbers,
        values: &mut BoundaryValues,
        velocity: &mut [Point],
    ) -> Result<(), PatchError> {
        let names = numbers.names();
        let NodeNames { local_mesh, grid, basis, .. } = names;
        let rule = local_mesh.domain.pair.edge_rule();
        let fractions = &lobatto_points(names.steps)[1..names.steps];
        let inner: Vec<(f64, f64)> = fractions.iter().map(|&fraction| (fraction, 0.0)).collect();
        for (side, boundary) in local_mesh.outer_sides() {
            if local_mesh.domain.boundaries[boundary].kind != ConditionKind::Velocity {
                continue;
            }
            let on_edges = names.on_side(side).filter(|node| !node.steps.is_multiple_of(names.steps));
            let nodes: Vec<Address> = on_edges.map(|node| node.address).collect();
            // A sole node is fixed by the mean alone.
            if inner.len() > 1 {
                for (&node, value) in nodes.iter().zip(values.on_edges(side, &inner)?) {
                    velocity[numbers.index(node)] = value;
                }
            }
            let wanted = values.on_edges(side, rule)?;
            for (position, (nodes, wanted)) in nodes.chunks(inner.len()).zip(wanted.chunks(rule.len())).enumerate() {
                let edge = local_mesh.mesh.edge(side, position, grid.resolution);
                let moments = edge_moments(names, side, position, &edge);
                let velocity_at = |node| velocity[numbers.index(node)];
                let mut shift =
                    missing_part(&local_mesh.domain, &edge, wanted.iter().zip(rule), &moments, nodes, velocity_at);
                if basis.unknowns.contains(&Unknown::NormalBubbles) {
                    let cell = names.polygon(side.cell, grid.along(side.side, position));
                    shift = shift.along(cell.side(side.side).normal().unit());
                }
                for (&node, &fraction) in nodes.iter().zip(fractions) {
                    let number = numbers.index(node);
                    velocity[number] += shift;
                    self.0.push(FixedNode { number, part: local_mesh.part(side.cell), normal: edge.normal(fraction) });
                }
            }
        }
        Ok(())
    }

    /// Makes the walls' values agree with the sources that `balance` has. Returns the fix of each part, whose shift is
    /// left to the caller. Collective.
    ///
    /// `fluxes` has what each node's shape function sends out of the domain. That includes what it sends through an
    /// interface, which comes back through the nonmortar nodes.
    pub fn balance(
        &self,
        world: &World,
        mut balance: MassBalance,
        fluxes: &[Point],
        velocity: &mut [Point],
    ) -> (Vec<FluxFix>, FluxCorrection) {
        let wall_node =
            |node: &FixedNode, velocity: Point| WallNode { velocity, normal: node.normal, flux: fluxes[node.number] };
        for node in &self.0 {
            balance.add_wall(node.part, &[wall_node(node, velocity[node.number])]);
        }
        let (fixes, correction) = balance.settle(world);
        for node in &self.0 {
            velocity[node.number] = fixes[node.part].corrected_velocity(wall_node(node, velocity[node.number]));
        }
        (fixes, correction)
    }
}

/// Scales each `flow_rate` of `values`, so that its values at the vertices carry the rate. Collective.
fn scale_flow_rates(
    world: &World,
    numbers: &impl RimNumbers,
    flow: &Flow,
    values: &mut BoundaryValues,
    velocity: &mut [Point],
) -> Result<()> {
    let names = numbers.names();
    let rate = |boundary: usize| flow.on_boundary(boundary).flow_rate();
    let boundaries = 0..names.local_mesh.domain.boundaries.len();
    let rates: Vec<(usize, f64)> =
        boundaries.clone().filter_map(|boundary| Some((boundary, rate(boundary)?))).collect();
    if rates.is_empty() {
        return Ok(());
    }
    let mut inflows_with = |factor: f64| -> Result<Vec<f64>> {
        rates.iter().for_each(|&(boundary, _)| values.factors[boundary] = factor);
        world.agree_in_order(Walls(Vec::new()).set_vertices(numbers, values, velocity))?;
        let mut sums = vec![ExactSum::ZERO; boundaries.len()];
        for (side, boundary) in names.local_mesh.outer_sides().filter(|&(_, boundary)| rate(boundary).is_some()) {
            for position in 0..names.grid.resolution {
                sums[boundary].add(-edge_flux(names, side, position, |node| velocity[numbers.index(node)]));
            }
        }
        world.add_up(&mut sums);
        Ok(sums.iter().map(ExactSum::value).collect())
    };
    // A moving wall beside the boundary has a part in the vertex between them, which is not scaled.
    let of_neighbours = inflows_with(0.0)?;
    let unscaled = inflows_with(1.0)?;
    for (boundary, rate) in rates {
        let own = unscaled[boundary] - of_neighbours[boundary];
        if own / rate > LEAST_CARRIED {
            values.factors[boundary] = (rate - of_neighbours[boundary]) / own;
        }
    }
    Ok(())
}

/// What the `inner` nodes of an edge lack for the wall's mean, and on a curve or about an axis for its flux. `wanted` has the
/// wall's velocity at the points of a rule.
fn missing_part<'a>(
    domain: &Domain,
    edge: &Segment,
    wanted: impl Iterator<Item = (&'a Point, &'a (f64, f64))>,
    moments: &[EdgeMoment],
    inner: &[Address],
    velocity_at: impl Fn(Address) -> Point,
) -> Point {
    let mut missing_mean = Point::default();
    let mut missing_flux = 0.0;
    for (&value, &(fraction, weight)) in wanted {
        missing_mean += value * weight;
        missing_flux += value.dot(edge.normal(fraction)) * weight * domain.circumference(edge.at(fraction));
    }
    let mut own_mean = 0.0;
    let mut own_flux = Point::default();
    for moment in moments {
        missing_mean -= velocity_at(moment.node) * moment.mean;
        missing_flux -= velocity_at(moment.node).dot(moment.flux);
        if inner.contains(&moment.node) {
            own_mean += moment.mean;
            own_flux += moment.flux;
        }
    }
    let shift = missing_mean * (1.0 / own_mean);
    if edge.bulge.is_none() && !domain.is_axisymmetric {
        return shift;
    }
    shift + own_flux * ((missing_flux - shift.dot(own_flux)) / own_flux.dot(own_flux))
}

/// The value and the normal at a vertex; `None` if no wall with a given velocity touches it.
fn at_vertex(names: &NodeNames, values: &mut BoundaryValues, node: RimNode) -> Result<Option<WallValue>, PatchError> {
    let LocalMesh { domain, mesh, .. } = &*names.local_mesh;
    let resolution = names.grid.resolution;
    // The sides that start and end at the vertex, with their border edges, and a position on each just beside it.
    let (sides, positions): (Vec<_>, _) = if node.steps == 0 {
        (mesh.borders_at(node.side).collect(), [MARGIN, resolution as f64 - MARGIN])
    } else {
        let Some(border) = mesh.border(node.side) else { return Ok(None) };
        let position = (node.steps / names.steps) as f64;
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
