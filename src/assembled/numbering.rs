//! The nodes of one basis on this rank's cells, and the names by which ranks speak of them.
//!
//! Vertices and midpoints of edges are the points of a grid of twice the resolution. A node on a side of a patch has
//! a name in each patch that it touches. The lowest is its *original*, and that patch's rank owns it.

use std::ops::Range;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use foldhash::fast::FixedState;

use super::sparse::NodeValue;
use crate::domain::Freedom;
use crate::element::{Basis, Entity, Node, Unknown};
use crate::geometry::Polygon;
use crate::mesh::CellSide;
use crate::patches::{Across, Cell, Grid, LocalMesh};

/// A name of a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Address {
    pub patch: u32,
    pub cell: u32,
    /// Among those of the cell.
    pub node: u32,
}

/// A node on a side of a patch.
#[derive(Clone, Copy)]
pub(super) struct RimNode {
    pub side: CellSide,
    /// Counted in half edges from the start of the side, so that vertices are even.
    pub halves: usize,
    pub address: Address,
}

pub(super) struct Numbering {
    pub local_mesh: Arc<LocalMesh>,
    pub grid: Grid,
    pub basis: &'static Basis,
    /// Those of a cell.
    pub nodes: Vec<Node>,
    /// The number of each node of each cell.
    pub numbers: Vec<u32>,
    pub count: usize,
    /// The nodes that each subdomain's piece on this rank adds, with the part of the domain that they lie in.
    pub pieces: Vec<(usize, Range<usize>)>,
}

/// The usual hash function would take half the time of numbering an input mesh.
type HashMap<Key, Value> = std::collections::HashMap<Key, Value, FixedState>;

const UNNUMBERED: u32 = u32::MAX;

impl Numbering {
    pub fn new(local_mesh: &Arc<LocalMesh>, grid: Grid, basis: &'static Basis) -> Self {
        let nodes = basis.nodes(grid.corners);
        let numbers = Vec::with_capacity(local_mesh.own.len() * grid.cell_count() * nodes.len());
        let mut numbering =
            Self { local_mesh: local_mesh.clone(), grid, basis, nodes, numbers, count: 0, pieces: Vec::new() };
        // From the bottom to the top and from the left to the right, which is the order of the smoothers' sweeps.
        let mut order: Vec<usize> = (0..numbering.nodes.len()).collect();
        order.sort_by(|&a, &b| {
            let [a, b] = [a, b].map(|node| numbering.nodes[node].point);
            a[1].total_cmp(&b[1]).then(a[0].total_cmp(&b[0]))
        });
        let mut known = HashMap::default();
        let subdomain = |patch: usize| local_mesh.mesh.patches[patch].subdomain;
        for patches in local_mesh.own.chunk_by(|&a, &b| subdomain(a) == subdomain(b)) {
            let start = numbering.count;
            patches.iter().for_each(|&patch| numbering.number_patch(patch, &order, &mut known));
            numbering.pieces.push((local_mesh.part(patches[0]), start..numbering.count));
        }
        numbering
    }

