//! The computed flow, in the units of the case.

use super::lattice::{INVERTED, Lattice, UPRIGHT};
use super::layout::{Layout, Seat};
use super::load::edge_normal;
use super::storage::Values;
use crate::geometry::{Point, Triangle};
use crate::parallel::ExactSum;
use crate::runtime::Runtime;
use crate::simd::Lanes;

pub(crate) struct Solution<'a> {
    pub layout: &'a Layout<'a>,
    pub lattice: Lattice,
    pub(super) values: Values<f64>,
    /// The stored pressure is in units of viscosity over the unit of length.
    pub(super) pressure_unit: f64,
    /// What is subtracted from the pressure on each part.
    pub(super) pressure_offsets: Vec<f64>,
}

/// The flow in one cell. Edge `e` is parallel to side `e` of the patch.
#[derive(Clone, Copy, Debug)]
pub(crate) struct CellValues {
    pub velocity: [Point; 3],
    pub pressure: f64,
}

impl CellValues {
    /// The velocity at a point, given in the cell's own axes; those of an inverted cell are reversed.
    pub fn velocity_at(&self, [s, t]: [f64; 2]) -> Point {
        let u = &self.velocity;
        u[0] * (1.0 - 2.0 * t) + u[1] * (2.0 * (s + t) - 1.0) + u[2] * (1.0 - 2.0 * s)
    }
}

/// The flow in one of this rank's patches.
pub(crate) struct PatchFlow<'a> {
    solution: &'a Solution<'a>,
    seat: Seat,
    pressure_offset: f64,
    pub shape: Triangle,
    pub subdomain: usize,
}

impl PatchFlow<'_> {
    /// The upright or the inverted cell `(i, j)`.
    #[inline]
    pub fn cell(&self, [i, j]: [usize; 2], inverted: bool) -> CellValues {
        let Solution { lattice, values, pressure_unit, .. } = self.solution;
        let (sites, lane, site) = (values.group(self.seat.group), self.seat.lane, lattice.site(i, j));
        let holders = if inverted { lattice.inverted(i, j).sites } else { [site; 3] };
        let velocity = [0, 1, 2].map(|e| sites[holders[e]].velocity[e].lane(lane)).map(|[x, y]| Point::new(x, y));
        let pressure = sites[site].pressure[if inverted { INVERTED } else { UPRIGHT }].0[lane];
        CellValues { velocity, pressure: pressure * pressure_unit - self.pressure_offset }
    }

    /// The velocity at a point given in the patch's axes. Just outside the patch, the nearest cell is extended.
    pub fn velocity_at(&self, point: [f64; 2]) -> Point {
        let resolution = self.solution.lattice.resolution;
        let [s, t] = point.map(|coordinate| coordinate * resolution as f64);
        let j = (t as usize).min(resolution - 1);
        let i = (s as usize).min(resolution - 1 - j);
        let (s, t) = (s - i as f64, t - j as f64);
        let inverted = s + t > 1.0 && i + j + 1 < resolution;
        self.cell([i, j], inverted).velocity_at(if inverted { [1.0 - s, 1.0 - t] } else { [s, t] })
    }
}

impl<'a> Solution<'a> {
    pub fn new(layout: &'a Layout<'a>, lattice: Lattice, values: Values<f64>, viscosity: f64) -> Self {
        let pressure_offsets = vec![0.0; layout.domain.parts.len()];
        Self { layout, lattice, values, pressure_unit: viscosity / layout.unit_length, pressure_offsets }
    }

    /// One of the patches in `layout.own`.
    pub fn patch(&self, patch: usize) -> PatchFlow<'_> {
        let (own, pressure_offset) = (&self.layout.mesh.patches[patch], self.pressure_offsets[self.layout.part(patch)]);
        PatchFlow {
            solution: self,
            seat: self.layout.seat(patch),
            pressure_offset,
            shape: own.shape,
            subdomain: own.subdomain,
        }
    }

    /// This rank's patches, in the order that reads memory best.
    pub fn patches(&self) -> Vec<usize> {
        self.layout.groups.iter().flat_map(|group| group.patches.iter().copied()).collect()
    }

    /// Gives the pressure zero mean on each closed part, and returns the mean velocity of the whole domain.
    pub fn remove_pressure_means(&mut self, runtime: &Runtime) -> Point {
        let (layout, lattice, values) = (self.layout, self.lattice, &self.values);
        let means = runtime.team.map(layout.groups.len(), |group| {
            let (x, mut sums) = (values.group(group), [Lanes::splat(0.0); 3]);
            for (i, j) in (0..lattice.resolution).flat_map(|j| (0..lattice.resolution - j).map(move |i| (i, j))) {
                let site = &x[lattice.site(i, j)];
                let inverted = (i < lattice.inverted_in_row(j)).then(|| (lattice.inverted(i, j).sites, INVERTED));
                for (holders, kind) in [([lattice.site(i, j); 3], UPRIGHT)].into_iter().chain(inverted) {
                    let velocity = x[holders[0]].velocity[0] + x[holders[1]].velocity[1] + x[holders[2]].velocity[2];
                    sums = [sums[0] + velocity.x, sums[1] + velocity.y, sums[2] + site.pressure[kind]];
                }
            }
            sums.map(|sum| sum * layout.lanes(group, |_, shape| shape.area() / lattice.resolution.pow(2) as f64))
        });
        let pressures = self.sum_by_part(runtime, means.iter().map(|means| means[2]));
        for ((offset, pressure), part) in self.pressure_offsets.iter_mut().zip(pressures).zip(&layout.domain.parts) {
            *offset = if part.closed { pressure * self.pressure_unit / part.area } else { 0.0 };
        }
        let [x, y] = layout.total(runtime.world, means.iter().map(|means| [means[0], means[1]]));
        Point::new(x, y) * (1.0 / (3.0 * layout.domain.area()))
    }

    /// Adds up one number a patch over each part.
    pub(super) fn sum_by_part(&self, runtime: &Runtime, groups: impl Iterator<Item = Lanes<f64>>) -> Vec<f64> {
        let mut sums = vec![ExactSum::ZERO; self.layout.domain.parts.len()];
        for (group, terms) in self.layout.groups.iter().zip(groups) {
            group.patches.iter().zip(terms.0).for_each(|(&patch, term)| sums[self.layout.part(patch)].add(term));
        }
        runtime.world.add_up(&mut sums);
        sums.iter().map(ExactSum::value).collect()
    }

    /// The outward flux through each boundary of the domain.
    pub fn fluxes(&self, runtime: &Runtime) -> Vec<f64> {
        let mut fluxes = vec![ExactSum::ZERO; self.layout.domain.boundaries.len()];
        for (side, boundary) in self.layout.outer_sides() {
            let (patch, normal) = (self.patch(side.cell), edge_normal(self.layout, self.lattice, side));
            let cells =
                (0..self.lattice.resolution).map(|position| patch.cell(self.lattice.along(side.side, position), false));
            fluxes[boundary].add(cells.map(|cell| cell.velocity[side.side].dot(normal)).sum());
        }
        runtime.world.add_up(&mut fluxes);
        fluxes.iter().map(ExactSum::value).collect()
    }
}
