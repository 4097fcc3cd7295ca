//! The velocity's nodes on the outer boundary of one level, each with the stretch of wall that it stands for.
//!
//! A vertex is one node where the boundary runs on, and one for each side at a corner.

use crate::element::Entity;
use crate::geometry::{Point, Polygon, Segment};
use crate::patches::LocalMesh;
use crate::stokes::SideNode;

/// The shape function `phi` of one node, along an edge. For a pair with edge means it is the constant 1.
pub(super) struct EdgeShape {
    /// The node's place, in steps and as a fraction of the edge.
    pub step: usize,
    fraction: f64,
    /// At the edge's start and end.
    pub ends: [f64; 2],
    /// These two are at the points of the rule, times its weights.
    pub values: Vec<f64>,
    pub slopes: Vec<f64>,
}

/// A node, with the integrals of `phi` and of `phi` times the outward unit normal. Only that is over a whole turn.
#[derive(Clone, Copy, Default)]
pub(super) struct Support {
    pub point: Point,
    pub length: f64,
    pub normal: Point,
}

pub(super) struct WallNodes<'a> {
    pub local_mesh: &'a LocalMesh,
    /// The edges along a side of a patch, and the steps along an edge.
    pub resolution: usize,
    pub steps: usize,
    pub rule: Vec<(f64, f64)>,
    /// Without bubbles, so that they add up to one.
    pub shapes: Vec<EdgeShape>,
}

impl<'a> WallNodes<'a> {
    pub fn new(local_mesh: &'a LocalMesh, resolution: usize) -> Self {
        let pair = local_mesh.domain.pair;
        let basis = &pair.velocity;
        let steps = basis.steps();
        let rule = pair.traction_rule();
        let cell = Polygon::reference(pair.corners);
        let mut shapes = Vec::new();
        for (index, node) in basis.nodes(pair.corners).into_iter().enumerate() {
            let (step, ends) = match node.site {
                _ if node.is_bubble() => continue,
                Entity::Vertex(0) => (0, [1.0, 0.0]),
                Entity::Vertex(1) => (steps, [0.0, 1.0]),
                Entity::Edge(0) => (node.step, if basis.has_vertex_nodes() { [0.0; 2] } else { [1.0; 2] }),
                _ => continue,
            };
            let at = |&(fraction, weight): &(f64, f64)| {
                let shape = if basis.has_vertex_nodes() { basis.at(&cell, [fraction, 0.0])[index] } else { 1.0.into() };
                (weight * shape.value, weight * shape.gradient.x)
            };
            let (values, slopes) = rule.iter().map(at).unzip();
            shapes.push(EdgeShape { step, fraction: node.point[0], ends, values, slopes });
        }
        Self { local_mesh, resolution, steps, rule, shapes }
    }

    /// The steps along a side of a patch.
    pub fn side_steps(&self) -> usize {
        self.resolution * self.steps
    }

    /// The name of a vertex between two sides is that on the second, if the first runs on into it.
    pub fn usual_name(&self, node: SideNode) -> SideNode {
        let next = if node.steps == self.side_steps() { self.local_mesh.outer_neighbours(node.side)[1] } else { None };
        match next {
            Some(side) if self.local_mesh.runs_on(node.side, side) => SideNode { side, steps: 0 },
            _ => node,
        }
    }

    /// The edge that a node is on, counted along its side, and the node's shape there.
    fn locate(&self, node: SideNode) -> (usize, &EdgeShape) {
        let position = (node.steps / self.steps).min(self.resolution - 1);
        let step = node.steps - position * self.steps;
        (position, self.shapes.iter().find(|shape| shape.step == step).expect("every node on a side has a shape"))
    }

    /// From the start of its side, as a fraction of that.
    pub fn fraction(&self, node: SideNode) -> f64 {
        let (position, shape) = self.locate(node);
        (position as f64 + shape.fraction) / self.resolution as f64
    }

    /// Of a node by its usual name.
    pub fn support(&self, node: SideNode) -> Support {
        let local_mesh = self.local_mesh;
        let edge = |side, position| local_mesh.mesh.edge(side, position, self.resolution);
        let (position, shape) = self.locate(node);
        let own = self.on_edge(&edge(node.side, position), shape);
        let earlier = match (shape.step, position) {
            (0, 0) => local_mesh.outer_neighbours(node.side)[0]
                .filter(|&side| local_mesh.runs_on(side, node.side))
                .map(|side| edge(side, self.resolution - 1)),
            (0, _) => Some(edge(node.side, position - 1)),
            _ => None,
        };
        let Some(earlier) = earlier else { return own };
        let other = self.on_edge(&earlier, self.locate(SideNode { steps: self.side_steps(), ..node }).1);
        Support { length: own.length + other.length, normal: own.normal + other.normal, ..own }
    }

    /// The part of a node's support that lies on one edge.
    pub fn on_edge(&self, edge: &Segment, shape: &EdgeShape) -> Support {
        let mut support = Support { point: edge.at(shape.fraction), ..Support::default() };
        for (&(fraction, _), &value) in self.rule.iter().zip(&shape.values) {
            let normal = edge.normal(fraction);
            support.length += value * normal.dot(normal).sqrt();
            support.normal += normal * (value * self.local_mesh.domain.circumference(edge.at(fraction)));
        }
        support
    }
}
