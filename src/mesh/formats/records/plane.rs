//! The coordinate plane in which a mesh lies. Its two axes, in their order, become x and y.

use super::{Cell, Records};
use crate::geometry::{Point, bounds};
use crate::mesh::formats::flaw::Flaw;
use crate::text::rounded;

/// A mesh is flat if its thickness is below this fraction of its width.
const FLAT: f64 = 1e-8;

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Plane {
    axes: [usize; 2],
    normal: usize,
}

const XY: Plane = Plane { axes: [0, 1], normal: 2 };
const XZ: Plane = Plane { axes: [0, 2], normal: 1 };
const YZ: Plane = Plane { axes: [1, 2], normal: 0 };

impl Plane {
    pub fn project(self, node: [f64; 3]) -> Point {
        self.axes.map(|axis| node[axis]).into()
    }

    /// What the user must know, unless the axes keep their names.
    pub fn remark(self) -> Option<String> {
        let [first, second, normal] = [self.axes[0], self.axes[1], self.normal].map(|axis| ["x", "y", "z"][axis]);
        (self != XY).then(|| {
            format!("lies in a plane of constant {normal}, so its {first} and {second} are the x and y of the case")
        })
    }
}

impl Records {
    /// Nodes that no cell uses may lie anywhere.
    pub(super) fn plane_of(&self, cells: &[Cell]) -> Result<Plane, Flaw> {
        if self.nodes.iter().all(|node| node[2] == self.nodes[0][2]) {
            return Ok(XY);
        }
        let used = || {
            cells.iter().flat_map(|(element, corners)| &corners[..element.corner_count]).map(|&node| self.nodes[node])
        };
        let range = |axis: usize| bounds(used().map(|node| Point::new(node[axis], 0.0)));
        let is_flat = |plane: &Plane| {
            let [low, high] = bounds(used().map(|node| plane.project(node)));
            let [bottom, top] = range(plane.normal);
            top.x - bottom.x <= FLAT * (high - low).length() + top.rounding()
        };
        [XY, XZ, YZ].into_iter().find(is_flat).ok_or_else(|| {
            let [bottom, top] = range(2).map(|end| rounded(end.x, 6));
            let problem = format!("z is not constant: it runs from {bottom} to {top}, nor is x or y");
            Flaw::new(None, problem, "give a flat mesh, parallel to a coordinate plane")
        })
    }
}
