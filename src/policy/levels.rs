//! The levels of a case: which is the coarsest, and which is the patch mesh that the ranks share out.

use std::sync::Arc;

use super::path::Path;
use super::strategy::Strategy;
use crate::coarse::Precision;
use crate::domain::{Domain, Size};
use crate::element::Pair;
use crate::patches::Sharing;
use crate::settings::{Method, Smoother};

/// Enough patches to fill vector lanes and to share out among ranks.
const ENOUGH_PATCHES: f64 = 256.0;
/// Patches are not multiplied at the cost of the last few levels inside them.
const FEWEST_LEVELS_INSIDE: u32 = 3;
/// At most 2^this cells along the side of a patch, so that a few rows of a group stay in the cache.
const MOST_LEVELS_INSIDE: u32 = 6;
/// The same limit for the nodal kernels, in nodes of the velocity.
const MOST_NODES_ALONG_A_SIDE: usize = 128;
/// Every rank holds and partitions the patch mesh. Beyond this size, that costs more than patches of twice the side do.
const TOO_MANY_PATCHES: f64 = 4096.0;
/// The most levels inside the patches of a lower tier. A rank has few of those patches, so small ones waste fewer
/// lanes.
const LEVELS_OF_A_TIER: u32 = 3;

/// With fewer cells on the coarsest level, a W-cycle on matrices spends its time on visits.
const ENOUGH_COARSEST_CELLS: f64 = 128.0;
/// All ranks wait for the coarsest level, so as a rule it gets no more cells than this, or else is the input mesh.
const MOST_COARSEST_CELLS: f64 = 1024.0;
/// But each further level adds more visits than the last, and on many ranks their messages cost more than a larger
/// coarsest level does.
const MOST_LEVELS_ABOVE: u32 = 8;

/// A coarse level that cannot resolve the convection is of no use to the cycle, nor as a start.
const MOST_NONLINEAR_COARSEST_CELLS: f64 = 16e3;

/// Beyond these, the factor is stored in double precision.
const MOST_STRETCH_IN_SINGLE: f64 = 2000.0;
const MOST_SLENDERNESS_IN_SINGLE: f64 = 1000.0;
/// So is that of a level of up to this size, where it costs little.
const MOST_CELLS_IN_DOUBLE: f64 = 10e3;
const MOST_HIGH_ORDER_UNKNOWNS_IN_DOUBLE: f64 = 400e3;

/// The cells that an edge on an interface counts as. Without matrices it alone is not vectorised, and takes as long as
/// 5 to 18 cells; with them it is hardly slower than any other edge.
const MATRIX_FREE_INTERFACE_WORK: f64 = 6.0;
const ASSEMBLED_INTERFACE_WORK: f64 = 0.5;

pub(crate) struct Plan<'a> {
    pub strategy: &'a Strategy,
    pub domain: &'a Domain,
    pub refinements: u32,
    /// Their number, the coarsest included.
    pub levels: u32,
    /// The refinements of the patch mesh.
    pub splits: u32,
    /// Those of the coarsest level, unless listed meshes lie below it.
    pub coarsest_splits: u32,
    pub coarsest_domain: &'a Domain,
    /// That of the domain, or a lower order of it.
    pub coarsest_pair: &'static Pair,
    pub coarsest_size: Size,
}

impl<'a> Plan<'a> {
    pub fn new(strategy: &'a Strategy, domain: &'a Domain, refinements: u32) -> Self {
        let listed = domain.coarser.len() as u32;
        let usual_splits = match strategy.path {
            Path::MatrixFree => splits_for_lanes(domain, refinements),
            Path::Assembled => 0,
        };
        let pairs = strategy.orders_of_a_cycle(domain.pair);
        let all_levels = listed + refinements + pairs.len() as u32;
        let left_out = match strategy.levels {
            _ if strategy.method == Method::Direct => all_levels - 1,
            Some(levels) => all_levels.saturating_sub(levels),
            None => usually_left_out(strategy, domain, refinements, usual_splits),
        };
        let coarsest_splits = left_out.saturating_sub(listed).min(refinements);
        let coarsest_pair = pairs[left_out.saturating_sub(listed + refinements) as usize];
        let coarsest_domain = domain.coarser.get(left_out as usize).map_or(domain, Arc::as_ref);
        Self {
            strategy,
            domain,
            refinements,
            levels: all_levels - left_out,
            splits: match strategy.path {
                Path::MatrixFree => usual_splits,
                Path::Assembled if strategy.climbs_directly() => least_splits(domain, refinements),
                Path::Assembled => coarsest_splits,
            },
            coarsest_domain,
            coarsest_splits,
            coarsest_pair,
            coarsest_size: coarsest_domain.size_with(coarsest_pair, 2_f64.powi(coarsest_splits as i32)),
        }
    }

