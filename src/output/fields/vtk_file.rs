//! VTK's XML format, with the arrays appended in binary and compressed by zlib.
//!
//! An array is cut into blocks. It begins with their number, their size, that of the last if it is shorter, and the
//! size of each after compression. Those sizes and the offsets of the arrays are written last, into room left for them.

use std::io::{self, Seek, SeekFrom, Write};
use std::ops::Range;

use bytemuck::{Pod, cast_slice};
use flate2::{Compress, Compression, FlushCompress, Status};

use crate::parallel::Team;

const BLOCK_BYTES: usize = 1 << 18;

/// Each thread makes and compresses about so many bytes at a time.
const BATCH_BYTES: usize = 1 << 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Section {
    PointData,
    CellData,
    Points,
    Cells,
}

impl Section {
    fn name(self) -> &'static str {
        ["PointData", "CellData", "Points", "Cells"][self as usize]
    }
}

/// A number, or several that make one value.
pub(super) trait Value: Pod {
    const TYPE: &str;
    const COMPONENTS: usize = 1;
}

macro_rules! values {
    ($($number:ty = $name:literal),+) => {
        $(impl Value for $number {
            const TYPE: &str = $name;
        })+
    };
}
values!(f64 = "Float64", f32 = "Float32", i64 = "Int64", i32 = "Int32", u8 = "UInt8");

impl Value for [f64; 3] {
    const TYPE: &str = f64::TYPE;
    const COMPONENTS: usize = 3;
}

/// Gives the bytes of an array's parts in a range.
type Fill<'a> = Box<dyn Fn(Range<usize>) -> Vec<u8> + Sync + 'a>;

pub(super) struct Array<'a> {
    section: Section,
    name: &'static str,
    attributes: String,
    bytes: usize,
    compression: Compression,
    fill: Fill<'a>,
}

impl<'a> Array<'a> {
    /// It has `length` values. `fill` appends those of one part, such as a patch.
    pub fn new<T: Value>(
        section: Section,
        name: &'static str,
        length: usize,
        fill: impl Fn(usize, &mut Vec<T>) + Sync + 'a,
    ) -> Self {
        let fill = move |parts: Range<usize>| {
            let mut bytes = Vec::with_capacity(BATCH_BYTES.min(length * size_of::<T>()));
            let mut values = Vec::new();
            for part in parts {
                values.clear();
                fill(part, &mut values);
                bytes.extend_from_slice(cast_slice(&values));
            }
            bytes
        };
        // The digits of a computed field are random. To search them for repetitions would take as long as the solve.
        let is_field = T::TYPE.starts_with("Float") && section != Section::Points;
        let compression = if is_field { Compression::none() } else { Compression::fast() };
        let attributes = format!(r#"type="{}" Name="{name}" NumberOfComponents="{}""#, T::TYPE, T::COMPONENTS);
        Self { section, name, attributes, bytes: length * size_of::<T>(), compression, fill: Box::new(fill) }
    }

    fn write(&self, file: &mut (impl Write + Seek), team: &Team, parts: usize) -> io::Result<()> {
        let blocks = self.bytes.div_ceil(BLOCK_BYTES);
        let mut sizes = vec![blocks as u64, BLOCK_BYTES as u64, (self.bytes % BLOCK_BYTES) as u64];
        let start = file.stream_position()?;
        file.write_all(cast_slice(&vec![0_u64; sizes.len() + blocks]))?;

        let run = (parts.saturating_mul(BATCH_BYTES) / self.bytes.max(1)).clamp(1, parts.max(1));
        let mut pending = Vec::new();
        for first in (0..parts).step_by(run * team.threads()) {
            let end_of = |runs: usize| parts.min(first + runs * run);
            let runs = team.map(team.threads(), |thread| (self.fill)(end_of(thread)..end_of(thread + 1)));
            runs.iter().for_each(|bytes| pending.extend_from_slice(bytes));
            let is_last = end_of(team.threads()) == parts;
            let ready = if is_last { pending.len() } else { pending.len() - pending.len() % BLOCK_BYTES };
            let blocks: Vec<&[u8]> = pending[..ready].chunks(BLOCK_BYTES).collect();
            for block in team.map(blocks.len(), |block| compressed(blocks[block], self.compression)) {
                let block = block?;
                sizes.push(block.len() as u64);
                file.write_all(&block)?;
            }
            pending.drain(..ready);
        }
        assert_eq!(sizes.len(), 3 + blocks, "`{}` was promised another length", self.name);
        overwrite(file, start, cast_slice(&sizes))
    }
}

fn compressed(block: &[u8], compression: Compression) -> io::Result<Vec<u8>> {
    // Fixed codes take up to nine bits for a byte.
    let mut bytes = Vec::with_capacity(block.len() + block.len() / 4 + 64);
    match Compress::new(compression, true).compress_vec(block, &mut bytes, FlushCompress::Finish)? {
        Status::StreamEnd => Ok(bytes),
        _ => Err(io::Error::other("a block grew in its compression")),
    }
}

fn overwrite(file: &mut (impl Write + Seek), start: u64, bytes: &[u8]) -> io::Result<()> {
    let end = file.stream_position()?;
    file.seek(SeekFrom::Start(start))?;
    file.write_all(bytes)?;
    file.seek(SeekFrom::Start(end)).map(drop)
}

pub(super) fn prologue(kind: &str, attributes: &str) -> String {
    let order = if cfg!(target_endian = "little") { "LittleEndian" } else { "BigEndian" };
    format!(
        "<?xml version=\"1.0\"?>\n\
         <VTKFile type=\"{kind}\" version=\"1.0\" byte_order=\"{order}\" header_type=\"UInt64\"{attributes}>\n"
    )
}

/// The tags of the arrays, section by section. An index marks its own with the prefix `P`.
fn declarations(arrays: &[&Array], prefix: &str, ending: impl Fn(usize) -> String) -> String {
    let mut text = String::new();
    let mut index = 0..;
    for arrays in arrays.chunk_by(|a, b| a.section == b.section) {
        let section = arrays[0].section.name();
        let active = arrays.iter().map(|array| match array.name {
            "velocity" => r#" Vectors="velocity""#,
            "pressure" => r#" Scalars="pressure""#,
            _ => "",
        });
        text += &format!("<{prefix}{section}{}>\n", String::from_iter(active));
        for (array, index) in arrays.iter().zip(&mut index) {
            text += &format!("  <{prefix}DataArray {}{}/>\n", array.attributes, ending(index));
        }
        text += &format!("</{prefix}{section}>\n");
    }
    text
}

/// The grid of one rank.
pub(super) struct Piece<'a> {
    pub points: usize,
    pub cells: usize,
    /// Each array is made in so many parts.
    pub parts: usize,
    /// Those of a section stand together.
    pub arrays: Vec<Array<'a>>,
}

