//! This rank's cells and nodes on one level. The velocity's nodes are the edges, and the pressure's the cells.

use std::ops::Range;

use crate::domain::Across;
use crate::geometry::Triangle;
use crate::mesh::CellSide;
use crate::mortar::{Directory, RimEdge};
use crate::patch::{INVERTED, Lattice, Layout, Seat, UPRIGHT};
use crate::simd::Site;

/// A cell of one of this rank's patches.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cell {
    /// The patch's position in `Layout::own`.
    pub patch: usize,
    pub at: [usize; 2],
    pub inverted: bool,
}

impl Cell {
    /// In the order of [`Triangle::children`].
    pub fn children(self) -> [Self; 4] {
        let child = |i, j, inverted| Self { at: [2 * self.at[0] + i, 2 * self.at[1] + j], inverted, ..self };
        if self.inverted {
            [child(1, 1, true), child(0, 1, true), child(1, 0, true), child(1, 1, false)]
        } else {
            [child(0, 0, false), child(1, 0, false), child(0, 1, false), child(0, 0, true)]
        }
    }
}

pub(super) struct Space<'a> {
    pub layout: &'a Layout<'a>,
    pub lattice: Lattice,
    /// The three nodes of each site of each patch. Patches of one rank share the nodes between them.
    nodes: Vec<[u32; 3]>,
    pub node_count: usize,
    /// The velocity values of each subdomain's piece on this rank.
    pub pieces: Vec<Range<usize>>,
}

impl<'a> Space<'a> {
    pub fn new(layout: &'a Layout<'a>, lattice: Lattice) -> Self {
        let nodes = vec![[u32::MAX; 3]; layout.own.len() * lattice.sites()];
        let mut space = Self { layout, lattice, nodes, node_count: 0, pieces: Vec::new() };
        for patches in
            layout.own.chunk_by(|&a, &b| layout.mesh.patches[a].subdomain == layout.mesh.patches[b].subdomain)
        {
            let start = 2 * space.node_count;
            patches.iter().for_each(|&patch| space.number_patch(patch));
            space.pieces.push(start..2 * space.node_count);
        }
        space
    }

    fn number_patch(&mut self, patch: usize) {
        for (side, position) in
            (0..3).flat_map(|side| (0..self.lattice.resolution).map(move |k| (side, k))).collect::<Vec<_>>()
        {
            let edge = RimEdge::on_side(CellSide { cell: patch, side }, position);
            let original = self.original(edge);
            if original != edge && self.is_own(original) {
                let site = self.site_of(edge);
                self.nodes[site][side] = self.slot(original);
            }
        }
        let first = self.layout.position(patch) * self.lattice.sites();
        for nodes in &mut self.nodes[first..first + self.lattice.sites()] {
            // From the bottom to the top and from the left to the right.
            for edge in [0, 2, 1].into_iter().filter(|&edge| nodes[edge] == u32::MAX).collect::<Vec<_>>() {
                nodes[edge] = self.node_count as u32;
                self.node_count += 1;
            }
        }
    }

    fn site_of(&self, edge: RimEdge) -> usize {
        let [i, j] = self.lattice.along(edge.side.side, edge.position);
        self.layout.position(edge.patch()) * self.lattice.sites() + self.lattice.site(i, j)
    }

    /// Of the two names of an edge between patches, the one under which it is an unknown.
    pub fn original(&self, edge: RimEdge) -> RimEdge {
        edge.twin(&self.layout.mesh, self.lattice.resolution).map_or(edge, |twin| twin.min(edge))
    }

    /// The edges on the sides of this rank's patches, each with what lies beyond.
    pub fn side_edges(&self) -> impl Iterator<Item = (RimEdge, Across)> {
        let sides = self.layout.own.iter().flat_map(|&cell| (0..3).map(move |side| CellSide { cell, side }));
        sides.flat_map(move |side| {
            (0..self.lattice.resolution).map(move |k| (RimEdge::on_side(side, k), self.layout.mesh.across(side)))
        })
    }

