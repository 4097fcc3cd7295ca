//! The cells inside a patch of either shape, at any resolution.
//!
//! Vertices are counted `(i, j)` along the patch's two axes. Cell `(i, j)` is a small copy of the patch with its
//! corner 0 at that vertex. In a triangle, the inverted cell `(i, j)` fills the gap above it, turned half round. So
//! side `s` of every cell is parallel to side `s` of its patch.

use crate::geometry::{Outline, Point, Polygon, area_and_centroid, on_reference_side};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Grid {
    /// Of a cell: 3 or 4.
    pub corners: usize,
    /// The number of cells along a side.
    pub resolution: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Cell {
    pub at: [usize; 2],
    pub inverted: bool,
}

impl Grid {
    pub fn cell_count(self) -> usize {
        self.resolution * self.resolution
    }

    /// Row by row.
    pub fn cells(self) -> impl Iterator<Item = Cell> {
        let Self { corners, resolution } = self;
        (0..resolution).flat_map(move |j| {
            let (count, kinds) = if corners == 3 { (2 * (resolution - j) - 1, 2) } else { (resolution, 1) };
            (0..count).map(move |k| Cell { at: [k / kinds, j], inverted: k % kinds == 1 })
        })
    }

    pub fn has(self, Cell { at: [i, j], inverted }: Cell) -> bool {
        if self.corners == 3 {
            i + j + usize::from(inverted) < self.resolution
        } else {
            !inverted && i.max(j) < self.resolution
        }
    }

    /// A cell's place among [`Self::cells`].
    #[inline]
    pub fn index(self, Cell { at: [i, j], inverted }: Cell) -> usize {
        if self.corners == 3 {
            j * (2 * self.resolution - j) + 2 * i + usize::from(inverted)
        } else {
            j * self.resolution + i
        }
    }

    #[inline]
    pub fn corner(self, Cell { at: [i, j], inverted }: Cell, corner: usize) -> [usize; 2] {
        match (self.corners, inverted) {
            (3, false) => [[i, j], [i + 1, j], [i, j + 1], [i, j]][corner],
            (3, true) => [[i + 1, j + 1], [i, j + 1], [i + 1, j], [i + 1, j + 1]][corner],
            _ => [[i, j], [i + 1, j], [i + 1, j + 1], [i, j + 1], [i, j]][corner],
        }
    }

    /// The cell at a position along a side, counted counter-clockwise.
    pub fn along(self, side: usize, position: usize) -> Cell {
        let last = self.resolution - 1;
        let at = Self { resolution: last, ..self }.vertex_along(side, position);
        Cell { at, inverted: false }
    }

    /// The cell across a side of a cell; or if that is on the patch's side, its position along that.
    #[inline]
    pub fn across(self, Cell { at: [i, j], inverted }: Cell, side: usize) -> Result<Cell, usize> {
        let last = self.resolution - 1;
        let is_triangle = self.corners == 3;
        let at = match side {
            _ if inverted => return Ok(Cell { at: [[i, j + 1], [i, j], [i + 1, j]][side], inverted: false }),
            0 => [i, j.checked_sub(1).ok_or(i)?],
            1 if is_triangle => (i + j < last).then_some([i, j]).ok_or(j)?,
            1 => (i < last).then_some([i + 1, j]).ok_or(j)?,
            2 if !is_triangle => (j < last).then_some([i, j + 1]).ok_or(last - i)?,
            _ => [i.checked_sub(1).ok_or(last - j)?, j],
        };
        Ok(Cell { at, inverted: is_triangle })
    }

    /// Of a cell whose number counts through all patches.
    #[inline]
    pub fn patch_and_cell(self, number: usize) -> (usize, Cell) {
        if self.resolution == 1 {
            return (number, Cell { at: [0, 0], inverted: false });
        }
        (number / self.cell_count(), self.cell(number % self.cell_count()))
    }

    /// The inverse of [`Self::index`].
    #[inline]
    pub fn cell(self, index: usize) -> Cell {
        let resolution = self.resolution;
        if self.corners == 4 {
            return Cell { at: [index % resolution, index / resolution], inverted: false };
        }
        // The rows from `j` on have `(resolution - j)^2` cells.
        let j = resolution - 1 - (self.cell_count() - 1 - index).isqrt();
        let within = index - j * (2 * resolution - j);
        Cell { at: [within / 2, j], inverted: within % 2 == 1 }
    }

    /// The vertex at a position along a side.
    pub fn vertex_along(self, side: usize, position: usize) -> [usize; 2] {
        let last = self.resolution;
        let rest = self.resolution - position;
        if self.corners == 3 {
            [[position, 0], [rest, position], [0, rest]][side]
        } else {
            [[position, 0], [last, position], [rest, last], [0, rest]][side]
        }
    }

    /// The inverse of [`Self::vertex_along`]. A corner is the start of its side.
    #[inline]
    pub fn on_side(self, [i, j]: [usize; 2]) -> Option<(usize, usize)> {
        let last = self.resolution;
        match self.corners {
            _ if j == 0 && i < last => Some((0, i)),
            corners if i == 0 => Some((corners - 1, last - j)),
            3 => (i + j == last).then_some((1, j)),
            _ if j == last => Some((2, last - i)),
            _ => (i == last).then_some((1, j)),
        }
    }

    /// A cell of a patch with this outline.
    #[inline]
    pub fn outline(self, patch: &Outline, cell: Cell) -> Outline {
        let size = 1.0 / self.resolution as f64;
        let corner = self.corner(cell, 0).map(|count| count as f64 * size);
        let size = if cell.inverted { -size } else { size };
        if self.resolution == 1 {
            patch.clone()
        } else if patch.is_flat_at(self.resolution) {
            patch.polygon.part(corner, size).into()
        } else if patch.rim().is_none() && self.resolution.is_power_of_two() {
            patch.part(corner, size)
        } else {
            self.outline_by_halving(patch, cell)
        }
    }

    fn outline_by_halving(self, patch: &Outline, cell: Cell) -> Outline {
        let (child, within) = Self { resolution: 2, ..self }.locate(self.in_patch(cell, patch.polygon.middle()));
        let index = match (child.at, self.corners) {
            _ if child.inverted => 3,
            ([i, 1], 4) => 3 - i,
            ([i, j], _) => i + 2 * j,
        };
        let half = Self { resolution: self.resolution / 2, ..self };
        half.outline(&patch.child(index), half.locate(within).0)
    }

    /// The polygon through that cell's corners.
    #[inline]
    pub fn shape(self, patch: &Outline, cell: Cell) -> Polygon {
        self.outline(patch, cell).polygon
    }

    /// That of a patch's cells, if they are polygons.
    pub fn area(self, patch: &Outline) -> f64 {
        let count = if patch.is_flat_at(self.resolution) { 1 } else { self.resolution };
        let rim = (0..self.corners).flat_map(|side| (0..count).map(move |position| (side, position)));
        let patch = patch.at_origin();
        let vertex = |(side, position)| {
            let point = on_reference_side(self.corners, side, position as f64 / count as f64);
            self.place(&patch, point)
        };
        area_and_centroid(&rim.map(vertex).collect::<Vec<_>>()).map_or(0.0, |(area, _)| area)
    }

    /// Where a reference point of a patch lies, if its cells are polygons.
    #[inline]
    pub fn place(self, patch: &Outline, point: [f64; 2]) -> Point {
        if patch.is_flat_at(self.resolution) {
            return patch.polygon.at(point);
        }
        let (cell, within) = self.locate(point);
        self.shape(patch, cell).at(within)
    }

    /// Calls `visit` for each cell in order, with what `prepare` made of its shape. An affine patch has only two
    /// shapes, so `prepare` must not depend on where a cell lies.
    #[inline]
    pub fn for_each_cell<T>(self, patch: &Outline, prepare: impl Fn(&Outline) -> T, mut visit: impl FnMut(Cell, &T)) {
        let is_affine = patch.polygon.is_affine() && patch.is_straight();
        let mut for_upright = None;
        let mut for_inverted = None;
        for cell in self.cells() {
            let prepared = if cell.inverted { &mut for_inverted } else { &mut for_upright };
            if !is_affine {
                *prepared = None;
            }
            visit(cell, prepared.get_or_insert_with(|| prepare(&self.outline(patch, cell).at_origin())));
        }
    }

    /// A reference point of a cell as a reference point of its patch.
    pub fn in_patch(self, cell: Cell, point: [f64; 2]) -> [f64; 2] {
        let corner = self.corner(cell, 0);
        let sign = if cell.inverted { -1.0 } else { 1.0 };
        [0, 1].map(|axis| (corner[axis] as f64 + sign * point[axis]) / self.resolution as f64)
    }

    /// The inverse of [`Self::in_patch`]. Just outside the patch, the nearest cell is extended.
    pub fn locate(self, point: [f64; 2]) -> (Cell, [f64; 2]) {
        let last = self.resolution - 1;
        let is_triangle = self.corners == 3;
        let [s, t] = point.map(|coordinate| coordinate * self.resolution as f64);
        let j = (t as usize).min(last);
        let i = (s as usize).min(if is_triangle { last - j } else { last });
        let s = s - i as f64;
        let t = t - j as f64;
        let inverted = is_triangle && s + t > 1.0 && i + j < last;
        (Cell { at: [i, j], inverted }, if inverted { [1.0 - s, 1.0 - t] } else { [s, t] })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Bend;

    #[test]
    fn the_cells_of_a_curved_patch_tile_it_and_are_found_again() {
        let corners = [[0.0, 0.0], [1.0, 0.1], [1.2, 0.9], [-0.1, 1.0]].map(Point::from);
        let bends =
            [Bend::Circle(-0.3), Bend::interpolating(2, |_| Point::new(0.1, 0.02)), Bend::Straight, Bend::Straight];
        for grid in [3, 4].into_iter().flat_map(|corners| [2, 8, 12].map(|resolution| Grid { corners, resolution })) {
            for new in [Outline::with_rim, Outline::mapped] {
                let patch = new(Polygon::new(&corners[..grid.corners]), bends);
                let area = |polygon: &Polygon| area_and_centroid(&polygon.corners()).unwrap().0;
                let bulges = [0, 1].map(|side| bends[side].added_area(patch.polygon.side(side), grid.resolution, 1));
                let cells: f64 = grid.cells().map(|cell| area(&grid.shape(&patch, cell))).sum();
                assert!((cells - area(&patch.polygon) - bulges[0] - bulges[1]).abs() < 1e-14);
                for point in grid.cells().map(|cell| grid.in_patch(cell, [0.3, 0.1])) {
                    let place = match patch.rim() {
                        Some(_) => grid.place(&patch, point),
                        None => patch.polygon.at(point) + patch.offsets([point].into_iter())[0],
                    };
                    let (found, excess) = patch.locate(place, grid.resolution);
                    assert!(excess < 0.0 && (Point::from(found) - Point::from(point)).length() < 1e-12);
                }
            }
        }
    }

    #[test]
    fn the_maps_invert_each_other() {
        for grid in [3, 4].into_iter().flat_map(|corners| [1, 2, 6].map(|resolution| Grid { corners, resolution })) {
            assert_eq!(grid.cells().count(), grid.cell_count());
            for (index, cell) in grid.cells().enumerate() {
                assert_eq!((grid.index(cell), grid.locate(grid.in_patch(cell, [0.3, 0.2])).0), (index, cell));
            }
            for (side, position) in (0..grid.corners).flat_map(|side| (0..grid.resolution).map(move |k| (side, k))) {
                assert_eq!(grid.on_side(grid.vertex_along(side, position)), Some((side, position)));
                assert_eq!(grid.corner(grid.along(side, position), side), grid.vertex_along(side, position));
            }
        }
    }
}
