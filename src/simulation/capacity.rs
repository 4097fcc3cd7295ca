//! The coarsest level of a case, the memory that it needs, and the refusal of cases that cannot fit.

use crate::case::Case;
use crate::domain::{Domain, PatchMesh};
use crate::error::Result;
use crate::multigrid::{Method, Settings};
use crate::parallel::{World, host};
use crate::simd::LANES;
use crate::text::{byte_size, rounded};

/// The patch mesh is factorised on one rank, and gathered in one message.
const MOST_PATCHES: f64 = 16e6;
/// Indices into a rank's matrices have 32 bits.
const MOST_ASSEMBLED_CELLS_OF_A_RANK: f64 = 50e6;

/// The vectors of the iteration and the cycle, per velocity or pressure value that a patch stores.
const BYTES_PER_VALUE: f64 = 31.0;
/// Buffers and weights per edge on the side of a patch, over all levels.
const BYTES_PER_RIM_EDGE: f64 = 130.0;
/// Matrices and vectors over all levels, with the most demanding smoother.
const ASSEMBLED_BYTES_PER_CELL: f64 = 1600.0;
/// What every rank holds for each patch of the whole mesh, and whatever it solves.
const BYTES_PER_PATCH: f64 = 150.0;
const BYTES_PER_RANK: f64 = 20e6;
/// The assembly and factor of the coarsest level.
const ROOT_BYTES_PER_PATCH: f64 = 3000.0;

/// The refinements of the coarsest level, which is the patch mesh.
pub(crate) fn coarsest_refinements(settings: &Settings, domain: &Domain, refinements: u32) -> u32 {
    match settings.levels {
        _ if settings.method == Method::Direct => refinements,
        Some(levels) => (refinements + 1).saturating_sub(levels),
        // As in the papers.
        None if settings.is_assembled() => 0,
        None => PatchMesh::splits(domain, refinements),
    }
}

/// The memory of `ranks` out of `all_ranks`, the root among them.
pub(super) fn estimate(settings: &Settings, domain: &Domain, refinements: u32, [ranks, all_ranks]: [usize; 2]) -> f64 {
    let splits = coarsest_refinements(settings, domain, refinements);
    let (patches, resolution) = (domain.cells(splits), 2_f64.powi((refinements - splits) as i32));
    let own_patches = (patches / all_ranks as f64).ceil();
    let own = if settings.is_assembled() {
        own_patches * resolution * resolution * ASSEMBLED_BYTES_PER_CELL
    } else {
        let lanes = (own_patches / LANES as f64).ceil() * LANES as f64;
        lanes * resolution * (4.0 * (resolution + 1.0) * BYTES_PER_VALUE + 3.0 * BYTES_PER_RIM_EDGE)
    };
    ranks as f64 * (own + patches * BYTES_PER_PATCH + BYTES_PER_RANK) + patches * ROOT_BYTES_PER_PATCH
}

/// Refuses a case that no machine could solve, or with `here`, that the machines of this job cannot.
pub(crate) fn refuse_excess(world: &World, case: &Case, domain: &Domain, here: bool) -> Result<()> {
    let (settings, ranks) = (&case.settings, [host::housemates(world).len(), world.size()]);
    let memory = host::memory_bytes().filter(|_| here).map_or(f64::INFINITY, |bytes| bytes as f64);
    let need = |refinements| estimate(settings, domain, refinements, ranks);
    let passed_limit = |refinements| {
        let patches = domain.cells(coarsest_refinements(settings, domain, refinements));
        let own_cells = domain.cells(refinements) / patches.min(world.size() as f64);
        if patches > MOST_PATCHES {
            Some(format!("and {} cells on the coarsest level, where the limit is {MOST_PATCHES}", rounded(patches, 3)))
        } else if need(refinements) > memory {
            Some(format!("on a machine that has {}", byte_size(memory)))
        } else if settings.is_assembled() && here && own_cells > MOST_ASSEMBLED_CELLS_OF_A_RANK {
            Some(format!("and pass the limit of {MOST_ASSEMBLED_CELLS_OF_A_RANK} assembled cells on a rank"))
        } else {
            None
        }
    };
    let refusal = |limit: String| {
        let cure = match (0..case.refinements).rfind(|&refinements| passed_limit(refinements).is_none()) {
            Some(most) => format!("set `mesh.refinements` to at most {most}"),
            None => "use coarser input meshes".into(),
        };
        let (unknowns, need) = (rounded(domain.unknowns(case.refinements), 3), byte_size(need(case.refinements)));
        case.refinements_place.error(format!("{unknowns} unknowns need about {need} of memory {limit}"), cure)
    };
    world.agree(passed_limit(case.refinements).map_or(Ok(()), |limit| Err(refusal(limit))))
}
