//! Gmsh's MSH formats 2.0 to 2.2, 4.0 and 4.1, as text or binary (Gmsh reference manual, "Gmsh file formats").

mod periodic;
mod version2;
mod version4;

use std::collections::HashMap;

use super::cursor::{BinaryLayout, Cursor};
use super::flaw::{Flaw, Step};
use super::records::{Element, Groups, Records};
use crate::text;
use crate::text::shortened;

/// The physical numbers of each entity, by its dimension and tag.
type EntityGroups = HashMap<(u64, i64), Groups>;

const EXPORT_AGAIN: &str = "save it from Gmsh with `-format msh41` or `-format msh22`";

pub(super) fn read(cursor: &mut Cursor, records: &mut Records) -> Step {
    Reader { version: read_format(cursor)?, cursor, records }.read_sections()
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Version {
    Two,
    FourZero,
    FourOne,
}

impl Version {
    /// That of a node or an element.
    fn read_tag(self, cursor: &mut Cursor) -> Result<u64, Flaw> {
        if self == Self::FourOne { cursor.size("a tag") } else { cursor.natural("a tag") }
    }
}

fn read_format(cursor: &mut Cursor) -> Result<Version, Flaw> {
    while cursor.skips(|cursor| cursor.word() == b"$Comments") {
        cursor.skip_to(b"$EndComments")?;
        cursor.word();
    }
    cursor.expect("$MeshFormat")?;
    let version = match cursor.text("the format's version")? {
        2.0..=2.2 => Version::Two,
        4.0 => Version::FourZero,
        4.1 => Version::FourOne,
        other => return Err(Flaw::new(cursor.offset(), format!("MSH version {other:?} cannot be read"), EXPORT_AGAIN)),
    };
    let file_type: u8 = cursor.text("the file type")?;
    let size_bytes: usize = cursor.text("the data size")?;
    cursor.end_record()?;
    if file_type != 0 {
        let one = cursor.raw::<4>("the mark of the byte order")?;
        let known_size = size_bytes == 8 || size_bytes == 4 && version == Version::FourOne;
        if file_type != 1 || !known_size || ![[1, 0, 0, 0], [0, 0, 0, 1]].contains(&one) {
            return Err(Flaw::new(cursor.offset(), "the header describes no known binary layout", EXPORT_AGAIN));
        }
        cursor.binary = Some(BinaryLayout { big_endian: one[3] == 1, size_bytes });
    }
    cursor.expect("$EndMeshFormat")?;
    Ok(version)
}

/// How many nodes an element lists, and how many of them, the first ones, are corners.
#[derive(Clone, Copy)]
struct Shape {
    nodes: usize,
    corners: usize,
}

struct Reader<'a, 'b> {
    cursor: &'b mut Cursor<'a>,
    records: &'b mut Records,
    version: Version,
}

impl Reader<'_, '_> {
    fn read_sections(&mut self) -> Step {
        let mut entities = EntityGroups::new();
        loop {
            let heading = self.cursor.word();
            let Some(section) = heading.strip_prefix(b"$") else {
                return if heading.is_empty() { Ok(()) } else { Err(self.cursor.damaged("expected a `$Section`")) };
            };
            self.cursor.rest_of_line();
            let end = format!("$End{}", shortened(&String::from_utf8_lossy(section)));
            match (section, self.version != Version::Two) {
                (b"Periodic", _) => self.read_periodic_links()?,
                (b"PhysicalNames", _) => self.read_names()?,
                (b"Nodes", false) => self.read_node_list()?,
                (b"Elements", false) => self.read_element_list()?,
                (b"Entities", true) => entities = self.read_entities()?,
                (b"Nodes", true) => self.read_node_blocks()?,
                (b"Elements", true) => self.read_element_blocks(&entities)?,
                (b"PartitionedEntities" | b"ParametricNodes" | b"MeshFormat", _) => {
                    let problem = format!("the section {} cannot be read here", String::from_utf8_lossy(heading));
                    let cure = "save one mesh, not partitioned, with `-format msh41`; mortarflow partitions it itself";
                    return Err(Flaw::new(self.cursor.offset() - 1, problem, cure));
                }
                _ => self.cursor.skip_to(end.as_bytes())?,
            }
            self.cursor.expect(&end)?;
        }
    }

    fn read_names(&mut self) -> Step {
        for _ in 0..self.cursor.text::<u64>("the number of names")? {
            let dimension: u8 = self.cursor.text("a dimension")?;
            let number: i64 = self.cursor.text("a physical number")?;
            let (name, is_guessed) = text::decode(self.cursor.rest_of_line());
            if is_guessed {
                self.records.remark("has names that are not UTF-8, so they were read as Windows-1252");
            }
            self.records.names.insert((dimension, number.saturating_abs()), text::composed(name.trim_matches('"')));
        }
        Ok(())
    }

    fn read_shape(&mut self) -> Result<Shape, Flaw> {
        let (nodes, corners) = match self.cursor.integer("an element type")? {
            15 => (1, 1),
            1 => (2, 2),
            8 => (3, 2),
            kind @ 26..=28 => (kind as usize - 22, 2),
            2 => (3, 3),
            9 => (6, 3),
            kind @ 20..=25 => ([9, 10, 12, 15, 15, 21][kind as usize - 20], 3),
            3 => (4, 4),
            16 => (8, 4),
            10 => (9, 4),
            kind @ 36..=38 => ((kind as usize - 32).pow(2), 4),
            4..=7 | 11..=14 | 17..=19 | 29..=31 | 92 | 93 => {
                return Err(Flaw::three_dimensional(self.cursor.offset(), "it has volume elements"));
            }
            kind => {
                let problem = format!("element type {kind} is not known");
                return Err(Flaw::new(
                    self.cursor.offset(),
                    problem,
                    "mesh with triangles or quadrilaterals of order 1 or 2",
                ));
            }
        };
        if nodes > corners && !matches!((nodes, corners), (3, 2) | (6, 3) | (8 | 9, 4)) {
            self.records.remark("has elements above order 2; only their corners are used, so its walls are polygons");
        }
        Ok(Shape { nodes, corners })
    }

    /// Reads the nodes of element `tag`. In a cell of order 2, the middles of its sides follow the corners.
    fn read_element(&mut self, tag: u64, Shape { nodes, corners }: Shape, groups: Groups) -> Step {
        let element = Element::read(self.cursor, tag, corners, |cursor| self.version.read_tag(cursor))?;
        let is_quadratic = matches!((nodes, corners), (6, 3) | (8 | 9, 4));
        for side in 0..nodes - corners {
            let middle = self.version.read_tag(self.cursor)?;
            if is_quadratic && side < corners {
                self.records.add_middle(&element, side, middle);
            }
        }
        self.records.add_element(element, groups)?;
        self.cursor.end_record()
    }
}
