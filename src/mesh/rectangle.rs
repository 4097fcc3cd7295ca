//! Structured meshes of rectangles, optionally cut into tiles that are meshed on their own.

use std::sync::Arc;

use super::curves::Curve;
use super::{LARGEST_LENGTH, Mesh, edge_key};
use crate::geometry::Point;

const SIDE_NAMES: [&str; 4] = ["left", "right", "bottom", "top"];

/// How each small rectangle is cut in two.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Diagonal {
    /// From lower left to upper right.
    Right,
    Left,
    /// `Right` where i + j is even.
    Alternating,
}

#[derive(Clone, Debug)]
pub(crate) struct Rectangle {
    /// The ranges of x and y.
    pub extent: [[f64; 2]; 2],
    /// Small rectangles in a tile, where i + j is even and where it is odd.
    pub cells: [[usize; 2]; 2],
    pub diagonal: Diagonal,
    pub tiles: [usize; 2],
}

/// Point `index` of `count + 1` even ones. Both ends are exact, so neighbours meet exactly.
fn spaced([low, high]: [f64; 2], index: usize, count: usize) -> f64 {
    if index == count { high } else { low + (high - low) * index as f64 / count as f64 }
}

impl Rectangle {
    /// The number of triangles; a float, because it is asked before the limits are checked.
    pub fn triangle_count(&self) -> f64 {
        let product = |[a, b]: [usize; 2]| a as f64 * b as f64;
        let odd_tiles = (product(self.tiles) / 2.0).floor();
        2.0 * ((product(self.tiles) - odd_tiles) * product(self.cells[0]) + odd_tiles * product(self.cells[1]))
    }

    /// The mesh of one tile; `None` if double precision cannot tell its vertices apart.
    pub fn tile(&self, tile: [usize; 2]) -> Option<Mesh> {
        let [x, y] = [0, 1].map(|axis| [0, 1].map(|end| spaced(self.extent[axis], tile[axis] + end, self.tiles[axis])));
        let [columns, rows] = self.cells[(tile[0] + tile[1]) % 2];
        let vertex = |i: usize, j: usize| j * (columns + 1) + i;
        let mut mesh = Mesh::default();
        for j in 0..=rows {
            Arc::make_mut(&mut mesh.vertices)
                .extend((0..=columns).map(|i| Point::new(spaced(x, i, columns), spaced(y, j, rows))));
        }
        for (i, j) in (0..rows).flat_map(|j| (0..columns).map(move |i| (i, j))) {
            let [a, b, c, d] = [vertex(i, j), vertex(i + 1, j), vertex(i + 1, j + 1), vertex(i, j + 1)];
            let rising = self.diagonal == Diagonal::Right || self.diagonal == Diagonal::Alternating && (i + j) % 2 == 0;
            mesh.opens_quadrilateral.extend([true, false]);
            mesh.cells.edit().extend(if rising { [[b, c, a], [d, a, c]] } else { [[a, b, d], [c, d, b]] });
        }

        mesh.curves = SIDE_NAMES.map(|name| Curve { outer_only: true, ..Curve::named(name) }).into();
        for (curve, i) in [(0, 0), (1, columns)] {
            mesh.marks.extend((0..rows).map(|j| (edge_key([vertex(i, j), vertex(i, j + 1)]), vec![curve])));
        }
        for (curve, j) in [(2, 0), (3, rows)] {
            mesh.marks.extend((0..columns).map(|i| (edge_key([vertex(i, j), vertex(i + 1, j)]), vec![curve])));
        }
        let in_range = self.extent.as_flattened().iter().all(|end| end.abs() <= LARGEST_LENGTH);
        (in_range && mesh.folded_cell().is_none()).then_some(mesh)
    }
}
