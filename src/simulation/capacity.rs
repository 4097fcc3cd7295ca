//! The coarsest level of a case, the memory that it needs, and the refusal of cases that cannot fit.

use crate::case::Case;
use crate::domain::{Domain, PatchMesh, Size};
use crate::error::Result;
use crate::multigrid::{Method, Settings};
use crate::parallel::{World, host};
use crate::simd::LANES;
use crate::text::{byte_size, rounded};

/// The coarsest level is factorised on one rank, and gathered in one message.
const MOST_ROOT_UNKNOWNS: f64 = 64e6;
/// Indices into a rank's matrices have 32 bits.
const MOST_ASSEMBLED_UNKNOWNS_OF_A_RANK: f64 = 200e6;
/// With fewer cells, a W-cycle spends its time on visits.
const ENOUGH_COARSE_CELLS: f64 = 128.0;

/// The vectors of the iteration and the cycle, per velocity or pressure value that a patch stores.
const BYTES_PER_VALUE: f64 = 31.0;
/// Buffers and weights per edge on the side of a patch, over all levels.
const BYTES_PER_RIM_EDGE: f64 = 130.0;
/// Matrices and vectors over all levels, with the most demanding smoother: a part that every pair has, and one for each
/// velocity node of a cell.
const ASSEMBLED_BYTES_PER_UNKNOWN: [f64; 2] = [250.0, 30.0];
/// What every rank holds for each patch of the whole mesh, and whatever it solves.
const BYTES_PER_PATCH: f64 = 150.0;
const BYTES_PER_RANK: f64 = 20e6;
/// The assembly and factor of the coarsest level, for each unknown and velocity node of a cell.
const ROOT_BYTES: f64 = 250.0;

/// The number of levels of the hierarchy, the directly solved one included.
pub(super) fn level_count(settings: &Settings, domain: &Domain, refinements: u32) -> u32 {
    let all = domain.coarser.len() as u32 + refinements + 1;
    match settings.levels {
        _ if settings.method == Method::Direct => 1,
        Some(levels) => levels.min(all),
        None if !settings.is_assembled => all - PatchMesh::splits(domain, refinements),
        // As in the papers, and as a list of meshes asks.
        None if domain.pair.is_default() || !domain.coarser.is_empty() => all,
        None => {
            all - (0..refinements.saturating_sub(2))
                .take_while(|&splits| domain.cells(splits) < ENOUGH_COARSE_CELLS)
                .count() as u32
        }
    }
}

/// The refinements of the patch mesh, which is the coarsest level unless listed meshes lie below it.
pub(crate) fn coarsest_refinements(settings: &Settings, domain: &Domain, refinements: u32) -> u32 {
    (refinements + 1).saturating_sub(level_count(settings, domain, refinements))
}

pub(super) fn coarsest_size(settings: &Settings, domain: &Domain, refinements: u32) -> Size {
    match level_count(settings, domain, refinements).saturating_sub(refinements + 1) as usize {
        0 => domain.size(coarsest_refinements(settings, domain, refinements)),
        listed => domain.coarser[domain.coarser.len() - listed].size(0),
    }
}

/// The most that the root factorises.
fn root_unknowns(case: &Case, domain: &Domain, refinements: u32) -> f64 {
    let fine_step = case.two_level.map(|_| case.size_after(refinements, domain));
    fine_step.unwrap_or_else(|| coarsest_size(&case.settings, domain, refinements)).unknowns()
}

/// The memory of `ranks` out of `all_ranks`, the root among them.
pub(super) fn estimate(case: &Case, domain: &Domain, refinements: u32, [ranks, all_ranks]: [usize; 2]) -> f64 {
    let splits = coarsest_refinements(&case.settings, domain, refinements);
    let (patches, resolution) = (domain.cells(splits), 2_f64.powi((refinements - splits) as i32));
    let (own_patches, nodes) =
        ((patches / all_ranks as f64).ceil(), domain.pair.velocity.nodes(domain.pair.corners).len() as f64);
    let own = if case.settings.is_assembled {
        let [common, per_node] = ASSEMBLED_BYTES_PER_UNKNOWN;
        own_patches / patches * case.size_after(refinements, domain).unknowns() * (common + per_node * nodes)
    } else {
        let lanes = (own_patches / LANES as f64).ceil() * LANES as f64;
        lanes * resolution * (4.0 * (resolution + 1.0) * BYTES_PER_VALUE + 3.0 * BYTES_PER_RIM_EDGE)
    };
    let root = root_unknowns(case, domain, refinements) * nodes * ROOT_BYTES;
    ranks as f64 * (own + patches * BYTES_PER_PATCH + BYTES_PER_RANK) + root
}

/// Refuses a case that no machine could solve, or with `here`, that the machines of this job cannot.
pub(crate) fn refuse_excess(world: &World, case: &Case, domain: &Domain, here: bool) -> Result<()> {
    let (settings, ranks) = (&case.settings, [host::housemates(world).len(), world.size()]);
    let memory = host::memory_bytes().filter(|_| here).map_or(f64::INFINITY, |bytes| bytes as f64);
    let need = |refinements| estimate(case, domain, refinements, ranks);
    let passed_limit = |refinements| {
        let patches = domain.cells(coarsest_refinements(settings, domain, refinements));
        let own_unknowns = case.size_after(refinements, domain).unknowns() / patches.min(world.size() as f64);
        let on_root = root_unknowns(case, domain, refinements);
        if on_root > MOST_ROOT_UNKNOWNS {
            Some(format!(
                "and {} of them on the coarsest level, where the limit is {MOST_ROOT_UNKNOWNS}",
                rounded(on_root, 3)
            ))
        } else if need(refinements) > memory {
            Some(format!("on a machine that has {}", byte_size(memory)))
        } else if settings.is_assembled && here && own_unknowns > MOST_ASSEMBLED_UNKNOWNS_OF_A_RANK {
            Some(format!("and pass the limit of {MOST_ASSEMBLED_UNKNOWNS_OF_A_RANK} assembled unknowns on a rank"))
        } else {
            None
        }
    };
    let refusal = |limit: String| {
        let cure = match (0..case.refinements).rfind(|&refinements| passed_limit(refinements).is_none()) {
            Some(most) => format!("set `mesh.refinements` to at most {most}"),
            None => "use coarser input meshes".into(),
        };
        let (unknowns, need) = (rounded(case.size(domain).unknowns(), 3), byte_size(need(case.refinements)));
        case.refinements_place.error(format!("{unknowns} unknowns need about {need} of memory {limit}"), cure)
    };
    world.agree(passed_limit(case.refinements).map_or(Ok(()), |limit| Err(refusal(limit))))
}
