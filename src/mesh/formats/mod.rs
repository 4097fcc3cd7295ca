//! Mesh files, whose format is recognised by their content.

mod arrays;
mod cells;
mod cursor;
mod flaw;
mod foreign;
mod freefem;
mod gmsh;
mod medit;
mod periodicity;
mod records;
#[cfg(test)]
mod tests;
mod triangle;

use std::borrow::Cow;

use super::curves::Label;
use crate::error::{Error, ErrorKind, Result};
use crate::text;
pub(crate) use arrays::MeshArrays;
use cursor::Cursor;
pub(crate) use records::MeshFile;
use records::Records;

/// A file, and the name by which messages call it.
pub(crate) struct Source {
    pub name: String,
    pub bytes: Vec<u8>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Format {
    Gmsh,
    Medit,
    FreeFem,
    /// One of its files, with that one's usual extension.
    Triangle(&'static str),
}

impl Format {
    /// For marked edges that are no side of a cell.
    fn cure_for_stray_edges(self) -> &'static str {
        match self {
            Self::Gmsh => {
                "put the surface's own curves into the physical group, not copies of them; embed an inner curve with \
                 `Curve{...} In Surface{...}`; and see that each surface is in a `Physical Surface`"
            }
            Self::Triangle(_) => "the files may be of different meshings; write them all again, with `triangle -pe`",
            Self::Medit | Self::FreeFem => "correct the list of edges, or export the mesh again",
        }
    }
}

/// Plain bytes, whatever the encoding. A binary file passes unchanged.
fn plain(bytes: &[u8]) -> Cow<'_, [u8]> {
    match text::declared_encoding(bytes) {
        Some(_) => text::decode(bytes).0.into_owned().into_bytes().into(),
        None => bytes.into(),
    }
}

fn recognize(bytes: &[u8]) -> Option<Format> {
    let lines = bytes.split(|byte| b"\r\n".contains(byte)).flat_map(|line| line.split(|&byte| byte == b'#').next());
    let mut lines = lines
        .map(|line| line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()).take(64).collect::<Vec<_>>())
        .filter(|words| !words.is_empty());
    let first = lines.next()?;
    match first[0] {
        b"$MeshFormat" | b"$Comments" => return Some(Format::Gmsh),
        b"MeshVersionFormatted" => return Some(Format::Medit),
        _ => {}
    }
    let counts = first.iter().map(|word| std::str::from_utf8(word).ok()?.parse().ok()).collect::<Option<Vec<u64>>>()?;
    let width = lines.next()?.len() as u64;
    match counts[..] {
        [0, 2, _, 0 | 1] => Some(Format::Triangle("poly")),
        [_, 2 | 3, _, 0 | 1] => Some(Format::Triangle("node")),
        [_, nodes @ (3 | 6), attributes] if width.checked_sub(1 + nodes) == Some(attributes) => {
            Some(Format::Triangle("ele"))
        }
        [_, _, _] => Some(Format::FreeFem),
        _ => None,
    }
}

pub(crate) fn is_mesh(bytes: &[u8]) -> bool {
    recognize(&plain(bytes)).is_some()
}

/// Reads a file, keeping the cells of the given `surfaces` if there are any. `companion` fetches the file of the same
/// name with another extension, if that exists.
pub(crate) fn read_mesh_file(
    source: &Source,
    surfaces: &[Label],
    companion: &mut dyn FnMut(&str) -> Result<Option<Source>>,
) -> Result<MeshFile> {
    let name = &source.name;
    let mut bytes = plain(&source.bytes);
    let format = recognize(&bytes).ok_or_else(|| foreign::refusal(name, &bytes))?;
    // Triangle's files are laid end to end, so that one offset tells both the file and the line.
    let mut files = vec![(name.clone(), 0)];
    let mut spans = triangle::Spans::new();
    if let Format::Triangle(given) = format {
        spans.insert(given, 0..bytes.len());
        for extension in triangle::EXTENSIONS.into_iter().filter(|&extension| extension != given) {
            if let Some(other) = companion(extension)? {
                let start = bytes.len() + 1;
                bytes.to_mut().extend(b"\n".iter().chain(&*plain(&other.bytes)));
                spans.insert(extension, start..bytes.len());
                files.push((other.name, start));
            }
        }
    }

    let mut cursor = Cursor::new(&bytes);
    let mut records = Records::default();
    let outcome = match format {
        Format::Gmsh => gmsh::read(&mut cursor, &mut records),
        Format::Medit => medit::read(&mut cursor, &mut records),
        Format::FreeFem => freefem::read(&mut cursor, &mut records),
        Format::Triangle(_) => triangle::read(&bytes, &spans, &mut records),
    };
    let outcome = outcome.and_then(|()| records.into_file(surfaces, format.cure_for_stray_edges()));
    let mut file = outcome.map_err(|flaw| {
        let location = match (flaw.offset, cursor.binary) {
            (None, _) => name.clone(),
            (Some(offset), Some(_)) => format!("{name}, byte {offset}"),
            (Some(offset), None) => {
                let (name, start) = &files[files.partition_point(|file| file.1 <= offset) - 1];
                format!("{name}:{}", line_number(&bytes[*start..offset]))
            }
        };
        Error::new(ErrorKind::InvalidMesh, format!("{location}: {}", flaw.problem), flaw.cure)
    })?;
    file.warnings.iter_mut().for_each(|remark| *remark = format!("{name} {remark}"));
    Ok(file)
}

/// The number of the line in which a text ends, with any kind of line ends.
fn line_number(text: &[u8]) -> usize {
    let count = |end: u8| text.iter().filter(|&&byte| byte == end).count();
    1 + if text.contains(&b'\n') { count(b'\n') } else { count(b'\r') }
}
