//! The patch mesh, and this rank's share of it.

use std::sync::Arc;

use super::partition::{Sharing, partition};
use super::patch_mesh::PatchMesh;
use crate::domain::{Domain, Part, Role};
use crate::element::Pair;
use crate::error::Error;
use crate::mesh::CellSide;
use crate::parallel::World;

/// An error, with the patch that met it. The lowest patch speaks for all, on any number of ranks.
pub(crate) type PatchError = (usize, Error);

#[derive(Clone)]
pub(crate) struct LocalMesh {
    pub domain: Arc<Domain>,
    pub mesh: PatchMesh,
    /// The refinements that lead to the patch mesh.
    pub splits: u32,
    pub rank: usize,
    /// The rank of each patch.
    pub owners: Vec<usize>,
    /// This rank's patches, in ascending order.
    pub own: Vec<usize>,
    /// Where each of those stands in `own`.
    positions: Vec<u32>,
    border_sides: Vec<CellSide>,
    /// The solver's unit of length: a power of two near the size of the domain, to keep single precision in range.
    pub unit_length: f64,
    /// The local meshes of the domain's coarser meshes, if the patch mesh is the input mesh.
    pub coarser: Vec<Arc<Self>>,
}

impl LocalMesh {
    pub fn new(domain: &Arc<Domain>, splits: u32, world: &World, sharing: Sharing) -> Arc<Self> {
        let unit_length = 2_f64.powi((domain.area().log2() / 2.0) as i32);
        let shared_out = |domain: &Arc<Domain>| {
            let mesh = PatchMesh::new(domain, splits);
            let owners = partition(domain, &mesh, world.size(), sharing);
            Self::with_owners(domain, mesh, owners, world.rank(), unit_length)
        };
        let mut local_mesh = shared_out(domain);
        if splits == 0 {
            local_mesh.coarser = domain.coarser.iter().map(|coarser| shared_out(coarser).into()).collect();
        }
        local_mesh.into()
    }

    /// A patch mesh with fewer refinements. Each patch goes to the rank that has its centre, the last of its
    /// descendants.
    pub fn coarsened(&self, splits: u32) -> Arc<Self> {
        let descendants = 4_usize.pow(self.splits - splits);
        let owners = self.owners.chunks(descendants).map(|owners| owners[descendants - 1]).collect();
        let mesh = PatchMesh::new(&self.domain, splits);
        Self::with_owners(&self.domain, mesh, owners, self.rank, self.unit_length).into()
    }

    /// The same for another order of Taylor-Hood.
    pub fn with_pair(self: &Arc<Self>, pair: &'static Pair) -> Arc<Self> {
        if pair.order == self.domain.pair.order {
            return self.clone();
        }
        let mut other = Self::clone(self);
        other.domain = self.domain.with_pair(pair);
        other.mesh.degree = pair.cell_degree();
        other.coarser = self.coarser.iter().map(|coarser| coarser.with_pair(pair)).collect();
        other.into()
    }

    fn with_owners(domain: &Arc<Domain>, mesh: PatchMesh, owners: Vec<usize>, rank: usize, unit_length: f64) -> Self {
        let own: Vec<usize> = (0..owners.len()).filter(|&patch| owners[patch] == rank).collect();
        let mut positions = vec![u32::MAX; owners.len()];
        for (position, &patch) in (0..).zip(&own) {
            positions[patch] = position;
        }
        let along_borders = (0..domain.borders.len()).flat_map(|border| mesh.along(border)).copied();
        let mut border_sides: Vec<CellSide> =
            along_borders.filter(|&side| owners[side.cell] == rank && mesh.border(side).is_some()).collect();
        border_sides.sort_unstable();
        // An edge that a twin has replaced has no sides of its own, and names the first.
        border_sides.dedup();
        let splits = mesh.pieces.ilog2();
        Self {
            domain: domain.clone(),
            mesh,
            splits,
            rank,
            owners,
            own,
            positions,
            border_sides,
            unit_length,
            coarser: Vec::new(),
        }
    }

    pub fn is_own(&self, patch: usize) -> bool {
        self.owners[patch] == self.rank
    }

    /// Where one of this rank's patches stands in `own`.
    #[inline]
    pub fn position(&self, patch: usize) -> usize {
        self.positions[patch] as usize
    }

    pub fn part(&self, patch: usize) -> usize {
        self.domain.part_of[self.mesh.patches[patch].subdomain]
    }

    /// The number of the `[[subdomain]]` entry that a patch comes from.
    pub fn entry(&self, patch: usize) -> usize {
        self.domain.subdomains[self.mesh.patches[patch].subdomain].entry
    }

    /// The parts of the domain, with `resolution` cells along the side of a patch.
    pub fn parts(&self, resolution: usize) -> Vec<Part> {
        self.domain.weighted_parts_at(resolution * self.mesh.pieces)
    }

    /// The sides of this rank's patches.
    pub fn sides(&self) -> impl Iterator<Item = CellSide> {
        self.own.iter().flat_map(|&patch| self.mesh.sides_of(patch))
    }

    /// Those that lie on the border of a subdomain, in the same order.
    pub fn border_sides(&self) -> impl Iterator<Item = CellSide> {
        self.border_sides.iter().copied()
    }

    /// The outer boundary that a side lies on.
    pub fn boundary(&self, side: CellSide) -> Option<usize> {
        match self.domain.roles[self.mesh.border(side)?] {
            Role::Outer(boundary) => Some(boundary),
            _ => None,
        }
    }

    /// The sides on the outer boundary before and after one, unless an interface comes between.
    pub fn outer_neighbours(&self, side: CellSide) -> [Option<CellSide>; 2] {
        let end = CellSide { side: (side.side + 1) % self.mesh.corners, ..side };
        let neighbours = [self.mesh.borders_at(side).nth(1), self.mesh.borders_at(end).next()];
        neighbours.map(|neighbour| neighbour.map(|(side, _)| side).filter(|&side| self.boundary(side).is_some()))
    }

    /// Whether two such sides in a row belong to one boundary, and meet without a corner.
    pub fn runs_on(&self, arriving: CellSide, leaving: CellSide) -> bool {
        /// About 30 degrees.
        const CORNER: f64 = 0.5;
        let (Some(first), Some(second)) = (self.mesh.border(arriving), self.mesh.border(leaving)) else { return false };
        let is_smooth = first == second || self.domain.turn(first, second).abs() < CORNER;
        is_smooth && self.boundary(arriving) == self.boundary(leaving)
    }

    /// This rank's patch sides on the outer boundary, each with its boundary.
    pub fn outer_sides(&self) -> impl Iterator<Item = (CellSide, usize)> {
        self.border_sides().filter_map(|side| Some((side, self.boundary(side)?)))
    }
}
