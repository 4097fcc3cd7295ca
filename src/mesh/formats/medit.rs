//! Medit's text format: keywords, each followed by a counted list.

use super::cursor::Cursor;
use super::flaw::{Flaw, Step};
use super::records::{Element, Records};
use crate::text::shortened;

const VOLUMES: [&[u8]; 5] = [b"Tetrahedra", b"Hexahedra", b"Prisms", b"Pyramids", b"Pentahedra"];

pub(super) fn read(cursor: &mut Cursor, records: &mut Records) -> Step {
    cursor.has_comments = true;
    cursor.expect("MeshVersionFormatted")?;
    cursor.natural("the format's version")?;
    let mut dimension = None;
    let mut is_skipping = false;
    loop {
        let keyword = cursor.word();
        let is_keyword = keyword.first().is_some_and(u8::is_ascii_alphabetic);
        is_skipping &= !is_keyword;
        let corners = match keyword {
            b"" | b"End" => return Ok(()),
            b"Edges" => 2,
            b"Triangles" => 3,
            b"Quadrilaterals" => 4,
            _ => 0,
        };
        if corners > 0 {
            let count = cursor.count("elements")?;
            read_elements(cursor, records, count, corners)?;
        } else if keyword == b"Dimension" {
            dimension = Some(cursor.natural("2 or 3")?).filter(|dimension| (2..=3).contains(dimension));
        } else if keyword == b"Vertices" {
            let dimension =
                dimension.ok_or_else(|| cursor.damaged("`Dimension 2` or `Dimension 3` must come first"))?;
            let count = cursor.count("vertices")?;
            read_vertices(cursor, records, count, dimension as usize)?;
        } else if VOLUMES.iter().any(|volume| keyword.starts_with(volume)) {
            if cursor.count("elements")? > 0 {
                return Err(Flaw::three_dimensional(cursor.offset(), "it has volume elements"));
            }
        } else if [&b"TrianglesP"[..], b"QuadrilateralsQ"].iter().any(|cells| keyword.starts_with(cells)) {
            let problem = format!("`{}` cannot be read", shortened(&String::from_utf8_lossy(keyword)));
            return Err(Flaw::new(cursor.offset(), problem, "export cells of order 1, or save the mesh for Gmsh"));
        } else if is_keyword {
            if let Some([] | [b'p', b'0'..=b'9']) = keyword.to_ascii_lowercase().strip_prefix(b"edges") {
                let keyword = String::from_utf8_lossy(keyword);
                records.remark(format!("has `{keyword}`, whose references are not read; list them as `Edges`"));
            }
            is_skipping = true;
        } else if !is_skipping {
            return Err(cursor.unexpected("a keyword", keyword));
        }
    }
}

/// Coordinates and a label; the vertices are numbered from one.
pub(super) fn read_vertices(cursor: &mut Cursor, records: &mut Records, count: u64, dimension: usize) -> Step {
    for tag in 1..=count {
        let mut position = [0.0; 3];
        position[..dimension].iter_mut().try_for_each(|coordinate| cursor.real().map(|value| *coordinate = value))?;
        cursor.integer("a label")?;
        records.add_node(cursor.offset(), tag, position)?;
        cursor.end_record()?;
    }
    Ok(())
}

/// Corners and a label. An edge with the label zero is on no curve.
pub(super) fn read_elements(cursor: &mut Cursor, records: &mut Records, count: u64, corner_count: usize) -> Step {
    for tag in 1..=count {
        let element = Element::read(cursor, tag, corner_count, |cursor| cursor.natural("a vertex's number"))?;
        let label = cursor.integer("a label")?;
        let groups = records.group((corner_count > 2 || label != 0).then_some(label));
        records.add_element(element, groups)?;
        cursor.end_record()?;
    }
    Ok(())
}
