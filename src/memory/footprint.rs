//! An estimate of a rank's peak memory. The constants are counted where that is simple, and otherwise measured.

use super::fluid_bytes::fluid_bytes;
use super::patch_bytes::{coarse_start_bytes, patch_bytes, pattern_bytes};
use crate::case::Case;
use crate::coarse::{FactorSize, Fill, Precision, working_ranks};
use crate::domain::Domain;
use crate::element::{Pair, TAYLOR_HOOD};
use crate::output::picture_bytes;
use crate::patches::{LocalMesh, PatchMesh};
use crate::policy::{Path, Plan, separate_levels};
use crate::settings::{Approximation, Smoother};
use crate::simd::LANES;

/// Code and stacks that a solve has yet to touch.
const CODE_BYTES: f64 = 2e6;
/// On every rank, for every patch: the patch mesh and its partition.
const PATCH_BYTES: f64 = 125.0;
/// While it factorises, every rank holds the graph of all cells of the coarsest level, and a counter for each value.
const GRAPH_BYTES: f64 = 100.0;
const COUNTER_BYTES: f64 = 4.0;
/// Beside the factor, for each value of a cell: its copy in the leaves and in the mail, and its positions.
const VALUE_BYTES: f64 = 18.0;
const MAIL_BYTES: f64 = 10.0;
/// The largest node with its two children and its complement, over the square of its unknowns.
const FRONT_BYTES: f64 = 12.0;
/// The share of a solve's memory that is taken before the factorisation.
const SET_UP_SHARE: f64 = 0.3;
/// The separate levels of the direct method add this share.
const SEPARATE_SHARES: [f64; 3] = [0.0, 0.23, 0.28];

/// How the size of the factor is found.
#[derive(Clone, Copy)]
pub(crate) enum Sizing<'a> {
    /// At once, and too large.
    Bound,
    /// With a patch mesh of the case, if one is at hand.
    Counted(Option<&'a LocalMesh>),
}

#[derive(Clone, Copy)]
pub(crate) struct Footprint {
    /// On any rank, whatever its share.
    common: f64,
    /// For each of a rank's patches: while it solves, and while it writes.
    solving: f64,
    writing: f64,
    /// And what is reserved for it but not written at the peak, such as the load if there is none inside.
    untouched: f64,
    /// The picture's samples of each patch.
    samples: f64,
    factorization: Factorization,
    /// The share of `solving` that is taken during the factorisation.
    set_up_share: f64,
    /// On rank 0 alone.
    canvas: f64,
    /// Patches are stored in groups of this many.
    group: f64,
}

/// Pairs have one figure for rank 0, and one for any other.
#[derive(Clone, Copy)]
struct Factorization {
    graph: f64,
    factors: [f64; 2],
    fronts: [f64; 2],
    size: FactorSize,
}

impl Factorization {
    fn new(case: &Case, plan: &Plan, ranks: usize, sizing: Sizing) -> Self {
        let (domain, resolution) = factorized_level(case, plan);
        let pair = plan.coarsest_pair;
        let cells = domain.size_at(resolution).cells;
        let fill = match sizing {
            Sizing::Bound => Fill::bound(pair, cells),
            Sizing::Counted(Some(known)) if known.splits == 0 && std::ptr::eq(&*known.domain, domain) => {
                Fill::counted(domain, pair, &known.mesh, resolution)
            }
            Sizing::Counted(_) => Fill::counted(domain, pair, &PatchMesh::new(domain, 0), resolution),
        };
        let workers = working_ranks(cells as usize, ranks);
        let entry_bytes = if plan.precision() == Precision::Single && case.two_level.is_none() { 4.0 } else { 8.0 };
        let values = pair.values_of_a_cell() as f64 * cells;
        // Newton's matrices are not symmetric, and every rank holds the velocity that they are linearised about.
        let [triangles, of_velocity] = if plan.strategy.is_nonlinear { [2.0, 8.0 * values] } else { [1.0, 0.0] };
        let of_values = values * (VALUE_BYTES + if ranks > 1 { MAIL_BYTES } else { 0.0 }) / workers as f64;
        let of_first = fill.longest_path(workers);
        let factor =
            |entries: f64| (1.0 + separate_share(case, plan)) * (triangles * entry_bytes * entries + of_values);
        let front = triangles * FRONT_BYTES * fill.largest_front.powi(2) + COUNTER_BYTES * values + of_velocity;
        let others = f64::from(workers > 1);
        Self {
            graph: GRAPH_BYTES * cells + COUNTER_BYTES * values,
            factors: [factor(of_first), others * factor(fill.entries() / workers as f64)],
            fronts: [front, others * front],
            size: FactorSize {
                entries: (triangles * fill.entries()) as u64,
                entries_on_longest_path: (triangles * of_first) as u64,
            },
        }
    }
}

fn separate_share(case: &Case, plan: &Plan) -> f64 {
    SEPARATE_SHARES[separate_levels(case, plan.domain, plan.strategy)]
}

