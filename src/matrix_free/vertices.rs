//! The vertices of a curved patch. Its cells are those of [`crate::patches::Grid::shape`], all found at once.

use super::lattice::{Lattice, UPRIGHT};
use super::layout::Layout;
use crate::geometry::{Bend, Outline, Point, Triangle, next};

pub(super) struct PatchVertices {
    /// Vertices are numbered like the sites of a lattice with one more cell along a side.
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
        let mut vertices = Self { numbering, offsets: vec![Point::default(); numbering.sites()] };
        match outline.rim() {
            Some(bends) => vertices.follow_rim(&outline.polygon.frame, bends),
            None => vertices.follow_map(&outline.at_origin()),
        }
        vertices
    }

    fn follow_map(&mut self, outline: &Outline) {
        let resolution = self.numbering.resolution - 1;
        let sites = (0..=resolution).flat_map(|j| (0..=resolution - j).map(move |i| [i, j]));
        let point = |site: [usize; 2]| site.map(|count| count as f64 / resolution as f64);
        for ([i, j], offset) in sites.clone().zip(outline.offsets(sites.map(point))) {
            self.offsets[self.numbering.site(i, j)] = outline.polygon.at(point([i, j])) + offset;
        }
    }

    fn follow_rim(&mut self, frame: &Triangle, bends: &[Bend; 4]) {
        let Self { numbering, offsets } = self;
        let resolution = numbering.resolution - 1;
        [offsets[numbering.site(resolution, 0)], offsets[numbering.site(0, resolution)]] = frame.axes;
        for step in (1..=resolution.ilog2()).rev().map(|level| 1 << level) {
            for (i, j) in
                (0..resolution).step_by(step).flat_map(|j| (0..resolution - j).step_by(step).map(move |i| (i, j)))
            {
                let corners = [[i, j], [i + step, j], [i, j + step]];
                let on_sides = [j == 0, i + j + step == resolution, i == 0];
                let positions = [i, j, resolution - j - step];
                for side in 0..3 {
                    let [a, b] = corners[side];
                    let [c, d] = corners[next(side)];
                    let start = offsets[numbering.site(a, b)];
                    let end = offsets[numbering.site(c, d)];
                    let mut middle = start.towards(end, 0.5);
                    if on_sides[side] {
                        let ends = [0, step].map(|past| (positions[side] + past) as f64 / resolution as f64);
                        middle += bends[side].part(ends).offset(end - start, 0.5);
                    }
                    offsets[numbering.site((a + c) / 2, (b + d) / 2)] = middle;
                }
            }
        }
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
