//! The refinement of an input mesh of triangles, for a subdomain that is to be finer than the others.

use std::collections::HashMap;

use foldhash::fast::FixedState;

use super::{CellSide, Mesh, edge_key};
use crate::geometry::{next, on_reference_side};

/// The new vertex on each edge that has been halved, by [`edge_key`].
pub(super) type Midpoints = HashMap<[usize; 2], usize, FixedState>;

impl Mesh {
    /// With the same vertices and curves, and no cells.
    pub(super) fn emptied(&self) -> Self {
        let Self { vertices, curves, absent_curves, .. } = self;
        Self {
            vertices: vertices.clone(),
            curves: curves.clone(),
            absent_curves: absent_curves.clone(),
            ..Self::default()
        }
    }

    /// Gives `finer` the two halves of a side, with its curves and its bend. Returns the vertex between them.
    pub(super) fn halve(&self, side: CellSide, finer: &mut Self, midpoints: &mut Midpoints) -> usize {
        let [start, end] = self.ends(side);
        let bend = self.bend(side);
        let middle = *midpoints.entry(edge_key([start, end])).or_insert_with(|| {
            let [start, end] = [start, end].map(|vertex| self.vertices[vertex]);
            finer.add_vertex(start.towards(end, 0.5) + bend.offset(end - start, 0.5))
        });
        let curves = self.curves_of(side);
        for (index, half) in [[start, middle], [middle, end]].into_iter().enumerate() {
            if !curves.is_empty() {
                finer.marks.insert(edge_key(half), curves.to_vec());
            }
            finer.set_bend(half, bend.half(index));
        }
        middle
    }

    /// Cuts each triangle into the four that [`crate::geometry::Triangle::children`] makes.
    pub fn refined(&self) -> Self {
        let mut finer = self.emptied();
        let mut midpoints = Midpoints::default();
        let mut cells = Vec::with_capacity(4 * self.cells.len());
        let neighbours = self.neighbours();
        for (cell, &[a, b, c]) in self.cells.iter().enumerate() {
            let sides = CellSide::all(cell);
            let [ab, bc, ca] = sides.map(|side| self.halve(side, &mut finer, &mut midpoints));
            if self.is_in_layer(&sides, &neighbours) {
                let map = self.cell_map(&sides);
                for (side, ends) in [[ab, bc], [bc, ca], [ca, ab]].into_iter().enumerate() {
                    finer.bend_edge(
                        ends,
                        map.bend_between([side, next(side)].map(|side| on_reference_side(3, side, 0.5))),
                    );
                }
            }
            cells.extend([[a, ab, ca], [ab, b, bc], [ca, bc, c], [bc, ca, ab]]);
        }
        Self { opens_quadrilateral: vec![false; cells.len()], cells: cells.into(), ..finer }
    }
}
