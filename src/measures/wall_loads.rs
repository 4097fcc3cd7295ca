//! The stress on the outer boundary, node by node. With a node's shape function `phi`, its load is
//!
//! ```text
//! force = -integral of phi (viscosity du/dn - p n),    slope = integral of phi du/ds,    source = integral of phi div u
//! ```
//!
//! On a wall the force is the residual of the momentum equation. That converges like the velocity itself, and one order
//! faster than the gradients in the cells beside the wall. The slope along the boundary turns the force into that of
//! the symmetric stress, and parts the pressure from the viscous stress.
//!
//! Beyond the plain equations, the force has the case's stress and the weight of the radius. The pressure is then the
//! trace of the discrete one, since a node on the axis has no area to divide by.

use std::ops::Add;

use bytemuck::{Pod, Zeroable};

use super::wall_nodes::{Support, WallNodes};
use crate::domain::{ConditionKind, Domain};
use crate::element::Shape;
use crate::error::Result;
use crate::fluid::Laws;
use crate::formula::Sampler;
use crate::geometry::{Point, on_reference_side};
use crate::mesh::CellSide;
use crate::parallel::World;
use crate::patches::{Grid, PatchError};
use crate::settings::Stress;
use crate::spaces::motion_at;
use crate::stokes::{BoundaryValues, Equations, Flow, Means, SideNode};

/// The slope and the source are multiplied by the viscosity. On a wall, the static pressure is left out.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Load {
    pub force: Point,
    slope: Point,
    source: f64,
    /// The integral of `phi p`, where the trace gives the pressure.
    trace: f64,
}

impl Add for Load {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self {
            force: self.force + other.force,
            slope: self.slope + other.slope,
            source: self.source + other.source,
            trace: self.trace + other.trace,
        }
    }
}

impl Load {
    fn of_force(force: Point) -> Self {
        Self { force, ..Self::default() }
    }

    fn of_slope(slope: Point) -> Self {
        Self { slope, ..Self::default() }
    }

    /// That of the symmetric stress.
    pub fn true_force(&self) -> Point {
        self.force + self.slope.normal()
    }

    /// This and the next divide by the support's normal, so that on a curve a constant pressure is exact.
    pub fn pressure(&self, at: &Support, is_traced: bool) -> f64 {
        if is_traced {
            return self.trace / at.length;
        }
        (self.force - self.slope.normal()).dot(at.normal) / at.normal.dot(at.normal) + self.source / at.length
    }

    /// Of the fluid on the wall, in the direction that has the fluid on its left. By symmetry, the axis has none.
    pub fn shear_stress(&self, at: &Support, domain: &Domain) -> f64 {
        /// A node is on the axis if its radius is below this share of its length.
        const ON_AXIS: f64 = 1e-6;
        if domain.is_axisymmetric && at.point.y < ON_AXIS * at.length {
            return 0.0;
        }
        at.normal.cross(self.true_force()) / at.normal.dot(at.normal)
    }
}

/// Collects the terms of the loads. A node may have several, and on several ranks.
pub(super) struct LoadTerms<'a> {
    nodes: &'a WallNodes<'a>,
    flow: &'a Flow,
    terms: Vec<(SideNode, Load)>,
}

impl<'a> LoadTerms<'a> {
    /// This rank's terms, in the order of their nodes' usual names. Collective.
    pub fn collect(
        world: &World,
        nodes: &'a WallNodes<'a>,
        equations: &dyn Equations,
        reactions: &[(SideNode, Point)],
        means: &Means,
        flow: &'a Flow,
    ) -> Result<Vec<(SideNode, Load)>> {
        let of_reaction = |&(node, residual): &(SideNode, Point)| (node, Load::of_force(residual * flow.viscosity()));
        let mut loads = Self { nodes, flow, terms: reactions.iter().map(of_reaction).collect() };
        world.agree_in_order(loads.add_tractions())?;
        loads.remove_mean_pressure(means);
        if let Some(laws) = flow.laws() {
            for (side, _) in nodes.local_mesh.outer_sides() {
                loads.add_traces(equations, &laws, means, side);
            }
        } else {
            loads.add_sources();
            for (side, _) in nodes.local_mesh.outer_sides() {
                loads.add_slopes(equations, side);
            }
        }
        let mut terms = loads.terms;
        terms.iter_mut().for_each(|(node, _)| *node = nodes.usual_name(*node));
        terms.sort_by_key(|&(node, _)| node);
        Ok(terms)
    }

