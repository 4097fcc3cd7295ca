//! Functions that each patch knows only up to a constant, joined into one. Every rank joins all patches.

use std::collections::BTreeMap;

use crate::domain::Role;
use crate::geometry::{Point, on_reference_side, reference_corners};
use crate::mesh::CellSide;
use crate::parallel::World;
use crate::patches::{Across, LocalMesh};

/// A patch, and a reference point of it.
type PatchPoint = (usize, [f64; 2]);

/// Two places on an interface that are one point.
struct Meeting {
    places: [PatchPoint; 2],
    /// Whether it is a vertex of both patches, so that nothing is interpolated.
    is_exact: bool,
}

/// Union-find in which each patch knows its constant relative to its parent's.
struct Offsets {
    parents: Vec<u32>,
    steps: Vec<f64>,
}

impl Offsets {
    /// A patch's root, and its constant if that of the root is zero.
    fn find(&mut self, mut patch: usize) -> (usize, f64) {
        let mut constant = 0.0;
        while self.parents[patch] as usize != patch {
            let parent = self.parents[patch] as usize;
            self.steps[patch] += self.steps[parent];
            self.parents[patch] = self.parents[parent];
            constant += self.steps[patch];
            patch = self.parents[patch] as usize;
        }
        (patch, constant)
    }

    /// Makes the constant of `b` exceed that of `a` by `step`. If they are joined already, returns the mismatch.
    fn join(&mut self, a: usize, b: usize, step: f64) -> f64 {
        let (root_of_a, constant_of_a) = self.find(a);
        let (root_of_b, constant_of_b) = self.find(b);
        let mismatch = constant_of_a + step - constant_of_b;
        if root_of_a == root_of_b {
            return mismatch.abs();
        }
        let higher = root_of_a.max(root_of_b);
        self.parents[higher] = root_of_a.min(root_of_b) as u32;
        self.steps[higher] = if higher == root_of_b { mismatch } else { -mismatch };
        0.0
    }
}

pub(super) struct Seams<'a> {
    local_mesh: &'a LocalMesh,
    /// The ends of the stretches that mortars join, those that need no interpolation first.
    meetings: Vec<Meeting>,
    has_periods: bool,
}

impl<'a> Seams<'a> {
    pub fn new(local_mesh: &'a LocalMesh) -> Self {
        let LocalMesh { domain, mesh, .. } = local_mesh;
        let on_border = |border: usize, fraction: f64| {
            let piece = ((fraction * mesh.pieces as f64) as usize).min(mesh.pieces - 1);
            let CellSide { cell, side } = mesh.along(border)[piece];
            (cell, on_reference_side(mesh.corners, side, fraction * mesh.pieces as f64 - piece as f64))
        };
        let mut seams = Self { local_mesh, meetings: Vec::new(), has_periods: domain.period().is_some() };
        for (border, role) in domain.roles.iter().enumerate().filter(|&(border, _)| !domain.is_periodic(border)) {
            let Role::Nonmortar(facings) = role else { continue };
            for (facing, end) in facings.iter().flat_map(|facing| [(facing, 0), (facing, 1)]) {
                let own = facing.own[end];
                let across = facing.across[end];
                let places = [on_border(border, own), on_border(facing.mortar, across)];
                seams.meetings.push(Meeting { places, is_exact: own.fract() == 0.0 && across.fract() == 0.0 });
            }
        }
        seams.meetings.sort_by_key(|meeting| !meeting.is_exact);
        seams
    }

    fn position(&self, (patch, point): PatchPoint) -> Point {
        self.local_mesh.mesh.patches[patch].polygon().at(point)
    }

    /// Not if they lie a period apart.
    fn is_one_point(&self, [first, second]: [PatchPoint; 2]) -> bool {
        let size = || self.local_mesh.mesh.patches[first.0].shape.longest_side();
        !self.has_periods || (self.position(first) - self.position(second)).length() < 1e-3 * size()
    }

    /// This rank's places on interfaces.
    pub fn places(&self) -> Vec<PatchPoint> {
        let all = self.meetings.iter().flat_map(|meeting| meeting.places);
        all.filter(|place| self.local_mesh.is_own(place.0)).collect()
    }

    /// Takes the values at the corners of this rank's patches, and at its [`Self::places`]. Returns each patch's
    /// constant, and the largest jump that is left at a vertex. Collective.
    pub fn join(&self, world: &World, at_corners: &[f64], at_places: &[f64]) -> (Vec<f64>, f64) {
        let LocalMesh { mesh, owners, .. } = self.local_mesh;
        let corners = reference_corners(mesh.corners);
        let at_corners =
            in_order(world, at_corners, owners.iter().flat_map(|&owner| corners.iter().map(move |_| owner)));
        let value = |patch: usize, corner: usize| at_corners[patch * mesh.corners + corner];
        let mut offsets = Offsets { parents: (0..owners.len() as u32).collect(), steps: vec![0.0; owners.len()] };
        let mut jump: f64 = 0.0;
        for side in (0..owners.len()).flat_map(|patch| mesh.sides_of(patch)) {
            let Across::Twin(twin) = mesh.across(side) else { continue };
            let end = (twin.side + 1) % mesh.corners;
            if self.is_one_point([(side.cell, corners[side.side]), (twin.cell, corners[end])]) {
                let step = value(side.cell, side.side) - value(twin.cell, end);
                jump = jump.max(offsets.join(side.cell, twin.cell, step));
            }
        }
        let places = self.meetings.iter().flat_map(|meeting| meeting.places);
        let at_places = in_order(world, at_places, places.map(|(patch, _)| owners[patch]));
        for (Meeting { places: [a, b], is_exact }, values) in self.meetings.iter().zip(at_places.chunks(2)) {
            let mismatch = offsets.join(a.0, b.0, values[0] - values[1]);
            if *is_exact {
                jump = jump.max(mismatch);
            }
        }

        // For each region's root: the lowest vertex, the leftmost if there are several, and the value there.
        let mut constants = Vec::with_capacity(owners.len());
        let mut origins = BTreeMap::<usize, (Point, f64)>::new();
        for patch in 0..owners.len() {
            let (root, constant) = offsets.find(patch);
            constants.push(constant);
            let slack = 1e-9 * mesh.patches[patch].shape.longest_side();
            let origin = origins.entry(root).or_insert((Point::new(f64::INFINITY, f64::INFINITY), 0.0));
            for (corner, &point) in corners.iter().enumerate() {
                let position = self.position((patch, point));
                let step = position - origin.0;
                if step.y < -slack || (step.y <= slack && step.x < -slack) {
                    *origin = (position, constant + value(patch, corner));
                }
            }
        }
        for (patch, constant) in constants.iter_mut().enumerate() {
            *constant -= origins[&offsets.find(patch).0].1;
        }
        (constants, jump)
    }
}

/// The values of all ranks, taken in turn from these owners. Collective.
fn in_order(world: &World, own: &[f64], owners: impl Iterator<Item = usize>) -> Vec<f64> {
    let mut by_rank: Vec<_> = world.all_gather(own).into_iter().map(Vec::into_iter).collect();
    owners.map(|owner| by_rank[owner].next().unwrap_or(f64::NAN)).collect()
}
