//! Formulas evaluated at the same lattice point of all patches of a group.

use super::lattice::{INVERTED, Lattice, UPRIGHT};
use crate::formula::{Program, Sampler};
use crate::geometry::Point;
use crate::matrix_free::formulas::{place, verify};
use crate::matrix_free::layout::Layout;
use crate::matrix_free::vertices::PatchVertices;
use crate::patches::PatchError;
use crate::simd::{Lanes, Real, Vector};

/// The shape of a cell.
#[derive(Clone, Copy)]
pub(super) struct CellFrame<T> {
    pub area: Lanes<T>,
    /// Twice the gradients of the cell's own two coordinates.
    duals: [Vector<T>; 2],
}

impl<T: Real> CellFrame<T> {
    /// The axes run like the patch's.
    #[inline(always)]
    fn new([a, b]: [Vector<T>; 2], area: Lanes<T>, kind: usize) -> Self {
        let zero = Lanes::splat(0.0);
        let sign = if kind == INVERTED { -1.0 } else { 1.0 };
        let inverse = Lanes::from_fn(|lane| sign / area.get(lane));
        Self { area, duals: [Vector { x: b.y, y: zero - b.x } * inverse, Vector { x: zero - a.y, y: a.x } * inverse] }
    }

    /// The gradient of each component of the velocity with these values on the edges.
    #[inline(always)]
    pub fn gradient(&self, u: [Vector<T>; 3]) -> [Vector<T>; 2] {
        let along_s = u[1] - u[2];
        let along_t = u[1] - u[0];
        [self.duals[0] * along_s.x + self.duals[1] * along_t.x, self.duals[0] * along_s.y + self.duals[1] * along_t.y]
    }
}

pub(super) struct GroupPoints<'a, T> {
    pub lattice: Lattice,
    patches: &'a [usize],
    origin: Vector<T>,
    /// The two axes of an upright cell, if the patches are straight.
    axes: [Vector<T>; 2],
    /// Those of an upright and an inverted cell, likewise.
    frames: [CellFrame<T>; 2],
    /// For each lane, if they are curved.
    vertices: Option<Vec<PatchVertices>>,
}

impl<'a, T: Real> GroupPoints<'a, T> {
    pub fn new(layout: &'a Layout, group: usize, lattice: Lattice) -> Self {
        let scale = 1.0 / lattice.resolution as f64;
        let mut origin = Vector::zero();
        let mut axes = [Vector::zero(); 2];
        let mut area = Lanes::splat(0.0);
        for (lane, patch) in layout.lane_patches(group).enumerate() {
            let shape = &layout.mesh.patches[patch].shape;
            origin.set(lane, shape.origin);
            axes[0].set(lane, shape.axes[0] * scale);
            axes[1].set(lane, shape.axes[1] * scale);
            area.set(lane, shape.area() * scale * scale);
        }
        Self {
            lattice,
            patches: &layout.groups[group].patches,
            origin,
            axes,
            frames: [UPRIGHT, INVERTED].map(|kind| CellFrame::new(axes, area, kind)),
            vertices: layout.groups[group]
                .is_curved
                .then(|| PatchVertices::of_group(layout, group, lattice.resolution)),
        }
    }

    /// The two axes of a cell; those of an inverted one are reversed, to run like the patch's.
    #[inline(always)]
    pub fn axes(&self, at: [usize; 2], kind: usize) -> [Vector<T>; 2] {
        let Some(vertices) = &self.vertices else { return self.axes };
        let sign = if kind == INVERTED { -1.0 } else { 1.0 };
        [0, 1].map(|axis| in_lanes(vertices, |patch| patch.cell(at, kind == INVERTED).axes[axis] * sign))
    }

    #[inline(always)]
    pub fn area(&self, at: [usize; 2], kind: usize) -> Lanes<T> {
        let Some(vertices) = &self.vertices else { return self.frames[kind].area };
        Lanes::from_fn(|lane| vertices[lane].cell(at, kind == INVERTED).area())
    }

    #[inline(always)]
    pub fn frame(&self, at: [usize; 2], kind: usize) -> CellFrame<T> {
        if self.vertices.is_none() {
            return self.frames[kind];
        }
        CellFrame::new(self.axes(at, kind), self.area(at, kind), kind)
    }

    /// A lattice point that is no vertex.
    #[inline(always)]
    pub fn at(&self, [i, j]: [f64; 2]) -> Vector<T> {
        let Some(vertices) = &self.vertices else {
            return self.origin + (self.axes[0] * Lanes::splat(i) + self.axes[1] * Lanes::splat(j));
        };
        let at = [i as usize, j as usize];
        let s = i.fract();
        let t = j.fract();
        let (kind, s, t) = if s + t > 1.0 { (INVERTED, 1.0 - s, 1.0 - t) } else { (UPRIGHT, s, t) };
        self.origin + in_lanes(vertices, |patch| patch.cell(at, kind == INVERTED).at(s, t))
    }

    /// Makes a lattice point the `slot`-th of the program's next run.
    #[inline(always)]
    pub fn place(&self, program: &mut Program, slot: usize, point: [f64; 2]) {
        place(program, slot, self.at(point));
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
        let lattice = self.lattice;
        verify(self.patches, check, sampler, |lane| {
            let sites = (0..lattice.resolution).flat_map(|j| (0..lattice.resolution - j).map(move |i| (i, j)));
            let points = sites.flat_map(|(i, j)| visited(i as f64, j as f64, i < lattice.inverted_in_row(j)));
            points.map(|point| self.at(point).get(lane)).collect()
        })
    }
}

#[inline(never)]
fn in_lanes<T: Real>(vertices: &[PatchVertices], pick: impl Fn(&PatchVertices) -> Point) -> Vector<T> {
    let mut vector = Vector::zero();
    vertices.iter().enumerate().for_each(|(lane, patch)| vector.set(lane, pick(patch)));
    vector
}