impl Piece<'_> {
    /// Its length does not depend on the offsets.
    fn heading(&self, offsets: &[u64]) -> String {
        let ending = |index: usize| format!(" format=\"appended\" offset={:<22}", format!("\"{}\"", offsets[index]));
        format!(
            "{}<UnstructuredGrid>\n<Piece NumberOfPoints=\"{}\" NumberOfCells=\"{}\">\n{}</Piece>\n</UnstructuredGrid>\n\
             <AppendedData encoding=\"raw\">\n_",
            prologue("UnstructuredGrid", r#" compressor="vtkZLibDataCompressor""#),
            self.points,
            self.cells,
            declarations(&Vec::from_iter(&self.arrays), "", ending),
        )
    }

    /// Into an empty file.
    pub fn write(&self, file: &mut (impl Write + Seek), team: &Team) -> io::Result<()> {
        let mut offsets = vec![0; self.arrays.len()];
        file.write_all(self.heading(&offsets).as_bytes())?;
        let start = file.stream_position()?;
        for (array, offset) in self.arrays.iter().zip(&mut offsets) {
            *offset = file.stream_position()? - start;
            array.write(file, team, self.parts)?;
        }
        writeln!(file, "\n</AppendedData>\n</VTKFile>")?;
        overwrite(file, 0, self.heading(&offsets).as_bytes())
    }

    /// The index of pieces like this one, which lie at these paths.
    pub fn index(&self, sources: impl Iterator<Item = String>) -> String {
        let arrays: Vec<&Array> = self.arrays.iter().filter(|array| array.section != Section::Cells).collect();
        format!(
            "{}<PUnstructuredGrid GhostLevel=\"0\">\n{}{}</PUnstructuredGrid>\n</VTKFile>\n",
            prologue("PUnstructuredGrid", ""),
            declarations(&arrays, "P", |_| String::new()),
            String::from_iter(sources.map(|source| format!("<Piece Source=\"{source}\"/>\n"))),
        )
    }
}
