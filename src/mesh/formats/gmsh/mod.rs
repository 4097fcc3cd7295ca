//! Gmsh's MSH formats 2.0 to 2.2, 4.0 and 4.1, as text or binary (Gmsh reference manual, "Gmsh file formats").

mod entities;
mod periodic;
mod shapes;
mod version2;
mod version4;

use super::cursor::{BinaryLayout, Cursor};
use super::flaw::{Flaw, Step};
use super::records::{Element, Groups, Records};
use crate::text;
use crate::text::shortened;
use entities::Entities;
use shapes::{Shape, is_volume};

const EXPORT_AGAIN: &str = "save it from Gmsh with `-format msh41` or `-format msh22`";

pub(super) fn read(cursor: &mut Cursor, records: &mut Records) -> Step {
    Reader { version: read_format(cursor)?, cursor, records }.read_sections()
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Version {
    TwoZero,
    /// Also 2.1.
    TwoTwo,
    FourZero,
    FourOne,
}

impl Version {
    fn is_two(self) -> bool {
        matches!(self, Self::TwoZero | Self::TwoTwo)
    }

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
        2.0 => Version::TwoZero,
        2.0..=2.2 => Version::TwoTwo,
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

struct Reader<'a, 'b> {
    cursor: &'b mut Cursor<'a>,
    records: &'b mut Records,
    version: Version,
}

impl Reader<'_, '_> {
    fn read_sections(&mut self) -> Step {
        let mut entities = Entities::default();
        loop {
            let heading = self.cursor.word();
            let Some(section) = heading.strip_prefix(b"$") else {
                return if heading.is_empty() { Ok(()) } else { Err(self.cursor.damaged("expected a `$Section`")) };
            };
            self.cursor.rest_of_line();
            let end = format!("$End{}", shortened(&String::from_utf8_lossy(section)));
            match (section, self.version.is_two()) {
                (b"Periodic", _) => self.read_periodic_links()?,
                (b"PhysicalNames", _) => self.read_names()?,
                (b"Nodes" | b"ParametricNodes", true) => self.read_node_list(section != b"Nodes")?,
                (b"Elements", true) => self.read_element_list()?,
                (b"Entities", false) => self.read_entities(&mut entities)?,
                (b"PartitionedEntities", false) => self.read_partitioned_entities(&mut entities)?,
                (b"Nodes", false) => self.read_node_blocks()?,
                (b"Elements", false) => self.read_element_blocks(&entities)?,
                (b"PartitionedEntities" | b"ParametricNodes" | b"MeshFormat", _) => {
                    let problem = format!("the section {} cannot be read here", String::from_utf8_lossy(heading));
                    return Err(Flaw::new(self.cursor.offset() - 1, problem, "save one mesh, with `-format msh41`"));
                }
                _ => self.cursor.skip_to(end.as_bytes())?,
            }
            self.cursor.expect(&end)?;
        }
    }

    fn read_names(&mut self) -> Step {
        for _ in 0..self.cursor.text::<u64>("the number of names")? {
            // MSH 2.0 has no dimension before the number, though some programs write one.
            let mut ahead = self.cursor.clone();
            ahead.word();
            let dimensions = if self.version == Version::TwoZero && ahead.text::<i64>("").is_err() {
                1..=2
            } else {
                let dimension: u8 = self.cursor.text("a dimension")?;
                dimension..=dimension
            };
            let number = self.cursor.text::<i64>("a physical number")?.saturating_abs();
            let (name, is_guessed) = text::decode(self.cursor.rest_of_line());
            if is_guessed {
                self.records.remark("has names that are not UTF-8, so they were read as Windows-1252");
            }
            let name = text::composed(name.trim_matches('"'));
            self.records.names.extend(dimensions.map(|dimension| ((dimension, number), name.clone())));
        }
        Ok(())
    }

    fn read_shape(&mut self) -> Result<Shape, Flaw> {
        let kind = self.cursor.integer("an element type")?;
        if is_volume(kind) {
            return Err(Flaw::three_dimensional(self.cursor.offset(), "it has volume elements"));
        }
        Shape::of_type(kind).ok_or_else(|| {
            let cure = "mesh with triangles or quadrilaterals of order 1 to 10";
            Flaw::new(self.cursor.offset(), format!("element type {kind} is not known"), cure)
        })
    }

    /// Reads the nodes of element `tag`. Those inside the sides of a cell follow its corners, side by side.
    fn read_element(&mut self, tag: u64, Shape { corners, order, nodes }: Shape, groups: Groups) -> Step {
        let element = Element::read(self.cursor, tag, corners, |cursor| self.version.read_tag(cursor))?;
        let read_tag = |_| self.version.read_tag(self.cursor);
        let others = (corners..nodes).map(read_tag).collect::<Result<Vec<u64>, Flaw>>()?;
        if order > 1 && corners > 2 {
            for (side, inner) in others.chunks(order - 1).take(corners).enumerate() {
                self.records.add_side(&element, side, inner);
            }
        }
        self.records.add_element(element, groups)?;
        self.cursor.end_record()
    }
}
