//! The bends of a mesh's edges, and the curved cells that they make.

use super::neighbours::Neighbours;
use super::quadrilaterals::Sides;
use super::{CellSide, Mesh};
use crate::geometry::{Bend, CellMap, Outline};

impl Mesh {
    pub fn bend(&self, side: CellSide) -> Bend {
        self.bends.get(&self.ends(side)).copied().unwrap_or_default()
    }

    /// `ends` are in the order of their cell.
    pub fn set_bend(&mut self, ends: [usize; 2], bend: Bend) {
        if bend.is_straight() {
            self.bends.remove(&ends);
        } else {
            self.bends.insert(ends, bend);
        }
    }

    /// For the cells on both sides.
    pub(super) fn bend_edge(&mut self, [start, end]: [usize; 2], bend: Bend) {
        self.set_bend([start, end], bend);
        self.set_bend([end, start], bend.reversed());
    }

    /// In ascending order.
    pub fn bent_sides(&self) -> Vec<CellSide> {
        if self.bends.is_empty() {
            return Vec::new();
        }
        let mut is_end = vec![false; self.vertices.len()];
        self.bends.keys().flatten().for_each(|&vertex| is_end[vertex] = true);
        let candidates = self.sides().filter(|&side| self.ends(side).iter().all(|&end| is_end[end]));
        candidates.filter(|&side| self.bends.contains_key(&self.ends(side))).collect()
    }

    /// Those of the cell with these sides.
    pub fn bends_of(&self, sides: &[CellSide]) -> [Bend; 4] {
        std::array::from_fn(|side| sides.get(side).map_or(Bend::Straight, |&side| self.bend(side)))
    }

    /// Whether an edge of that cell is bent inside the mesh, so that its refinement must follow its map.
    pub fn is_in_layer(&self, sides: &[CellSide], neighbours: &Neighbours) -> bool {
        sides.iter().any(|&side| neighbours.of(side).is_some() && self.bends.contains_key(&self.ends(side)))
    }

    pub fn cell_map(&self, sides: &[CellSide]) -> CellMap {
        CellMap::new(&self.polygon(sides), self.bends_of(sides))
    }

    pub fn outline(&self, cell: usize) -> Outline {
        Outline::mapped(self.triangle(cell).into(), self.bends_of(&CellSide::all(cell)))
    }

    /// The curved cells that are inside out somewhere, or nearly so. With `whole`, quadrilaterals count as such.
    pub fn folded_cells(&self, whole: bool) -> Vec<Sides> {
        let bent = self.bent_sides();
        if bent.is_empty() {
            return Vec::new();
        }
        let curved = self.polygons(whole).filter(|sides| sides.iter().any(|side| bent.binary_search(side).is_ok()));
        curved.filter(|sides| self.cell_map(sides).folds()).collect()
    }
}
