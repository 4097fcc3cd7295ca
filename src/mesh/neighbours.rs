//! Which cells share an edge. Sides are sorted by counting and kept in 32 bits, so that the time stays in proportion to
//! the cells even when they outgrow the cache.

use super::{CellSide, Mesh, edge_key};

const NONE: u32 = u32::MAX;

fn packed(CellSide { cell, side }: CellSide) -> u32 {
    (3 * cell + side) as u32
}

fn unpacked(number: u32) -> CellSide {
    CellSide { cell: number as usize / 3, side: number as usize % 3 }
}

pub(crate) struct Neighbours(Vec<u32>);

impl Neighbours {
    /// The side across an edge; `None` on the border of the mesh and on walls.
    pub fn of(&self, side: CellSide) -> Option<CellSide> {
        Some(self.0[packed(side) as usize]).filter(|&other| other != NONE).map(unpacked)
    }
}

impl Mesh {
    /// Calls `visit` with the sides that lie on each edge, in ascending order.
    pub(super) fn for_each_edge(&self, mut visit: impl FnMut(&[CellSide])) {
        let mut ends = vec![0_u32; self.vertices.len() + 1];
        self.sides().for_each(|side| ends[edge_key(self.ends(side))[0] + 1] += 1);
        (1..ends.len()).for_each(|vertex| ends[vertex] += ends[vertex - 1]);
        // By their lower vertex: the higher one, and the side.
        let mut sorted = vec![[0; 2]; 3 * self.cells.len()];
        for side in self.sides() {
            let [low, high] = edge_key(self.ends(side));
            sorted[ends[low] as usize] = [high as u32, packed(side)];
            ends[low] += 1;
        }
        let mut start = 0;
        let mut sides = Vec::new();
        for end in ends {
            let around = &mut sorted[std::mem::replace(&mut start, end as usize)..end as usize];
            around.sort_unstable();
            for edge in around.chunk_by(|a, b| a[0] == b[0]) {
                sides.clear();
                sides.extend(edge.iter().map(|entry| unpacked(entry[1])));
                visit(&sides);
            }
        }
    }

    pub fn is_walled(&self, side: CellSide) -> bool {
        self.curves_of(side).iter().any(|&curve| self.curves[curve].is_wall)
    }

    fn has_walls(&self) -> bool {
        self.curves.iter().any(|curve| curve.is_wall)
    }

    /// Whether a wall runs between two cells.
    pub fn has_inner_walls(&self) -> bool {
        let mut is_found = false;
        if self.has_walls() {
            self.for_each_edge(|sides| is_found |= sides.len() == 2 && self.is_walled(sides[0]));
        }
        is_found
    }

    /// Calls `visit` with the two sides of each edge through which cells are joined.
    pub fn for_each_twin(&self, mut visit: impl FnMut(CellSide, CellSide)) {
        let has_walls = self.has_walls();
        self.for_each_edge(|sides| {
            if let &[a, b] = sides
                && !(has_walls && self.is_walled(a))
            {
                visit(a, b);
            }
        });
    }

    pub fn neighbours(&self) -> Neighbours {
        let mut neighbours = vec![NONE; 3 * self.cells.len()];
        self.for_each_twin(|a, b| {
            neighbours[packed(a) as usize] = packed(b);
            neighbours[packed(b) as usize] = packed(a);
        });
        Neighbours(neighbours)
    }

    /// The sides without a neighbour.
    pub fn border_sides(&self) -> impl Iterator<Item = CellSide> + use<> {
        let neighbours = self.neighbours();
        self.sides().filter(move |&side| neighbours.of(side).is_none())
    }
}
