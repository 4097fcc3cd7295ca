//! Sums over the star of a vertex: the cells that meet there, whichever patch and rank they belong to.
//!
//! A patch adds up its own cells. For a vertex on its rim, the other patches' sums are then added in an order that the
//! patch mesh alone decides. Across a mortar, the star may take in that of the nearest vertex on the other side.

use std::collections::HashMap;
use std::ops::AddAssign;

use bytemuck::Pod;

use super::grid::Grid;
use super::local_mesh::LocalMesh;
use super::patch_mesh::Across;
use crate::domain::{Facing, Role};
use crate::mesh::CellSide;
use crate::parallel::{Mailbox, Routes, World};

/// A vertex on the rim of a patch. A corner is the start of its side.
#[derive(Clone, Copy)]
struct RimVertex {
    side: CellSide,
    position: usize,
}

/// The vertices on the rim of a patch, anticlockwise from corner 0.
pub(crate) fn rim_vertices(grid: Grid) -> impl Iterator<Item = [usize; 2]> {
    (0..grid.corners).flat_map(move |side| (0..grid.resolution).map(move |position| grid.vertex_along(side, position)))
}

pub(crate) struct RimStars<'a, Sum> {
    local_mesh: &'a LocalMesh,
    grid: Grid,
    /// For each border edge on a mortar, of either role, what it faces. Its `own` is always that edge.
    facings: HashMap<usize, Vec<Facing>>,
    /// The patches' own sums: first for this rank's patches, and then for those of other ranks that touch them.
    sums: Vec<Sum>,
    /// Where each of the latter stands.
    foreign: HashMap<usize, usize>,
    /// For each vertex of the patch mesh by its number, where its sum stands in `at_corners`.
    corner_places: Vec<u32>,
    at_corners: Vec<Sum>,
}

const NOWHERE: u32 = u32::MAX;

impl<'a, Sum: Pod + AddAssign> RimStars<'a, Sum> {
    /// `sums` has each of this rank's patches in turn, with its own sums at the [`rim_vertices`]. Collective.
    pub fn new(world: &World, local_mesh: &'a LocalMesh, grid: Grid, sums: Vec<Sum>) -> Self {
        Self::with_facings(world, local_mesh, grid, sums, facings(local_mesh))
    }

    /// The same with stars that end at mortars.
    pub fn within_meshes(world: &World, local_mesh: &'a LocalMesh, grid: Grid, sums: Vec<Sum>) -> Self {
        Self::with_facings(world, local_mesh, grid, sums, HashMap::new())
    }

    fn with_facings(
        world: &World,
        local_mesh: &'a LocalMesh,
        grid: Grid,
        sums: Vec<Sum>,
        facings: HashMap<usize, Vec<Facing>>,
    ) -> Self {
        let corner_places = vec![NOWHERE; local_mesh.mesh.vertex_numbers()];
        let mut stars =
            Self { local_mesh, grid, facings, sums, foreign: HashMap::new(), corner_places, at_corners: Vec::new() };
        // Cells that share no points have no rim.
        if grid.resolution == 0 {
            return stars;
        }
        if world.size() > 1 {
            stars.fetch_foreign_sums(world);
        }
        stars.add_up_corners();
        stars
    }

    /// Once for each vertex, and in the order of the patches.
    fn add_up_corners(&mut self) {
        let mesh = &self.local_mesh.mesh;
        let mut patches = Vec::from_iter(self.local_mesh.own.iter().chain(self.foreign.keys()).copied());
        patches.sort_unstable();
        for side in patches.into_iter().flat_map(|patch| mesh.sides_of(patch)) {
            let share = self.own_sum(RimVertex { side, position: 0 });
            let place = &mut self.corner_places[mesh.vertex_number(side)];
            if *place == NOWHERE {
                *place = self.at_corners.len() as u32;
                self.at_corners.push(Sum::zeroed());
            }
            self.at_corners[*place as usize] += share;
        }
    }

    /// The sums over the whole stars of the [`rim_vertices`] of one of this rank's patches.
    pub fn of_patch(&self, patch: usize) -> impl Iterator<Item = Sum> {
        self.rim(patch).map(|vertex| {
            let mut total = self.within_mesh(vertex);
            if let Some(opposite) = self.across_mortar(vertex) {
                total += self.within_mesh(opposite);
            }
            total
        })
    }

    fn within_mesh(&self, vertex: RimVertex) -> Sum {
        if vertex.position == 0 {
            return self.at_corners[self.corner_places[self.local_mesh.mesh.vertex_number(vertex.side)] as usize];
        }
        let mut total = Sum::zeroed();
        self.for_each_copy(vertex, &mut |share| total += self.own_sum(share));
        total
    }

    fn rim(&self, patch: usize) -> impl Iterator<Item = RimVertex> + use<Sum> {
        let resolution = self.grid.resolution;
        let sides = self.local_mesh.mesh.sides_of(patch);
        sides.flat_map(move |side| (0..resolution).map(move |position| RimVertex { side, position }))
    }

