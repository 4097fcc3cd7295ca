//! The cells inside a patch.
//!
//! With `n` cells along a side, the vertices are `(i, j)` with `i + j <= n`, counted along the patch's two axes.
//! The *upright* cell `(i, j)` is a small copy of the patch with its corner 0 at that vertex. Every edge belongs to
//! exactly one upright cell, and edge `e` is parallel to side `e` of the patch.
//!
//! ```text
//!        +
//!        | \              The inverted cell (i, j) lies between three upright ones,
//!        | U0 \           and its edge e is edge e of the upright cell Ue:
//!        +-----+
//!        | \ I | \            U0 = (i, j + 1)
//!        |U1 \ |U2 \          U1 = (i, j)
//!        +-----+-----+        U2 = (i + 1, j)
//! ```
//!
//! So a loop over the inverted cells meets every inner edge once. Upright cells are stored row by row, as *sites*.

use std::ops::Range;

/// Which of a site's two pressures.
pub(super) const UPRIGHT: usize = 0;
pub(super) const INVERTED: usize = 1;

#[derive(Clone, Copy, Debug)]
pub(super) struct Lattice {
    /// The number of cells along a side.
    pub resolution: usize,
}

/// An inverted cell.
#[derive(Clone, Copy, Debug)]
pub(super) struct Inverted {
    /// The upright cell across each edge. The cell's pressure is stored in `sites[1]`.
    pub sites: [usize; 3],
    /// Whether it has a corner on each side of the patch.
    pub touches: [bool; 3],
}

impl Lattice {
    #[inline(always)]
    pub fn sites(self) -> usize {
        self.resolution * (self.resolution + 1) / 2
    }

    #[inline(always)]
    pub fn site(self, i: usize, j: usize) -> usize {
        j * (2 * self.resolution + 1 - j) / 2 + i
    }

    #[inline(always)]
    pub fn row(self, j: usize) -> Range<usize> {
        self.site(0, j)..self.site(0, j) + self.resolution - j
    }

    /// The number of inverted cells in a row.
    #[inline(always)]
    pub fn inverted_in_row(self, j: usize) -> usize {
        self.resolution - 1 - j
    }

    #[inline(always)]
    pub fn inverted(self, i: usize, j: usize) -> Inverted {
        let site = self.site(i, j);
        Inverted {
            sites: [site + self.resolution - j, site, site + 1],
            touches: [j == 0, i + j + 2 == self.resolution, i == 0],
        }
    }

    /// Row by row, each as `(i, j)` and [`UPRIGHT`] or [`INVERTED`].
    #[inline(always)]
    pub fn cells(self) -> impl Iterator<Item = ([usize; 2], usize)> {
        (0..self.resolution).flat_map(move |j| (0..2 * (self.resolution - j) - 1).map(move |k| ([k / 2, j], k % 2)))
    }

    /// The sites that hold the three edges of a cell.
    #[inline(always)]
    pub fn holders(self, [i, j]: [usize; 2], kind: usize) -> [usize; 3] {
        if kind == INVERTED { self.inverted(i, j).sites } else { [self.site(i, j); 3] }
    }

    /// The upright cell at a position along a side, counted counter-clockwise.
    #[inline(always)]
    pub fn along(self, side: usize, position: usize) -> [usize; 2] {
        let rest = self.resolution - 1 - position;
        [[position, 0], [rest, position], [0, rest]][side]
    }

    /// The inverted cell between the upright ones at `position` and `position + 1` along a side.
    pub fn inverted_along(self, side: usize, position: usize) -> Inverted {
        let [i, j] = Self { resolution: self.resolution - 1 }.along(side, position);
        self.inverted(i, j)
    }

    /// The inverted cell across an edge of an upright one; `None` on a side of the patch.
    #[inline(always)]
    pub fn across(self, [i, j]: [usize; 2], edge: usize) -> Option<Inverted> {
        match edge {
            0 => (j > 0).then(|| self.inverted(i, j - 1)),
            1 => (i < self.inverted_in_row(j)).then(|| self.inverted(i, j)),
            _ => (i > 0).then(|| self.inverted(i - 1, j)),
        }
    }

    /// The `(i, j)` of that inverted cell, which must exist.
    #[inline(always)]
    pub fn inverted_across([i, j]: [usize; 2], edge: usize) -> [usize; 2] {
        [i - usize::from(edge == 2), j - usize::from(edge == 0)]
    }

    pub fn finer(self) -> Self {
        Self { resolution: 2 * self.resolution }
    }

    pub fn coarser(self) -> Self {
        Self { resolution: self.resolution / 2 }
    }
}
