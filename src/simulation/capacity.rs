//! The memory that a case needs, and the refusal of cases that cannot fit.

use crate::case::Case;
use crate::domain::{Domain, PatchMesh};
use crate::error::Result;
use crate::parallel::{World, host};
use crate::text::{byte_size, rounded};

/// The patch mesh is factorised on one rank, and gathered in one message.
const MOST_PATCHES: f64 = 16e6;

/// The vectors of the iteration and the cycle, per velocity or pressure value that a patch stores.
const BYTES_PER_VALUE: f64 = 31.0;
/// Buffers and weights per edge on the side of a patch, over all levels.
const BYTES_PER_RIM_EDGE: f64 = 130.0;
/// What every rank holds for each patch of the whole mesh, and whatever it solves.
const BYTES_PER_PATCH: f64 = 150.0;
const BYTES_PER_RANK: f64 = 20e6;
/// The assembly and factor of the coarsest level.
const ROOT_BYTES_PER_PATCH: f64 = 3500.0;

/// The memory of `ranks` out of `all_ranks`, the root among them.
pub(super) fn estimate(domain: &Domain, refinements: u32, [ranks, all_ranks]: [usize; 2]) -> f64 {
    let splits = PatchMesh::splits(domain, refinements);
    let (patches, resolution) = (domain.cells(splits), 2_f64.powi((refinements - splits) as i32));
    let per_patch = 4.0 * resolution * (resolution + 1.0) * BYTES_PER_VALUE + 3.0 * resolution * BYTES_PER_RIM_EDGE;
    let per_rank = patches * (per_patch / all_ranks as f64 + BYTES_PER_PATCH) + BYTES_PER_RANK;
    ranks as f64 * per_rank + patches * ROOT_BYTES_PER_PATCH
}

/// Refuses a case that no machine could solve, or with `here`, that the machines of this job cannot.
pub(super) fn refuse_excess(world: &World, case: &Case, domain: &Domain, here: bool) -> Result<()> {
    let ranks = [host::housemates(world).len(), world.size()];
    let memory = host::memory_bytes().filter(|_| here).map_or(f64::INFINITY, |bytes| bytes as f64);
    let patches = |refinements| domain.cells(PatchMesh::splits(domain, refinements));
    let fits =
        |refinements: u32| patches(refinements) <= MOST_PATCHES && estimate(domain, refinements, ranks) <= memory;
    let refusal = || {
        let need = byte_size(estimate(domain, case.refinements, ranks));
        let limit = match patches(case.refinements) {
            patches if patches > MOST_PATCHES => {
                format!("and {} patches, where the limit is {MOST_PATCHES}", rounded(patches, 3))
            }
            _ => format!("on a machine that has {}", byte_size(memory)),
        };
        let cure = match (0..case.refinements).rfind(|&refinements| fits(refinements)) {
            Some(most) => format!("set `mesh.refinements` to at most {most}"),
            None => "use coarser input meshes".into(),
        };
        let unknowns = rounded(domain.unknowns(case.refinements), 3);
        case.refinements_place.error(format!("{unknowns} unknowns need about {need} of memory {limit}"), cure)
    };
    world.agree(if fits(case.refinements) { Ok(()) } else { Err(refusal()) })
}
