//! The rim values of one group, listed in strips along the sides of its patches.
//!
//! First come the edges on the three sides. Then, for each side on which any patch of the group has a mortar, come the
//! other two edges of the cells along it. In lanes without that mortar, those inner entries have weight zero.

use super::lattice::{Inverted, Lattice};
use super::site::Site;
use super::stencil::{Stencil, for_each_edge};
use crate::geometry::{next, previous};
use crate::matrix_free::layout::Group;
use crate::matrix_free::storage::prefetch_next_groups;
use crate::mortar::RimEdge;
use crate::simd::{Lanes, Real, Vector};

/// An edge of an upright cell.
#[derive(Clone, Copy, Debug)]
pub(super) struct Entry {
    pub cell: [usize; 2],
    pub site: usize,
    pub edge: usize,
}

/// One for each set of mortar sides.
pub(super) struct StripKinds(pub [Strips; 8]);

impl StripKinds {
    pub fn new(lattice: Lattice) -> Self {
        Self(std::array::from_fn(|bits| Strips::new(lattice, [0, 1, 2].map(|side| bits >> side & 1 == 1))))
    }

    /// The position of a group's strips.
    #[inline(always)]
    pub fn kind(group: &Group) -> usize {
        let [first, second, third] = group.mortar_sides;
        usize::from(first) + 2 * usize::from(second) + 4 * usize::from(third)
    }

    #[inline(always)]
    pub fn of(&self, group: &Group) -> &Strips {
        &self.0[Self::kind(group)]
    }
}

pub(super) struct Strips {
    resolution: usize,
    mortar_sides: [bool; 3],
    pub entries: Vec<Entry>,
    /// The inverted cell beside each inner entry.
    inverted: Vec<Inverted>,
}

impl Strips {
    pub fn new(lattice: Lattice, mortar_sides: [bool; 3]) -> Self {
        let resolution = lattice.resolution;
        let entry = |side: usize, position: usize, edge: usize| {
            let cell = lattice.along(side, position);
            Entry { cell, site: lattice.site(cell[0], cell[1]), edge }
        };
        let mut entries: Vec<Entry> =
            (0..3).flat_map(|side| (0..resolution).map(move |k| entry(side, k, side))).collect();
        let mut inverted = Vec::new();
        for side in (0..3).filter(|&side| mortar_sides[side]) {
            for position in 0..resolution - 1 {
                entries.extend([entry(side, position, next(side)), entry(side, position + 1, previous(side))]);
                inverted.extend([lattice.inverted_along(side, position); 2]);
            }
        }
        Self { resolution, mortar_sides, entries, inverted }
    }

    /// The number of entries on the sides themselves.
    #[inline(always)]
    pub fn on_sides(&self) -> usize {
        3 * self.resolution
    }

    pub fn index(&self, RimEdge { side, position, edge }: RimEdge) -> usize {
        let side = side.side;
        if edge == side {
            return side * self.resolution + position;
        }
        self.inner_start(side) + 2 * position - usize::from(edge == previous(side))
    }

    /// The first of the inner entries along a side.
    #[inline(always)]
    fn inner_start(&self, side: usize) -> usize {
        let earlier_strips = self.mortar_sides[..side].iter().filter(|&&has_strip| has_strip).count();
        self.on_sides() + earlier_strips * 2 * (self.resolution - 1)
    }

    /// Copies the rim out of a group's values.
    #[inline(always)]
    pub fn read<T: Real>(&self, x: &[Site<T>], rim: &mut [Vector<T>]) {
        for (entry, value) in self.entries.iter().zip(rim) {
            *value = x[entry.site].velocity[entry.edge];
        }
    }

    /// Adds `rim`, which may stop short of the inner entries, to a group's values.
    #[inline(always)]
    pub fn add<T: Real>(&self, rim: &[Vector<T>], x: &mut [Site<T>]) {
        for (entry, value) in self.entries.iter().zip(rim) {
            x[entry.site].velocity[entry.edge] += *value;
        }
    }

    /// Overwrites the values on the sides.
    #[inline(always)]
    pub fn write_sides<T: Real>(&self, rim: &[Vector<T>], x: &mut [Site<T>]) {
        for (entry, value) in self.entries[..self.on_sides()].iter().zip(rim) {
            x[entry.site].velocity[entry.edge] = *value;
        }
    }

    /// Fills in the rim of values that were computed off the rim only, and left zero on its inner entries.
    #[inline(always)]
    pub fn write<T: Real>(&self, rim: &[Vector<T>], x: &mut [Site<T>]) {
        self.write_sides(rim, x);
        for (entry, value) in self.entries.iter().zip(rim).skip(self.on_sides()) {
            x[entry.site].velocity[entry.edge] += *value;
        }
    }

    /// The rows of `K x` on the rim, as far as the group's own cells make them.
    #[inline(always)]
    pub fn apply<T: Real>(&self, stencil: &impl Stencil<T>, x: &[Site<T>], rim: &mut [Vector<T>]) {
        prefetch_next_groups(x);
        for_each_edge!(side, {
            let mut start = self.inner_start(side);
            let strip = side * self.resolution..(side + 1) * self.resolution;
            for (entry, value) in self.entries[strip.clone()].iter().zip(&mut rim[strip]) {
                *value = stencil.momentum_on_side(x, entry.site, side);
            }
            if self.mortar_sides[side] {
                for _ in 1..self.resolution {
                    let cell = self.inverted[start - self.on_sides()];
                    rim[start] = stencil.momentum(x, cell, next(side));
                    rim[start + 1] = stencil.momentum(x, cell, previous(side));
                    start += 2;
                }
            }
        });
    }

    /// Turns a Jacobi update into a Gauss-Seidel one along each mortar side, in the order: the side's edges, the next
    /// ones, the previous ones. Jacobi alone hardly damps values that alternate along the strip.
    #[inline(always)]
    pub fn substitute<T: Real>(&self, couplings: &[Lanes<f32>; 3], steps: &[Lanes<f32>], update: &mut [Vector<T>]) {
        let length = self.resolution - 1;
        for side in (0..3).filter(|&side| self.mortar_sides[side]) {
            let start = self.inner_start(side);
            let [between, to_previous, to_next] = [side, next(side), previous(side)].map(|e| couplings[e].cast());
            for k in 0..length {
                let entry = start + 2 * k;
                let on_side = update[side * self.resolution + k];
                update[entry] -= on_side * to_next * steps[entry].cast();
            }
            for k in 0..length {
                let entry = start + 2 * k + 1;
                let on_side = update[side * self.resolution + k + 1];
                let beside = if k + 1 < length { update[entry - 1] + update[entry + 1] } else { update[entry - 1] };
                update[entry] -= (on_side * to_previous + beside * between) * steps[entry].cast();
            }
        }
    }

    /// Like [`Self::apply`], for `b - K x`.
    #[inline(always)]
    pub fn residual<T: Real>(&self, stencil: &impl Stencil<T>, x: &[Site<T>], b: &[Site<T>], rim: &mut [Vector<T>]) {
        prefetch_next_groups(b);
        self.apply(stencil, x, rim);
        for (entry, value) in self.entries.iter().zip(rim) {
            *value = b[entry.site].velocity[entry.edge] - *value;
        }
    }
}
