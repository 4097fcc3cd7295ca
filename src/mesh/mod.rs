//! The input triangulation of one subdomain.

pub(crate) mod gmsh;
mod quadrilaterals;
mod records;
mod rectangle;

use std::collections::{BTreeMap, HashMap};
use std::hash::{Hash, Hasher};

pub(crate) use rectangle::{Diagonal, Rectangle};

use crate::disjoint_sets::DisjointSets;
use crate::geometry::{Point, Triangle, next, previous};

/// The most cells that all input meshes may have together. Every rank holds them, and the root factorises them.
pub(crate) const MOST_INPUT_CELLS: usize = 8_000_000;

/// The largest coordinate, and the inverse of the smallest cell size, for which areas can still be squared.
const LARGEST_LENGTH: f64 = 1e50;

/// One side of one triangle.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct CellSide {
    pub cell: usize,
    pub side: usize,
}

/// A set of edges that a boundary condition can name.
#[derive(Clone, Debug)]
pub(crate) struct Curve {
    /// Its physical name, if it has one, and its number.
    pub names: Vec<String>,
    /// Whether the name leaves out interfaces, as the sides of a rectangle do.
    pub outer_only: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Mesh {
    pub vertices: Vec<Point>,
    /// Counter-clockwise.
    pub cells: Vec<[usize; 3]>,
    /// For each cell, whether it and the next were given as one quadrilateral.
    opens_quadrilateral: Vec<bool>,
    pub curves: Vec<Curve>,
    /// The curves of each edge that has any, by [`edge_key`].
    pub marks: BTreeMap<[usize; 2], Vec<usize>>,
}

/// An edge, whichever way it runs.
fn edge_key([a, b]: [usize; 2]) -> [usize; 2] {
    [a.min(b), a.max(b)]
}

impl Mesh {
    pub fn hash_contents(&self, hasher: &mut impl Hasher) {
        self.vertices.iter().for_each(|vertex| vertex.coordinates().map(f64::to_bits).hash(hasher));
        self.curves.iter().for_each(|curve| curve.names.hash(hasher));
        (&self.cells, &self.opens_quadrilateral, &self.marks).hash(hasher);
    }

    pub fn triangle(&self, cell: usize) -> Triangle {
        Triangle::new(self.cells[cell].map(|vertex| self.vertices[vertex]))
    }

    pub fn ends(&self, CellSide { cell, side }: CellSide) -> [usize; 2] {
        [self.cells[cell][side], self.cells[cell][next(side)]]
    }

    pub fn sides(&self) -> impl Iterator<Item = CellSide> + use<> {
        (0..self.cells.len()).flat_map(|cell| (0..3).map(move |side| CellSide { cell, side }))
    }

    pub fn curves_of(&self, side: CellSide) -> &[usize] {
        self.marks.get(&edge_key(self.ends(side))).map_or(&[], Vec::as_slice)
    }

    /// Every side of every cell, with the sides that lie on one edge next to each other.
    fn sides_by_edge(&self) -> Vec<([usize; 2], CellSide)> {
        let mut sides: Vec<_> = self.sides().map(|side| (edge_key(self.ends(side)), side)).collect();
        sides.sort_unstable();
        sides
    }

    /// For each side of each cell, the side across the edge; `None` on the border of the mesh.
    pub fn neighbours(&self) -> Vec<[Option<CellSide>; 3]> {
        let mut neighbours = vec![[None; 3]; self.cells.len()];
        for edge in self.sides_by_edge().chunk_by(|a, b| a.0 == b.0) {
            if let &[(_, a), (_, b)] = edge {
                (neighbours[a.cell][a.side], neighbours[b.cell][b.side]) = (Some(b), Some(a));
            }
        }
        neighbours
    }

    /// The parts that share no edge, in the order of their first cells. Unused vertices are dropped.
    fn into_parts(self) -> Vec<Self> {
        let mut sets = DisjointSets::new(self.cells.len());
        for (cell, neighbours) in self.neighbours().into_iter().enumerate() {
            neighbours.into_iter().flatten().for_each(|other| sets.join(cell, other.cell));
        }
        let (count, part_of) = sets.numbered();
        let mut parts = vec![Self { curves: self.curves.clone(), ..Self::default() }; count];
        let mut copies = HashMap::new();
        for (cell, &part_index) in part_of.iter().enumerate() {
            let part = &mut parts[part_index];
            let corners = self.cells[cell].map(|vertex| {
                *copies.entry((part_index, vertex)).or_insert_with(|| part.add_vertex(self.vertices[vertex]))
            });
            part.cells.push(corners);
            part.opens_quadrilateral.push(self.opens_quadrilateral[cell]);
            for side in 0..3 {
                let curves = self.curves_of(CellSide { cell, side });
                if !curves.is_empty() {
                    part.marks.insert(edge_key([corners[side], corners[next(side)]]), curves.to_vec());
                }
            }
        }
        parts
    }

    fn add_vertex(&mut self, point: Point) -> usize {
        self.vertices.push(point);
        self.vertices.len() - 1
    }

    /// Cuts a cell in two, through a new vertex on a side that lies on the border of the mesh.
    pub fn split(&mut self, side: CellSide, point: Point) {
        let ([start, end], apex) = (self.ends(side), self.cells[side.cell][previous(side.side)]);
        let middle = self.add_vertex(point);
        self.opens_quadrilateral[side.cell.saturating_sub(1)..=side.cell].fill(false);
        self.opens_quadrilateral.push(false);
        self.cells[side.cell] = [start, middle, apex];
        self.cells.push([middle, end, apex]);
        if let Some(curves) = self.marks.remove(&edge_key([start, end])) {
            self.marks.insert([start, middle], curves.clone());
            self.marks.insert([end, middle], curves);
        }
    }
}

/// Whether a triangle's height is lost in the rounding of its corners.
fn is_degenerate(triangle: &Triangle) -> bool {
    let longest = triangle.longest_side();
    let least_height = (1e-12 * longest + triangle.origin.rounding()).max(1.0 / LARGEST_LENGTH);
    2.0 * triangle.area().abs() <= least_height * longest
}
