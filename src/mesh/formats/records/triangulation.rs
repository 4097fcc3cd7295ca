//! From the cells that a file lists to a mesh of triangles that do not overlap.

use std::array::from_fn;

use super::plane::Plane;
use super::{Cell, Element, Records};
use crate::geometry::{Bend, Point, next};
use crate::mesh::Mesh;
use crate::mesh::formats::cells::{cut_into_triangles, longest_side_second};
use crate::mesh::formats::flaw::{Flaw, Step};

/// A side of order 2 is straight if its middle is nearer to the chord than this fraction of its length.
const STRAIGHT: f64 = 1e-6;

/// The corners of so many cells are fetched together, so that their scattered reads overlap.
const BATCH: usize = 256;

impl Records {
    pub(super) fn triangulate(&self, cells: Vec<Cell>, plane: Plane) -> Result<Mesh, Flaw> {
        let mut mesh =
            Mesh { vertices: self.nodes.iter().map(|&node| plane.project(node)).collect(), ..Mesh::default() };
        let mut sources = Vec::new();
        for batch in cells.chunks(BATCH) {
            let positions = batch.iter().map(|(element, corners)| {
                from_fn(|corner| mesh.vertices[corners[corner.min(element.corner_count - 1)]])
            });
            for (&(element, corners), positions) in batch.iter().zip(positions.collect::<Vec<[Point; 4]>>()) {
                let triangles = cut_into_triangles(&positions[..element.corner_count]).ok_or_else(|| {
                    let problem = format!("element {} at {} has no area, or crosses itself", element.tag, positions[0]);
                    Flaw::new(element.offset, problem, "remove it, or mesh that region again")
                })?;
                mesh.opens_quadrilateral.extend((1..=triangles.len()).map(|count| count < triangles.len()));
                sources.extend(triangles.iter().map(|_| element));
                let triangles = triangles.into_iter().map(|triangle| longest_side_second(&positions, triangle));
                mesh.cells.extend(triangles.map(|triangle| triangle.map(|corner| corners[corner])));
            }
        }
        check_edges(&mesh, &sources)?;
        Ok(mesh)
    }

    /// MSH 2 repeats a cell for each physical group that it belongs to.
    pub(super) fn distinct_cells(&self) -> Result<Vec<Cell<'_>>, Flaw> {
        let cells = self.cells.iter().map(|(element, _)| Ok((element, self.corners(element)?)));
        let mut cells = cells.collect::<Result<Vec<Cell>, Flaw>>()?;
        if cells.is_empty() {
            let cure =
                "mesh it with `gmsh -2`; if there are physical curves, the surfaces need a `Physical Surface` too";
            return Err(Flaw::new(None, "the file has no triangles or quadrilaterals", cure));
        }
        let mut keys: Vec<([u32; 4], u32)> =
            cells.iter().map(|cell| cell.1.map(|vertex| vertex as u32)).zip(0..).collect();
        keys.iter_mut().for_each(|key| key.0.sort_unstable());
        keys.sort_unstable();
        let mut is_first = vec![true; cells.len()];
        keys.windows(2).filter(|pair| pair[0].0 == pair[1].0).for_each(|pair| is_first[pair[1].1 as usize] = false);
        let mut is_first = is_first.into_iter();
        cells.retain(|_| is_first.next() == Some(true));
        Ok(cells)
    }

    pub(super) fn bend_sides(&self, mesh: &mut Mesh) -> Step {
        for side in &self.middles {
            let [first, second, middle, _] = self.corners(side)?;
            let [start, end, middle] = [first, second, middle].map(|vertex| mesh.vertices[vertex]);
            let chord = end - start;
            let offset = middle - start.towards(end, 0.5);
            if chord.cross(offset).abs() > chord.length() * (STRAIGHT * chord.length() + middle.rounding()) {
                mesh.bends.extend([[first, second], [second, first]].map(|ends| (ends, Bend::Parabola(offset))));
            }
        }
        Ok(())
    }
}

/// An edge has at most one cell on each side of it.
fn check_edges(mesh: &Mesh, sources: &[&Element]) -> Result<(), Flaw> {
    // Far smaller than the cells, so it stays in the cache while the edges jump about.
    let rises: Vec<[bool; 3]> = mesh.cells.iter().map(|cell| [0, 1, 2].map(|k| cell[k] < cell[next(k)])).collect();
    let mut overlap = None;
    mesh.for_each_edge(|sides| {
        let mut pairs = sides.iter().take(3).enumerate().flat_map(|(k, &b)| sides[..k].iter().map(move |&a| (a, b)));
        overlap = overlap.or_else(|| pairs.find(|&(a, b)| rises[a.cell][a.side] == rises[b.cell][b.side]));
    });
    let Some((a, b)) = overlap else { return Ok(()) };
    let [start, end] = mesh.ends(a).map(|vertex| mesh.vertices[vertex]);
    let a = sources[a.cell];
    let b = sources[b.cell];
    let problem = format!("elements {} and {} overlap beside the edge from {start} to {end}", a.tag, b.tag);
    Err(Flaw::new(b.offset, problem, "mesh each region once, and untangle any folded cells"))
}
