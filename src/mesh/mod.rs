//! The input triangulation of one subdomain.

mod bends;
mod curves;
mod flips;
mod formats;
mod layers;
mod neighbours;
mod placement;
mod quadrilaterals;
mod rectangle;
mod refinement;
mod triangles;

use std::cell::LazyCell;
use std::collections::BTreeMap;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

pub(crate) use curves::{AbsentCurve, Curve, Label};
pub(crate) use formats::{MeshArrays, MeshFile, Source, is_mesh, read_mesh_file};
pub(crate) use placement::Placement;
pub(crate) use rectangle::{Diagonal, Rectangle};
use triangles::{Triangles, edge_key};

use crate::disjoint_sets::DisjointSets;
use crate::geometry::{Bend, Point, Triangle, bounds, next};

/// The most cells that all input meshes may have together. Every rank holds them.
pub(crate) const MOST_INPUT_CELLS: usize = 8_000_000;

/// Mesh generators leave cells in any order. Beyond this many, every pass over them would wait for memory.
const MOST_CELLS_IN_CACHE: usize = 20_000;

/// The largest coordinate, and the inverse of the smallest cell size, for which areas can still be squared.
pub(crate) const LARGEST_LENGTH: f64 = 1e50;

/// One side of one triangle.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct CellSide {
    pub cell: usize,
    pub side: usize,
}

