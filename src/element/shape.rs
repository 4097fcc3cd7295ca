//! A cell as a pair has it: a polygon, or on a curve the polygon moved by a function from the velocity's space.
//!
//! That function takes each node to its place in the true cell. So the cell is isoparametric: the velocity's space
//! holds the linear functions, and the rule integrates a divergence exactly.

use super::basis::Node;
use super::jet::Jet;
use super::pair::Pair;
use crate::geometry::{Outline, Point, Polygon, Triangle, invert};

pub(crate) struct Shape {
    pair: &'static Pair,
    pub polygon: Polygon,
    /// One for each of the velocity's nodes, or none for a straight cell.
    offsets: Vec<Point>,
}

/// The coefficients of the function that moves a cell's polygon; none if it stays.
pub(super) fn offsets(pair: &Pair, nodes: &[Node], outline: &Outline) -> Vec<Point> {
    if !is_curved(pair, outline) {
        return Vec::new();
    }
    let offsets = outline.offsets(nodes.iter().map(|node| node.point)).into_iter().zip(nodes);
    offsets.map(|(offset, node)| if node.is_bubble() { Point::default() } else { offset }).collect()
}

pub(super) fn is_curved(pair: &Pair, outline: &Outline) -> bool {
    !outline.is_straight() && pair.cell_degree() > 1
}

impl Shape {
    pub fn new(pair: &'static Pair, outline: &Outline) -> Self {
        let nodes = if is_curved(pair, outline) { pair.velocity.nodes(pair.corners) } else { Vec::new() };
        Self { pair, polygon: outline.polygon, offsets: offsets(pair, &nodes, outline) }
    }

    pub fn is_curved(&self) -> bool {
        !self.offsets.is_empty()
    }

    pub fn at(&self, point: [f64; 2]) -> Point {
        if self.is_curved() { self.frame(point).origin } else { self.polygon.at(point) }
    }

    /// Where one of the velocity's nodes lies.
    pub fn place_of(&self, index: usize, node: &Node) -> Point {
        self.polygon.at(node.point) + self.offsets.get(index).copied().unwrap_or_default()
    }

    /// The affine map that touches it at a reference point.
    pub fn frame(&self, point: [f64; 2]) -> Triangle {
        let reference = Polygon::reference(self.pair.corners);
        self.frame_from(point, &if self.is_curved() { self.pair.velocity.at(&reference, point) } else { Vec::new() })
    }

    /// The same, given the velocity's shape functions of the reference cell at that point.
    pub fn frame_from(&self, point: [f64; 2], shapes: &[Jet]) -> Triangle {
        let mut frame = Triangle { origin: self.polygon.at(point), axes: self.polygon.tangents(point) };
        for (&offset, shape) in self.offsets.iter().zip(shapes) {
            frame.origin += offset * shape.value;
            frame.axes[0] += offset * shape.gradient.x;
            frame.axes[1] += offset * shape.gradient.y;
        }
        frame
    }

    pub fn area(&self) -> f64 {
        if !self.is_curved() {
            return self.polygon.area();
        }
        self.pair.rule().into_iter().map(|(point, weight)| 2.0 * self.frame(point).area() * weight).sum()
    }

    /// The inverse of [`Self::at`]. Far outside a curved cell it gives no number.
    pub fn locate(&self, point: Point) -> [f64; 2] {
        if !self.is_curved() {
            return self.polygon.locate(point);
        }
        let local = Self { polygon: self.polygon.at_origin(), offsets: self.offsets.clone(), ..*self };
        invert(self.polygon.middle(), point - self.polygon.frame.origin, |at| local.frame(at)).unwrap_or([f64::NAN; 2])
    }

    /// The velocity's shape functions at a reference point.
    pub fn velocity_shapes(&self, point: [f64; 2]) -> Vec<Jet> {
        self.velocity_shapes_on(point, self.pair.velocity.split.locate(point))
    }

    /// The same as one piece of a split cell has them, even on its border.
    pub fn velocity_shapes_on(&self, point: [f64; 2], piece: usize) -> Vec<Jet> {
        let mut shapes = self.pair.velocity.on_piece(&self.polygon, point, piece);
        if self.is_curved() {
            let [s, t] = self.frame(point).gradients();
            let [first, second] = self.polygon.tangents(point);
            for shape in &mut shapes {
                shape.gradient = s * shape.gradient.dot(first) + t * shape.gradient.dot(second);
            }
        }
        shapes
    }
}
