//! Formulas evaluated at the same lattice point of all patches of a group.

use super::lattice::Lattice;
use super::layout::Layout;
use crate::error::Error;
use crate::formula::{Program, Sampler};
use crate::geometry::{Point, Triangle};
use crate::simd::{LANES, Lanes, Real, Vector};

/// An error, with the patch that met it. The lowest patch speaks for all, on any number of ranks.
pub(super) type Fault = (usize, Error);

pub(super) fn first_fault<T>(outcomes: Vec<Result<T, Fault>>) -> Result<Vec<T>, Fault> {
    match outcomes.iter().filter_map(|outcome| outcome.as_ref().err()).min_by_key(|fault| fault.0) {
        Some(fault) => Err(fault.clone()),
        None => outcomes.into_iter().collect(),
    }
}

pub(super) struct GroupPoints<'a, T> {
    pub lattice: Lattice,
    patches: &'a [usize],
    origin: Vector<T>,
    /// The two axes of a cell.
    pub axes: [Vector<T>; 2],
    pub cell_area: Lanes<T>,
}

impl<'a, T: Real> GroupPoints<'a, T> {
    pub fn new(layout: &'a Layout, group: usize, lattice: Lattice) -> Self {
        let scale = 1.0 / lattice.resolution as f64;
        let vector = |of: &dyn Fn(&Triangle) -> Point| Vector {
            x: layout.lanes(group, |_, shape| of(shape).x),
            y: layout.lanes(group, |_, shape| of(shape).y),
        };
        Self {
            lattice,
            patches: &layout.groups[group].patches,
            origin: vector(&|shape| shape.origin),
            axes: [0, 1].map(|axis| vector(&|shape| shape.axes[axis] * scale)),
            cell_area: layout.lanes(group, |_, shape| shape.area() * scale * scale),
        }
    }

    #[inline(always)]
    fn at(&self, [i, j]: [f64; 2]) -> Vector<T> {
        self.origin + (self.axes[0] * Lanes::splat(i) + self.axes[1] * Lanes::splat(j))
    }

    /// Makes a lattice point the `slot`-th of the program's next run.
    #[inline(always)]
    pub fn place(&self, program: &mut Program, slot: usize, point: [f64; 2]) {
        let point = self.at(point);
        program.coordinates(0)[slot * LANES..][..LANES].copy_from_slice(&point.x.cast::<f64>().0);
        program.coordinates(1)[slot * LANES..][..LANES].copy_from_slice(&point.y.cast::<f64>().0);
    }

    /// If `check` is not finite in some lane, finds the formula and the point to blame.
    ///
    /// `visited` gives the lattice points at which site `(i, j)` was evaluated; it is told whether the site has an
    /// inverted cell.
    pub fn verify(
        &self,
        check: Lanes<T>,
        sampler: &mut Sampler,
        visited: impl Fn(f64, f64, bool) -> Vec<[f64; 2]>,
    ) -> Result<(), Fault> {
        let lanes = (0..self.patches.len()).filter(|&lane| !check.get(lane).is_finite());
        let Some(lane) = lanes.min_by_key(|&lane| self.patches[lane]) else { return Ok(()) };
        for (i, j) in (0..self.lattice.resolution).flat_map(|j| (0..self.lattice.resolution - j).map(move |i| (i, j))) {
            let points = visited(i as f64, j as f64, i < self.lattice.inverted_in_row(j)).into_iter();
            let points: Vec<Point> = points.map(|point| self.at(point).get(lane)).collect();
            sampler.sample(&points).map_err(|error| (self.patches[lane], error))?;
        }
        Ok(())
    }
}

/// A formula's values at the `slot`-th point of the last run.
#[inline(always)]
pub(super) fn output<T: Real>(program: &Program, formula: usize, slot: usize) -> Lanes<T> {
    Lanes(program.output(formula).as_chunks().0[slot]).cast()
}
