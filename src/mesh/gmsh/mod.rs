//! Gmsh's MSH formats 2.x and 4.1, as text or binary (Gmsh reference manual, "Gmsh file formats").

mod cursor;
#[cfg(test)]
mod tests;
mod version2;
mod version4;

use cursor::{BinaryLayout, Cursor};

use super::Mesh;
use super::records::{Element, Flaw, Records};
use crate::error::{Error, Result, shortened};
use crate::text;

const EXPORT_AGAIN: &str = "save it from Gmsh with `-format msh41` or `-format msh22`";

pub(crate) struct MeshFile {
    /// The parts that share no edge.
    pub parts: Vec<Mesh>,
    pub warnings: Vec<String>,
}

/// Reads the bytes of a file, which messages call `name`.
pub(crate) fn read(name: &str, bytes: &[u8]) -> Result<MeshFile> {
    let decoded = encoding_rs::Encoding::for_bom(bytes).map(|_| text::decode(bytes).0);
    let bytes = decoded.as_ref().map_or(bytes, |text| text.as_bytes());
    let mut reader = Reader { cursor: Cursor::new(bytes), records: Records::default(), curved: false, periodic: false };
    let outcome = reader.read_sections();
    let parts = outcome.and_then(|()| reader.records.into_meshes()).map_err(|flaw| {
        let location = match (flaw.offset, reader.cursor.binary) {
            (None, _) => String::new(),
            (Some(offset), Some(_)) => format!(", byte {offset}"),
            (Some(offset), None) => format!(":{}", bytes[..offset].split(|&byte| byte == b'\n').count()),
        };
        Error::input(format!("{name}{location}: {}", flaw.problem), flaw.cure)
    })?;
    let remarks = [
        (reader.curved, "has elements of higher order; only their corners are used, so its walls are polygons"),
        (reader.periodic, "has a $Periodic section, which is not used: those sides are ordinary boundaries"),
    ];
    let warnings = remarks.iter().filter(|remark| remark.0).map(|remark| format!("{name} {}", remark.1)).collect();
    Ok(MeshFile { parts, warnings })
}

type Step = std::result::Result<(), Flaw>;

/// How many nodes an element lists, and how many of them, the first ones, are corners.
#[derive(Clone, Copy)]
struct Shape {
    nodes: usize,
    corners: usize,
}

struct Reader<'a> {
    cursor: Cursor<'a>,
    records: Records,
    curved: bool,
    periodic: bool,
}

impl Reader<'_> {
    fn read_sections(&mut self) -> Step {
        let is_version4 = self.read_format()?;
        let mut curve_groups = version4::CurveGroups::new();
        loop {
            let heading = self.cursor.word();
            let Some(section) = heading.strip_prefix(b"$") else {
                return if heading.is_empty() { Ok(()) } else { Err(self.cursor.damaged("expected a `$Section`")) };
            };
            self.cursor.rest_of_line();
            let end = format!("$End{}", shortened(&String::from_utf8_lossy(section)));
            self.periodic |= section == b"Periodic";
            match (section, is_version4) {
                (b"PhysicalNames", _) => self.read_names()?,
                (b"Nodes", false) => self.read_node_list()?,
                (b"Elements", false) => self.read_element_list()?,
                (b"Entities", true) => curve_groups = self.read_entities()?,
                (b"Nodes", true) => self.read_node_blocks()?,
                (b"Elements", true) => self.read_element_blocks(&curve_groups)?,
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

    /// Reads the header, and says whether the version is 4.1.
    fn read_format(&mut self) -> std::result::Result<bool, Flaw> {
        let cursor = &mut self.cursor;
        let mut first = cursor.word();
        while first == b"$Comments" {
            cursor.skip_to(b"$EndComments")?;
            cursor.word();
            first = cursor.word();
        }
        if first != b"$MeshFormat" {
            let problem = "this is no Gmsh mesh: it does not start with $MeshFormat";
            return Err(Flaw::new(0, problem, "mesh it or convert it with `gmsh -2 FILE -o mesh.msh`"));
        }
        let version: f64 = cursor.text("the format's version")?;
        if !((2.0..=2.2).contains(&version) || version == 4.1) {
            return Err(Flaw::new(cursor.offset(), format!("MSH version {version:?} cannot be read"), EXPORT_AGAIN));
        }
        let (file_type, size_bytes): (u8, usize) = (cursor.text("the file type")?, cursor.text("the data size")?);
        cursor.end_record()?;
        if file_type != 0 {
            let one = cursor.raw::<4>("the mark of the byte order")?;
            let known_size = size_bytes == 8 || size_bytes == 4 && version == 4.1;
            if file_type != 1 || !known_size || ![[1, 0, 0, 0], [0, 0, 0, 1]].contains(&one) {
                return Err(Flaw::new(cursor.offset(), "the header describes no known binary layout", EXPORT_AGAIN));
            }
            cursor.binary = Some(BinaryLayout { big_endian: one[3] == 1, size_bytes });
        }
        cursor.expect("$EndMeshFormat")?;
        Ok(version == 4.1)
    }

    fn read_names(&mut self) -> Step {
        for _ in 0..self.cursor.text::<u64>("the number of names")? {
            let dimension: u8 = self.cursor.text("a dimension")?;
            let number: i64 = self.cursor.text("a physical number")?;
            let name = text::decode(self.cursor.rest_of_line()).0;
            let name = name.trim_matches('"');
            if dimension == 1 && !name.is_empty() {
                self.records.curve_names.insert(number.unsigned_abs(), name.into());
            }
        }
        Ok(())
    }

    fn read_shape(&mut self) -> std::result::Result<Shape, Flaw> {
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
                let problem = "this is a 3D mesh: it has volume elements";
                return Err(Flaw::new(self.cursor.offset(), problem, "mesh a flat surface, with `gmsh -2`"));
            }
            kind => {
                let problem = format!("element type {kind} is not known");
                return Err(Flaw::new(
                    self.cursor.offset(),
                    problem,
                    "mesh with triangles or quadrilaterals of order 1",
                ));
            }
        };
        self.curved |= nodes > corners;
        Ok(Shape { nodes, corners })
    }

    /// Reads the nodes of element `tag`, which belongs to the given physical groups.
    fn read_element(
        &mut self,
        tag: u64,
        shape: Shape,
        groups: &[u64],
        read_node: impl Fn(&mut Cursor) -> std::result::Result<u64, Flaw>,
    ) -> Step {
        let mut element = Element { offset: self.cursor.offset(), tag, corner_count: shape.corners, corners: [0; 4] };
        for position in 0..shape.nodes {
            let node = read_node(&mut self.cursor)?;
            if position < shape.corners {
                element.corners[position] = node;
            }
        }
        match shape.corners {
            1 => {}
            2 => self.records.lines.extend(groups.iter().map(|&number| (element, number))),
            _ => self.records.cells.push(element),
        }
        self.cursor.end_record()
    }
}