    fn push(&mut self, side: CellSide, position: usize, step: usize, load: Load) {
        self.terms.push((SideNode { side, steps: position * self.nodes.steps + step }, load));
    }

    fn add_tractions(&mut self) -> Result<(), PatchError> {
        let WallNodes { local_mesh, resolution, rule, shapes, .. } = self.nodes;
        let mut values = BoundaryValues::new(local_mesh, *resolution, self.flow);
        for (side, _) in values.driven_sides(ConditionKind::Traction) {
            let tractions = values.on_edges(side, rule)?;
            for (position, tractions) in tractions.chunks(rule.len()).enumerate() {
                let edge = local_mesh.mesh.edge(side, position, *resolution);
                let push = |(&traction, &(at, _)): (&Point, &(f64, f64))| {
                    traction * (-edge.tangent(at).length() * local_mesh.domain.circumference(edge.at(at)))
                };
                let pushes: Vec<Point> = tractions.iter().zip(rule).map(push).collect();
                for shape in shapes {
                    self.push(side, position, shape.step, Load::of_force(Point::combination(&pushes, &shape.values)));
                }
            }
        }
        Ok(())
    }

    /// In a closed part, the solver's pressure does not have the mean zero yet.
    fn remove_mean_pressure(&mut self, means: &Means) {
        let nodes = self.nodes;
        let local_mesh = nodes.local_mesh;
        for (side, _) in local_mesh.outer_sides() {
            let mean = means.pressures[local_mesh.part(side.cell)] * self.flow.viscosity() / local_mesh.unit_length;
            if mean == 0.0 {
                continue;
            }
            for (position, edge) in local_mesh.mesh.edges(side, nodes.resolution).enumerate() {
                for shape in &nodes.shapes {
                    self.push(side, position, shape.step, Load::of_force(nodes.on_edge(&edge, shape).normal * -mean));
                }
            }
        }
    }

    fn add_sources(&mut self) {
        let WallNodes { local_mesh, resolution, rule, shapes, .. } = self.nodes;
        if self.flow.divergence.is_zero() {
            return;
        }
        let mut program = Sampler::new([&self.flow.divergence]).program;
        for (side, _) in local_mesh.outer_sides() {
            for (position, edge) in local_mesh.mesh.edges(side, *resolution).enumerate() {
                program.run_at(rule.iter().map(|&(fraction, _)| edge.at(fraction)));
                for shape in shapes {
                    let term = |point: usize| {
                        shape.values[point] * program.output(0)[point] * edge.tangent(rule[point].0).length()
                    };
                    let source = self.flow.viscosity() * (0..rule.len()).map(term).sum::<f64>();
                    self.push(side, position, shape.step, Load { source, ..Load::default() });
                }
            }
        }
    }

