//! The indicators of the error estimate: the distance of the velocity's gradient from its recovery.
//!
//! The recovered gradient is continuous and linear in each cell. At a vertex it is the mean over the cells that meet
//! there (Zienkiewicz and Zhu 1987). If it differs from a cell's own by `d_a` at the three corners, then
//!
//! ```text
//! indicator^2 = area / 12 * (|d_0|^2 + |d_1|^2 + |d_2|^2 + |d_0 + d_1 + d_2|^2)
//! ```
//!
//! A first pass finds each patch's share of the stars on its rim. The second pass keeps two rows of vertices at a time.

use std::ops::AddAssign;

use bytemuck::{Pod, Zeroable};
use smallvec::SmallVec;

use super::lattice::{INVERTED, Lattice, UPRIGHT};
use super::points::GroupPoints;
use super::site::Site;
use super::solution::EdgeSolution;
use crate::geometry::Point;
use crate::patches::{Cell, Grid, RimStars, rim_vertices};
use crate::runtime::Runtime;
use crate::simd::{LANES, Lanes, Real, Vector, vectorized};
use crate::stokes::{DiscreteFlow, Indicators, WallJump, WallJumps};

/// Of each component of the velocity.
type Gradient<T> = [Vector<T>; 2];

/// The sum of the gradients of some cells, in one patch.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Star {
    gradient: [Point; 2],
    cells: f64,
}

impl AddAssign for Star {
    fn add_assign(&mut self, other: Self) {
        self.gradient[0] += other.gradient[0];
        self.gradient[1] += other.gradient[1];
        self.cells += other.cells;
    }
}

/// The velocity on one group.
struct GroupVelocity<'a, T> {
    points: GroupPoints<'a, T>,
    grid: Grid,
    sites: &'a [Site<T>],
}

impl EdgeSolution {
    pub(super) fn indicators_in<T: Real>(&self, runtime: &Runtime, jumps: &WallJumps) -> Vec<Indicators> {
        let layout = &*self.layout;
        let grid = self.grid();
        let velocity = |group: usize| GroupVelocity::<T> {
            points: GroupPoints::new(layout, group, self.lattice),
            grid,
            sites: bytemuck::cast_slice(self.values.group(group)),
        };
        let shares = runtime.team.map(layout.groups.len(), |group| {
            let velocity = velocity(group);
            vectorized!(T, velocity.rim_shares())
        });
        let in_order = layout.own.iter().map(|&patch| layout.seat(patch));
        let mut shares_in_order = Vec::with_capacity(layout.own.len() * 3 * grid.resolution);
        for seat in in_order.clone() {
            shares_in_order.extend(shares[seat.group].iter().map(|lanes| lanes[seat.lane]));
        }
        drop(shares);
        let stars = RimStars::new(&runtime.world, layout, grid, shares_in_order);

        let mut indicators = runtime.team.map(layout.groups.len(), |group| {
            let patches = &layout.groups[group].patches;
            let mut rim = vec![[Vector::<T>::zero(); 2]; 3 * grid.resolution];
            for (lane, &patch) in patches.iter().enumerate() {
                for (recovered, star) in rim.iter_mut().zip(stars.of_patch(patch)) {
                    recovered[0].set(lane, star.gradient[0] * (1.0 / star.cells));
                    recovered[1].set(lane, star.gradient[1] * (1.0 / star.cells));
                }
            }
            let jumps: Vec<_> = patches.iter().map(|&patch| jumps.near(&layout.mesh.outline(patch))).collect();
            let velocity = velocity(group);
            vectorized!(T, velocity.indicators(&rim, &jumps))
        });
        in_order.map(|seat| std::mem::take(&mut indicators[seat.group][seat.lane])).collect()
    }
}

