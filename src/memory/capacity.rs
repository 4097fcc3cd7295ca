//! The refusal of cases that cannot fit.

use super::footprint::{Footprint, Sizing, factorized_level};
use crate::case::Case;
use crate::domain::Domain;
use crate::error::{ErrorKind, Result};
use crate::parallel::{Pool, World, host, memory};
use crate::policy::{Path, Plan, Strategy};
use crate::text::{byte_size, counted, rounded};

/// Every rank holds the graph of the coarsest level, and a node of its tree numbers its unknowns in 16 bits.
const MOST_FACTORIZED_CELLS: f64 = 64e6;
/// The unknowns of that level are numbered in 32 bits, with gaps: up to three numbers for each value of a cell.
const MOST_FACTORIZED_VALUES: f64 = 1.4e9;

/// Every rank holds the patch mesh.
const MOST_PATCHES: f64 = 16e6;
/// Indices into a rank's matrices have 32 bits.
const MOST_ASSEMBLED_UNKNOWNS_OF_A_RANK: f64 = 200e6;

/// The machines that a case must fit.
pub(crate) struct Capacity<'a> {
    world: &'a World,
    /// `None` for any machines at all.
    pools: Option<Vec<Pool>>,
    /// What this rank has resident besides the solver.
    held: f64,
}

impl<'a> Capacity<'a> {
    /// A case is often checked on a smaller machine than it is meant for. Then only the solver's own limits count.
    pub fn anywhere(world: &'a World) -> Self {
        Self { world, pools: None, held: 0.0 }
    }

    /// That of this job's machines. Collective.
    pub fn here(world: &'a World, held: f64) -> Self {
        Self { world, pools: Some(memory::pools(world)), held }
    }

    /// The solver's strategy for a case, or the next best if only that fits. Collective.
    pub fn strategy(&self, case: &Case, domain: &Domain) -> Result<Strategy> {
        let strategy = Strategy::new(case, domain);
        let Err(refusal) = self.refuse_excess(case, &strategy, domain) else { return Ok(strategy) };
        let Some(leaner) = strategy.without_direct_method(case, domain) else { return Err(refusal) };
        self.refuse_excess(case, &leaner, domain).map(|()| leaner).map_err(|_| refusal)
    }

    /// Collective. The error names the most refinements that would fit.
    pub fn refuse_excess(&self, case: &Case, strategy: &Strategy, domain: &Domain) -> Result<()> {
        let excess = |refinements| self.excess(case, &Plan::new(strategy, domain, refinements));
        let Some(limit) = excess(case.refinements) else { return self.world.agree(Ok(())) };
        let most = (0..case.refinements).rfind(|&refinements| excess(refinements).is_none());
        let cure = match most {
            Some(most) => format!("set `mesh.refinements` to at most {most}"),
            None => "use coarser input meshes".into(),
        };
        let problem = format!("{} unknowns {limit}", rounded(case.size(domain).unknowns(), 3));
        let error = case.refinements_place.error(problem, cure).of_kind(ErrorKind::TooLarge);
        // The rank on which the least fits speaks for all.
        self.world.agree_in_order(Err((most.map_or(0, |most| most as usize + 1), error)))
    }

    /// The limit that a plan passes, in words.
    fn excess(&self, case: &Case, plan: &Plan) -> Option<String> {
        let ranks = self.world.size();
        let own_patches = (plan.patches() / ranks as f64).ceil();
        let shortage = |sizing| self.shortage(Footprint::new(case, plan, ranks, self.held, sizing), own_patches);
        // The factor is counted only where that could matter.
        if let Some(shortage) = shortage(Sizing::Bound).and_then(|_| shortage(Sizing::Counted(None))) {
            return Some(shortage);
        }
        if plan.patches() > MOST_PATCHES {
            return Some(format!("need {} patches, where the limit is {MOST_PATCHES}", rounded(plan.patches(), 3)));
        }
        let (coarsest, resolution) = factorized_level(case, plan);
        let factorized = coarsest.size_at(resolution).cells;
        let most_cells =
            MOST_FACTORIZED_CELLS.min((MOST_FACTORIZED_VALUES / plan.coarsest_pair.values_of_a_cell() as f64).floor());
        if factorized > most_cells {
            let factorized = rounded(factorized, 3);
            return Some(format!("put {factorized} cells on the coarsest level, where the limit is {most_cells}"));
        }
        let own_unknowns = case.size_after(plan.refinements, plan.domain).unknowns() * own_patches / plan.patches();
        let knows_ranks = self.pools.is_some();
        if knows_ranks && plan.strategy.path == Path::Assembled && own_unknowns > MOST_ASSEMBLED_UNKNOWNS_OF_A_RANK {
            return Some(format!("pass the limit of {MOST_ASSEMBLED_UNKNOWNS_OF_A_RANK} assembled unknowns on a rank"));
        }
        None
    }

    /// The smallest pool of memory that is too small, in words.
    fn shortage(&self, footprint: Footprint, own_patches: f64) -> Option<String> {
        let need = |pool: &Pool| {
            let footprint = if pool.counts_reserved { footprint.reserved() } else { footprint };
            footprint.of_rank(own_patches, pool.has_root)
                + (pool.ranks - 1) as f64 * footprint.of_rank(own_patches, false)
        };
        let too_small = self.pools.iter().flatten().filter(|pool| need(pool) > pool.bytes);
        let pool = too_small.min_by(|a, b| a.bytes.total_cmp(&b.bytes))?;
        let sharers = if self.world.size() > 1 {
            format!(" for {} on {}", counted(pool.ranks, "rank"), host::name())
        } else {
            String::new()
        };
        Some(format!(
            "need about {} of memory{sharers}, and {} leaves {}",
            byte_size(need(pool)),
            pool.name,
            byte_size(pool.bytes)
        ))
    }
}
