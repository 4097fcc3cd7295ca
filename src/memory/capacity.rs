//! The refusal of cases that cannot fit.

use super::footprint::{Footprint, root_unknowns};
use crate::case::Case;
use crate::domain::Domain;
use crate::error::Result;
use crate::parallel::{Pool, World, host, memory};
use crate::policy::Plan;
use crate::text::{byte_size, counted, rounded};

/// The coarsest level is factorised on one rank, and gathered in few messages.
const MOST_ROOT_UNKNOWNS: f64 = 64e6;
/// Every rank holds the patch mesh.
const MOST_PATCHES: f64 = 16e6;
/// Indices into a rank's matrices have 32 bits.
const MOST_ASSEMBLED_UNKNOWNS_OF_A_RANK: f64 = 200e6;

/// Refuses a case that no machine could solve, or with `here`, that the machines of this job cannot.
pub(crate) fn refuse_excess(world: &World, case: &Case, domain: &Domain, here: bool) -> Result<()> {
    let (pools, held) = (if here { memory::pools(world) } else { Vec::new() }, memory::resident_bytes() as f64);
    let passed_limit = |refinements| {
        let plan = Plan::new(case, domain, refinements);
        let (footprint, own_patches) =
            (Footprint::new(case, &plan, refinements, held), (plan.patches() / world.size() as f64).ceil());
        let need = |pool: &Pool| {
            let footprint = if pool.counts_reserved { footprint.reserved() } else { footprint };
            footprint.of_rank(own_patches, pool.has_root)
                + (pool.ranks - 1) as f64 * footprint.of_rank(own_patches, false)
        };
        let own_unknowns = case.size_after(refinements, domain).unknowns() * own_patches / plan.patches();
        let on_root = root_unknowns(case, &plan, refinements);
        if on_root > MOST_ROOT_UNKNOWNS {
            Some(format!("put {} on the coarsest level, where the limit is {MOST_ROOT_UNKNOWNS}", rounded(on_root, 3)))
        } else if let Some(pool) =
            pools.iter().filter(|pool| need(pool) > pool.bytes).min_by(|a, b| a.bytes.total_cmp(&b.bytes))
        {
            let [need, limit] = [need(pool), pool.bytes].map(byte_size);
            let sharers = if world.size() > 1 {
                format!(" for {} on {}", counted(pool.ranks, "rank"), host::name())
            } else {
                String::new()
            };
            Some(format!("need about {need} of memory{sharers}, and {} leaves {limit}", pool.name))
        } else if plan.patches() > MOST_PATCHES {
            Some(format!("need {} patches, where the limit is {MOST_PATCHES}", rounded(plan.patches(), 3)))
        } else if case.settings.is_assembled && here && own_unknowns > MOST_ASSEMBLED_UNKNOWNS_OF_A_RANK {
            Some(format!("pass the limit of {MOST_ASSEMBLED_UNKNOWNS_OF_A_RANK} assembled unknowns on a rank"))
        } else {
            None
        }
    };
    // The rank on which the least fits speaks for all.
    let refusal = |limit: String| {
        let most = (0..case.refinements).rfind(|&refinements| passed_limit(refinements).is_none());
        let cure =
            most.map_or("use coarser input meshes".into(), |most| format!("set `mesh.refinements` to at most {most}"));
        let problem = format!("{} unknowns {limit}", rounded(case.size(domain).unknowns(), 3));
        (most.map_or(0, |most| most as usize + 1), case.refinements_place.error(problem, cure))
    };
    world.agree_in_order(passed_limit(case.refinements).map_or(Ok(()), |limit| Err(refusal(limit))))
}