    pub fn patches(&self) -> f64 {
        self.domain.cells(self.splits)
    }

    /// The number of cells along the side of a patch.
    pub fn resolution(&self) -> f64 {
        2_f64.powi((self.refinements - self.splits) as i32)
    }

    /// The refinements of each patch mesh beneath the first, down to the coarsest level.
    pub fn lower_tiers(&self) -> Vec<u32> {
        let mut tiers = Vec::new();
        let mut splits = self.splits;
        while splits > self.coarsest_splits {
            splits = splits.saturating_sub(LEVELS_OF_A_TIER).max(self.coarsest_splits);
            tiers.push(splits);
        }
        tiers
    }

    /// Rounding a factor to single precision costs the root of the matrix's condition number times 6e-8.
    pub fn precision(&self) -> Precision {
        let is_well_conditioned = self.strategy.stretch.largest <= MOST_STRETCH_IN_SINGLE
            && self.domain.slenderness() <= MOST_SLENDERNESS_IN_SINGLE;
        let is_large = match self.coarsest_pair.is_high_order() {
            true => self.coarsest_size.unknowns() > MOST_HIGH_ORDER_UNKNOWNS_IN_DOUBLE,
            false => self.coarsest_size.cells > MOST_CELLS_IN_DOUBLE,
        };
        if is_large && is_well_conditioned && self.strategy.is_plain { Precision::Single } else { Precision::Double }
    }

    pub fn sharing(&self) -> Sharing {
        let edge_work = match self.strategy.path {
            Path::MatrixFree => MATRIX_FREE_INTERFACE_WORK,
            Path::Assembled => ASSEMBLED_INTERFACE_WORK,
        };
        Sharing {
            interface_work: edge_work / self.resolution(),
            keeps_lines: self.strategy.smoother == Smoother::Lines && self.strategy.method != Method::Direct,
        }
    }
}

/// How many of the refinements go into the patch mesh of the matrix-free path.
fn splits_for_lanes(domain: &Domain, refinements: u32) -> u32 {
    let enough = (0..).find(|&splits| domain.cells(splits) >= ENOUGH_PATCHES).unwrap_or(0);
    let mut fewest = refinements.saturating_sub(most_levels_inside(domain.pair));
    if domain.cells(fewest) > TOO_MANY_PATCHES && domain.pair.is_crouzeix_raviart() {
        fewest = fewest.saturating_sub(1);
    }
    enough.clamp(fewest, refinements.saturating_sub(FEWEST_LEVELS_INSIDE))
}

fn most_levels_inside(pair: &Pair) -> u32 {
    if pair.is_crouzeix_raviart() {
        return MOST_LEVELS_INSIDE;
    }
    let [at_vertex, on_edge, _] = pair.velocity.counts();
    (MOST_NODES_ALONG_A_SIDE / (at_vertex + on_edge)).ilog2()
}

/// The refinements that give enough cells for a coarsest level, if they leave three levels.
fn least_splits(domain: &Domain, refinements: u32) -> u32 {
    (0..refinements.saturating_sub(2)).take_while(|&splits| domain.cells(splits) < ENOUGH_COARSEST_CELLS).count() as u32
}

/// How many meshes lie below the coarsest level, if the case does not say.
fn usually_left_out(strategy: &Strategy, domain: &Domain, refinements: u32, usual_splits: u32) -> u32 {
    let small_enough = |most: u32| (1..=most).take_while(|&splits| domain.cells(splits) <= MOST_COARSEST_CELLS).count();
    // Where the coarsest level is finer than it need be, at least three levels remain.
    let most = refinements.saturating_sub(2);
    let large_enough = least_splits(domain, refinements) as usize;
    let left_out = if strategy.path == Path::MatrixFree {
        let usual = small_enough(usual_splits).max(refinements.saturating_sub(MOST_LEVELS_ABOVE) as usize);
        // On a handful of cells, the other pairs may leave pressure modes open.
        if domain.pair.is_crouzeix_raviart() { usual } else { usual.max(large_enough) }
    } else if !domain.coarser.is_empty() {
        // A list of meshes asks for all of them.
        0
    } else if strategy.is_nonlinear {
        (1..=most).take_while(|&splits| domain.cells(splits) <= MOST_NONLINEAR_COARSEST_CELLS).count()
    } else if strategy.smoother == Smoother::Lines {
        // A finer patch mesh has more stacks of cells to share out.
        small_enough(most)
    } else if domain.pair.is_crouzeix_raviart() {
        // As in the papers.
        0
    } else {
        large_enough
    };
    left_out as u32
}