impl Footprint {
    /// `held` is what the process has resident besides the solver.
    pub fn new(case: &Case, plan: &Plan, ranks: usize, held: f64, sizing: Sizing) -> Self {
        let patches = plan.patches();
        let unknowns = case.size_after(plan.refinements, plan.domain).unknowns();
        let picture = |share| {
            if case.output.writes_fields { picture_bytes(plan.domain, &case.output.picture, share) } else { 0.0 }
        };
        let mut footprint = Self {
            common: held + CODE_BYTES + PATCH_BYTES * patches,
            solving: 0.0,
            writing: 0.0,
            untouched: 0.0,
            samples: (picture(1.0) - picture(0.0)) / patches,
            factorization: Factorization::new(case, plan, ranks, sizing),
            set_up_share: if plan.strategy.is_nonlinear { 1.0 } else { SET_UP_SHARE },
            canvas: picture(0.0),
            group: 1.0,
        };
        match plan.strategy.path {
            Path::Assembled => {
                let bytes =
                    if plan.strategy.is_plain { assembled_bytes(plan, unknowns) } else { fluid_bytes(case, plan) };
                footprint.solving = bytes / patches;
                footprint.writing = 0.5 * footprint.solving;
            }
            Path::MatrixFree => {
                if case.flow.volume_fields().is_none() {
                    footprint.untouched = size_of::<f64>() as f64 * unknowns / patches;
                }
                footprint.common += pattern_bytes(plan);
                let of_a_patch = patch_bytes(plan);
                footprint.solving = of_a_patch - footprint.untouched;
                footprint.untouched += coarse_start_bytes(plan) * unknowns / patches;
                footprint.writing = 0.25 * of_a_patch;
                footprint.group = LANES as f64;
            }
        }
        footprint.solving *= 1.0 + separate_share(case, plan);
        footprint
    }

    /// As it is expected.
    pub fn factor_size(&self) -> FactorSize {
        self.factorization.size
    }

    /// What counts against a limit on the address space.
    pub fn reserved(&self) -> Self {
        Self { solving: self.solving + self.untouched, untouched: 0.0, ..*self }
    }

    pub fn of_rank(&self, patches: f64, is_root: bool) -> f64 {
        let stored = (patches / self.group).ceil() * self.group;
        let solving = stored * self.solving;
        let mut writing = stored * self.writing + patches * self.samples;
        if is_root {
            writing += self.canvas;
        } else {
            // The samples are copied as they are sent.
            writing += patches * self.samples;
        }
        let Factorization { graph, factors, fronts, .. } = self.factorization;
        let factor = factors[usize::from(!is_root)];
        // The vectors come after the fronts have gone.
        let factorizing = self.set_up_share * solving + graph.max(factor + fronts[usize::from(!is_root)]);
        self.common + (solving + factor).max(factorizing).max(writing)
    }
}

fn assembled_bytes(plan: &Plan, unknowns: f64) -> f64 {
    let pair = plan.domain.pair;
    if pair.is_high_order() && (plan.levels == 1 || plan.strategy.smoother == Smoother::Uzawa) {
        return high_order_bytes(plan, unknowns);
    }
    if plan.levels == 1 {
        return sole_level_bytes(pair, unknowns, unknowns * plan.coarsest_size.cells / plan.coarsest_size.unknowns());
    }
    let listed: f64 = plan.domain.coarser.iter().map(|coarser| coarser.size(0).unknowns()).sum();
    // The measured bytes include nested coarser levels, which have a quarter of all unknowns.
    let counted = unknowns.max(0.75 * (unknowns + listed));
    smoother_factor(plan.strategy.smoother, pair.corners) * pair.assembled_bytes * counted
}

/// Without matrices above order 2. The factors are fitted to all orders.
fn high_order_bytes(plan: &Plan, unknowns: f64) -> f64 {
    /// For each point of a curved cell.
    const STRETCHING_BYTES: f64 = 40.0;
    let Plan { domain, refinements, .. } = *plan;
    let order = f64::from(domain.pair.order);
    let curved: usize = domain.subdomains.iter().map(|subdomain| subdomain.mesh.bent_sides().len()).sum();
    let curved_cells = (curved as f64).min(domain.cells(0)) * 4_f64.powi(refinements as i32);
    let of_curves = STRETCHING_BYTES * curved_cells * (order + 1.0).powi(2);
    if plan.levels == 1 {
        return 90.0 * unknowns + of_curves;
    }
    let at_order_two = domain.size_with(TAYLOR_HOOD, 2_f64.powi(refinements as i32)).unknowns();
    (15.0 + 30.0 * order) * unknowns + TAYLOR_HOOD.assembled_bytes * at_order_two + of_curves
}

/// The matrices and vectors of a level that has no smoother and no transfers. The factors are fitted to all pairs.
fn sole_level_bytes(pair: &Pair, unknowns: f64, cells: f64) -> f64 {
    let [velocities, pressures] = [pair.velocity, pair.pressure].map(|basis| basis.nodes(pair.corners).len() as f64);
    cells * velocities * (12.0 * velocities + 42.0 * pressures) + 98.0 * unknowns
}

/// The memory of a solve with this smoother, over that with Uzawa's.
fn smoother_factor(smoother: Smoother, corners: usize) -> f64 {
    match smoother {
        Smoother::Uzawa | Smoother::Vanka => 1.0,
        Smoother::Lines if corners == 4 => 2.3,
        Smoother::Lines => 1.4,
        Smoother::Verfurth => 0.93,
        Smoother::BraessSarazin(own) if own.approximation == Approximation::Ilu => 1.15,
        Smoother::BraessSarazin(_) => 0.9,
    }
}

/// The largest level that is factorised: its input meshes, and the pieces of each of their edges.
pub(super) fn factorized_level<'a>(case: &Case, plan: &Plan<'a>) -> (&'a Domain, f64) {
    match case.two_level {
        Some(_) => (plan.domain, 3.0 * 2_f64.powi(plan.refinements as i32)),
        None => (plan.coarsest_domain, 2_f64.powi(plan.coarsest_splits as i32)),
    }
}
