//! The vertices of a patch on a curved wall. Its cells are those of [`crate::patches::Grid::shape`], all found at once.

use super::lattice::{Lattice, UPRIGHT};
use super::layout::Layout;
use crate::geometry::{Outline, Point, Triangle, next};

pub(super) struct PatchVertices {
    /// PatchVertices are numbered like the sites of a lattice with one more cell along a side.
    numbering: Lattice,
    /// From the patch's corner 0.
    offsets: Vec<Point>,
}

impl PatchVertices {
    /// One for each lane.
    pub fn of_group(layout: &Layout, group: usize, lattice: Lattice) -> Vec<Self> {
        layout.lane_patches(group).map(|patch| Self::new(&layout.mesh.outline(patch), lattice)).collect()
    }

    fn new(outline: &Outline, Lattice { resolution }: Lattice) -> Self {
        let numbering = Lattice { resolution: resolution + 1 };
        let mut offsets = vec![Point::default(); numbering.sites()];
        let mut bends = outline.bends;
        [offsets[numbering.site(resolution, 0)], offsets[numbering.site(0, resolution)]] = outline.polygon.frame.axes;
        for step in (1..=resolution.ilog2()).rev().map(|level| 1 << level) {
            for (i, j) in
                (0..resolution).step_by(step).flat_map(|j| (0..resolution - j).step_by(step).map(move |i| (i, j)))
            {
                let corners = [[i, j], [i + step, j], [i, j + step]];
                let on_sides = [j == 0, i + j + step == resolution, i == 0];
                for side in 0..3 {
                    let [a, b] = corners[side];
                    let [c, d] = corners[next(side)];
                    let start = offsets[numbering.site(a, b)];
                    let end = offsets[numbering.site(c, d)];
                    let bulge = if on_sides[side] { bends[side].offset(end - start) } else { Point::default() };
                    offsets[numbering.site((a + c) / 2, (b + d) / 2)] = start.towards(end, 0.5) + bulge;
                }
            }
            bends = bends.map(|bend| bend.halved());
        }
        Self { numbering, offsets }
    }

    /// The upright or the inverted cell `(i, j)`, placed relative to the patch's corner 0.
    #[inline]
    pub fn cell(&self, [i, j]: [usize; 2], kind: usize) -> Triangle {
        let at = |i, j| self.offsets[self.numbering.site(i, j)];
        Triangle::new(match kind {
            UPRIGHT => [at(i, j), at(i + 1, j), at(i, j + 1)],
            _ => [at(i + 1, j + 1), at(i, j + 1), at(i + 1, j)],
        })
    }
}