    /// The pressure, and with the gradient for the stress, the slope. The velocity is continuous.
    fn add_traces(&mut self, equations: &dyn Equations, laws: &Laws, means: &Means, side: CellSide) {
        let WallNodes { local_mesh, resolution, rule, shapes, .. } = self.nodes;
        let domain = &*local_mesh.domain;
        let grid = Grid { corners: domain.pair.corners, resolution: *resolution };
        let part = local_mesh.part(side.cell);
        let unit = self.flow.viscosity() / local_mesh.unit_length;
        let is_open = local_mesh.mesh.border(side).is_some_and(|border| !domain.is_held(border));
        let has_slope = self.flow.fluid.stress == Stress::Gradient && !self.is_at_rest(side);
        for (position, edge) in local_mesh.mesh.edges(side, *resolution).enumerate() {
            let shape = Shape::new(
                domain.pair,
                &grid.outline(&local_mesh.mesh.outline(side.cell), grid.along(side.side, position)),
            );
            let pressures = equations.pressure_beside(side, position);
            let velocities = equations.velocity_beside(side, position);
            let load_at = |&(fraction, _): &(f64, f64)| {
                let point = on_reference_side(grid.corners, side.side, fraction);
                let [place, tangent] = [edge.at(fraction), edge.tangent(fraction)];
                let dynamic =
                    (domain.pair.pressure.value(&shape.polygon, &pressures, point) - means.pressures[part]) * unit;
                let pressure =
                    if is_open { dynamic + self.flow.static_pressure.on_part(part).at(place) } else { dynamic };
                let mut load = Load { trace: pressure * tangent.length(), ..Load::default() };
                if has_slope {
                    let motion = motion_at(&shape.velocity_shapes(point), &velocities);
                    let viscosity =
                        laws.on_boundary(local_mesh.entry(side.cell), place, motion).map_or(0.0, |law| law.viscosity);
                    load.slope =
                        motion.slope_along(tangent) * (viscosity * self.flow.viscosity() * domain.circumference(place));
                }
                load
            };
            let loads: Vec<Load> = rule.iter().map(load_at).collect();
            for shape in shapes {
                let terms = loads.iter().zip(&shape.values);
                let slope = terms.clone().fold(Point::default(), |sum, (load, &value)| sum + load.slope * value);
                let trace = terms.map(|(load, value)| load.trace * value).sum();
                self.push(side, position, shape.step, Load { slope, trace, ..Load::default() });
            }
        }
    }

    fn is_at_rest(&self, side: CellSide) -> bool {
        let local_mesh = self.nodes.local_mesh;
        local_mesh.boundary(side).is_some_and(|boundary| {
            local_mesh.domain.boundaries[boundary].kind == ConditionKind::Velocity
                && self.flow.on_boundary(boundary).is_zero()
        })
    }

    /// By parts. Where the velocity jumps from edge to edge, the vertex between them has the mean of the two values.
    fn add_slopes(&mut self, equations: &dyn Equations, side: CellSide) {
        if self.is_at_rest(side) {
            return;
        }
        let WallNodes { local_mesh, resolution, rule, shapes, .. } = self.nodes;
        let pair = local_mesh.domain.pair;
        let grid = Grid { corners: pair.corners, resolution: *resolution };
        let outline = local_mesh.mesh.outline(side.cell);
        let [before, after] = local_mesh.outer_neighbours(side);
        let last = resolution - 1;
        for position in 0..=last {
            let coefficients = equations.velocity_beside(side, position);
            let cell = grid.shape(&outline, grid.along(side.side, position));
            let function = pair.velocity.function(&cell, &coefficients);
            let velocity = |at: f64| function(on_reference_side(pair.corners, side.side, at)) * self.flow.viscosity();
            let inside: Vec<Point> = rule.iter().map(|&(fraction, _)| velocity(fraction)).collect();
            let mut ends = [velocity(0.0), velocity(1.0)];

            let neighbours = [
                if position > 0 { Some((side, position - 1)) } else { before.map(|side| (side, last)) },
                if position < last { Some((side, position + 1)) } else { after.map(|side| (side, 0)) },
            ];
            for (end, neighbour) in neighbours.into_iter().enumerate() {
                let Some((other_side, other_position)) = neighbour else { continue };
                if self.is_at_rest(other_side) {
                    ends[end] = Point::default();
                    continue;
                }
                ends[end] = ends[end] * 0.5;
                // The vertex is the other edge's end if it is this edge's start.
                let slope = if end == 0 { ends[end] } else { ends[end] * -1.0 };
                for shape in shapes.iter().filter(|shape| shape.ends[1 - end] != 0.0) {
                    self.push(other_side, other_position, shape.step, Load::of_slope(slope));
                }
            }
            for shape in shapes {
                let slope =
                    ends[1] * shape.ends[1] - ends[0] * shape.ends[0] - Point::combination(&inside, &shape.slopes);
                self.push(side, position, shape.step, Load::of_slope(slope));
            }
        }
    }
}
