//! A velocity on the level below, by its values at that level's nodes. The cycle is linearised about it there.

use super::numbering::Numbering;
use crate::geometry::{Point, Polygon};

/// Both levels have the same patches. Bubbles get zero.
pub(super) fn inject([coarse, fine]: [&Numbering; 2], velocity: &[Point]) -> Vec<Point> {
    let reference = Polygon::reference(fine.grid.corners);
    let mut injected = vec![Point::default(); coarse.count];
    for cell in coarse.grid.cells() {
        for (index, node) in coarse.nodes.iter().enumerate().filter(|(_, node)| !node.is_bubble()) {
            let (child, point) = fine.grid.locate(coarse.grid.in_patch(cell, node.point));
            let shapes = fine.basis.at(&reference, point);
            for &patch in &fine.local_mesh.own {
                let terms = fine.of_cell(patch, child).iter().zip(&shapes);
                let value =
                    terms.fold(Point::default(), |sum, (&node, shape)| sum + velocity[node as usize] * shape.value);
                injected[coarse.of_cell(patch, cell)[index] as usize] = value;
            }
        }
    }
    injected
}
