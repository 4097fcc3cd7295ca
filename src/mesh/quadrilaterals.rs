//! Quadrilateral cells. A mesh stores each as two triangles in a row, so that all checks need only know triangles.

use std::ops::Deref;

use super::refinement::Midpoints;
use super::{CellSide, Mesh};
use crate::geometry::{Point, Polygon, next, on_reference_side, previous};

/// A corner whose sine is below this is too flat for a quadrilateral element.
const FLATTEST_CORNER: f64 = 1e-3;

/// Those of a triangle or a quadrilateral.
pub(crate) struct Sides {
    sides: [CellSide; 4],
    count: usize,
}

impl Deref for Sides {
    type Target = [CellSide];

    fn deref(&self) -> &[CellSide] {
        &self.sides[..self.count]
    }
}

impl Mesh {
    /// The sides of the convex quadrilateral that this cell and the next are the halves of, counter-clockwise.
    fn quadrilateral(&self, first: usize) -> Option<[CellSide; 4]> {
        let outer_sides = |cell: usize, other: usize| {
            let apex = self.cells[cell].iter().position(|vertex| !self.cells[other].contains(vertex))?;
            Some([previous(apex), apex].map(|side| CellSide { cell, side }))
        };
        self.opens_quadrilateral[first].then_some(())?;
        let [a, b] = outer_sides(first, first + 1)?;
        let [c, d] = outer_sides(first + 1, first)?;
        let vectors =
            [a, b, c, d].map(|side| self.ends(side)).map(|[from, to]| self.vertices[to] - self.vertices[from]);
        // A curve along the diagonal needs the halves apart.
        self.curves_of(CellSide { cell: first, side: next(b.side) }).is_empty().then_some(())?;
        let is_convex = (0..4).map(|k| (vectors[k], vectors[(k + 1) % 4]));
        is_convex
            .into_iter()
            .all(|(side, following)| side.cross(following) > FLATTEST_CORNER * side.length() * following.length())
            .then_some([a, b, c, d])
    }

    /// The sides of each triangle, or with `whole`, of each quadrilateral and each triangle that is left.
    pub fn polygons(&self, whole: bool) -> impl Iterator<Item = Sides> {
        let mut cell = 0;
        std::iter::from_fn(move || {
            (cell < self.cells.len()).then(|| {
                let sides = match whole.then(|| self.quadrilateral(cell)).flatten() {
                    Some(sides) => Sides { sides, count: 4 },
                    None => Sides { sides: [0, 1, 2, 2].map(|side| CellSide { cell, side }), count: 3 },
                };
                cell += sides.len() - 2;
                sides
            })
        })
    }

    /// The cell with these sides.
    pub fn polygon(&self, sides: &[CellSide]) -> Polygon {
        let corners = [0, 1, 2, sides.len() - 1].map(|corner| self.vertices[self.ends(sides[corner])[0]]);
        Polygon::new(&corners[..sides.len()])
    }

    pub fn has_triangles(&self) -> bool {
        self.polygons(true).any(|sides| sides.len() == 3)
    }

    /// Joins the middle of each cell to the midpoints of its edges, which leaves only quadrilaterals.
    pub fn cut_into_quadrilaterals(&self) -> Self {
        let mut mesh = self.emptied();
        let mut midpoints = Midpoints::default();
        let neighbours = self.neighbours();
        for sides in self.polygons(true) {
            let ends: Vec<[usize; 2]> = sides.iter().map(|&side| self.ends(side)).collect();
            let first = self.vertices[ends[0][0]];
            let offsets = ends.iter().fold(Point::default(), |sum, ends| sum + (self.vertices[ends[0]] - first));
            let inside = Polygon::reference(sides.len()).middle();
            let map = self.is_in_layer(&sides, &neighbours).then(|| self.cell_map(&sides));
            let bulge = map.as_ref().map_or(Point::default(), |map| map.offset(inside));
            let centre = mesh.add_vertex(first + offsets * (1.0 / ends.len() as f64) + bulge);
            let middles: Vec<usize> = sides.iter().map(|&side| self.halve(side, &mut mesh, &mut midpoints)).collect();
            for (index, [start, _]) in ends.into_iter().enumerate() {
                let middle = middles[index];
                let earlier = middles[(index + sides.len() - 1) % sides.len()];
                mesh.cells.edit().extend([[middle, centre, start], [earlier, start, centre]]);
                mesh.opens_quadrilateral.extend([true, false]);
                if let Some(map) = &map {
                    let on_side = |fraction| on_reference_side(sides.len(), index, fraction);
                    mesh.bend_edge([middle, centre], map.bend_between([on_side(0.5), inside]));
                    mesh.bend_edge([start, centre], map.bend_between([on_side(0.0), inside]));
                }
            }
        }
        mesh
    }
}