    fn rim_length(&self) -> usize {
        self.grid.corners * self.grid.resolution
    }

    fn own_sum(&self, RimVertex { side, position }: RimVertex) -> Sum {
        let is_own = self.local_mesh.is_own(side.cell);
        let place = if is_own { self.local_mesh.position(side.cell) } else { self.foreign[&side.cell] };
        self.sums[place * self.rim_length() + side.side * self.grid.resolution + position]
    }

    fn fetch_foreign_sums(&mut self, world: &World) {
        let local_mesh = self.local_mesh;
        let mut wanted = Vec::new();
        for vertex in local_mesh.own.iter().flat_map(|&patch| self.rim(patch)) {
            for vertex in [vertex].into_iter().chain(self.across_mortar(vertex)) {
                self.for_each_copy(vertex, &mut |RimVertex { side, .. }| {
                    if !local_mesh.is_own(side.cell) && wanted.last() != Some(&side.cell) {
                        wanted.push(side.cell);
                    }
                });
            }
        }
        wanted.sort_unstable();
        wanted.dedup();
        let asked = Routes::new(wanted.into_iter().map(|patch| (local_mesh.owners[patch], patch)).collect());
        let requests = asked.deliver(world);

        let length = self.rim_length();
        let mut mailbox = Mailbox::<Sum>::new(&requests.widened(length), &asked.widened(length));
        for (&patch, outgoing) in requests.items.iter().zip(mailbox.outgoing.chunks_mut(length)) {
            outgoing.copy_from_slice(&self.sums[local_mesh.position(patch) * length..][..length]);
        }
        mailbox.exchange(world, || ());
        self.foreign = asked.items.into_iter().zip(local_mesh.own.len()..).collect();
        self.sums.extend(mailbox.incoming);
    }

    /// The vertex whose star joins that of this one, if any.
    fn across_mortar(&self, vertex: RimVertex) -> Option<RimVertex> {
        let mesh = &self.local_mesh.mesh;
        if vertex.position > 0 {
            return self.opposite(vertex.side, vertex.position);
        }
        if self.facings.is_empty() || !mesh.is_on_border(vertex.side) {
            return None;
        }
        // Of the border's two sides that meet here, the first that lies on a mortar serves.
        let mut sides = mesh.borders_at(vertex.side).zip([0, self.grid.resolution]);
        let ((side, _), position) = sides.find(|((_, border), _)| self.facings.contains_key(border))?;
        self.opposite(side, position)
    }

    /// Visits the vertex as each patch on this side of any mortar names it.
    fn for_each_copy(&self, vertex: RimVertex, visit: &mut impl FnMut(RimVertex)) {
        let mesh = &self.local_mesh.mesh;
        if vertex.position == 0 {
            mesh.corners_at(vertex.side).for_each(|side| visit(RimVertex { side, position: 0 }));
            return;
        }
        visit(vertex);
        if let Across::Twin(side) = mesh.across(vertex.side) {
            visit(RimVertex { side, position: self.grid.resolution - vertex.position });
        }
    }

    /// The nearest vertex across a mortar, from a position along a side that may be its end.
    fn opposite(&self, side: CellSide, position: usize) -> Option<RimVertex> {
        let mesh = &self.local_mesh.mesh;
        let resolution = self.grid.resolution;
        let Across::Border { border, position: piece } = mesh.across(side) else { return None };
        let edges = mesh.pieces * resolution;
        let fraction = (piece * resolution + position) as f64 / edges as f64;
        let facings = self.facings.get(&border)?;
        let index = facings.partition_point(|facing| facing.own[1] < fraction).min(facings.len() - 1);
        let Facing { mortar: other, own, across } = facings[index];
        let faced = across[0] + (across[1] - across[0]) * (fraction - own[0]) / (own[1] - own[0]);
        let nearest = ((faced * edges as f64).round() as usize).min(edges);
        if nearest < edges {
            return Some(RimVertex { side: mesh.along(other)[nearest / resolution], position: nearest % resolution });
        }
        let last = mesh.along(other)[mesh.pieces - 1];
        Some(RimVertex { side: CellSide { side: (last.side + 1) % self.grid.corners, ..last }, position: 0 })
    }
}

/// None for a quadratic velocity. Its sums are moments about their vertex, which another vertex cannot use.
fn facings(LocalMesh { domain, .. }: &LocalMesh) -> HashMap<usize, Vec<Facing>> {
    let mut all = HashMap::<usize, Vec<Facing>>::new();
    for (border, role) in domain.roles.iter().enumerate() {
        if let Role::Nonmortar(facings) = role
            && !domain.pair.holds_quadratics()
        {
            for &facing in facings {
                let Facing { mortar, own, across } = facing;
                all.entry(border).or_default().push(facing);
                let reversed = Facing { mortar: border, own: [across[1], across[0]], across: [own[1], own[0]] };
                all.entry(mortar).or_default().push(reversed);
            }
        }
    }
    for facings in all.values_mut() {
        facings.sort_by(|a, b| a.own[0].total_cmp(&b.own[0]));
    }
    all
}
