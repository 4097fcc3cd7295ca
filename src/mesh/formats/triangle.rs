//! The files of Shewchuk's Triangle: `.node` and `.ele`, with the markers of `.edge` or else of `.poly`.
//!
//! Every line starts with its own number, so it does not matter whether they are counted from zero or from one.

use std::collections::HashMap;
use std::ops::Range;

use super::cursor::Cursor;
use super::flaw::{Flaw, Step};
use super::records::{Element, Records};

pub(super) const EXTENSIONS: [&str; 4] = ["node", "ele", "edge", "poly"];

/// Where the file with each extension lies among the bytes.
pub(super) type Spans = HashMap<&'static str, Range<usize>>;

pub(super) fn read(bytes: &[u8], spans: &Spans, records: &mut Records) -> Step {
    let open = |extension: &str| spans.get(extension).map(|span| Cursor::with_comments(bytes, span.clone()));
    let require = |extension: &str| {
        open(extension).ok_or_else(|| {
            let problem = format!("this is a file of Triangle, but there is no .{extension} file of the same name");
            Flaw::new(None, problem, "keep the .node and the .ele file in one folder")
        })
    };
    let mut nodes = require("node")?;
    let mut cells = require("ele")?;
    read_nodes(&mut nodes, records)?;
    nodes.end_file()?;
    read_cells(&mut cells, records)?;
    cells.end_file()?;
    match (open("edge"), open("poly")) {
        (Some(mut edges), _) => read_edges(&mut edges, records).and_then(|()| edges.end_file()),
        // A .poly file that lists vertices is Triangle's input, with numbers of its own.
        (_, Some(mut outline)) if outline.clone().word() == b"0" => {
            read_nodes(&mut outline, records)?;
            read_edges(&mut outline, records)
        }
        _ => Ok(()),
    }
}

fn skip_numbers(cursor: &mut Cursor, count: u64) -> Step {
    (0..count).try_for_each(|_| cursor.real().map(drop))
}

fn read_nodes(cursor: &mut Cursor, records: &mut Records) -> Step {
    let count = cursor.count("vertices")?;
    if cursor.natural("the dimension")? != 2 {
        return Err(Flaw::three_dimensional(cursor.offset(), "its vertices do not have two coordinates"));
    }
    let extras = cursor.natural("the number of attributes")? + cursor.natural("0 or 1")?;
    cursor.end_record()?;
    for _ in 0..count {
        let tag = cursor.natural("a vertex's number")?;
        let position = [cursor.real()?, cursor.real()?, 0.0];
        skip_numbers(cursor, extras)?;
        records.add_node(cursor.offset(), tag, position)?;
        cursor.end_record()?;
    }
    Ok(())
}

/// Nodes after the third lie halfway along straight sides. A whole last attribute is the region's.
fn read_cells(cursor: &mut Cursor, records: &mut Records) -> Step {
    let count = cursor.count("triangles")?;
    let nodes = cursor.natural("3 or 6")?;
    if nodes != 3 && nodes != 6 {
        return Err(cursor.unexpected("3 or 6", nodes.to_string().as_bytes()));
    }
    let attributes = cursor.natural("the number of attributes")?;
    cursor.end_record()?;
    for _ in 0..count {
        let tag = cursor.natural("a triangle's number")?;
        let element = Element::read(cursor, tag, 3, |cursor| cursor.natural("a vertex's number"))?;
        skip_numbers(cursor, nodes - 3 + attributes.saturating_sub(1))?;
        let region = (attributes > 0).then(|| cursor.real()).transpose()?;
        let groups = records.group(region.filter(|region| region.fract() == 0.0).map(|region| region as i64));
        records.add_element(element, groups)?;
        cursor.end_record()?;
    }
    Ok(())
}

fn read_edges(cursor: &mut Cursor, records: &mut Records) -> Step {
    let count = cursor.count("edges")?;
    let has_markers = cursor.natural("0 or 1")? > 0;
    cursor.end_record()?;
    for _ in 0..count {
        let tag = cursor.natural("an edge's number")?;
        let element = Element::read(cursor, tag, 2, |cursor| cursor.natural("a vertex's number"))?;
        let marker = has_markers.then(|| cursor.integer("a marker")).transpose()?;
        let groups = records.group(marker.filter(|&marker| marker != 0));
        records.add_element(element, groups)?;
        cursor.end_record()?;
    }
    Ok(())
}