    /// `known` has the numbers of the earlier patches' rims, by their originals.
    fn number_patch(&mut self, patch: usize, order: &[usize], known: &mut HashMap<Address, u32>) {
        let doubled = self.doubled();
        let width = 2 * self.grid.resolution + 1;
        let rim = self.local_mesh.mesh.sides_of(patch).flat_map(|side| self.on_side(side));
        let rim: Vec<_> =
            rim.map(|node| (doubled.vertex_along(node.side.side, node.halves), self.original(node))).collect();
        let mut shared = vec![UNNUMBERED; if self.basis.is_broken() { 0 } else { width * width }];
        // Periodic sides can bring a node to one patch twice. It is then numbered ahead of its turn.
        let mut originals: Vec<Address> = rim.iter().map(|entry| entry.1).collect();
        originals.sort_unstable();
        for pair in originals.windows(2).filter(|pair| pair[0] == pair[1]) {
            known.entry(pair[0]).or_insert_with(|| {
                self.count += 1;
                self.count as u32 - 1
            });
        }
        rim.iter()
            .for_each(|([i, j], original)| shared[j * width + i] = known.get(original).copied().unwrap_or(UNNUMBERED));

        let first = self.numbers.len();
        let per_cell = self.nodes.len();
        self.numbers.resize(first + self.grid.cell_count() * per_cell, UNNUMBERED);
        for (index, cell) in self.grid.cells().enumerate() {
            for &node in order {
                let own = match self.doubled_point(cell, node) {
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
        for (index, cell) in self.grid.cells().enumerate() {
            for node in 0..per_cell {
                if let Some([i, j]) = self.doubled_point(cell, node) {
                    self.numbers[first + index * per_cell + node] = shared[j * width + i];
                }
            }
        }
        known.extend(rim.into_iter().map(|([i, j], original)| (original, shared[j * width + i])));
    }

    fn doubled(&self) -> Grid {
        Grid { resolution: 2 * self.grid.resolution, ..self.grid }
    }

    #[inline]
    fn doubled_point(&self, cell: Cell, node: usize) -> Option<[usize; 2]> {
        let ends = match self.nodes[node].site {
            Entity::Vertex(corner) => [corner, corner],
            Entity::Edge(side) => [side, side + 1],
            Entity::Inside(_) => return None,
        };
        let [start, end] = ends.map(|corner| self.grid.corner(cell, corner));
        Some([start[0] + end[0], start[1] + end[1]])
    }

    /// Which node of a cell is at a site, if any.
    pub fn node_at(&self, site: Entity) -> Option<usize> {
        self.nodes.iter().position(|node| node.site == site)
    }

    pub fn rim_node(&self, side: CellSide, halves: usize) -> Option<RimNode> {
        let node =
            self.node_at(if halves.is_multiple_of(2) { Entity::Vertex(side.side) } else { Entity::Edge(side.side) })?;
        Some(RimNode { side, halves, address: self.address(side.cell, self.grid.along(side.side, halves / 2), node) })
    }

    /// The nodes on a side, without the one at its end.
    pub fn on_side(&self, side: CellSide) -> impl Iterator<Item = RimNode> {
        (0..2 * self.grid.resolution).filter_map(move |halves| self.rim_node(side, halves))
    }

    /// What the walls leave of a velocity there.
    pub fn freedom(&self, own: RimNode) -> Freedom {
        let LocalMesh { domain, mesh, .. } = &*self.local_mesh;
        let freedom = match own.halves {
            0 if !mesh.is_on_border(own.side) => Freedom::Free,
            0 => domain.freedom(mesh.borders_at(own.side).map(|(_, border)| border)),
            _ => domain.freedom(mesh.border(own.side)),
        };
        let is_across = self.nodes[own.address.node as usize].kind == Unknown::NormalBubbles;
        if is_across && freedom != Freedom::Free { Freedom::Fixed } else { freedom }
    }

    pub fn original(&self, own: RimNode) -> Address {
        let mesh = &self.local_mesh.mesh;
        let original = match mesh.across(own.side) {
            _ if own.halves == 0 => self.rim_node(mesh.first_at(own.side), 0),
            Across::Twin(twin) if twin < own.side => self.rim_node(twin, 2 * self.grid.resolution - own.halves),
            _ => None,
        };
        original.unwrap_or(own).address
    }

    /// A cell's node as one on a side of its patch, if it is one.
    pub fn on_rim(&self, patch: usize, cell: Cell, node: usize) -> Option<RimNode> {
        let (side, halves) = self.doubled().on_side(self.doubled_point(cell, node)?)?;
        self.rim_node(CellSide { cell: patch, side }, halves)
    }

    /// A name that the owner of any cell's node knows it by.
    pub fn owners_name(&self, patch: usize, cell: Cell, node: usize) -> Address {
        self.on_rim(patch, cell, node).map_or(self.address(patch, cell, node), |node| self.original(node))
    }

    /// A number for a node that is the same on all ranks, given its owner's name. Not all numbers are used.
    pub fn global_number(&self, Address { patch, cell, node }: Address) -> u32 {
        let width = 2 * self.grid.resolution + 1;
        let within = match self.nodes[node as usize].site {
            Entity::Inside(index) => self.shared_places() + cell as usize * self.basis.counts()[2] + index,
            _ => self.doubled_point(self.grid.cell(cell as usize), node as usize).map_or(0, |[i, j]| j * width + i),
        };
        patch * self.numbers_of_a_patch() + within as u32
    }

    /// The end of those numbers.
    pub fn global_numbers(&self) -> u32 {
        self.local_mesh.mesh.patches.len() as u32 * self.numbers_of_a_patch()
    }

    fn shared_places(&self) -> usize {
        if self.basis.is_broken() { 0 } else { (2 * self.grid.resolution + 1).pow(2) }
    }

    fn numbers_of_a_patch(&self) -> u32 {
        (self.shared_places() + self.grid.cell_count() * self.basis.counts()[2]) as u32
    }

    pub fn address(&self, patch: usize, cell: Cell, node: usize) -> Address {
        Address { patch: patch as u32, cell: self.grid.index(cell) as u32, node: node as u32 }
    }

    /// This rank's cells, each with its patch.
    pub fn cells(&self) -> impl Iterator<Item = (usize, Cell)> {
        self.local_mesh.own.iter().flat_map(|&patch| self.grid.cells().map(move |cell| (patch, cell)))
    }

    pub fn shape(&self, patch: usize, cell: Cell) -> Polygon {
        self.grid.shape(&self.local_mesh.mesh.outline(patch), cell)
    }

    /// A function with these values at the nodes, at a reference point of a cell.
    pub fn value<V: NodeValue>(&self, values: &[V], patch: usize, cell: Cell, point: [f64; 2]) -> V {
        let terms = self.of_cell(patch, cell).iter().zip(self.basis.at(&self.shape(patch, cell), point));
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

    /// The number of a node, by a name in one of this rank's patches.
    pub fn number(&self, Address { patch, cell, node }: Address) -> u32 {
        self.of_patch(patch as usize)[cell as usize * self.nodes.len() + node as usize]
    }
}
