//! What a mesh file lists, whatever its format, and the checks that turn that into meshes.

use std::array::from_fn;
use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::cells::{cut_into_triangles, longest_side_second};
use super::cursor::Cursor;
use super::flaw::{Flaw, Step};
use super::periodicity::name_periods;
use crate::error::choose_from;
use crate::geometry::{Bend, Point, bounds, next};
use crate::mesh::{Curve, LARGEST_LENGTH, MOST_INPUT_CELLS, Mesh, edge_key};
use crate::text::{composed, rounded};

/// A side of order 2 is straight if its middle is nearer to the chord than this fraction of its length.
const STRAIGHT: f64 = 1e-6;

/// The most parts that one file may fall into. More means that its cells do not share their nodes.
const MOST_PARTS: usize = 100_000;

/// The corners of so many cells are fetched together, so that their scattered reads overlap.
const BATCH: usize = 256;

#[derive(Clone, Debug, Default)]
pub(crate) struct MeshFile {
    /// The parts that share no edge.
    pub parts: Vec<Mesh>,
    /// The names of all of its physical surfaces.
    pub surfaces: Vec<String>,
    /// The pairs of curves that the file declares to be translates of each other.
    pub periods: Vec<[String; 2]>,
    pub warnings: Vec<String>,
}

/// A point, line, triangle or quadrilateral.
#[derive(Clone, Copy)]
pub(super) struct Element {
    offset: usize,
    tag: u64,
    corner_count: usize,
    /// Node tags.
    corners: [u64; 4],
}

impl Element {
    /// One that stands in no file.
    pub fn new(tag: u64, nodes: &[usize]) -> Self {
        let corners = from_fn(|corner| nodes.get(corner).map_or(0, |&node| node as u64));
        Self { offset: 0, tag, corner_count: nodes.len(), corners }
    }

    pub fn read(
        cursor: &mut Cursor,
        tag: u64,
        corner_count: usize,
        read_node: impl Fn(&mut Cursor) -> Result<u64, Flaw>,
    ) -> Result<Self, Flaw> {
        let mut corners = [0; 4];
        corners[..corner_count].iter_mut().try_for_each(|corner| read_node(cursor).map(|node| *corner = node))?;
        Ok(Self { offset: cursor.offset(), tag, corner_count, corners })
    }
}

/// Stands for a list of physical numbers; by default the empty one.
#[derive(Clone, Copy, Default)]
pub(super) struct Groups(Option<u32>);

/// An element with its corners as vertices.
type Cell<'a> = (&'a Element, [usize; 4]);

#[derive(Default)]
pub(super) struct Records {
    nodes: Vec<[f64; 3]>,
    /// Tags mostly count up from the first one. Only those that do not are in the map.
    first_tag: u64,
    counted_nodes: usize,
    node_by_tag: HashMap<u64, usize>,
    cells: Vec<(Element, Groups)>,
    lines: Vec<(Element, Groups)>,
    /// Sides of order 2, each as an element whose corners are its ends and its middle.
    middles: Vec<Element>,
    group_lists: Vec<Vec<i64>>,
    /// By dimension and physical number.
    pub names: HashMap<(u8, i64), String>,
    /// For each periodic curve, the tags of its nodes and of their originals.
    pub periodic_links: Vec<Vec<[u64; 2]>>,
    remarks: BTreeSet<&'static str>,
}

impl Records {
    /// A warning, which follows the file's name.
    pub fn remark(&mut self, text: &'static str) {
        self.remarks.insert(text);
    }

    pub fn groups(&mut self, numbers: Vec<i64>) -> Groups {
        self.group_lists.push(numbers);
        Groups(Some(self.group_lists.len() as u32 - 1))
    }

    /// One number or none. Runs of elements mostly have the same.
    pub fn group(&mut self, number: Option<i64>) -> Groups {
        match number {
            None => Groups(None),
            Some(number) if self.group_lists.last().is_some_and(|last| *last == [number]) => {
                Groups(Some(self.group_lists.len() as u32 - 1))
            }
            Some(number) => self.groups(vec![number]),
        }
    }

