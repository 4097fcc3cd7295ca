//! The cells of a level as a graph, with their places in the plane.

use crate::domain::Domain;
use crate::geometry::Point;
use crate::mesh::CellSide;
use crate::patches::{Across, Cell, Grid, PatchMesh, faced_pieces};

/// In the place of a neighbour: there is none, or it lies outside the set.
pub(super) const NONE: u32 = u32::MAX;
pub(super) const OUTSIDE: u32 = u32::MAX - 1;

/// A cell within a set of cells.
#[derive(Clone, Copy)]
pub(super) struct Member {
    pub center: Point,
    pub cell: u32,
    /// Across each side, by their positions in the same set.
    pub neighbours: [u32; 4],
    /// How many edges' unknowns it shares across each side.
    pub weights: [u8; 4],
}

impl Member {
    /// Its neighbours within the set, each with the weight of their side.
    pub fn links(&self) -> impl Iterator<Item = (usize, usize)> {
        let links = self.neighbours.into_iter().zip(self.weights).filter(|&(other, _)| other < OUTSIDE);
        links.map(|(other, weight)| (other as usize, weight.into()))
    }
}

#[derive(Clone, Copy)]
pub(super) struct Graph<'a> {
    pub domain: &'a Domain,
    pub mesh: &'a PatchMesh,
    pub grid: Grid,
}

impl Graph<'_> {
    pub fn cell_count(&self) -> usize {
        self.mesh.patches.len() * self.grid.cell_count()
    }

    /// All cells, in order.
    pub fn members(&self) -> Vec<Member> {
        let mut members = Vec::with_capacity(self.cell_count());
        for (index, patch) in self.mesh.patches.iter().enumerate() {
            let polygon = patch.polygon();
            for cell in self.grid.cells() {
                let mut neighbours = [NONE; 4];
                for side in self.mesh.sides_of(index) {
                    neighbours[side.side] = self.across(side, cell).unwrap_or(NONE);
                }
                let center = polygon.at(self.grid.in_patch(cell, polygon.middle()));
                members.push(Member { center, cell: members.len() as u32, neighbours, weights: [1; 4] });
            }
        }
        self.link_across_mortars(&mut members);
        members
    }

    /// Of the several cells that face a cell, one serves. A nonmortar edge mean depends on all edges of the cells
    /// opposite, so a cut along such an interface is dearer than one beside it.
    fn link_across_mortars(&self, members: &mut [Member]) {
        let resolution = self.grid.resolution;
        let pieces = self.mesh.pieces * resolution;
        let cell_at = |border: usize, piece: usize| {
            let CellSide { cell: patch, side } = self.mesh.along(border)[piece / resolution];
            (self.number(patch, self.grid.along(side, piece % resolution)), side)
        };
        let weight = if self.domain.pair.velocity.has_vertex_nodes() { 1 } else { self.grid.corners as u8 };
        let mut link = |(cell, side): (u32, usize), other: u32| {
            members[cell as usize].neighbours[side] = other;
            members[cell as usize].weights[side] = weight;
        };
        let borders = 0..self.domain.borders.len();
        for border in borders.filter(|&border| self.domain.is_nonmortar(border)) {
            for piece in 0..pieces {
                let own = cell_at(border, piece);
                for (mortar, faced) in faced_pieces(self.domain, border, piece, pieces) {
                    let other = cell_at(mortar, faced);
                    link(own, other.0);
                    link(other, own.0);
                }
            }
        }
    }

    /// The sides of the patch that a cell lies in, to which its own are parallel.
    pub fn sides(&self, cell: u32) -> impl Iterator<Item = Point> + use<> {
        let polygon = self.mesh.patches[cell as usize / self.grid.cell_count()].polygon();
        (0..self.grid.corners).map(move |side| polygon.side(side))
    }

    fn number(&self, patch: usize, cell: Cell) -> u32 {
        (patch * self.grid.cell_count() + self.grid.index(cell)) as u32
    }

    /// The neighbour of a cell across its side that is parallel to `side`.
    fn across(&self, side: CellSide, cell: Cell) -> Option<u32> {
        let grid = self.grid;
        let position = match grid.across(cell, side.side) {
            Ok(inside) => return Some(self.number(side.cell, inside)),
            Err(position) => position,
        };
        let Across::Twin(facing) = self.mesh.across(side) else { return None };
        Some(self.number(facing.cell, grid.along(facing.side, grid.resolution - 1 - position)))
    }
}
