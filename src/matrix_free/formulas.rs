//! The case's formulas, evaluated at one point of each patch of a group.

use crate::formula::{BATCH, Program, Sampler};
use crate::geometry::Point;
use crate::patches::{LocalMesh, PatchError};
use crate::simd::{LANES, Lanes, Real, Vector};

/// The slots of one run.
pub(super) const POINTS_IN_BATCH: usize = BATCH / LANES;

/// Tells the program which subdomain each lane lies in. Spare lanes repeat the first.
pub(super) fn enter(program: &mut Program, local_mesh: &LocalMesh, patches: &[usize]) {
    let entries: [usize; LANES] =
        std::array::from_fn(|lane| local_mesh.entry(*patches.get(lane).unwrap_or(&patches[0])));
    program.set_entries(&entries);
}

/// Makes a point the `slot`-th of the program's next run.
#[inline(always)]
pub(super) fn place<T: Real>(program: &mut Program, slot: usize, point: Vector<T>) {
    program.coordinates(0)[slot * LANES..][..LANES].copy_from_slice(&point.x.cast::<f64>().0);
    program.coordinates(1)[slot * LANES..][..LANES].copy_from_slice(&point.y.cast::<f64>().0);
}

/// A formula's values at the `slot`-th point of the last run.
#[inline(always)]
pub(super) fn output<T: Real>(program: &Program, formula: usize, slot: usize) -> Lanes<T> {
    Lanes(program.output(formula).as_chunks().0[slot]).cast()
}

/// That formula's and the next one's, as a vector.
#[inline(always)]
pub(super) fn vector_output<T: Real>(program: &Program, formula: usize, slot: usize) -> Vector<T> {
    Vector { x: output(program, formula, slot), y: output(program, formula + 1, slot) }
}

/// If `check` is not finite for one of the patches, finds the formula and the point to blame. `visited` gives the
/// points at which a lane was evaluated.
pub(super) fn verify<T: Real>(
    patches: &[usize],
    check: Lanes<T>,
    sampler: &mut Sampler,
    visited: impl FnOnce(usize) -> Vec<Point>,
) -> Result<(), PatchError> {
    let lanes = (0..patches.len()).filter(|&lane| !check.get(lane).is_finite());
    let Some(lane) = lanes.min_by_key(|&lane| patches[lane]) else { return Ok(()) };
    sampler.program.set_entries(&[sampler.program.entry(lane)]);
    sampler.tabulate(&visited(lane), &mut Vec::new()).map_err(|error| (patches[lane], error))
}

/// Of the groups' outcomes, the fault of the lowest patch.
pub(super) fn first_error<T>(outcomes: Vec<Result<T, PatchError>>) -> Result<Vec<T>, PatchError> {
    match outcomes.iter().filter_map(|outcome| outcome.as_ref().err()).min_by_key(|fault| fault.0) {
        Some(fault) => Err(fault.clone()),
        None => outcomes.into_iter().collect(),
    }
}
