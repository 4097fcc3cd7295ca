//! The memory of a patch on the matrix-free path, as a mean over all patches.

use crate::element::{Basis, Pair};
use crate::policy::Plan;

pub(super) fn patch_bytes(plan: &Plan) -> f64 {
    if plan.domain.pair.is_crouzeix_raviart() { of_crouzeix_raviart(plan) } else { of_nodal_kernels(plan) }
}

/// What a rank needs once: the patterns that the nodal kernels' patches share, and the room for building them.
pub(super) fn pattern_bytes(plan: &Plan) -> f64 {
    const ENTRY_BYTES: f64 = 16.0;
    let pair = plan.domain.pair;
    if pair.is_crouzeix_raviart() {
        return 0.0;
    }
    let [velocities, pressures] = nodes_of_a_cell(pair);
    ENTRY_BYTES * plan.resolution().powi(2) * velocities * (velocities + 2.0 * pressures)
}

/// For each unknown of the nodal kernels: the vectors and rims of the two levels that the coarse start holds at a time.
/// They are freed before the finest level's last vectors are written, so they count only as address space.
pub(super) fn coarse_start_bytes(plan: &Plan) -> f64 {
    const OF_A_LEVEL: f64 = 26.0;
    if plan.domain.pair.is_crouzeix_raviart() { 0.0 } else { OF_A_LEVEL * (1.0 / 4.0 + 1.0 / 16.0) }
}

fn nodes_of_a_cell(pair: &Pair) -> [f64; 2] {
    [pair.velocity, pair.pressure].map(|basis| basis.nodes(pair.corners).len() as f64)
}

fn of_crouzeix_raviart(plan: &Plan) -> f64 {
    /// For a cell's vectors on all levels, for an edge on a patch's side, and for the patch's plans.
    const CELL_BYTES: f64 = 124.0;
    const RIM_BYTES: f64 = 150.0;
    const OWN_PATCH_BYTES: f64 = 200.0;
    /// The same for a sole level, which has no vectors for a cycle.
    const DIRECT_CELL_BYTES: f64 = 80.0;
    const DIRECT_RIM_BYTES: f64 = 48.0;
    /// For a cell of a patch on a curved wall: its weights, in single precision on all levels and in double on two.
    const CURVED_CELL_BYTES: f64 = 145.0;
    /// For an edge on an interface, which has the weights of its mortar.
    const INTERFACE_BYTES: f64 = 600.0;

    let side = plan.resolution();
    let interface_sides = 2.0 * plan.domain.nonmortar_edges(plan.splits) / plan.patches();
    let curved_borders = plan.domain.borders.iter().filter(|border| !border.bend.is_straight()).count();
    let curved_sides = curved_borders as f64 * 2_f64.powi(plan.splits as i32) / plan.patches();
    let [of_cell, of_rim] =
        if plan.levels == 1 { [DIRECT_CELL_BYTES, DIRECT_RIM_BYTES] } else { [CELL_BYTES, RIM_BYTES] };
    side * ((side + 1.0) * of_cell + 3.0 * of_rim + interface_sides * INTERFACE_BYTES)
        + OWN_PATCH_BYTES
        + side * (side + 1.0) * CURVED_CELL_BYTES * curved_sides
}

fn of_nodal_kernels(plan: &Plan) -> f64 {
    /// For a value of the finest level: its vectors in the outer iteration. On every level, the cycle has two more.
    const OUTER_BYTES: f64 = 20.0;
    const CYCLE_BYTES: f64 = 8.0;
    /// The same for the buffers and the weights of a node on the rim.
    const OUTER_RIM_BYTES: f64 = 48.0;
    const CYCLE_RIM_BYTES: f64 = 44.0;
    /// On each level: for the constraints of a patch's corners, and for a term of a mortar's.
    const CORNER_BYTES: f64 = 2000.0;
    const TERM_BYTES: f64 = 150.0;
    /// For the place of a node in a curved patch.
    const PLACE_BYTES: f64 = 16.0;

    let Plan { domain, splits, .. } = *plan;
    let pair = domain.pair;
    let bent_sides: usize = domain.subdomains.iter().map(|subdomain| subdomain.mesh.bent_sides().len()).sum();
    // A quadratic or higher cell bends all of its descendants, and a linear one only those along the curve.
    let descendants = if pair.cell_degree() > 1 { 4_f64 } else { 2.0 }.powi(splits as i32);
    let curved_share = (bent_sides as f64 * descendants / plan.patches()).min(1.0);
    let nonmortar_sides = domain.nonmortar_edges(splits) / plan.patches();
    let along_an_edge = (pair.velocity.counts()[1] + 1) as f64;

    let mut bytes = 0.0;
    let levels_inside = (plan.refinements - splits).min(plan.levels - 1);
    for below in 0..=levels_inside {
        let side = plan.resolution() / 2_f64.powi(below as i32);
        let [velocities, pressures] = [&pair.velocity, &pair.pressure].map(|basis| PatchNodes::new(basis, side));
        let is_finest = f64::from(below == 0);
        let weights = weights_of_a_cell(pair) * (STRAIGHT_CELLS + curved_share * side * side);
        bytes += (2.0 * velocities.all + pressures.all) * (CYCLE_BYTES + is_finest * OUTER_BYTES)
            + (velocities.on_rim + pressures.on_rim) * (CYCLE_RIM_BYTES + is_finest * OUTER_RIM_BYTES)
            + weights * (4.0 + is_finest * 8.0)
            + curved_share * velocities.all * PLACE_BYTES
            + nonmortar_sides * side * TERM_BYTES * along_an_edge * (2.0 * along_an_edge + 1.0)
            + CORNER_BYTES;
    }
    bytes
}

/// How many nodes of a basis a patch has.
struct PatchNodes {
    all: f64,
    on_rim: f64,
}

impl PatchNodes {
    /// `side` is the number of cells along a side.
    fn new(basis: &Basis, side: f64) -> Self {
        let [at_vertex, on_edge, inside] = basis.counts().map(|count| count as f64);
        let vertices = (side + 1.0) * (side + 2.0) / 2.0;
        let edges = 3.0 * side * (side + 1.0) / 2.0;
        Self {
            all: at_vertex * vertices + on_edge * edges + inside * side * side,
            on_rim: 3.0 * side * (at_vertex + on_edge),
        }
    }
}

/// A straight patch has about as many weights as so many cells of a curved one.
const STRAIGHT_CELLS: f64 = 3.0;

/// Those of a curved patch, over its cells. Neighbours share some of their entries.
fn weights_of_a_cell(pair: &Pair) -> f64 {
    let [velocities, pressures] = nodes_of_a_cell(pair);
    0.6 * velocities * (velocities / 2.0 + 2.0 * pressures + 1.0)
}
