//! The `[[subdomain]]` and `[[interface]]` entries.

use std::collections::HashMap;
use std::path::Path;

use super::document::Node;
use super::files::read_everywhere;
use crate::domain::{RoleRule, Subdomain};
use crate::error::Result;
use crate::formula::Parameters;
use crate::mesh::{Diagonal, MOST_INPUT_CELLS, Mesh, Rectangle, gmsh};
use crate::parallel::World;

const LARGEST_MESH_FILE: u64 = 1 << 30;
const MOST_TILES: usize = 100_000;

const DIAGONALS: [(&str, Diagonal); 3] =
    [("right", Diagonal::Right), ("left", Diagonal::Left), ("alternating", Diagonal::Alternating)];

/// Reads the meshes; their paths are relative to `folder`.
pub(super) fn read_subdomains(
    world: &World,
    (document, folder): (&Node, &Path),
    parameters: &Parameters,
    warnings: &mut Vec<String>,
) -> Result<Vec<Subdomain>> {
    let entries = document.list("subdomain")?;
    if entries.is_empty() {
        let cure =
            "add [[subdomain]] with `file = \"mesh.msh\"` or `rectangle = { x = [0, 1], y = [0, 1], cells = [4, 4] }`";
        return Err(document.place.error("the case has no subdomain", cure));
    }
    let (mut subdomains, mut cells, mut named_by) = (Vec::new(), 0, HashMap::new());
    for (index, entry) in entries.iter().enumerate() {
        entry.table(&["name", "file", "rectangle"], &[])?.optional("name", |name| name.text().map(drop))?;
        let (family, (kind, source)) = (entry.entry_name(index), entry.either(["file", "rectangle"])?);
        let refuse_excess = |more: f64| match cells as f64 + more {
            total if total <= MOST_INPUT_CELLS as f64 => Ok(()),
            total => Err(source.place.error(
                format!("the input meshes would have {total} cells, and the limit is {MOST_INPUT_CELLS}"),
                "use coarser meshes, and raise `mesh.refinements`",
            )),
        };
        let meshes = if kind == "file" {
            read_file(world, source, folder, warnings)?
        } else {
            let rectangle = read_rectangle(source, parameters)?;
            refuse_excess(rectangle.triangle_count())?;
            tiles(&rectangle, source)?
        };
        let added: usize = meshes.iter().map(|(_, mesh)| mesh.cells.len()).sum();
        refuse_excess(added as f64)?;
        cells += added;
        for (suffix, mesh) in meshes {
            let name = format!("{family}{suffix}");
            for name in [&family, &name] {
                if let Some(other) = named_by.insert(name.clone(), index).filter(|&other| other != index) {
                    let problem =
                        format!("the name `{name}` is taken by the entry at {}", entries[other].place.location);
                    return Err(entry.place.error(problem, "give each subdomain a name of its own"));
                }
            }
            subdomains.push(Subdomain { name, family: family.clone(), mesh, place: source.place.clone() });
        }
    }
    Ok(subdomains)
}

/// The parts of a file, each with the suffix of its name.
fn read_file(world: &World, source: &Node, folder: &Path, warnings: &mut Vec<String>) -> Result<Vec<(String, Mesh)>> {
    let path = folder.join(source.text()?);
    let bytes = read_everywhere(world, &path, LARGEST_MESH_FILE, |cause| {
        source
            .place
            .error(format!("cannot read {}: {cause}", path.display()), "give a mesh's path, relative to the case file")
    })?;
    let file = gmsh::read(&path.display().to_string(), &bytes)?;
    warnings.extend(file.warnings);
    let is_whole = file.parts.len() == 1;
    Ok((1..).map(|part| if is_whole { String::new() } else { format!(".{part}") }).zip(file.parts).collect())
}

fn read_rectangle(table: &Node, parameters: &Parameters) -> Result<Rectangle> {
    table.table(&["x", "y", "cells", "diagonal", "tiles", "alternate_cells"], &[])?;
    let range = |key| {
        let node = table.require(key, "[0, 1]")?;
        let [low, high] = node.pair(|end| end.number(parameters))?;
        if low < high {
            Ok([low, high])
        } else {
            Err(node.place.error("the range is empty", "put the lower end first"))
        }
    };
    let counts = |node: &Node| node.pair(|count| count.count(parameters, 1..=MOST_INPUT_CELLS));
    let (extent, cells) = ([range("x")?, range("y")?], counts(table.require("cells", "[4, 4]")?)?);
    let tiles = table.optional("tiles", counts)?.unwrap_or([1, 1]);
    if tiles[0] * tiles[1] > MOST_TILES {
        let problem = format!("{} tiles pass the limit of {MOST_TILES}", tiles[0] * tiles[1]);
        return Err(table.place.error(problem, "use fewer tiles"));
    }
    if let (Some(node), None) = (table.get("alternate_cells"), table.get("tiles")) {
        return Err(node.place.error("it has no effect without `tiles`", "add `tiles = [2, 2]`, or remove it"));
    }
    Ok(Rectangle {
        extent,
        cells: [cells, table.optional("alternate_cells", counts)?.unwrap_or(cells)],
        diagonal: table.optional("diagonal", |node| node.one_of(&DIAGONALS))?.unwrap_or(Diagonal::Right),
        tiles,
    })
}

fn tiles(rectangle: &Rectangle, source: &Node) -> Result<Vec<(String, Mesh)>> {
    let tile = |[i, j]: [usize; 2]| {
        let mesh = rectangle.tile([i, j]).ok_or_else(|| {
            source
                .place
                .error("its cells are too thin or too far out for double precision", "shift or rescale the coordinates")
        })?;
        Ok((if source.get("tiles").is_some() { format!(".{i}.{j}") } else { String::new() }, mesh))
    };
    (0..rectangle.tiles[0]).flat_map(|i| (0..rectangle.tiles[1]).map(move |j| [i, j])).map(tile).collect()
}

pub(super) fn read_role_rules(document: &Node) -> Result<Vec<RoleRule>> {
    let rule = |entry: &Node| {
        entry.table(&["mortar", "nonmortar"], &["between", "wall"])?;
        let name = |key| entry.require(key, "\"a subdomain\"")?.text().map(String::from);
        Ok(RoleRule { mortar: name("mortar")?, nonmortar: name("nonmortar")?, place: entry.place.clone() })
    };
    document.list("interface")?.iter().map(rule).collect()
}
