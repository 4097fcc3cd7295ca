//! The nodes of one basis on a level, and the names by which ranks speak of them. Nothing is stored for a node.
//!
//! The nodes at vertices and on edges are points of a *lattice*: a grid with some [steps](Basis::steps) for each edge.
//! A node on a side of a patch has a name in each patch that it touches. The lowest is its *original*, and that patch's
//! rank owns it.

use std::sync::Arc;

use bytemuck::{Pod, Zeroable};

use crate::domain::Freedom;
use crate::element::{Basis, Entity, Node, Unknown};
use crate::geometry::Polygon;
use crate::legendre::lobatto_points;
use crate::mesh::CellSide;
use crate::patches::{Across, Cell, Grid, LocalMesh};

/// A name of a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Address {
    pub patch: u32,
    pub cell: u32,
    /// Among those of the cell.
    pub node: u32,
}

/// A node on a side of a patch.
#[derive(Clone, Copy)]
pub(crate) struct RimNode {
    pub side: CellSide,
    /// From the start of the side.
    pub steps: usize,
    pub address: Address,
}

/// Where a path keeps the velocity's nodes on the sides of this rank's patches.
pub(crate) trait RimNumbers {
    fn names(&self) -> &NodeNames;

    /// The index of a node's value, by a name in one of this rank's patches.
    fn index(&self, node: Address) -> usize;
}

pub(crate) struct NodeNames {
    pub local_mesh: Arc<LocalMesh>,
    pub grid: Grid,
    pub basis: &'static Basis,
    /// Those of a cell.
    pub nodes: Vec<Node>,
    /// How many of those it shares with no other.
    inner_nodes: usize,
    /// Those of an edge.
    pub steps: usize,
    /// The cell's node at each step of each side, if any.
    on_sides: Vec<Option<usize>>,
}

impl NodeNames {
    pub fn new(local_mesh: &Arc<LocalMesh>, grid: Grid, basis: &'static Basis) -> Self {
        let nodes = basis.nodes(grid.corners);
        let steps = basis.steps();
        let mut on_sides = vec![None; grid.corners * steps];
        for (index, node) in nodes.iter().enumerate() {
            if let Entity::Vertex(side) | Entity::Edge(side) = node.site {
                on_sides[side * steps + node.step] = Some(index);
            }
        }
        Self { local_mesh: local_mesh.clone(), grid, basis, nodes, inner_nodes: basis.counts()[2], steps, on_sides }
    }

    pub fn lattice(&self) -> Grid {
        Grid { resolution: self.steps * self.grid.resolution, ..self.grid }
    }

    #[inline]
    pub fn lattice_point(&self, cell: Cell, node: usize) -> Option<[usize; 2]> {
        let Node { site, step, .. } = self.nodes[node];
        let ends = match site {
            Entity::Vertex(corner) => [corner, corner],
            Entity::Edge(side) => [side, side + 1],
            Entity::Inside(_) => return None,
        };
        let [start, end] = ends.map(|corner| self.grid.corner(cell, corner));
        Some([0, 1].map(|axis| (self.steps - step) * start[axis] + step * end[axis]))
    }

    /// Which node of a cell is at a site, if any.
    pub fn node_at(&self, site: Entity) -> Option<usize> {
        self.nodes.iter().position(|node| node.site == site)
    }

    /// Which is so many steps along a side, up to its end.
    pub fn node_on(&self, side: usize, step: usize) -> Option<usize> {
        self.on_sides[(side * self.steps + step) % self.on_sides.len()]
    }

    pub fn rim_node(&self, side: CellSide, steps: usize) -> Option<RimNode> {
        // A division is slow enough to matter, and the sole cell of a patch needs none.
        let position = if steps < self.steps { 0 } else { steps / self.steps };
        let node = self.on_sides[side.side * self.steps + steps - position * self.steps]?;
        Some(RimNode { side, steps, address: self.address(side.cell, self.grid.along(side.side, position), node) })
    }

    /// The nodes on a side, without the one at its end.
    pub fn on_side(&self, side: CellSide) -> impl Iterator<Item = RimNode> {
        (0..self.lattice().resolution).filter_map(move |steps| self.rim_node(side, steps))
    }

    /// What the walls leave of a velocity there.
    pub fn freedom(&self, own: RimNode) -> Freedom {
        let LocalMesh { domain, mesh, .. } = &*self.local_mesh;
        let freedom = match own.steps {
            0 if !mesh.is_on_border(own.side) => Freedom::Free,
            0 => match Vec::from_iter(mesh.borders_at(own.side).map(|(_, border)| border))[..] {
                [starting, ending] if starting != ending => domain.freedom_at_vertex([starting, ending]),
                ref borders => domain.freedom(borders.iter().copied()),
            },
            _ => domain.freedom(mesh.border(own.side)),
        };
        let is_across = self.nodes[own.address.node as usize].kind == Unknown::NormalBubbles;
        match freedom {
            Freedom::Along(_) if is_across && mesh.border(own.side).is_some_and(|border| domain.is_slip(border)) => {
                Freedom::Fixed
            }
            Freedom::Along(_) => self.freedom_on_curve(own).unwrap_or(freedom),
            _ => freedom,
        }
    }

