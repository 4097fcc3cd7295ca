//! An estimate of a rank's peak memory. The constants are counted where that is simple, and otherwise measured.

use crate::case::Case;
use crate::element::Pair;
use crate::output::picture_bytes;
use crate::policy::{Path, Plan};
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
/// A factorisation's bytes for each unknown grow like this power of their number, from the size that was measured.
const CROUZEIX_RAVIART_FILL_EXPONENT: f64 = 0.03;
const FILL_EXPONENT: f64 = 0.12;
const MEASURED_UNKNOWNS: f64 = 1e5;

#[derive(Clone, Copy)]
pub(crate) struct Footprint {
    /// On any rank, whatever its share.
    common: f64,
    /// For each of a rank's patches: while it solves, and while it writes.
    solving: f64,
    writing: f64,
    /// And what is reserved for it but never written: the load, if there is none inside.
    untouched: f64,
    /// The picture's samples of each patch.
    samples: f64,
    /// On rank 0 alone.
    factorization: f64,
    canvas: f64,
    /// Patches are stored in groups of this many.
    group: f64,
}

impl Footprint {
    /// `held` is what the process has resident besides the solver.
    pub fn new(case: &Case, plan: &Plan, held: f64) -> Self {
        let patches = plan.patches();
        let unknowns = case.size_after(plan.refinements, plan.domain).unknowns();
        let picture = |share| if case.output.writes_fields { picture_bytes(plan.domain, share) } else { 0.0 };
        let mut footprint = Self {
            common: held + CODE_BYTES + PATCH_BYTES * patches,
            solving: 0.0,
            writing: 0.0,
            untouched: 0.0,
            samples: (picture(1.0) - picture(0.0)) / patches,
            factorization: factorization_bytes(plan.domain.pair, factorized_unknowns(case, plan)),
            canvas: picture(0.0),
            group: 1.0,
        };
        match plan.strategy.path {
            Path::Assembled => {
                footprint.solving = assembled_bytes(plan, unknowns) / patches;
                footprint.writing = 0.5 * footprint.solving;
            }
            Path::MatrixFree => {
                if case.flow.volume_fields().is_none() {
                    footprint.untouched = size_of::<f64>() as f64 * unknowns / patches;
                }
                footprint.solving = matrix_free_bytes_of_a_patch(plan) - footprint.untouched;
                footprint.writing = 0.25 * matrix_free_bytes_of_a_patch(plan);
                footprint.group = LANES as f64;
            }
        }
        footprint
    }

    /// What counts against a limit on the address space.
    pub fn reserved(&self) -> Self {
        Self { solving: self.solving + self.untouched, untouched: 0.0, ..*self }
    }

    pub fn of_rank(&self, patches: f64, is_root: bool) -> f64 {
        let stored = (patches / self.group).ceil() * self.group;
        let mut solving = stored * self.solving;
        let mut writing = stored * self.writing + patches * self.samples;
        if is_root {
            solving += self.factorization;
            writing += self.canvas;
        } else {
            // The samples are copied as they are sent.
            writing += patches * self.samples;
        }
        self.common + solving.max(writing)
    }
}

fn matrix_free_bytes_of_a_patch(plan: &Plan) -> f64 {
    let side = plan.resolution();
    let interface_sides = 2.0 * plan.domain.nonmortar_edges(plan.splits) / plan.patches();
    let curved_borders = plan.domain.borders.iter().filter(|border| !border.bend.is_straight()).count();
    let curved_sides = curved_borders as f64 * 2_f64.powi(plan.splits as i32) / plan.patches();
    side * ((side + 1.0) * CELL_BYTES + 3.0 * RIM_BYTES + interface_sides * INTERFACE_BYTES)
        + OWN_PATCH_BYTES
        + side * (side + 1.0) * CURVED_CELL_BYTES * curved_sides
}

fn assembled_bytes(plan: &Plan, unknowns: f64) -> f64 {
    let pair = plan.domain.pair;
    let listed: f64 = plan.domain.coarser.iter().map(|coarser| coarser.size(0).unknowns()).sum();
    // The measured bytes include nested coarser levels, which have a quarter of all unknowns.
    let counted = unknowns.max(0.75 * (unknowns + listed));
    smoother_factor(plan.strategy.smoother, pair.corners) * pair.bytes.assembled * counted
}

fn factorization_bytes(pair: &Pair, unknowns: f64) -> f64 {
    let exponent = if pair.is_crouzeix_raviart() { CROUZEIX_RAVIART_FILL_EXPONENT } else { FILL_EXPONENT };
    pair.bytes.factorized * unknowns * (unknowns / MEASURED_UNKNOWNS).powf(exponent)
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

/// The most that rank 0 factorises.
pub(super) fn factorized_unknowns(case: &Case, plan: &Plan) -> f64 {
    match case.two_level {
        Some(_) => case.size_after(plan.refinements, plan.domain).unknowns(),
        None => plan.coarsest_size.unknowns(),
    }
}
