//! Formulas evaluated at the same lattice point of all patches of a group.

use super::lattice::{INVERTED, Lattice, UPRIGHT};
use super::layout::Layout;
use super::vertices::PatchVertices;
use crate::formula::{Program, Sampler};
use crate::geometry::{Point, Triangle};
use crate::patches::PatchError;
use crate::simd::{LANES, Lanes, Real, Vector};

pub(super) fn first_error<T>(outcomes: Vec<Result<T, PatchError>>) -> Result<Vec<T>, PatchError> {
    match outcomes.iter().filter_map(|outcome| outcome.as_ref().err()).min_by_key(|fault| fault.0) {
        Some(fault) => Err(fault.clone()),
        None => outcomes.into_iter().collect(),
    }
}

pub(super) struct GroupPoints<'a, T> {
    pub lattice: Lattice,
    patches: &'a [usize],
    origin: Vector<T>,
    /// The two axes of an upright cell, if the patches are straight.
    axes: [Vector<T>; 2],
    cell_area: Lanes<T>,
    /// For each lane, if they are curved.
    vertices: Option<Vec<PatchVertices>>,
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
            vertices: layout.groups[group].is_curved.then(|| PatchVertices::of_group(layout, group, lattice)),
        }
    }

    pub fn is_curved(&self) -> bool {
        self.vertices.is_some()
    }

    /// The two axes of a cell; those of an inverted one are reversed, to run like the patch's.
    #[inline(always)]
    pub fn axes(&self, at: [usize; 2], kind: usize) -> [Vector<T>; 2] {
        let Some(vertices) = &self.vertices else { return self.axes };
        let sign = if kind == INVERTED { -1.0 } else { 1.0 };
        [0, 1].map(|axis| in_lanes(vertices, |patch| patch.cell(at, kind).axes[axis] * sign))
    }

    #[inline(always)]
    pub fn area(&self, at: [usize; 2], kind: usize) -> Lanes<T> {
        let Some(vertices) = &self.vertices else { return self.cell_area };
        Lanes::from_fn(|lane| vertices[lane].cell(at, kind).area())
    }

    /// A lattice point that is no vertex.
    #[inline(always)]
    fn at(&self, [i, j]: [f64; 2]) -> Vector<T> {
        let Some(vertices) = &self.vertices else {
            return self.origin + (self.axes[0] * Lanes::splat(i) + self.axes[1] * Lanes::splat(j));
        };
        let at = [i as usize, j as usize];
        let s = i.fract();
        let t = j.fract();
        let (kind, s, t) = if s + t > 1.0 { (INVERTED, 1.0 - s, 1.0 - t) } else { (UPRIGHT, s, t) };
        self.origin + in_lanes(vertices, |patch| patch.cell(at, kind).at(s, t))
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
    ) -> Result<(), PatchError> {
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

#[inline(never)]
fn in_lanes<T: Real>(vertices: &[PatchVertices], pick: impl Fn(&PatchVertices) -> Point) -> Vector<T> {
    let mut vector = Vector::zero();
    vertices.iter().enumerate().for_each(|(lane, patch)| vector.set(lane, pick(patch)));
    vector
}

/// A formula's values at the `slot`-th point of the last run.
#[inline(always)]
pub(super) fn output<T: Real>(program: &Program, formula: usize, slot: usize) -> Lanes<T> {
    Lanes(program.output(formula).as_chunks().0[slot]).cast()
}
