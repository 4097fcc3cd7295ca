//! An estimate of a rank's peak memory. The constants are counted where that is simple, and otherwise measured.

use crate::case::Case;
use crate::output::picture_bytes;
use crate::policy::Plan;
use crate::settings::{Approximation, Smoother};
use crate::simd::LANES;

/// Code and stacks that a solve has yet to touch.
const CODE_BYTES: f64 = 2e6;
/// On every rank, for every patch: the patch mesh and its partition.
const PATCH_BYTES: f64 = 250.0;
/// Without matrices: for a cell's vectors on all levels, for an edge on a patch's side, and for the patch's plans.
const CELL_BYTES: f64 = 124.0;
const RIM_BYTES: f64 = 160.0;
const OWN_PATCH_BYTES: f64 = 300.0;
/// For a cell of a patch on a curved wall: its weights, in single precision on all levels and in double on two.
const CURVED_CELL_BYTES: f64 = 145.0;
/// For an edge on an interface, which has the weights of its mortar.
const INTERFACE_BYTES: f64 = 600.0;
/// A factorisation's bytes for each unknown grow like this power of their number: for Crouzeix-Raviart, and for the rest.
const FILL_EXPONENTS: [f64; 2] = [0.03, 0.12];

#[derive(Clone, Copy)]
pub(crate) struct Footprint {
    /// On any rank, whatever its share.
    common: f64,
    /// For each of a rank's patches: while it solves, and while it writes.
    solving: f64,
    writing: f64,
    /// And what is reserved for it but never written: the load, if there is none inside.
    untouched: f64,
    /// On the root alone.
    factorization: f64,
    picture: [f64; 2],
    patches: f64,
    /// Patches are stored in groups of this many.
    group: f64,
}

impl Footprint {
    /// `held` is what the process has resident so far.
    pub fn new(case: &Case, plan: &Plan, refinements: u32, held: f64) -> Self {
        let (domain, is_assembled, patches) = (plan.domain, case.settings.is_assembled, plan.patches());
        let (unknowns, on_root) =
            (case.size_after(refinements, domain).unknowns(), root_unknowns(case, plan, refinements));
        let solving = if is_assembled {
            let coarser: f64 = domain.coarser.iter().map(|coarser| coarser.size(0).unknowns()).sum();
            smoother_factor(case.settings.smoother, domain.pair.corners)
                * domain.pair.bytes.assembled
                * unknowns.max(0.75 * (unknowns + coarser))
                / patches
        } else {
            let side = plan.resolution;
            let interface_sides = 2.0 * domain.nonmortar_edges(plan.splits) / patches;
            let curved_borders = domain.borders.iter().filter(|border| !border.bend.is_straight()).count();
            let curved_sides = curved_borders as f64 * 2_f64.powi(plan.splits as i32);
            side * ((side + 1.0) * CELL_BYTES + 3.0 * RIM_BYTES + interface_sides * INTERFACE_BYTES)
                + OWN_PATCH_BYTES
                + side * (side + 1.0) * CURVED_CELL_BYTES * curved_sides / patches
        };
        let has_load = case.flow.force.iter().chain([&case.flow.divergence]).any(|field| !field.is_zero());
        let untouched = if is_assembled || has_load { 0.0 } else { size_of::<f64>() as f64 * unknowns / patches };
        Self {
            untouched,
            common: held + CODE_BYTES + PATCH_BYTES * patches,
            solving: solving - untouched,
            writing: if is_assembled { 0.5 * solving } else { 0.25 * solving },
            factorization: domain.pair.bytes.factorized
                * on_root
                * (on_root / 1e5).powf(FILL_EXPONENTS[usize::from(!domain.pair.is_crouzeix_raviart())]),
            picture: [0.0, 1.0]
                .map(|own_part| if case.output.writes_fields { picture_bytes(domain, own_part) } else { 0.0 }),
            patches,
            group: if is_assembled { 1.0 } else { LANES as f64 },
        }
    }

    /// What counts against a limit on the address space.
    pub fn reserved(&self) -> Self {
        Self { solving: self.solving + self.untouched, untouched: 0.0, ..*self }
    }

    pub fn of_rank(&self, patches: f64, is_root: bool) -> f64 {
        let stored = (patches / self.group).ceil() * self.group;
        let own_samples = (self.picture[1] - self.picture[0]) * patches / self.patches;
        let [factorization, picture] = if is_root { [self.factorization, self.picture[0]] } else { [0.0, own_samples] };
        self.common + (stored * self.solving + factorization).max(stored * self.writing + own_samples + picture)
    }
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

/// The most that the root factorises.
pub(super) fn root_unknowns(case: &Case, plan: &Plan, refinements: u32) -> f64 {
    case.two_level.map_or(plan.root_size, |_| case.size_after(refinements, plan.domain)).unknowns()
}
