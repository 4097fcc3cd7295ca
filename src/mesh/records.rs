//! What a mesh file lists, whatever its format, and the checks that turn that into meshes.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::{Curve, LARGEST_LENGTH, MOST_INPUT_CELLS, Mesh, edge_key, is_degenerate};
use crate::geometry::{Point, Triangle, bounds, next};
use crate::text::rounded;

/// The most parts that one file may fall into. More means that its cells do not share their nodes.
const MOST_PARTS: usize = 100_000;

/// A fault in a mesh file.
#[derive(Debug)]
pub(super) struct Flaw {
    /// The byte at which it shows, unless it concerns the whole file.
    pub offset: Option<usize>,
    pub problem: String,
    pub cure: &'static str,
}

impl Flaw {
    pub fn new(offset: impl Into<Option<usize>>, problem: impl Into<String>, cure: &'static str) -> Self {
        Self { offset: offset.into(), problem: problem.into(), cure }
    }
}

/// A line, triangle or quadrilateral.
#[derive(Clone, Copy)]
pub(super) struct Element {
    pub offset: usize,
    pub tag: u64,
    pub corner_count: usize,
    /// Node tags.
    pub corners: [u64; 4],
}

#[derive(Default)]
pub(super) struct Records {
    nodes: Vec<[f64; 3]>,
    node_by_tag: HashMap<u64, usize>,
    pub cells: Vec<Element>,
    /// Each line with the number of a physical curve that it belongs to.
    pub lines: Vec<(Element, u64)>,
    pub curve_names: HashMap<u64, String>,
}

impl Records {
    pub fn add_node(&mut self, offset: usize, tag: u64, position: [f64; 3]) -> Result<(), Flaw> {
        if !position.iter().all(|coordinate| coordinate.abs() <= LARGEST_LENGTH) {
            let problem = format!("node {tag} has a coordinate that is no number, or above {LARGEST_LENGTH:e}");
            return Err(Flaw::new(offset, problem, "correct the coordinate, or use other units"));
        }
        if self.node_by_tag.insert(tag, self.nodes.len()).is_some() {
            return Err(Flaw::new(offset, format!("node {tag} is defined twice"), "give each node a tag of its own"));
        }
        self.nodes.push(position);
        Ok(())
    }

    fn corners(&self, element: &Element) -> Result<Vec<usize>, Flaw> {
        let node = |tag: &u64| {
            self.node_by_tag.get(tag).copied().ok_or_else(|| {
                let problem = format!("element {} uses node {tag}, which the file does not define", element.tag);
                Flaw::new(element.offset, problem, "define the node, or export the mesh again")
            })
        };
        element.corners[..element.corner_count].iter().map(node).collect()
    }

    /// One mesh for each part that shares no edge with the others.
    pub fn into_meshes(self) -> Result<Vec<Mesh>, Flaw> {
        let mut mesh =
            Mesh { vertices: self.nodes.iter().map(|&[x, y, _]| Point::new(x, y)).collect(), ..Mesh::default() };
        let cells = self.distinct_cells()?;
        self.check_plane(&cells)?;
        let mut sources = Vec::new();
        for (element, corners) in cells {
            let triangles = cut_into_triangles(&mesh.vertices, &corners).ok_or_else(|| {
                let place = mesh.vertices[corners[0]];
                let problem = format!("element {} at {place} has no area, or crosses itself", element.tag);
                Flaw::new(element.offset, problem, "remove it, or mesh that region again")
            })?;
            mesh.opens_quadrilateral.extend((1..=triangles.len()).map(|count| count < triangles.len()));
            sources.extend(triangles.iter().map(|_| element));
            mesh.cells.extend(triangles.into_iter().map(|corners| longest_side_second(&mesh.vertices, corners)));
        }
        check_edges(&mesh, &sources)?;
        self.mark_curves(&mut mesh)?;
        let parts = mesh.into_parts();
        if parts.len() > MOST_PARTS {
            let problem = format!("the mesh falls into {} parts, and the limit is {MOST_PARTS}", parts.len());
            return Err(Flaw::new(None, problem, "merge its duplicate nodes, in Gmsh with `Coherence Mesh;`"));
        }
        Ok(parts)
    }

