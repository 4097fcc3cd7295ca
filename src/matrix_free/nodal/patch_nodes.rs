//! The numbers of one basis's nodes within a patch.
//!
//! The rim comes first: the nodes between the corners of each side, and then the corners. The inner nodes follow in
//! the order of the smoother's sweep. It relaxes colour after colour in effect, but in one pass over the rows. A plain
//! order would carry errors along the rows, and converge more slowly the larger a patch is.

use std::ops::Range;

use crate::mesh::CellSide;
use crate::patches::Cell;
use crate::spaces::{Address, NodeNames};

/// In rows of cells.
pub(super) const LONGEST_LAG: usize = 3;

pub(super) struct PatchNodes {
    pub names: NodeNames,
    /// The number of each node of each cell.
    numbers: Vec<u32>,
    /// For each number, a cell with that node and the node's index there.
    pub holders: Vec<(Cell, usize)>,
    /// How many lie between the corners of one side, and how many on the whole rim.
    pub on_side: usize,
    pub on_rim: usize,
}

/// When the sweep reaches a node, and the node's colour. The vertices have three colours, and each further kind of node
/// has its own. A later colour lags by some rows, until its neighbours of the earlier ones are done.
fn turn(names: &NodeNames, cell: Cell, node: usize) -> (usize, usize) {
    let steps = names.steps;
    let Some([i, j]) = names.lattice_point(cell, node) else {
        return (cell.at[1] + LONGEST_LAG, 2 + steps * steps + 2 * node + usize::from(cell.inverted));
    };
    let row = j / steps;
    match [i % steps, j % steps] {
        [0, 0] => {
            let colour = (i / steps + 2 * row) % 3;
            (row + colour, colour)
        }
        [along, 0] => (row + 2, 2 + along),
        [along, across] => (row + LONGEST_LAG, 2 + along + steps * across),
    }
}

impl PatchNodes {
    pub fn new(names: NodeNames) -> Self {
        let grid = names.grid;
        let on_sides = (0..grid.corners).flat_map(|side| names.on_side(CellSide { cell: 0, side }));
        let (corners, between): (Vec<_>, Vec<_>) = on_sides.partition(|node| node.steps == 0);
        let rim = between.iter().chain(&corners);
        let rim = rim.map(|node| (grid.cell(node.address.cell as usize), node.address.node as usize));

        let per_cell = names.nodes.len();
        let mut all: Vec<(Cell, usize)> =
            grid.cells().flat_map(|cell| (0..per_cell).map(move |node| (cell, node))).collect();
        all.sort_by_cached_key(|&(cell, node)| turn(&names, cell, node));

        let width = names.lattice().resolution + 1;
        let mut shared = vec![None; width * width];
        let mut numbers = vec![0; all.len()];
        let mut holders = Vec::new();
        for (cell, node) in rim.chain(all) {
            let mut unshared = None;
            let known = names.lattice_point(cell, node).map_or(&mut unshared, |[i, j]| &mut shared[j * width + i]);
            numbers[grid.index(cell) * per_cell + node] = *known.get_or_insert_with(|| {
                holders.push((cell, node));
                holders.len() as u32 - 1
            });
        }
        Self { numbers, holders, on_side: between.len() / grid.corners, on_rim: between.len() + corners.len(), names }
    }

    #[inline(always)]
    pub fn count(&self) -> usize {
        self.holders.len()
    }

    #[inline(always)]
    pub fn inner(&self) -> Range<usize> {
        self.on_rim..self.count()
    }

    /// Those of all cells in turn.
    pub fn of_cells(&self) -> &[u32] {
        &self.numbers
    }

    #[inline(always)]
    pub fn of_cell(&self, cell: Cell) -> &[u32] {
        let per_cell = self.names.nodes.len();
        &self.numbers[self.names.grid.index(cell) * per_cell..][..per_cell]
    }

    pub fn number(&self, Address { cell, node, .. }: Address) -> usize {
        self.numbers[cell as usize * self.names.nodes.len() + node as usize] as usize
    }

    /// That of a patch's corner, if the basis has nodes at vertices.
    pub fn at_corner(&self, corner: usize) -> usize {
        3 * self.on_side + corner
    }
}
