//! The patch mesh: a refinement of the input meshes whose cells, the patches, are the units of work.
//!
//! Further refinement happens inside patches and is never stored.

use super::Domain;
use crate::geometry::{Triangle, next};
use crate::mesh::CellSide;

/// Enough patches to fill vector lanes and to share out among ranks.
const ENOUGH_PATCHES: f64 = 256.0;
/// Patches are not multiplied at the cost of the last few levels inside them.
const FEWEST_LEVELS_INSIDE: u32 = 3;
/// At most 2^this cells along the side of a patch, so that a few rows of a group stay in the cache.
const MOST_LEVELS_INSIDE: u32 = 6;
/// Beyond this many patches, the root's solve costs more than patches of twice that size do.
const TOO_MANY_PATCHES: f64 = 4096.0;

/// What lies beyond a side of a patch.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Across {
    /// A side of another patch of the same subdomain, which runs the opposite way.
    Twin(CellSide),
    /// The side is piece `position` of this border edge.
    Border { border: usize, position: usize },
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Patch {
    pub shape: Triangle,
    pub subdomain: usize,
    pub sides: [Across; 3],
}

pub(crate) struct PatchMesh {
    pub patches: Vec<Patch>,
    /// The number of patch sides on each border edge.
    pub pieces: usize,
    /// Those sides, border edge by border edge.
    border_sides: Vec<CellSide>,
}

impl PatchMesh {
    /// How many of the refinements go into the patch mesh. It depends on the case alone, never on the ranks.
    pub fn splits(domain: &Domain, refinements: u32) -> u32 {
        let enough = (0..).find(|&splits| domain.cells(splits) >= ENOUGH_PATCHES).unwrap_or(0);
        let fewest = refinements.saturating_sub(MOST_LEVELS_INSIDE);
        let fewest = fewest.saturating_sub((domain.cells(fewest) > TOO_MANY_PATCHES).into());
        enough.clamp(fewest, refinements.saturating_sub(FEWEST_LEVELS_INSIDE))
    }

    pub fn new(domain: &Domain, splits: u32) -> Self {
        let mut patches = input_cells(domain);
        for _ in 0..splits {
            patches = patches.iter().enumerate().flat_map(|(index, patch)| children(index, patch)).collect();
        }
        let pieces = 1 << splits;
        let mut border_sides = vec![CellSide { cell: 0, side: 0 }; domain.borders.len() * pieces];
        for (cell, patch) in patches.iter().enumerate() {
            for (side, across) in patch.sides.iter().enumerate() {
                if let Across::Border { border, position } = across {
                    border_sides[border * pieces + position] = CellSide { cell, side };
                }
            }
        }
        Self { patches, pieces, border_sides }
    }

    /// The patch sides along a border edge, in order.
    pub fn along(&self, border: usize) -> &[CellSide] {
        &self.border_sides[border * self.pieces..][..self.pieces]
    }

    pub fn across(&self, side: CellSide) -> Across {
        self.patches[side.cell].sides[side.side]
    }

    /// The border edge that a side lies on, if any.
    pub fn border(&self, side: CellSide) -> Option<usize> {
        match self.across(side) {
            Across::Border { border, .. } => Some(border),
            Across::Twin(_) => None,
        }
    }
}

fn input_cells(domain: &Domain) -> Vec<Patch> {
    let (mut patches, mut borders) = (Vec::new(), 0);
    for (subdomain, mesh) in domain.subdomains.iter().map(|subdomain| &subdomain.mesh).enumerate() {
        let first = patches.len();
        for (cell, neighbours) in mesh.neighbours().into_iter().enumerate() {
            let sides = neighbours.map(|neighbour| match neighbour {
                Some(CellSide { cell, side }) => Across::Twin(CellSide { cell: first + cell, side }),
                None => {
                    borders += 1;
                    Across::Border { border: borders - 1, position: 0 }
                }
            });
            patches.push(Patch { shape: mesh.triangle(cell), subdomain, sides });
        }
    }
    patches
}

/// Child `s` has the first half of side `s`, and child `s + 1` the second half.
fn children(index: usize, parent: &Patch) -> [Patch; 4] {
    const MIDDLE: usize = 3;
    let mut children = parent.shape.children().map(|shape| Patch { shape, ..*parent });
    for side in 0..3 {
        for (half, child) in [side, next(side)].into_iter().enumerate() {
            children[child].sides[side] = match parent.sides[side] {
                Across::Twin(CellSide { cell, side }) => {
                    Across::Twin(CellSide { cell: 4 * cell + [next(side), side][half], side })
                }
                Across::Border { border, position } => Across::Border { border, position: 2 * position + half },
            };
        }
        let opposite = next(next(side));
        children[opposite].sides[side] = Across::Twin(CellSide { cell: 4 * index + MIDDLE, side });
        children[MIDDLE].sides[side] = Across::Twin(CellSide { cell: 4 * index + opposite, side });
    }
    children
}
