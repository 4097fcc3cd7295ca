//! The vertices of a curved patch. Its cells are those of [`crate::patches::Grid::shape`], all found at once.

use super::layout::Layout;
use crate::geometry::{Bend, Outline, Point, Triangle, next};

pub(super) struct PatchVertices {
    resolution: usize,
    /// From the patch's corner 0, row by row.
    offsets: Vec<Point>,
}

#[inline]
fn number(resolution: usize, i: usize, j: usize) -> usize {
    j * (2 * resolution + 3 - j) / 2 + i
}

impl PatchVertices {
    /// One for each lane.
    pub fn of_group(layout: &Layout, group: usize, resolution: usize) -> Vec<Self> {
        layout.lane_patches(group).map(|patch| Self::new(&layout.mesh.outline(patch), resolution)).collect()
    }

    pub fn new(outline: &Outline, resolution: usize) -> Self {
        let mut vertices = Self { resolution, offsets: vec![Point::default(); number(resolution, 0, resolution) + 1] };
        match outline.rim() {
            Some(bends) => vertices.follow_rim(&outline.polygon.frame, bends),
            None => vertices.follow_map(&outline.at_origin()),
        }
        vertices
    }

    fn follow_map(&mut self, outline: &Outline) {
        let resolution = self.resolution;
        let sites = (0..=resolution).flat_map(|j| (0..=resolution - j).map(move |i| [i, j]));
        let point = |site: [usize; 2]| site.map(|count| count as f64 / resolution as f64);
        for ([i, j], offset) in sites.clone().zip(outline.offsets(sites.map(point))) {
            self.offsets[number(self.resolution, i, j)] = outline.polygon.at(point([i, j])) + offset;
        }
    }

    fn follow_rim(&mut self, frame: &Triangle, bends: &[Bend; 4]) {
        let resolution = self.resolution;
        let offsets = &mut self.offsets;
        [offsets[number(resolution, resolution, 0)], offsets[number(resolution, 0, resolution)]] = frame.axes;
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
                    let start = offsets[number(resolution, a, b)];
                    let end = offsets[number(resolution, c, d)];
                    let mut middle = start.towards(end, 0.5);
                    if on_sides[side] {
                        let ends = [0, step].map(|past| (positions[side] + past) as f64 / resolution as f64);
                        middle += bends[side].part(ends).offset(end - start, 0.5);
                    }
                    offsets[number(resolution, (a + c) / 2, (b + d) / 2)] = middle;
                }
            }
        }
    }

    /// The upright or the inverted cell `(i, j)`, placed relative to the patch's corner 0.
    #[inline]
    pub fn cell(&self, [i, j]: [usize; 2], inverted: bool) -> Triangle {
        let at = |i, j| self.offsets[number(self.resolution, i, j)];
        Triangle::new(match inverted {
            false => [at(i, j), at(i + 1, j), at(i, j + 1)],
            true => [at(i + 1, j + 1), at(i, j + 1), at(i + 1, j)],
        })
    }
}