    /// MSH 2 repeats a cell for each physical group that it belongs to.
    fn distinct_cells(&self) -> Result<Vec<(&Element, Vec<usize>)>, Flaw> {
        let (mut cells, mut seen) = (Vec::new(), HashSet::new());
        for element in &self.cells {
            let mut key = element.corners;
            key[..element.corner_count].sort_unstable();
            if seen.insert((key, element.corner_count)) {
                cells.push((element, self.corners(element)?));
            }
        }
        if cells.is_empty() {
            let cure =
                "mesh it with `gmsh -2`; if there are physical curves, the surfaces need a `Physical Surface` too";
            return Err(Flaw::new(None, "the file has no triangles or quadrilaterals", cure));
        }
        if cells.len() > MOST_INPUT_CELLS {
            let problem = format!("the file has {} cells, and the limit is {MOST_INPUT_CELLS}", cells.len());
            return Err(Flaw::new(None, problem, "use a coarser mesh, and raise `mesh.refinements`"));
        }
        Ok(cells)
    }

    fn check_plane(&self, cells: &[(&Element, Vec<usize>)]) -> Result<(), Flaw> {
        let used = || cells.iter().flat_map(|(_, corners)| corners).map(|&node| self.nodes[node]);
        let [low, high] = bounds(used().map(|[x, y, _]| Point::new(x, y)));
        let [bottom, top] = bounds(used().map(|[.., z]| Point::new(z, 0.0)));
        if top.x - bottom.x > 1e-8 * (high - low).length() + top.rounding() {
            let problem = format!("z is not constant: it runs from {} to {}", rounded(bottom.x, 6), rounded(top.x, 6));
            return Err(Flaw::new(None, problem, "give a flat mesh, parallel to the xy plane"));
        }
        Ok(())
    }

    fn mark_curves(&self, mesh: &mut Mesh) -> Result<(), Flaw> {
        let mut edges_by_number = BTreeMap::<u64, Vec<_>>::new();
        for (line, number) in &self.lines {
            let ends = self.corners(line)?;
            edges_by_number.entry(*number).or_default().push(edge_key([ends[0], ends[1]]));
        }
        for (curve, (number, edges)) in edges_by_number.into_iter().enumerate() {
            let names = self.curve_names.get(&number).cloned().into_iter().chain([number.to_string()]).collect();
            mesh.curves.push(Curve { names, outer_only: false });
            edges.into_iter().for_each(|edge| mesh.marks.entry(edge).or_default().push(curve));
        }
        Ok(())
    }
}

/// Counter-clockwise triangles. A quadrilateral is cut along the shorter of the diagonals that lie inside it.
fn cut_into_triangles(vertices: &[Point], corners: &[usize]) -> Option<Vec<[usize; 3]>> {
    let shape = |triangle: &[usize; 3]| Triangle::new(triangle.map(|vertex| vertices[vertex]));
    let length = |a: usize, b: usize| (vertices[a] - vertices[b]).length();
    let ways = match *corners {
        [a, b, c] => vec![vec![[a, b, c]]],
        [a, b, c, d] => {
            let mut ways = vec![vec![[b, c, a], [d, a, c]], vec![[a, b, d], [c, d, b]]];
            // The margin keeps rounding from deciding for a rectangle.
            if length(b, d) < 0.999_999 * length(a, c) {
                ways.reverse();
            }
            ways
        }
        _ => return None,
    };
    ways.into_iter().find_map(|mut triangles| {
        let clockwise = shape(&triangles[0]).area() < 0.0;
        triangles.iter_mut().filter(|_| clockwise).for_each(|triangle| triangle.swap(1, 2));
        triangles.iter().map(shape).all(|shape| shape.area() > 0.0 && !is_degenerate(&shape)).then_some(triangles)
    })
}

/// The smoother relaxes side 1 last, and on right triangles it is fastest if that is the hypotenuse.
fn longest_side_second(vertices: &[Point], mut corners: [usize; 3]) -> [usize; 3] {
    let lengths = Triangle::new(corners.map(|vertex| vertices[vertex])).sides().map(Point::length);
    corners.rotate_left((0..3).max_by(|&a, &b| lengths[next(a)].total_cmp(&lengths[next(b)])).unwrap_or(0));
    corners
}

/// An edge has at most one cell on each side of it.
fn check_edges(mesh: &Mesh, sources: &[&Element]) -> Result<(), Flaw> {
    for edge in mesh.sides_by_edge().chunk_by(|a, b| a.0 == b.0) {
        let mut pairs = edge.iter().take(3).enumerate().flat_map(|(k, b)| edge[..k].iter().map(move |a| (a.1, b.1)));
        if let Some((a, b)) = pairs.find(|&(a, b)| mesh.ends(a) == mesh.ends(b)) {
            let [start, end] = mesh.ends(a).map(|vertex| mesh.vertices[vertex]);
            let (a, b) = (sources[a.cell], sources[b.cell]);
            let problem = format!("elements {} and {} overlap beside the edge from {start} to {end}", a.tag, b.tag);
            return Err(Flaw::new(b.offset, problem, "mesh each region once, and untangle any folded cells"));
        }
    }
    Ok(())
}