    /// If an edge at the node is bent. The tangent is that of the discrete edges, whose nodes make a quadrature rule.
    /// So no flux passes a slip wall, and a constant pressure drives nothing along it.
    fn freedom_on_curve(&self, own: RimNode) -> Option<Freedom> {
        let LocalMesh { domain, mesh, .. } = &*self.local_mesh;
        let resolution = self.grid.resolution;
        let [position, step] = [own.steps / self.steps, own.steps % self.steps];
        // Each with its position, and the node's fraction of it.
        let edges = match own.steps {
            0 => Vec::from_iter(mesh.borders_at(own.side).zip([(0, 0.0), (resolution - 1, 1.0)])),
            _ => {
                let side = (own.side, mesh.border(own.side)?);
                let before = (step == 0).then(|| (side, (position - 1, 1.0)));
                Vec::from_iter([(side, (position, lobatto_points(self.steps)[step]))].into_iter().chain(before))
            }
        };
        let is_bent = edges.iter().any(|&((_, border), _)| !domain.borders[border].bend.is_straight());
        let tangents = edges.into_iter().map(|((side, border), (position, fraction))| {
            (border, mesh.edge(side, position, resolution).tangent(fraction))
        });
        is_bent.then(|| domain.freedom_on_curve(tangents))
    }

    pub fn original(&self, own: RimNode) -> RimNode {
        let mesh = &self.local_mesh.mesh;
        let original = match mesh.across(own.side) {
            _ if own.steps == 0 => self.rim_node(mesh.first_at(own.side), 0),
            Across::Twin(twin) if twin < own.side => self.rim_node(twin, self.lattice().resolution - own.steps),
            _ => None,
        };
        original.unwrap_or(own)
    }

    /// A cell's node as one on a side of its patch, if it is one.
    pub fn on_rim(&self, patch: usize, cell: Cell, node: usize) -> Option<RimNode> {
        let (side, steps) = self.lattice().on_side(self.lattice_point(cell, node)?)?;
        self.rim_node(CellSide { cell: patch, side }, steps)
    }

    /// A name that the owner of any cell's node knows it by.
    pub fn owners_name(&self, patch: usize, cell: Cell, node: usize) -> Address {
        self.at_owner(patch, cell, node).0
    }

    /// With its place on a side of the owner's patch, if it has one.
    #[inline]
    pub fn at_owner(&self, patch: usize, cell: Cell, node: usize) -> (Address, Option<RimNode>) {
        let rim = self.on_rim(patch, cell, node).map(|own| self.original(own));
        (rim.map_or(self.address(patch, cell, node), |rim| rim.address), rim)
    }

    /// A number for a node that is the same on all ranks, given what [`Self::at_owner`] does. Not all numbers are used.
    /// Those of a side are in a row, which lets the direct solver move them together.
    #[inline]
    pub fn global_number(&self, Address { patch, cell, node }: Address, rim: Option<RimNode>) -> u32 {
        let length = self.lattice().resolution;
        let [on_rim, shared] = self.shared_places();
        let within = match (rim, self.nodes[node as usize].site) {
            (Some(rim), _) => self.rim_place(rim),
            (None, Entity::Inside(index)) => shared + cell as usize * self.inner_nodes + index,
            _ => self
                .lattice_point(self.grid.cell(cell as usize), node as usize)
                .map_or(0, |[i, j]| on_rim + j * length + i),
        };
        patch * self.numbers_of_a_patch() + within as u32
    }

    /// Counted round its patch.
    pub fn rim_place(&self, node: RimNode) -> usize {
        node.side.side * self.lattice().resolution + node.steps
    }

    /// The end of those numbers.
    pub fn global_numbers(&self) -> u32 {
        self.local_mesh.mesh.patches.len() as u32 * self.numbers_of_a_patch()
    }

    /// How many of a patch's numbers are for its rim, and for all of its lattice.
    pub fn shared_places(&self) -> [usize; 2] {
        let length = if self.inner_nodes == self.nodes.len() { 0 } else { self.lattice().resolution };
        let on_rim = self.grid.corners * length;
        [on_rim, on_rim + if self.grid.resolution > 1 { length * length } else { 0 }]
    }

    fn numbers_of_a_patch(&self) -> u32 {
        (self.shared_places()[1] + self.grid.cell_count() * self.inner_nodes) as u32
    }

    pub fn address(&self, patch: usize, cell: Cell, node: usize) -> Address {
        Address { patch: patch as u32, cell: self.grid.index(cell) as u32, node: node as u32 }
    }

    /// This rank's cells, each with its patch.
    pub fn cells(&self) -> impl Iterator<Item = (usize, Cell)> {
        self.local_mesh.own.iter().flat_map(|&patch| self.grid.cells().map(move |cell| (patch, cell)))
    }

    /// That through a cell's corners.
    pub fn polygon(&self, patch: usize, cell: Cell) -> Polygon {
        self.grid.shape(&self.local_mesh.mesh.outline(patch), cell)
    }
}