impl<T: Real> GroupVelocity<'_, T> {
    #[inline(always)]
    fn gradient(&self, at: [usize; 2], kind: usize) -> Gradient<T> {
        let [a, b, c] = self.points.lattice.holders(at, kind);
        let velocities = [self.sites[a].velocity[0], self.sites[b].velocity[1], self.sites[c].velocity[2]];
        self.points.frame(at, kind).gradient(velocities)
    }

    /// For each vertex on the rim, each patch's own share of its star.
    #[inline(always)]
    fn rim_shares(&self) -> Vec<[Star; LANES]> {
        /// The cells round a vertex: how far their sites lie to its left and below it, and their kind.
        const AROUND: [([usize; 2], usize); 6] = [
            ([0, 0], UPRIGHT),
            ([1, 0], INVERTED),
            ([1, 0], UPRIGHT),
            ([1, 1], INVERTED),
            ([0, 1], UPRIGHT),
            ([0, 1], INVERTED),
        ];
        let mut shares = Vec::with_capacity(3 * self.grid.resolution);
        for [i, j] in rim_vertices(self.grid) {
            let mut sum = [Vector::zero(); 2];
            let mut cells = 0.0;
            for ([left, below], kind) in AROUND {
                if i >= left
                    && j >= below
                    && self.grid.has(Cell { at: [i - left, j - below], inverted: kind == INVERTED })
                {
                    sum = add(sum, self.gradient([i - left, j - below], kind));
                    cells += 1.0;
                }
            }
            shares.push(std::array::from_fn(|lane| Star { gradient: [sum[0].get(lane), sum[1].get(lane)], cells }));
        }
        shares
    }

    /// `rim` has the recovered gradient on the rim, and `jumps` those near each patch.
    #[inline(always)]
    fn indicators(&self, rim: &[Gradient<T>], jumps: &[Vec<WallJump>]) -> Vec<Indicators> {
        let Lattice { resolution } = self.points.lattice;
        let has_jumps = jumps.iter().any(|jumps| !jumps.is_empty());
        let mut cells: Vec<_> = jumps.iter().map(|_| SmallVec::with_capacity(self.grid.cell_count())).collect();
        let mut error_sum = Lanes::splat(0.0);
        let mut gradient_sum = Lanes::splat(0.0);

        // The gradients of a row of cells and of the row above; the recovered ones below and above that row.
        let mut row = Vec::with_capacity(2 * resolution);
        let mut next_row = Vec::with_capacity(2 * resolution);
        let mut lower = rim[..=resolution].to_vec();
        let mut upper = Vec::with_capacity(resolution + 1);
        self.fill_row(0, &mut row);
        for j in 0..resolution {
            self.fill_row(j + 1, &mut next_row);
            self.recover_row(j + 1, &row, &next_row, rim, &mut upper);
            for (index, &own) in row.iter().enumerate() {
                let i = index / 2;
                let kind = index % 2;
                let third = if kind == INVERTED { upper[i + 1] } else { lower[i] };
                let mut area = self.points.area([i, j], kind);
                if has_jumps {
                    area = area * self.kept([i, j], kind, jumps);
                }
                let error = mean_square_distance(own, [lower[i + 1], upper[i], third]) * area;
                error_sum += error;
                gradient_sum += square(own) * area;
                for (lane, cells) in cells.iter_mut().enumerate() {
                    cells.push(error.get(lane));
                }
            }
            std::mem::swap(&mut row, &mut next_row);
            std::mem::swap(&mut lower, &mut upper);
        }
        let of_lane = |(lane, cells)| Indicators {
            cells,
            error: error_sum.get(lane),
            gradient: gradient_sum.get(lane),
            stabilization: 0.0,
        };
        cells.into_iter().enumerate().map(of_lane).collect()
    }

    /// The gradients of the cells of row `j`, upright and inverted in turn. Above the patch there are none.
    #[inline(always)]
    fn fill_row(&self, j: usize, row: &mut Vec<Gradient<T>>) {
        row.clear();
        for index in 0..(2 * (self.grid.resolution - j)).saturating_sub(1) {
            row.push(self.gradient([index / 2, j], index % 2));
        }
    }

    /// The recovered gradient on row `j > 0` of the vertices, from the rows of cells on either side of it.
    #[inline(always)]
    fn recover_row(
        &self,
        j: usize,
        below: &[Gradient<T>],
        above: &[Gradient<T>],
        rim: &[Gradient<T>],
        row: &mut Vec<Gradient<T>>,
    ) {
        let resolution = self.grid.resolution;
        let sixth = Lanes::splat(1.0 / 6.0);
        row.clear();
        row.push(rim[3 * resolution - j]);
        for i in 1..resolution - j {
            let from_below = add(add(below[2 * i - 1], below[2 * i]), below[2 * i + 1]);
            let from_above = add(add(above[2 * i - 2], above[2 * i - 1]), above[2 * i]);
            let [x, y] = add(from_below, from_above);
            row.push([x * sixth, y * sixth]);
        }
        if j < resolution {
            row.push(rim[resolution + j]);
        }
    }

    /// Zero in the lanes where a cell's centroid is near a jump, and one in the others.
    #[inline(always)]
    fn kept(&self, [i, j]: [usize; 2], kind: usize, jumps: &[Vec<WallJump>]) -> Lanes<T> {
        let within = if kind == INVERTED { 2.0 / 3.0 } else { 1.0 / 3.0 };
        let centroids = self.points.at([i as f64 + within, j as f64 + within]);
        let mut kept = Lanes::splat(1.0);
        for (lane, jumps) in jumps.iter().enumerate() {
            if jumps.iter().any(|jump| jump.covers(centroids.get(lane))) {
                kept.set(lane, 0.0);
            }
        }
        kept
    }
}

#[inline(always)]
fn add<T: Real>(a: Gradient<T>, b: Gradient<T>) -> Gradient<T> {
    [a[0] + b[0], a[1] + b[1]]
}

#[inline(always)]
fn square<T: Real>([x, y]: Gradient<T>) -> Lanes<T> {
    x.dot(x) + y.dot(y)
}

/// The mean over a cell of the squared distance between a constant and the linear field with these corner values.
#[inline(always)]
fn mean_square_distance<T: Real>(own: Gradient<T>, corners: [Gradient<T>; 3]) -> Lanes<T> {
    let mut sum = Lanes::splat(0.0);
    for component in 0..2 {
        let a = corners[0][component] - own[component];
        let b = corners[1][component] - own[component];
        let c = corners[2][component] - own[component];
        let all = a + b + c;
        sum += a.dot(a) + b.dot(b) + c.dot(c) + all.dot(all);
    }
    sum * Lanes::splat(1.0 / 12.0)
}
