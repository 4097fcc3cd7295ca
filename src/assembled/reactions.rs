//! The momentum residual at the nodes that walls hold, shared out among the boundaries.
//!
//! Where two boundaries meet at a vertex, each gets what its own traction gives that node, and half of the rest. An
//! even split would cost an order of accuracy.

use super::hierarchy::Level;
use super::operator::Operator;
use super::space::Space;
use crate::element::Entity;
use crate::geometry::{Point, on_reference_side};
use crate::mesh::CellSide;
use crate::runtime::Runtime;
use crate::stokes::Reactions;

/// The boundaries that hold an edge's side, or with `is_corner`, the vertex at its start.
fn holders(space: &Space, side: CellSide, is_corner: bool) -> Vec<usize> {
    let local_mesh = &*space.local_mesh;
    let mesh = &space.local_mesh.mesh;
    let sides = if is_corner && mesh.is_on_border(side) {
        mesh.borders_at(side).collect()
    } else {
        Vec::from_iter(mesh.border(side).map(|border| (side, border)))
    };
    sides
        .into_iter()
        .filter(|&(_, border)| local_mesh.domain.is_held(border))
        .filter_map(|(side, _)| local_mesh.boundary(side))
        .collect()
}

/// Shares out momentum rows that are not folded yet. Collective.
pub(super) fn share_out(
    runtime: &Runtime,
    space: &Space,
    operator: &Operator,
    mut rows: Vec<Point>,
) -> Vec<(usize, Point)> {
    operator.velocity.pass_to_sources(runtime, &mut rows);
    let numbering = &space.velocity;
    let mut terms = Vec::new();
    for side in space.local_mesh.sides() {
        let [at_corner, along] = [true, false].map(|is_corner| holders(space, side, is_corner));
        // Without the bubbles, the shape functions add up to one.
        for node in numbering.on_side(side).filter(|node| !numbering.nodes[node.address.node as usize].is_bubble()) {
            let boundaries = if node.steps == 0 { &at_corner } else { &along };
            if !boundaries.is_empty() {
                let row = std::mem::take(&mut rows[numbering.number(node.address) as usize]);
                terms.extend(boundaries.iter().map(|&boundary| (boundary, row * (1.0 / boundaries.len() as f64))));
            }
        }
    }
    terms
}

impl Level {
    /// `of_load` is the load's share. Collective.
    pub(super) fn reactions(&self, runtime: &Runtime, solution: &[f64], of_load: &[(usize, Point)]) -> Reactions {
        let Self { space, operator, .. } = self;
        let rows = operator.local_momentum(runtime, solution).into_iter().map(|row| row * -1.0).collect();
        let mut terms = share_out(runtime, space, operator, rows);
        terms.extend(of_load);
        if space.velocity.node_at(Entity::Vertex(0)).is_some() {
            self.correct_corners(solution, &mut terms);
        }

        Reactions { local_mesh: space.local_mesh.clone(), resolution: space.grid.resolution, terms }
    }

    /// Where two boundaries meet, moves the shares from an even split to what their own tractions give.
    fn correct_corners(&self, solution: &[f64], terms: &mut Vec<(usize, Point)>) {
        for (side, boundary) in self.space.local_mesh.outer_sides() {
            for end in 0..2 {
                let corner = CellSide { side: (side.side + end) % self.space.grid.corners, ..side };
                if let [first, second] = holders(&self.space, corner, true)[..]
                    && first != second
                {
                    let half = self.on_end_node(solution, side, end) * 0.5;
                    terms.extend([(boundary, half), (first + second - boundary, half * -1.0)]);
                }
            }
        }
    }

    /// The force on the first or the last edge of a side, weighted with the shape function of that end.
    fn on_end_node(&self, solution: &[f64], side: CellSide, end: usize) -> Point {
        let space = &self.space;
        let (velocity, pressure) = self.operator.split(solution);
        let grid = self.space.grid;
        let position = end * (grid.resolution - 1);
        let cell = grid.along(side.side, position);
        let shape = space.shape(side.cell, cell);
        let node = space.velocity.node_at(Entity::Vertex((side.side + end) % grid.corners));
        let edge = space.local_mesh.mesh.edge(side, position, grid.resolution);
        let mut force = Point::default();
        for (fraction, weight) in space.pair.velocity.side_rule() {
            let normal = edge.normal(fraction);
            let point = on_reference_side(grid.corners, side.side, fraction);
            let shapes = shape.velocity_shapes(point);
            let mut push =
                normal * (space.pressure.value(pressure, side.cell, cell, point) / space.local_mesh.unit_length);
            for (&number, shape) in space.velocity.of_cell(side.cell, cell).iter().zip(&shapes) {
                push -= velocity[number as usize] * shape.gradient.dot(normal);
            }
            force += push * (weight * node.map_or(0.0, |node| shapes[node].value));
        }
        force
    }
}
