//! The force, the torque and the integral of the pressure on each boundary, as sums over the loads of its nodes.

use std::ops::Add;

use super::wall_loads::Load;
use super::wall_nodes::WallNodes;
use crate::domain::Role;
use crate::geometry::Point;
use crate::parallel::{ExactSum, World};
use crate::stokes::{Flow, SideNode};

/// What the fluid exerts on a boundary.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Resultant {
    pub force: Point,
    /// Anticlockwise, of the symmetric stress.
    pub torque: f64,
    /// Its integral.
    pub pressure: f64,
}

impl Resultant {
    /// Round an axis, the radial forces and the torques cancel.
    fn of_whole_turn(self, flow: &Flow) -> Self {
        if flow.fluid.is_axisymmetric {
            Self { force: Point::new(self.force.x, 0.0), torque: 0.0, ..self }
        } else {
            self
        }
    }
}

impl Add for Resultant {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        let [torque, pressure] = [self.torque + other.torque, self.pressure + other.pressure];
        Self { force: self.force + other.force, torque, pressure }
    }
}

/// For each boundary: what the solver found on a wall, or what the case gives on a traction boundary. Collective.
pub(super) fn dynamic(
    world: &World,
    nodes: &WallNodes,
    terms: &[(SideNode, Load)],
    flow: &Flow,
    center: Point,
) -> Vec<Resultant> {
    let is_traced = !flow.fluid.is_plain();
    let mut sums = vec![[ExactSum::ZERO; 4]; nodes.local_mesh.domain.boundaries.len()];
    for terms in terms.chunk_by(|a, b| a.0 == b.0) {
        let node = terms[0].0;
        let Some(boundary) = nodes.local_mesh.boundary(node.side) else { continue };
        let at = nodes.support(node);
        // Term by term, since another number of ranks would hold them in other groups.
        for (_, load) in terms {
            let torque = (at.point - center).cross(load.true_force());
            let parts = [load.force.x, load.force.y, torque, load.pressure(&at, is_traced) * at.length];
            sums[boundary].iter_mut().zip(parts).for_each(|(sum, part)| sum.add(part));
        }
    }
    world.add_up(sums.as_flattened_mut());
    let resultant = |[x, y, torque, pressure]: [f64; 4]| Resultant { force: Point::new(x, y), torque, pressure };
    sums.iter().map(|sums| resultant(sums.map(|sum| sum.value())).of_whole_turn(flow)).collect()
}

/// For each boundary: what the static pressure exerts on a wall.
pub(super) fn hydrostatic(nodes: &WallNodes, flow: &Flow, center: Point) -> Vec<Resultant> {
    let domain = &*nodes.local_mesh.domain;
    let mut resultants = vec![Resultant::default(); domain.boundaries.len()];
    for (index, border) in domain.borders.iter().enumerate() {
        let Role::Outer(boundary) = domain.roles[index] else { continue };
        let hydrostatic = flow.static_pressure.on_part(domain.part_of[border.subdomain]);
        if !domain.is_held(index) || hydrostatic.is_zero() {
            continue;
        }
        let pressure = |point: Point| hydrostatic.at(border.ends[0] + point);
        let arm = |point: Point| border.ends[0] - center + point;
        for piece in domain.pieces(index, nodes.resolution * nodes.local_mesh.mesh.pieces) {
            let on_piece = Resultant {
                force: piece.integral(|point, tangent| {
                    tangent.normal() * (pressure(point) * domain.circumference(border.ends[0] + point))
                }),
                torque: piece.integral(|point, tangent| arm(point).cross(tangent.normal()) * pressure(point)),
                pressure: piece.integral(|point, tangent| tangent.length() * pressure(point)),
            };
            resultants[boundary] = resultants[boundary] + on_piece.of_whole_turn(flow);
        }
    }
    resultants
}
