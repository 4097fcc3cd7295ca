//! The computed flow, in the units of the case.

use super::lattice::{INVERTED, Lattice, UPRIGHT};
use super::layout::{Layout, Seat};
use super::load::edge_normal;
use super::nodes::Nodes;
use super::storage::Values;
use crate::domain::{Grid, Portion};
use crate::error::Result;
use crate::flow::Exact;
use crate::formula::Field;
use crate::geometry::Point;
use crate::parallel::ExactSum;
use crate::runtime::Runtime;
use crate::simd::{Lanes, Real, with_instruction_set};
use crate::solution::{Norms, Solution};

pub(crate) struct PatchSolution<'a> {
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
struct CellValues {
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
struct PatchFlow<'a> {
    solution: &'a PatchSolution<'a>,
    seat: Seat,
    pressure_offset: f64,
}

impl PatchFlow<'_> {
    /// The upright or the inverted cell `(i, j)`.
    #[inline]
    pub fn cell(&self, [i, j]: [usize; 2], inverted: bool) -> CellValues {
        let PatchSolution { lattice, values, pressure_unit, .. } = self.solution;
        let (sites, lane, site) = (values.group(self.seat.group), self.seat.lane, lattice.site(i, j));
        let holders = if inverted { lattice.inverted(i, j).sites } else { [site; 3] };
        let velocity = [0, 1, 2].map(|e| sites[holders[e]].velocity[e].lane(lane)).map(|[x, y]| Point::new(x, y));
        let pressure = sites[site].pressure[if inverted { INVERTED } else { UPRIGHT }].0[lane];
        CellValues { velocity, pressure: pressure * pressure_unit - self.pressure_offset }
    }
}

impl<'a> PatchSolution<'a> {
    pub fn new(layout: &'a Layout<'a>, lattice: Lattice, values: Values<f64>, viscosity: f64) -> Self {
        let pressure_offsets = vec![0.0; layout.domain.parts.len()];
        Self { layout, lattice, values, pressure_unit: viscosity / layout.unit_length, pressure_offsets }
    }

    fn patch(&self, patch: usize) -> PatchFlow<'_> {
        PatchFlow {
            solution: self,
            seat: self.layout.seat(patch),
            pressure_offset: self.pressure_offsets[self.layout.part(patch)],
        }
    }

    /// Something of each cell of a patch.
    fn collect<T>(&self, patch: usize, pick: impl Fn(CellValues) -> T) -> Vec<T> {
        let (flow, mut values) = (self.patch(patch), Vec::with_capacity(self.grid().cell_count()));
        self.grid().cells().for_each(|cell| values.push(pick(flow.cell(cell.at, cell.inverted))));
        values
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
}

impl Solution for PatchSolution<'_> {
    fn portion(&self) -> &Portion<'_> {
        self.layout
    }

    fn grid(&self) -> Grid {
        Grid { corners: 3, resolution: self.lattice.resolution }
    }

    fn patches(&self) -> Vec<usize> {
        self.layout.groups.iter().flat_map(|group| group.patches.iter().copied()).collect()
    }

    fn velocities(&self, patch: usize) -> Vec<Point> {
        self.collect(patch, |cell| cell.velocity).into_flattened()
    }

    fn pressures(&self, patch: usize) -> Vec<f64> {
        self.collect(patch, |cell| cell.pressure)
    }

    fn velocity_at(&self, patch: usize, point: [f64; 2]) -> Point {
        let (cell, point) = self.grid().locate(point);
        self.patch(patch).cell(cell.at, cell.inverted).velocity_at(point)
    }

    fn errors(&self, runtime: &Runtime, exact: &Exact) -> Result<[Norms; 2]> {
        with_instruction_set!(runtime.simd, Single => self.errors_in::<<Single as Real>::Double>(runtime, exact))
    }

    fn nodal_error(&self, runtime: &Runtime, exact: &[Field; 2]) -> Result<f64> {
        Nodes { layout: self.layout, lattice: self.lattice }.distance(runtime.world, exact, self.values.sites())
    }

    fn remove_pressure_means(&mut self, runtime: &Runtime) -> Point {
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

    fn fluxes(&self, runtime: &Runtime) -> Vec<f64> {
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
