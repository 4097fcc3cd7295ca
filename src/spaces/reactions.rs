//! The momentum residual at the nodes that walls hold, shared out among the boundaries.
//!
//! Where two boundaries meet at a vertex, each gets what its own traction gives that node, and half of the rest. An
//! even split would cost an order of accuracy.

use super::names::{NodeNames, RimNumbers};
use crate::element::{Entity, Shape};
use crate::geometry::{Point, on_reference_side};
use crate::mesh::CellSide;
use crate::patches::{Cell, LocalMesh};

/// Those of a cell's shape functions, in the solver's units.
pub(crate) struct CellCoefficients {
    pub velocity: Vec<Point>,
    pub pressure: Vec<f64>,
}

/// The boundaries that hold an edge's side, or with `is_corner`, the vertex at its start.
fn holders(local_mesh: &LocalMesh, side: CellSide, is_corner: bool) -> Vec<usize> {
    let mesh = &local_mesh.mesh;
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

/// Shares out momentum rows, in which copies and nonmortar nodes have passed their parts to the nodes they depend on.
pub(crate) fn share_out(numbers: &impl RimNumbers, mut rows: Vec<Point>) -> Vec<(usize, Point)> {
    let names = numbers.names();
    let mut terms = Vec::new();
    for side in names.local_mesh.sides() {
        let [at_corner, along] = [true, false].map(|is_corner| holders(&names.local_mesh, side, is_corner));
        if at_corner.is_empty() && along.is_empty() {
            continue;
        }
        // Without the bubbles, the shape functions add up to one.
        for node in names.on_side(side).filter(|node| !names.nodes[node.address.node as usize].is_bubble()) {
            let boundaries = if node.steps == 0 { &at_corner } else { &along };
            if !boundaries.is_empty() {
                let row = std::mem::take(&mut rows[numbers.index(node.address)]);
                terms.extend(boundaries.iter().map(|&boundary| (boundary, row * (1.0 / boundaries.len() as f64))));
            }
        }
    }
    terms
}

/// Where two boundaries meet, moves the shares from an even split to what their own tractions give.
pub(crate) fn correct_corners(
    names: &NodeNames,
    solution: impl Fn(usize, Cell) -> CellCoefficients,
    terms: &mut Vec<(usize, Point)>,
) {
    if !names.basis.has_vertex_nodes() {
        return;
    }
    for (side, boundary) in names.local_mesh.outer_sides() {
        for end in 0..2 {
            let corner = CellSide { side: (side.side + end) % names.grid.corners, ..side };
            if let [first, second] = holders(&names.local_mesh, corner, true)[..]
                && first != second
            {
                let half = on_end_node(names, &solution, side, end) * 0.5;
                terms.extend([(boundary, half), (first + second - boundary, half * -1.0)]);
            }
        }
    }
}

/// The force on the first or the last edge of a side, weighted with the shape function of that end.
fn on_end_node(
    names: &NodeNames,
    solution: impl Fn(usize, Cell) -> CellCoefficients,
    side: CellSide,
    end: usize,
) -> Point {
    let LocalMesh { domain, mesh, unit_length, .. } = &*names.local_mesh;
    let grid = names.grid;
    let position = end * (grid.resolution - 1);
    let cell = grid.along(side.side, position);
    let CellCoefficients { velocity, pressure } = solution(side.cell, cell);
    let shape = Shape::new(domain.pair, &grid.outline(&mesh.outline(side.cell), cell));
    let node = names.node_at(Entity::Vertex((side.side + end) % grid.corners));
    let edge = mesh.edge(side, position, grid.resolution);
    let mut force = Point::default();
    for (fraction, weight) in names.basis.side_rule() {
        let normal = edge.normal(fraction);
        let point = on_reference_side(grid.corners, side.side, fraction);
        let shapes = shape.velocity_shapes(point);
        let mut push = normal * (domain.pair.pressure.value(&shape.polygon, &pressure, point) / unit_length);
        for (&coefficient, shape) in velocity.iter().zip(&shapes) {
            push -= coefficient * shape.gradient.dot(normal);
        }
        force += push * (weight * node.map_or(0.0, |node| shapes[node].value));
    }
    force
}
