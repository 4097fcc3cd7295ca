//! The files of Shewchuk's Triangle: `.node` and `.ele`, with the markers of `.edge` or else of `.poly`.
//!
//! Every line starts with its own number, so it does not matter whether they are counted from zero or from one.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use super::cursor::Cursor;
use super::flaw::{Flaw, Step};
use super::records::{Element, Records};

pub(super) const EXTENSIONS: [&str; 4] = ["node", "ele", "edge", "poly"];

/// Where the file with each extension lies among the bytes.
pub(super) type Spans = HashMap<&'static str, Range<usize>>;

const STALE_EDGES: &str = "has an .edge file that does not fit its triangles, so the markers are those of the .poly \
                           file; delete the .edge file, or write it again with `triangle -e`";
const OTHER_MARKERS: &str = "has markers in its .poly file that its .edge file lacks; those of the .edge file are \
                             used, so delete that to use the others";
const INPUT_OUTLINE: &str = "has a .poly file that is Triangle's input, not its output, so no markers of edges are \
                             read; write them with `triangle -pe`";

struct MarkedEdge {
    line: Element,
    marker: i64,
}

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
    let edges = open("edge").map(|mut file| read_edges(&mut file).and_then(|edges| file.end_file().map(|()| edges)));
    let outline = open("poly");
    // A .poly file that lists vertices is Triangle's input, with numbers of its own.
    let has_input = outline.clone().is_some_and(|mut file| file.word() != b"0");
    let outline = outline.filter(|_| !has_input).map_or(Ok(Vec::new()), read_outline);
    if has_input && edges.is_none() {
        records.remark(INPUT_OUTLINE);
    }
    let marked = match edges {
        // A damaged .poly file is no obstacle where the .edge file serves.
        Some(edges) => choose_markers(edges?, outline.unwrap_or_default(), records),
        None => outline?,
    };
    for MarkedEdge { line, marker } in marked {
        let groups = records.group(Some(marker));
        records.add_element(line, groups)?;
    }
    Ok(())
}

/// Triangle writes an .edge file only on request, so one of an earlier meshing may lie beside the other files.
fn choose_markers(edges: Vec<MarkedEdge>, outline: Vec<MarkedEdge>, records: &mut Records) -> Vec<MarkedEdge> {
    let fits = |edges: &[MarkedEdge]| records.are_sides(edges.iter().map(|edge| &edge.line));
    if outline.is_empty() || !fits(&outline) {
        return edges;
    }
    if edges.is_empty() {
        return outline;
    }
    if !fits(&edges) {
        records.remark(STALE_EDGES);
        return outline;
    }
    let key = |edge: &MarkedEdge| (edge.line.side(0), edge.marker);
    let known: HashSet<_> = edges.iter().map(key).collect();
    if !outline.iter().all(|edge| known.contains(&key(edge))) {
        records.remark(OTHER_MARKERS);
    }
    edges
}

fn read_outline(mut cursor: Cursor) -> Result<Vec<MarkedEdge>, Flaw> {
    read_nodes(&mut cursor, &mut Records::default())?;
    read_edges(&mut cursor)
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
        cursor.skip_reals(extras)?;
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
        cursor.skip_reals(nodes - 3 + attributes.saturating_sub(1))?;
        let region = (attributes > 0).then(|| cursor.real()).transpose()?;
        let groups = records.group(region.filter(|region| region.fract() == 0.0).map(|region| region as i64));
        records.add_element(element, groups)?;
        cursor.end_record()?;
    }
    Ok(())
}

fn read_edges(cursor: &mut Cursor) -> Result<Vec<MarkedEdge>, Flaw> {
    let count = cursor.count("edges")?;
    let has_markers = cursor.natural("0 or 1")? > 0;
    cursor.end_record()?;
    let mut marked = Vec::new();
    for _ in 0..count {
        let tag = cursor.natural("an edge's number")?;
        let line = Element::read(cursor, tag, 2, |cursor| cursor.natural("a vertex's number"))?;
        let marker = if has_markers { cursor.integer("a marker")? } else { 0 };
        if marker != 0 {
            marked.push(MarkedEdge { line, marker });
        }
        cursor.end_record()?;
    }
    Ok(marked)
}
