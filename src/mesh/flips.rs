//! Lawson's flips, which make a part of a mesh a Delaunay triangulation.

use std::collections::BTreeSet;

use super::{CellSide, Mesh};
use crate::geometry::previous;

/// A few cells settle in fewer.
const MOST_SWEEPS: usize = 8;

impl Mesh {
    /// Of the plain inner edges that have an end among these vertices.
    pub fn flip_edges_at(&mut self, vertices: &BTreeSet<usize>) {
        for _ in 0..MOST_SWEEPS {
            let mut flips = Vec::new();
            // A flip renumbers the sides of its cells, so each cell takes one.
            let mut taken = BTreeSet::new();
            self.for_each_twin(|side, twin| {
                let is_near = self.ends(side).iter().any(|end| vertices.contains(end));
                if is_near && self.needs_flip(side, twin) && !taken.contains(&side.cell) && !taken.contains(&twin.cell)
                {
                    taken.extend([side.cell, twin.cell]);
                    flips.push([side, twin]);
                }
            });
            if flips.is_empty() {
                return;
            }
            flips.into_iter().for_each(|sides| self.flip(sides));
        }
    }

    /// The corner opposite a side.
    pub fn apex(&self, side: CellSide) -> usize {
        self.cells[side.cell][previous(side.side)]
    }

    /// Whether the two angles opposite an edge add up to more than half a turn.
    fn needs_flip(&self, side: CellSide, twin: CellSide) -> bool {
        let cotangent = |side: CellSide| {
            let [first, second] = self.ends(side).map(|end| self.vertices[end] - self.vertices[self.apex(side)]);
            first.dot(second) / first.cross(second)
        };
        self.curves_of(side).is_empty() && self.bend(side).is_straight() && cotangent(side) + cotangent(twin) < -1e-6
    }

    fn flip(&mut self, sides: [CellSide; 2]) {
        let apexes = sides.map(|side| self.apex(side));
        let starts = sides.map(|side| self.ends(side)[0]);
        for (own, CellSide { cell, .. }) in sides.into_iter().enumerate() {
            self.opens_quadrilateral[cell.saturating_sub(1)..=cell].fill(false);
            self.cells.edit()[cell] = [apexes[own], starts[own], apexes[1 - own]];
        }
    }
}
