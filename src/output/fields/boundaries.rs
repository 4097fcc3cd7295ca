//! The boundaries and the interfaces as lines for ParaView, each with its name.
//!
//! The file is plain text. VTK writes a string as the numbers of its bytes and a zero, so no name can upset the XML.

use std::collections::HashMap;
use std::hash::Hash;
use std::io::{self, Write};

use super::vtk_file::prologue;
use crate::domain::{Domain, Role};
use crate::geometry::Point;

const LINE: u8 = 3;

/// A curved edge is drawn in at most so many pieces.
const MOST_PIECES: usize = 64;

struct Line {
    points: [usize; 2],
    /// Its place in the list of names.
    name: usize,
    is_interface: bool,
}

/// Gives each distinct key a number, in the order in which they come.
fn number_of<Key: Hash + Eq>(numbers: &mut HashMap<Key, usize>, key: Key) -> usize {
    let fresh = numbers.len();
    *numbers.entry(key).or_insert(fresh)
}

fn in_order<Key>(numbers: HashMap<Key, usize>) -> Vec<Key> {
    let mut entries = Vec::from_iter(numbers);
    entries.sort_unstable_by_key(|entry| entry.1);
    entries.into_iter().map(|entry| entry.0).collect()
}

/// That of each border edge that is drawn. An interface has those of its two subdomains.
fn names(domain: &Domain) -> Vec<Option<String>> {
    let between = |edges: [usize; 2]| {
        let mut subdomains = edges.map(|edge| domain.borders[edge].subdomain);
        subdomains.sort_unstable();
        subdomains.map(|subdomain| domain.subdomains[subdomain].name.as_str()).join(" | ")
    };
    let mut names = vec![None; domain.borders.len()];
    for (edge, role) in domain.roles.iter().enumerate() {
        match role {
            &Role::Outer(boundary) => names[edge] = Some(domain.boundaries[boundary].name.clone()),
            &Role::Twin(twin) => names[edge] = Some(between([edge, twin])),
            Role::Nonmortar(facings) => {
                for facing in facings {
                    names[edge] = Some(between([edge, facing.mortar]));
                    names[facing.mortar] = names[edge].clone();
                }
            }
            Role::Mortar => {}
        }
    }
    let is_drawn = |edge: usize| domain.boundary(edge).is_some() || domain.stands_for_interface(edge);
    names.into_iter().enumerate().map(|(edge, name)| name.filter(|_| is_drawn(edge))).collect()
}

fn write_array(file: &mut impl Write, attributes: &str, mut values: impl Iterator<Item = String>) -> io::Result<()> {
    let tag = if attributes.contains("\"String\"") { "Array" } else { "DataArray" };
    writeln!(file, "<{tag} {attributes} format=\"ascii\">")?;
    values.try_for_each(|value| writeln!(file, "{value}"))?;
    writeln!(file, "</{tag}>")
}

/// The finest mesh has `resolution` edges along an input edge.
pub(super) fn write_boundaries(file: &mut impl Write, domain: &Domain, resolution: usize) -> io::Result<()> {
    let pieces = MOST_PIECES.min((1 << resolution.trailing_zeros()) * domain.pair.cell_degree().next_power_of_two());
    let mut name_numbers = HashMap::new();
    for boundary in &domain.boundaries {
        number_of(&mut name_numbers, (false, boundary.name.clone()));
    }
    let mut point_numbers = HashMap::new();
    let mut lines = Vec::new();
    for (edge, name) in names(domain).into_iter().enumerate().filter_map(|(edge, name)| Some((edge, name?))) {
        let is_interface = domain.boundary(edge).is_none();
        let name = number_of(&mut name_numbers, (is_interface, name));
        let number = |point: Point| number_of(&mut point_numbers, point.coordinates().map(|own| (own + 0.0).to_bits()));
        let points: Vec<usize> = domain.borders[edge].polyline(pieces).map(number).collect();
        lines.extend(points.windows(2).map(|ends| Line { points: [ends[0], ends[1]], name, is_interface }));
    }
    let as_numbers = |name: &str| {
        String::from_iter(name.bytes().filter(|&byte| byte != 0).map(|byte| format!("{} ", byte as i8))) + "0"
    };
    let names: Vec<String> = in_order(name_numbers).iter().map(|(_, name)| as_numbers(name)).collect();
    let points = in_order(point_numbers);
    let of_lines = |value: fn(&Line) -> String| lines.iter().map(value);

    writeln!(file, "{}<UnstructuredGrid>", prologue("UnstructuredGrid", ""))?;
    writeln!(file, "<Piece NumberOfPoints=\"{}\" NumberOfCells=\"{}\">", points.len(), lines.len())?;
    writeln!(file, "<CellData Scalars=\"boundary\">")?;
    write_array(file, r#"type="String" Name="name""#, lines.iter().map(|line| names[line.name].clone()))?;
    write_array(file, r#"type="Int32" Name="boundary""#, of_lines(|line| line.name.to_string()))?;
    write_array(file, r#"type="UInt8" Name="is_interface""#, of_lines(|line| u8::from(line.is_interface).to_string()))?;
    writeln!(file, "</CellData>\n<Points>")?;
    let places = points.iter().map(|bits| bits.map(f64::from_bits)).map(|[x, y]| format!("{x:?} {y:?} 0"));
    write_array(file, r#"type="Float64" Name="points" NumberOfComponents="3""#, places)?;
    writeln!(file, "</Points>\n<Cells>")?;
    write_array(
        file,
        r#"type="Int64" Name="connectivity""#,
        of_lines(|line| format!("{} {}", line.points[0], line.points[1])),
    )?;
    write_array(file, r#"type="Int64" Name="offsets""#, (1..=lines.len()).map(|count| (2 * count).to_string()))?;
    write_array(file, r#"type="UInt8" Name="types""#, of_lines(|_| LINE.to_string()))?;
    writeln!(file, "</Cells>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>")
}
