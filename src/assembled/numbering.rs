//! The numbers of one basis's nodes on this rank's cells. Patches that touch share the numbers of their rims.

use std::ops::{Deref, Range};
use std::sync::Arc;

use super::sparse::{Builder, NodeValue};
use crate::element::Basis;
use crate::patches::{Cell, Grid, LocalMesh};
use crate::spaces::{Address, NodeNames, RimNumbers};

pub(super) struct Numbering {
    names: NodeNames,
    /// The number of each node of each cell.
    pub numbers: Vec<u32>,
    pub count: usize,
    /// The nodes that each subdomain's piece on this rank adds, with the part of the domain that they lie in.
    pub pieces: Vec<(usize, Range<usize>)>,
}

const UNNUMBERED: u32 = u32::MAX;

impl Deref for Numbering {
    type Target = NodeNames;

    fn deref(&self) -> &NodeNames {
        &self.names
    }
}

impl RimNumbers for Numbering {
    fn names(&self) -> &NodeNames {
        &self.names
    }

    fn index(&self, node: Address) -> usize {
        self.number(node) as usize
    }
}

impl Numbering {
    pub fn new(local_mesh: &Arc<LocalMesh>, grid: Grid, basis: &'static Basis) -> Self {
        let names = NodeNames::new(local_mesh, grid, basis);
        let numbers = Vec::with_capacity(local_mesh.own.len() * grid.cell_count() * names.nodes.len());
        let mut numbering = Self { names, numbers, count: 0, pieces: Vec::new() };
        // From the bottom to the top and from the left to the right, which is the order of the smoothers' sweeps.
        let mut order: Vec<usize> = (0..numbering.nodes.len()).collect();
        order.sort_by(|&a, &b| {
            let [a, b] = [a, b].map(|node| numbering.nodes[node].point);
            a[1].total_cmp(&b[1]).then(a[0].total_cmp(&b[0]))
        });
        let mut known = vec![UNNUMBERED; local_mesh.mesh.patches.len() * numbering.shared_places()[0]];
        let subdomain = |patch: usize| local_mesh.mesh.patches[patch].subdomain;
        for patches in local_mesh.own.chunk_by(|&a, &b| subdomain(a) == subdomain(b)) {
            let start = numbering.count;
            patches.iter().for_each(|&patch| numbering.number_patch(patch, &order, &mut known));
            numbering.pieces.push((local_mesh.part(patches[0]), start..numbering.count));
        }
        numbering
    }

    /// `known` has the numbers of the earlier patches' rims, by the [places](NodeNames::rim_place) of their originals.
    fn number_patch(&mut self, patch: usize, order: &[usize], known: &mut [u32]) {
        let lattice = self.lattice();
        let width = lattice.resolution + 1;
        let on_rim = self.shared_places()[0];
        let mut rim = Vec::with_capacity(on_rim);
        for node in self.local_mesh.mesh.sides_of(patch).flat_map(|side| self.on_side(side)) {
            let [i, j] = lattice.vertex_along(node.side.side, node.steps);
            let original = self.original(node);
            rim.push((j * width + i, original.side.cell * on_rim + self.rim_place(original)));
        }
        // Periodic sides can bring a node to one patch twice. It is then numbered ahead of its turn.
        let mut originals: Vec<usize> = rim.iter().map(|entry| entry.1).collect();
        originals.sort_unstable();
        for pair in originals.windows(2).filter(|pair| pair[0] == pair[1]) {
            if known[pair[0]] == UNNUMBERED {
                known[pair[0]] = self.count as u32;
                self.count += 1;
            }
        }
        let mut shared = vec![UNNUMBERED; if on_rim == 0 { 0 } else { width * width }];
        rim.iter().for_each(|&(point, original)| shared[point] = known[original]);
        let first = self.numbers.len();
        let per_cell = self.nodes.len();
        self.numbers.resize(first + self.grid.cell_count() * per_cell, UNNUMBERED);
        for (index, cell) in self.names.grid.cells().enumerate() {
            for &node in order {
                let own = match self.lattice_point(cell, node) {
                    // An upright cell has the same node, and numbers it in its turn.
                    Some(_) if cell.inverted => continue,
                    Some([i, j]) => &mut shared[j * width + i],
                    None => &mut self.numbers[first + index * per_cell + node],
                };
                if *own == UNNUMBERED {
                    *own = self.count as u32;
                    self.count += 1;
                }
            }
        }
        for (index, cell) in self.names.grid.cells().enumerate() {
            for node in 0..per_cell {
                if let Some([i, j]) = self.lattice_point(cell, node) {
                    self.numbers[first + index * per_cell + node] = shared[j * width + i];
                }
            }
        }
        rim.into_iter().for_each(|(point, original)| known[original] = shared[point]);
    }

    /// Room for what the cells add to a matrix with these nodes as its rows.
    pub fn builder<Entry: NodeValue>(&self, columns: &Self) -> Builder<Entry> {
        Builder::new(self.count, self.numbers.iter().map(|&row| (row, columns.nodes.len())))
    }

    /// A function with these values at the nodes, at a reference point of a cell.
    pub fn value<V: NodeValue>(&self, values: &[V], patch: usize, cell: Cell, point: [f64; 2]) -> V {
        let terms = self.of_cell(patch, cell).iter().zip(self.basis.at(&self.polygon(patch, cell), point));
        terms.fold(V::default(), |sum, (&node, shape)| sum + values[node as usize] * shape.value)
    }

    /// The numbers of the nodes of one of this rank's patches, cell by cell.
    #[inline]
    pub fn of_patch(&self, patch: usize) -> &[u32] {
        let length = self.grid.cell_count() * self.nodes.len();
        &self.numbers[self.local_mesh.position(patch) * length..][..length]
    }

    #[inline]
    pub fn of_cell(&self, patch: usize, cell: Cell) -> &[u32] {
        &self.of_patch(patch)[self.grid.index(cell) * self.nodes.len()..][..self.nodes.len()]
    }

    /// The same for a cell that is counted through this rank's patches.
    #[inline]
    pub fn of_own_cell(&self, cell: usize) -> &[u32] {
        &self.numbers[cell * self.nodes.len()..][..self.nodes.len()]
    }

    /// Replaces `gathered` by the values at a cell's nodes.
    #[inline]
    pub fn gather<V: NodeValue>(&self, values: &[V], patch: usize, cell: Cell, gathered: &mut Vec<V>) {
        gathered.clear();
        gathered.extend(self.of_cell(patch, cell).iter().map(|&node| values[node as usize]));
    }

    /// The number of a node, by a name in one of this rank's patches.
    pub fn number(&self, Address { patch, cell, node }: Address) -> u32 {
        self.of_patch(patch as usize)[cell as usize * self.nodes.len() + node as usize]
    }
}
