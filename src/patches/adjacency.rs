//! Which patches touch, along a shared side or across a mortar.

use super::patch_mesh::{Across, PatchMesh};
use crate::domain::{Domain, Role};

pub(crate) struct Adjacency {
    starts: Vec<u32>,
    neighbours: Vec<u32>,
}

impl Adjacency {
    pub fn new(domain: &Domain, mesh: &PatchMesh) -> Self {
        let mut contacts = Vec::new();
        for side in (0..mesh.patches.len()).flat_map(|patch| mesh.sides_of(patch)) {
            match mesh.across(side) {
                Across::Twin(twin) => contacts.push([side.cell, twin.cell].map(|patch| patch as u32)),
                Across::Border { border, position } => {
                    let faced = faced_patches(domain, mesh, border, position);
                    contacts.extend(faced.flat_map(|other| [[side.cell as u32, other], [other, side.cell as u32]]));
                }
            }
        }
        contacts.sort_by_key(|contact| contact[0]);
        let mut starts = vec![0; mesh.patches.len() + 1];
        contacts.iter().for_each(|contact| starts[contact[0] as usize + 1] += 1);
        (0..mesh.patches.len()).for_each(|patch| starts[patch + 1] += starts[patch]);
        Self { starts, neighbours: contacts.iter().map(|contact| contact[1]).collect() }
    }

    pub fn of(&self, patch: usize) -> impl Iterator<Item = usize> {
        self.neighbours[self.starts[patch] as usize..self.starts[patch + 1] as usize]
            .iter()
            .map(|&other| other as usize)
    }
}

/// The patches opposite a piece of a border edge, if that is a nonmortar one.
pub(super) fn faced_patches(
    domain: &Domain,
    mesh: &PatchMesh,
    border: usize,
    position: usize,
) -> impl Iterator<Item = u32> {
    // Pieces that only meet at their ends do not touch.
    const SLIVER: f64 = 1e-6;
    let facings = if let Role::Nonmortar(facings) = &domain.roles[border] { &facings[..] } else { &[] };
    facings.iter().flat_map(move |facing| {
        let [own, across] = [facing.own, facing.across].map(|ends| ends.map(|end| end * mesh.pieces as f64));
        let opposite = |at: usize| {
            across[0] + (across[1] - across[0]) * ((at as f64 - own[0]) / (own[1] - own[0])).clamp(0.0, 1.0)
        };
        let low = opposite(position + 1) + SLIVER;
        let high = opposite(position) - SLIVER;
        let pieces = if low < high { low as usize..mesh.pieces.min(high as usize + 1) } else { 0..0 };
        mesh.along(facing.mortar)[pieces].iter().map(|side| side.cell as u32)
    })
}
