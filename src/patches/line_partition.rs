//! The partition for line relaxation: flat patches that lie on top of each other stay on one rank.

use std::ops::Range;

use super::adjacency::faced_pieces;
use super::patch_mesh::{Across, PatchMesh};
use crate::disjoint_sets::DisjointSets;
use crate::domain::Domain;
use crate::geometry::{Point, bounds};

/// Lines that end in cells stretched less than this do no harm.
const FLAT: f64 = 4.0;

#[derive(Clone, Copy, Default)]
struct Stack {
    number: usize,
    patches: usize,
    centre: Point,
}

/// The rank of each patch.
pub(super) fn partition(domain: &Domain, mesh: &PatchMesh, ranks: usize) -> Vec<usize> {
    let mut sets = DisjointSets::new(mesh.patches.len());
    for (index, patch) in mesh.patches.iter().enumerate().filter(|(_, patch)| patch.shape.stretch() > FLAT) {
        let is_long = |side: usize| patch.polygon().side(side).length() > patch.shape.longest_side() / 3.0;
        for side in mesh.sides_of(index).filter(|side| is_long(side.side)) {
            match mesh.across(side) {
                Across::Twin(twin) => sets.join(index, twin.cell),
                Across::Border { border, position } => {
                    for (mortar, piece) in faced_pieces(domain, border, position, mesh.pieces) {
                        sets.join(index, mesh.along(mortar)[piece].cell);
                    }
                }
            }
        }
    }
    let (count, stack_of) = sets.numbered();
    let mut stacks = vec![Stack::default(); count];
    for (patch, &number) in mesh.patches.iter().zip(&stack_of) {
        let Stack { patches, centre, .. } = stacks[number];
        let centre = centre.towards(patch.shape.centroid(), 1.0 / (patches + 1) as f64);
        stacks[number] = Stack { number, patches: patches + 1, centre };
    }
    let mut owners = vec![0; count];
    bisect(&mut stacks, 0..ranks, &mut owners);
    stack_of.into_iter().map(|stack| owners[stack]).collect()
}

fn bisect(stacks: &mut [Stack], ranks: Range<usize>, owners: &mut [usize]) {
    if ranks.len() == 1 || stacks.len() <= 1 {
        return stacks.iter().for_each(|stack| owners[stack.number] = ranks.start);
    }
    let [low, high] = bounds(stacks.iter().map(|stack| stack.centre));
    let axis = usize::from(high.y - low.y > high.x - low.x);
    stacks.sort_by(|a, b| a.centre.coordinates()[axis].total_cmp(&b.centre.coordinates()[axis]));
    let total = stacks.iter().map(|stack| stack.patches).sum::<usize>();
    let lower_ranks = ranks.len() / 2;
    let mut passed = 0;
    let is_lower = |stack: &&Stack| {
        passed += stack.patches;
        (2 * passed - stack.patches) * ranks.len() <= 2 * total * lower_ranks
    };
    let (lower, upper) = stacks.split_at_mut(stacks.iter().take_while(is_lower).count().clamp(1, stacks.len() - 1));
    bisect(lower, ranks.start..ranks.start + lower_ranks, owners);
    bisect(upper, ranks.start + lower_ranks..ranks.end, owners);
}