    fn numbers(&self, groups: Groups) -> &[i64] {
        groups.0.map_or(&[], |list| &self.group_lists[list as usize])
    }

    /// The physical name of a group, if it has one, and its number.
    fn names_of(&self, dimension: u8, number: i64) -> Vec<String> {
        let name = self.names.get(&(dimension, number)).filter(|name| !name.is_empty());
        name.cloned().into_iter().chain([number.to_string()]).collect()
    }

    fn node(&self, tag: u64) -> Option<usize> {
        let counted = tag.checked_sub(self.first_tag).filter(|&index| index < self.counted_nodes as u64);
        counted.map(|index| index as usize).or_else(|| self.node_by_tag.get(&tag).copied())
    }

    pub fn add_node(&mut self, offset: usize, tag: u64, position: [f64; 3]) -> Step {
        if !position.iter().all(|coordinate| coordinate.abs() <= LARGEST_LENGTH) {
            let problem = format!("node {tag} has a coordinate that is no number, or above {LARGEST_LENGTH:e}");
            return Err(Flaw::new(offset, problem, "correct the coordinate, or use other units"));
        }
        if self.node(tag).is_some() {
            return Err(Flaw::new(offset, format!("node {tag} is defined twice"), "give each node a tag of its own"));
        }
        self.first_tag = if self.nodes.is_empty() { tag } else { self.first_tag };
        if self.node_by_tag.is_empty() && tag.checked_sub(self.first_tag) == Some(self.nodes.len() as u64) {
            self.counted_nodes += 1;
        } else {
            self.node_by_tag.insert(tag, self.nodes.len());
        }
        self.nodes.push(position);
        Ok(())
    }

    pub fn add_element(&mut self, element: Element, groups: Groups) -> Step {
        match element.corner_count {
            2 if !self.numbers(groups).is_empty() => self.lines.push((element, groups)),
            3 | 4 => self.cells.push((element, groups)),
            _ => {}
        }
        if self.cells.len().max(self.lines.len()) > MOST_INPUT_CELLS {
            let problem = format!("the file passes the limit of {MOST_INPUT_CELLS} cells or lines");
            return Err(Flaw::new(element.offset, problem, "use a coarser mesh, and raise `mesh.refinements`"));
        }
        Ok(())
    }

    pub fn add_middle(&mut self, cell: &Element, side: usize, middle: u64) {
        let corners = [cell.corners[side], cell.corners[(side + 1) % cell.corner_count], middle, 0];
        self.middles.push(Element { corner_count: 3, corners, ..*cell });
    }

    fn corners(&self, element: &Element) -> Result<[usize; 4], Flaw> {
        let mut corners = [usize::MAX; 4];
        for (corner, &tag) in corners.iter_mut().zip(&element.corners[..element.corner_count]) {
            *corner = self.node(tag).ok_or_else(|| {
                let problem = format!("element {} uses node {tag}, which the file does not define", element.tag);
                Flaw::new(element.offset, problem, "define the node, or export the mesh again")
            })?;
        }
        Ok(corners)
    }

    /// Keeps only the cells of `surfaces`, if there are any.
    pub fn into_file(mut self, surfaces: &[String]) -> Result<MeshFile, Flaw> {
        let all_surfaces = self.pick_surfaces(surfaces)?;
        let mut mesh = self.triangulate()?;
        self.mark_curves(&mut mesh)?;
        self.bend_sides(&mut mesh)?;
        let vertices =
            |link: &Vec<[u64; 2]>| link.iter().filter_map(|&[a, b]| Some([self.node(a)?, self.node(b)?])).collect();
        let (periods, has_others) =
            name_periods(&mut mesh, &self.periodic_links.iter().map(vertices).collect::<Vec<_>>());
        if has_others {
            self.remark("has $Periodic sides that are no translates of each other; they are ordinary boundaries");
        }
        let parts = mesh.parts();
        if parts.len() > MOST_PARTS {
            let problem = format!("the mesh falls into {} parts, and the limit is {MOST_PARTS}", parts.len());
            return Err(Flaw::new(None, problem, "merge its duplicate nodes, in Gmsh with `Coherence Mesh;`"));
        }
        let warnings = self.remarks.into_iter().map(String::from).collect();
        Ok(MeshFile { parts, surfaces: all_surfaces, periods, warnings })
    }