impl CellSide {
    pub fn all(cell: usize) -> [Self; 3] {
        [0, 1, 2].map(|side| Self { cell, side })
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Mesh {
    /// A copy of a mesh shares these and its cells, until it changes them.
    pub vertices: Arc<Vec<Point>>,
    pub cells: Triangles,
    /// For each cell, whether it and the next were given as one quadrilateral.
    opens_quadrilateral: Vec<bool>,
    pub curves: Vec<Curve>,
    /// Those of its whole file.
    pub absent_curves: Arc<[AbsentCurve]>,
    /// The curves of each edge that has any, by [`edge_key`].
    pub marks: BTreeMap<[usize; 2], Vec<usize>>,
    /// The sides that are not straight, by their ends in the order of their cell.
    pub bends: BTreeMap<[usize; 2], Bend>,
}

impl Mesh {
    pub fn hash_contents(&self, hasher: &mut impl Hasher) {
        self.vertices.iter().for_each(|vertex| vertex.coordinates().map(f64::to_bits).hash(hasher));
        self.curves.iter().for_each(|curve| curve.names.hash(hasher));
        (&*self.cells, &self.opens_quadrilateral, &self.marks).hash(hasher);
        self.bends.iter().for_each(|bend| format!("{bend:?}").hash(hasher));
    }

    pub fn triangle(&self, cell: usize) -> Triangle {
        Triangle::new(self.cells[cell].map(|vertex| self.vertices[vertex]))
    }

    pub fn move_vertex(&mut self, vertex: usize, point: Point) {
        Arc::make_mut(&mut self.vertices)[vertex] = point;
    }

    /// The first cell that is flat or inside out, as moving vertices may leave it.
    pub fn folded_cell(&self) -> Option<Triangle> {
        (0..self.cells.len()).map(|cell| self.triangle(cell)).find(|cell| cell.area() < 0.0 || is_degenerate(cell))
    }

    pub fn ends(&self, CellSide { cell, side }: CellSide) -> [usize; 2] {
        [self.cells[cell][side], self.cells[cell][next(side)]]
    }

    pub fn sides(&self) -> impl Iterator<Item = CellSide> + use<> {
        (0..self.cells.len()).flat_map(CellSide::all)
    }

    pub fn curves_of(&self, side: CellSide) -> &[usize] {
        self.marks.get(&edge_key(self.ends(side))).map_or(&[], Vec::as_slice)
    }

    /// The cells of each part that shares no edge with the others, in the order of their first cells.
    fn connected_cells(&self) -> Vec<Vec<usize>> {
        let mut sets = DisjointSets::new(self.cells.len());
        self.for_each_twin(|a, b| sets.join(a.cell, b.cell));
        let (count, part_of) = sets.numbered();
        let mut parts = vec![Vec::new(); count];
        part_of.into_iter().enumerate().for_each(|(cell, part)| parts[part].push(cell));
        parts
    }

    /// Each vertex's place along a Z-order curve.
    fn places_on_curve(&self) -> Vec<u32> {
        let [low, high] = bounds(self.vertices.iter().copied());
        let scale = f64::from(u16::MAX) / (high - low).length();
        let spread = |bits: u16| (0..16).map(|bit| u32::from(bits >> bit & 1) << (2 * bit)).sum::<u32>();
        let steps = self.vertices.iter().map(|&vertex| (vertex - low) * scale);
        steps.map(|steps| spread(steps.x as u16) | spread(steps.y as u16) << 1).collect()
    }

    /// Those parts as meshes, each with only the vertices and curves that it uses.
    pub fn parts(&self) -> Vec<Self> {
        let mut is_marked = vec![false; self.vertices.len()];
        self.marks.keys().chain(self.bends.keys()).flatten().for_each(|&vertex| is_marked[vertex] = true);
        // The last part that used each vertex, and its number there.
        let mut copies = vec![(u32::MAX, 0); self.vertices.len()];
        let places = LazyCell::new(|| self.places_on_curve());
        let part = |(index, mut cells): (usize, Vec<usize>)| {
            let mut part = Self { absent_curves: self.absent_curves.clone(), ..Self::default() };
            if cells.len() > MOST_CELLS_IN_CACHE {
                // The halves of a quadrilateral stay in a row.
                let leader = |cell: usize| cell - usize::from(cell > 0 && self.opens_quadrilateral[cell - 1]);
                cells.sort_by_cached_key(|&cell| places[self.cells[leader(cell)][0]]);
            }
            // Scattered reads get loops of their own, in which they overlap.
            let mut gathered: Vec<[usize; 3]> = cells.iter().map(|&cell| self.cells[cell]).collect();
            let mut originals = Vec::new();
            for (cell, renumbered) in cells.into_iter().zip(&mut gathered) {
                let corners = *renumbered;
                *renumbered = corners.map(|vertex| {
                    if copies[vertex].0 != index as u32 {
                        copies[vertex] = (index as u32, originals.len() as u32);
                        originals.push(vertex);
                    }
                    copies[vertex].1 as usize
                });
                part.opens_quadrilateral.push(self.opens_quadrilateral[cell]);
                let sides = (0..3).filter(|&side| is_marked[corners[side]] && is_marked[corners[next(side)]]);
                for side in sides.map(|side| CellSide { cell, side }) {
                    let ends = self.ends(side).map(|end| copies[end].1 as usize);
                    let curves = self.curves_of(side);
                    if !curves.is_empty() {
                        part.marks.insert(edge_key(ends), curves.to_vec());
                    }
                    part.bends.extend(self.bends.get(&self.ends(side)).map(|&bend| (ends, bend)));
                }
            }
            part.cells = gathered.into();
            part.vertices = Arc::new(originals.into_iter().map(|vertex| self.vertices[vertex]).collect());
            let mut used: Vec<usize> = part.marks.values().flatten().copied().collect();
            used.sort_unstable();
            used.dedup();
            part.marks.values_mut().flatten().for_each(|curve| *curve = used.partition_point(|other| other < curve));
            Self { curves: used.into_iter().map(|curve| self.curves[curve].clone()).collect(), ..part }
        };
        self.connected_cells().into_iter().enumerate().map(part).collect()
    }

    fn add_vertex(&mut self, point: Point) -> usize {
        Arc::make_mut(&mut self.vertices).push(point);
        self.vertices.len() - 1
    }

    /// Cuts a cell in two, through a new vertex on a side that lies on the border of the mesh. Returns that vertex.
    pub fn split(&mut self, side: CellSide, fraction: f64) -> usize {
        let [start, end] = self.ends(side);
        let apex = self.apex(side);
        let bend = self.bend(side);
        let middle =
            self.add_vertex(self.vertices[start] + bend.at(self.vertices[end] - self.vertices[start], fraction)[0]);
        self.opens_quadrilateral[side.cell.saturating_sub(1)..=side.cell].fill(false);
        self.opens_quadrilateral.push(false);
        let cells = self.cells.edit();
        cells[side.cell] = [start, middle, apex];
        cells.push([middle, end, apex]);
        self.set_bend([start, end], Bend::Straight);
        self.set_bend([start, middle], bend.part([0.0, fraction]));
        self.set_bend([middle, end], bend.part([fraction, 1.0]));
        if let Some(curves) = self.marks.remove(&edge_key([start, end])) {
            self.marks.insert([start, middle], curves.clone());
            self.marks.insert([end, middle], curves);
        }
        middle
    }
}

/// Whether a triangle's height is lost in the rounding of its corners.
fn is_degenerate(triangle: &Triangle) -> bool {
    let longest = triangle.longest_side();
    let least_height = (1e-12 * longest + triangle.origin.rounding()).max(1.0 / LARGEST_LENGTH);
    2.0 * triangle.area().abs() <= least_height * longest
}
