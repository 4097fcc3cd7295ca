//! Which patches touch, along a shared side or across a mortar.

use super::patch_mesh::{Across, PatchMesh};
use crate::domain::{Domain, Role};

pub(crate) struct Adjacency {
    starts: Vec<u32>,
    neighbours: Vec<u32>,
}

impl Adjacency {
    pub fn new(domain: &Domain, mesh: &PatchMesh) -> Self {
        let mut starts = vec![0; mesh.patches.len() + 2];
        for_each_contact(domain, mesh, |patch, _| starts[patch + 2] += 1);
        (2..starts.len()).for_each(|index| starts[index] += starts[index - 1]);
        let mut neighbours = vec![0; starts[starts.len() - 1] as usize];
        // Each start moves on to the next, as its patch's neighbours are entered.
        for_each_contact(domain, mesh, |patch, other| {
            neighbours[starts[patch + 1] as usize] = other as u32;
            starts[patch + 1] += 1;
        });
        Self { starts, neighbours }
    }

    pub fn of(&self, patch: usize) -> impl Iterator<Item = usize> {
        self.neighbours[self.starts[patch] as usize..self.starts[patch + 1] as usize]
            .iter()
            .map(|&other| other as usize)
    }
}

/// Visits each pair of patches that touch, in both orders.
fn for_each_contact(domain: &Domain, mesh: &PatchMesh, mut visit: impl FnMut(usize, usize)) {
    for side in (0..mesh.patches.len()).flat_map(|patch| mesh.sides_of(patch)) {
        match mesh.across(side) {
            Across::Twin(twin) => visit(side.cell, twin.cell),
            Across::Border { border, position } => {
                for (mortar, piece) in faced_pieces(domain, border, position, mesh.pieces) {
                    let other = mesh.along(mortar)[piece].cell;
                    visit(side.cell, other);
                    visit(other, side.cell);
                }
            }
        }
    }
}

/// With each border edge cut into so many `pieces`: the mortar edges and their pieces opposite a nonmortar piece.
pub(crate) fn faced_pieces(
    domain: &Domain,
    border: usize,
    position: usize,
    pieces: usize,
) -> impl Iterator<Item = (usize, usize)> {
    // Pieces that only meet at their ends do not touch.
    const SLIVER: f64 = 1e-6;
    let facings = if let Role::Nonmortar(facings) = &domain.roles[border] { &facings[..] } else { &[] };
    facings.iter().flat_map(move |facing| {
        let [own, across] = [facing.own, facing.across].map(|ends| ends.map(|end| end * pieces as f64));
        let opposite = |at: usize| {
            across[0] + (across[1] - across[0]) * ((at as f64 - own[0]) / (own[1] - own[0])).clamp(0.0, 1.0)
        };
        let low = opposite(position + 1) + SLIVER;
        let high = opposite(position) - SLIVER;
        let faced = if low < high { low as usize..pieces.min(high as usize + 1) } else { 0..0 };
        faced.map(|piece| (facing.mortar, piece))
    })
}
