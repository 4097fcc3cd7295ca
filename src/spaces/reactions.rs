//! The momentum residual at the nodes that walls hold, shared out among the sides there.
//!
//! At a corner, and where two boundaries meet, each side gets what its own traction gives the vertex, and half of the
//! rest. An even split would cost an order of accuracy.

use super::names::{NodeNames, RimNumbers};
use super::weak_form::motion_at;
use crate::element::{Entity, Shape};
use crate::fluid::{Laws, Motion};
use crate::geometry::{Point, on_reference_side};
use crate::mesh::CellSide;
use crate::patches::{Cell, LocalMesh};
use crate::stokes::SideNode;

/// Those of a cell's shape functions, in the solver's units.
pub(crate) struct CellCoefficients {
    pub velocity: Vec<Point>,
    pub pressure: Vec<f64>,
}

fn is_held(local_mesh: &LocalMesh, side: CellSide) -> bool {
    local_mesh.mesh.border(side).is_some_and(|border| local_mesh.domain.takes_reactions(border))
}

/// The vertex at the start of a side, as each of the held sides there names it.
fn holders(names: &NodeNames, corner: CellSide) -> Vec<SideNode> {
    let local_mesh = &*names.local_mesh;
    if !local_mesh.mesh.is_on_border(corner) {
        return Vec::new();
    }
    let sides = local_mesh.mesh.borders_at(corner).zip([0, names.lattice().resolution]);
    sides.map(|((side, _), steps)| SideNode { side, steps }).filter(|node| is_held(local_mesh, node.side)).collect()
}

/// Shares out momentum rows, in which copies and nonmortar nodes have passed their parts to the nodes they depend on.
pub(crate) fn share_out(numbers: &impl RimNumbers, mut rows: Vec<Point>) -> Vec<(SideNode, Point)> {
    let names = numbers.names();
    let mut terms = Vec::new();
    for side in names.local_mesh.sides() {
        let at_corner = holders(names, side);
        let is_held = is_held(&names.local_mesh, side);
        if at_corner.is_empty() && !is_held {
            continue;
        }
        // Without the bubbles, the shape functions add up to one.
        for node in names.on_side(side).filter(|node| !names.nodes[node.address.node as usize].is_bubble()) {
            let row = &mut rows[numbers.index(node.address)];
            if node.steps == 0 && !at_corner.is_empty() {
                let share = std::mem::take(row) * (1.0 / at_corner.len() as f64);
                terms.extend(at_corner.iter().map(|&holder| (holder, share)));
            } else if node.steps > 0 && is_held {
                terms.push((SideNode { side, steps: node.steps }, std::mem::take(row)));
            }
        }
    }
    terms
}

/// Where one side does not run on into the next, moves the shares from an even split to what their tractions give.
pub(crate) fn correct_corners(
    names: &NodeNames,
    laws: Option<&Laws>,
    solution: impl Fn(usize, Cell) -> CellCoefficients,
    terms: &mut Vec<(SideNode, Point)>,
) {
    if !names.basis.has_vertex_nodes() {
        return;
    }
    for (side, _) in names.local_mesh.outer_sides() {
        for end in 0..2 {
            let corner = CellSide { side: (side.side + end) % names.grid.corners, ..side };
            if let [leaving, arriving] = holders(names, corner)[..]
                && !names.local_mesh.runs_on(arriving.side, leaving.side)
            {
                let [own, other] = if end == 0 { [leaving, arriving] } else { [arriving, leaving] };
                let half = on_end_node(names, laws, &solution, side, end) * 0.5;
                terms.extend([(own, half), (other, half * -1.0)]);
            }
        }
    }
}

/// The force on the first or the last edge of a side, weighted with the shape function of that end.
fn on_end_node(
    names: &NodeNames,
    laws: Option<&Laws>,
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
        let motion = motion_at(&shapes, &velocity);
        let place = edge.at(fraction);
        let stress = laws.map_or(motion, |laws| {
            laws.on_boundary(names.local_mesh.entry(side.cell), place, motion)
                .map_or(Motion::default(), |law| law.flux(motion))
        });
        let pressure = domain.pair.pressure.value(&shape.polygon, &pressure, point) / unit_length;
        let mut push = (normal * pressure - stress.slope_along(normal)) * domain.circumference(place);
        // On an opening the normal part is given, and no reaction.
        if !mesh.border(side).is_some_and(|border| domain.is_held(border)) {
            push = push.along(normal.normal().unit());
        }
        force += push * (weight * node.map_or(0.0, |node| shapes[node].value));
    }
    force
}
