//! What a mesh file lists, whatever its format, and the checks that turn that into meshes.

mod groups;
mod marks;
mod plane;
mod triangulation;

use std::array::from_fn;
use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::ops::Range;

use super::cursor::Cursor;
use super::flaw::{Flaw, Step};
use super::periodicity::name_periods;
use crate::mesh::curves::Label;
use crate::mesh::{LARGEST_LENGTH, MOST_INPUT_CELLS, Mesh};

/// The dimensions of physical groups.
const CURVE: u8 = 1;
const SURFACE: u8 = 2;

/// The most parts that one file may fall into. More means that its cells do not share their nodes.
const MOST_PARTS: usize = 100_000;

#[derive(Clone, Debug, Default)]
pub(crate) struct MeshFile {
    /// The parts that share no edge.
    pub parts: Vec<Mesh>,
    /// All of its physical surfaces.
    pub surfaces: Vec<Label>,
    /// The pairs of curves that the file declares to be translates of each other.
    pub periods: Vec<[String; 2]>,
    pub warnings: Vec<String>,
    /// Why its names select nothing, if so. That is no warning, since a case may do without them.
    pub lost_names: Option<String>,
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

    /// The node tags of a side, whichever way it runs. A line is its own side 0.
    pub fn side(&self, side: usize) -> [u64; 2] {
        let start = self.corners[side];
        let end = self.corners[(side + 1) % self.corner_count];
        [start.min(end), start.max(end)]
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
    /// The sides of cells of order 2 or more, each with the place of its inner nodes among `side_nodes`.
    sides: Vec<(Element, Range<usize>)>,
    side_nodes: Vec<u64>,
    group_lists: Vec<Vec<i64>>,
    /// By dimension and physical number.
    pub names: BTreeMap<(u8, i64), String>,
    /// For each periodic curve, the tags of its nodes and of their originals.
    pub periodic_links: Vec<Vec<[u64; 2]>>,
    remarks: BTreeSet<Cow<'static, str>>,
}

impl Records {
    /// A warning, which follows the file's name.
    pub fn remark(&mut self, text: impl Into<Cow<'static, str>>) {
        self.remarks.insert(text.into());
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

    /// `inner` are the nodes between its ends.
    pub fn add_side(&mut self, cell: &Element, side: usize, inner: &[u64]) {
        let corners = [cell.corners[side], cell.corners[(side + 1) % cell.corner_count], 0, 0];
        let first = self.side_nodes.len();
        self.side_nodes.extend(inner);
        self.sides.push((Element { corner_count: 2, corners, ..*cell }, first..self.side_nodes.len()));
    }

    fn node_of(&self, element: &Element, tag: u64) -> Result<usize, Flaw> {
        self.node(tag).ok_or_else(|| {
            let problem = format!("element {} uses node {tag}, which the file does not define", element.tag);
            Flaw::new(element.offset, problem, "define the node, or export the mesh again")
        })
    }

    fn corners(&self, element: &Element) -> Result<[usize; 4], Flaw> {
        let mut corners = [usize::MAX; 4];
        for (corner, &tag) in corners.iter_mut().zip(&element.corners[..element.corner_count]) {
            *corner = self.node_of(element, tag)?;
        }
        Ok(corners)
    }

    /// Keeps only the cells of `surfaces`, if there are any. `cure` is that for lines that are no side of a cell.
    pub fn into_file(mut self, surfaces: &[Label], cure: &'static str) -> Result<MeshFile, Flaw> {
        let all_surfaces = self.used_groups(SURFACE);
        let left_out = self.pick_surfaces(&all_surfaces, surfaces)?;
        let cells = self.cells_with_vertices()?;
        let plane = self.plane_of(&cells)?;
        let mut mesh = self.triangulate(cells, plane)?;
        if let Some(remark) = plane.remark() {
            self.remark(remark);
        }
        self.mark_curves(&mut mesh, &left_out, cure)?;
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
        let lost_names = self.remark_on_idle_names();
        let warnings = self.remarks.into_iter().map(String::from).collect();
        let surfaces = all_surfaces.into_iter().map(|mut surface| surface.labels.swap_remove(0)).collect();
        Ok(MeshFile { parts, surfaces, periods, warnings, lost_names })
    }
}