    pub fn velocities(&self) -> usize {
        2 * self.node_count
    }

    pub fn pressures(&self) -> usize {
        self.layout.own.len() * self.lattice.resolution.pow(2)
    }

    pub fn cells_of(&self, patch: usize) -> impl Iterator<Item = Cell> + use<> {
        let resolution = self.lattice.resolution;
        (0..resolution).flat_map(move |j| {
            (0..2 * (resolution - j) - 1).map(move |k| Cell { patch, at: [k / 2, j], inverted: k % 2 == 1 })
        })
    }

    pub fn cells(&self) -> impl Iterator<Item = Cell> {
        (0..self.layout.own.len()).flat_map(|patch| self.cells_of(patch))
    }

    /// An upright or an inverted cell of a patch, in the solver's unit of length and at no particular place.
    pub fn shape(&self, patch: usize, inverted: bool) -> Triangle {
        let shape = self.layout.mesh.patches[self.layout.own[patch]].shape;
        let scale = if inverted { -1.0 } else { 1.0 } / (self.layout.unit_length * self.lattice.resolution as f64);
        Triangle { axes: shape.axes.map(|axis| axis * scale), ..shape }
    }

    #[inline]
    pub fn velocity_nodes(&self, Cell { patch, at: [i, j], inverted }: Cell) -> [usize; 3] {
        let sites = if inverted { self.lattice.inverted(i, j).sites } else { [self.lattice.site(i, j); 3] };
        [0, 1, 2].map(|edge| self.nodes[patch * self.lattice.sites() + sites[edge]][edge] as usize)
    }

    #[inline]
    pub fn pressure_nodes(&self, Cell { patch, at: [i, j], inverted }: Cell) -> [usize; 1] {
        let resolution = self.lattice.resolution;
        [patch * resolution * resolution + j * (2 * resolution - j) + 2 * i + usize::from(inverted)]
    }

    /// Pairs each value of the patches' storage with its index in a vector: `visit(site, field, lane, index)`.
    fn for_each_value(&self, mut visit: impl FnMut(usize, usize, usize, usize)) {
        for (patch, &number) in self.layout.own.iter().enumerate() {
            let Seat { group, lane } = self.layout.seat(number);
            for cell in self.cells_of(patch) {
                let site = group * self.lattice.sites() + self.lattice.site(cell.at[0], cell.at[1]);
                let pressure_field = 6 + if cell.inverted { INVERTED } else { UPRIGHT };
                visit(site, pressure_field, lane, self.velocities() + self.pressure_nodes(cell)[0]);
                for (field, node) in
                    (0..6).filter(|_| !cell.inverted).map(|field| (field, self.velocity_nodes(cell)[field / 2]))
                {
                    visit(site, field, lane, 2 * node + field % 2);
                }
            }
        }
    }

    /// A vector from the patches' storage; `combine` takes each copy of a value into it.
    pub fn import(&self, sites: &[Site<f64>], combine: impl Fn(&mut f64, f64)) -> Vec<f64> {
        let mut vector = vec![0.0; self.velocities() + self.pressures()];
        self.for_each_value(|site, field, lane, index| {
            combine(&mut vector[index], sites[site].fields()[field].0[lane])
        });
        vector
    }

    pub fn export(&self, vector: &[f64], sites: &mut [Site<f64>]) {
        self.for_each_value(|site, field, lane, index| sites[site].fields_mut()[field].0[lane] = vector[index]);
    }
}

impl Directory for Space<'_> {
    /// A node.
    type Slot = u32;

    fn rank(&self) -> usize {
        self.layout.rank
    }

    fn owner(&self, patch: usize) -> usize {
        self.layout.owners[patch]
    }

    fn slot(&self, edge: RimEdge) -> u32 {
        self.nodes[self.site_of(edge)][edge.edge]
    }

    fn copy(&self, _: RimEdge) -> Option<RimEdge> {
        None
    }
}