    /// Returns the first name of each surface that there is.
    fn pick_surfaces(&mut self, wanted: &[String]) -> Result<Vec<String>, Flaw> {
        let runs = self.cells.chunk_by(|a, b| a.1.0 == b.1.0);
        let numbers: BTreeSet<i64> = runs.flat_map(|run| self.numbers(run[0].1)).copied().collect();
        let names: Vec<String> = numbers.iter().map(|&number| self.names_of(2, number).swap_remove(0)).collect();
        let mut kept = BTreeSet::new();
        for name in wanted.iter().map(|name| composed(name)) {
            let mut meant = numbers.iter().filter(|&&number| self.names_of(2, number).contains(&name)).peekable();
            if meant.peek().is_none() {
                return Err(Flaw::new(
                    None,
                    format!("`surfaces` asks for `{name}`, which is not there"),
                    choose_from(&name, &names),
                ));
            }
            kept.extend(meant.copied());
        }
        if !wanted.is_empty() {
            let mut cells = std::mem::take(&mut self.cells);
            cells.retain(|cell| self.numbers(cell.1).iter().any(|number| kept.contains(number)));
            self.cells = cells;
        }
        Ok(names)
    }

    fn triangulate(&self) -> Result<Mesh, Flaw> {
        let mut mesh =
            Mesh { vertices: self.nodes.iter().map(|&[x, y, _]| Point::new(x, y)).collect(), ..Mesh::default() };
        let cells = self.distinct_cells()?;
        self.check_plane(&cells)?;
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
    fn distinct_cells(&self) -> Result<Vec<Cell<'_>>, Flaw> {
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

    fn check_plane(&self, cells: &[Cell]) -> Step {
        if self.nodes.iter().all(|node| node[2] == self.nodes[0][2]) {
            return Ok(());
        }
        let used = || {
            cells.iter().flat_map(|(element, corners)| &corners[..element.corner_count]).map(|&node| self.nodes[node])
        };
        let [low, high] = bounds(used().map(|[x, y, _]| Point::new(x, y)));
        let [bottom, top] = bounds(used().map(|[.., z]| Point::new(z, 0.0)));
        if top.x - bottom.x > 1e-8 * (high - low).length() + top.rounding() {
            let problem = format!("z is not constant: it runs from {} to {}", rounded(bottom.x, 6), rounded(top.x, 6));
            return Err(Flaw::new(None, problem, "give a flat mesh, parallel to the xy plane"));
        }
        Ok(())
    }

    fn mark_curves(&self, mesh: &mut Mesh) -> Step {
        let mut edges_by_number = BTreeMap::<i64, Vec<_>>::new();
        for (line, groups) in &self.lines {
            let [start, end, ..] = self.corners(line)?;
            self.numbers(*groups)
                .iter()
                .for_each(|&number| edges_by_number.entry(number).or_default().push(edge_key([start, end])));
        }
        for (curve, (number, edges)) in edges_by_number.into_iter().enumerate() {
            mesh.curves.push(Curve::named(self.names_of(1, number)));
            edges.into_iter().for_each(|edge| mesh.marks.entry(edge).or_default().push(curve));
        }
        mesh.marks.values_mut().for_each(Vec::dedup);
        Ok(())
    }

    fn bend_sides(&self, mesh: &mut Mesh) -> Step {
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
