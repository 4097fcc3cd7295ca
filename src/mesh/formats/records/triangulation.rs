//! From the cells that a file lists to a mesh of triangles that do not overlap.

use std::array::from_fn;
use std::iter::repeat_n;

use super::plane::Plane;
use super::{Cell, Element, Records};
use crate::geometry::{Bend, Bulge, Point};
use crate::mesh::Mesh;
use crate::mesh::formats::cells::{cut_into_triangles, longest_side_second};
use crate::mesh::formats::flaw::{Flaw, Step};

/// A side is straight if its nodes are nearer to the chord than this fraction of its length.
const STRAIGHT: f64 = 1e-6;

/// The corners of so many cells are fetched together, so that their scattered reads overlap.
const BATCH: usize = 256;

impl Records {
    pub(super) fn triangulate(&self, mut cells: Vec<Cell>, plane: Plane) -> Result<Mesh, Flaw> {
        // Repeated cells are rare, and show as an overlap. So they are sought only then.
        self.triangulate_all(&cells, plane).or_else(|_| {
            remove_repeats(&mut cells);
            self.triangulate_all(&cells, plane)
        })
    }

    fn triangulate_all(&self, cells: &[Cell], plane: Plane) -> Result<Mesh, Flaw> {
        let vertices: Vec<Point> = self.nodes.iter().map(|&node| plane.project(node)).collect();
        let mut triangles = Vec::with_capacity(cells.len());
        let mut opens_quadrilateral = Vec::with_capacity(cells.len());
        for batch in cells.chunks(BATCH) {
            let positions = batch
                .iter()
                .map(|(element, corners)| from_fn(|corner| vertices[corners[corner.min(element.corner_count - 1)]]));
            for (&(element, corners), positions) in batch.iter().zip(positions.collect::<Vec<[Point; 4]>>()) {
                let pieces = cut_into_triangles(&positions[..element.corner_count]).ok_or_else(|| {
                    let problem = format!("element {} at {} has no area, or crosses itself", element.tag, positions[0]);
                    Flaw::new(element.offset, problem, "remove it, or mesh that region again")
                })?;
                for (piece, count) in pieces.zip(3..) {
                    opens_quadrilateral.push(count < element.corner_count);
                    triangles.push(longest_side_second(&positions, piece).map(|corner| corners[corner]));
                }
            }
        }
        let mesh = Mesh { vertices: vertices.into(), cells: triangles.into(), opens_quadrilateral, ..Mesh::default() };
        refuse_overlap(&mesh, cells)?;
        Ok(mesh)
    }

    pub(super) fn cells_with_vertices(&self) -> Result<Vec<Cell<'_>>, Flaw> {
        if self.cells.is_empty() {
            let cure =
                "mesh it with `gmsh -2`; if there are physical curves, the surfaces need a `Physical Surface` too";
            return Err(Flaw::new(None, "the file has no triangles or quadrilaterals", cure));
        }
        self.cells.iter().map(|(element, _)| Ok((element, self.corners(element)?))).collect()
    }

    /// The nodes of a side lie at equal steps of its parameter. Those inside a cell play no part.
    pub(super) fn bend_sides(&self, mesh: &mut Mesh) -> Step {
        let mut points = Vec::new();
        for (side, inner) in &self.sides {
            let [first, second, ..] = self.corners(side)?;
            let [start, end] = [first, second].map(|vertex| mesh.vertices[vertex]);
            points.clear();
            for &tag in &self.side_nodes[inner.clone()] {
                points.push(mesh.vertices[self.node_of(side, tag)?] - start);
            }
            let chord = end - start;
            let least_distance = STRAIGHT * chord.length() + start.rounding();
            if points.iter().any(|&point| chord.cross(point).abs() > chord.length() * least_distance) {
                let order = (points.len() + 1) as f64;
                let fractions: Vec<f64> = (1..=points.len()).map(|step| step as f64 / order).collect();
                let offset = |fraction: f64| points[(fraction * order).round() as usize - 1] - chord * fraction;
                mesh.bend_edge([first, second], Bend::Polynomial(Bulge::interpolating(&fractions, offset)));
            }
        }
        Ok(())
    }
}

/// MSH 2 repeats a cell for each physical group that it belongs to.
fn remove_repeats(cells: &mut Vec<Cell>) {
    let mut keys: Vec<([u32; 4], u32)> = cells.iter().map(|cell| cell.1.map(|vertex| vertex as u32)).zip(0..).collect();
    keys.iter_mut().for_each(|key| key.0.sort_unstable());
    keys.sort_unstable();
    let mut is_first = vec![true; cells.len()];
    keys.windows(2).filter(|pair| pair[0].0 == pair[1].0).for_each(|pair| is_first[pair[1].1 as usize] = false);
    let mut is_first = is_first.into_iter();
    cells.retain(|_| is_first.next() == Some(true));
}

/// An edge has at most one cell on each side of it.
fn refuse_overlap(mesh: &Mesh, cells: &[Cell]) -> Result<(), Flaw> {
    let Some([a, b]) = mesh.overlap() else { return Ok(()) };
    let sources: Vec<&Element> = cells.iter().flat_map(|cell| repeat_n(cell.0, cell.0.corner_count - 2)).collect();
    let [start, end] = mesh.ends(a).map(|vertex| mesh.vertices[vertex]);
    let a = sources[a.cell];
    let b = sources[b.cell];
    let problem = format!("elements {} and {} overlap beside the edge from {start} to {end}", a.tag, b.tag);
    Err(Flaw::new(b.offset, problem, "mesh each region once, and untangle any folded cells"))
}
