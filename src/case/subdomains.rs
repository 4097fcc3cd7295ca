//! The `[[subdomain]]` and `[[interface]]` entries.

use std::collections::HashMap;
use std::path::Path;

use super::document::{Node, Value};
use super::files::{read_everywhere, read_if_there};
use crate::domain::{RoleRule, Subdomain, WallRule};
use crate::error::{Place, Result};
use crate::formula::Parameters;
use crate::mesh::{Diagonal, MOST_INPUT_CELLS, Mesh, MeshFile, Rectangle, Source, read_mesh_file};
use crate::parallel::World;

const LARGEST_MESH_FILE: u64 = 1 << 30;
const MOST_TILES: usize = 100_000;
const MOST_LISTED_MESHES: usize = 16;

const DIAGONALS: [(&str, Diagonal); 3] =
    [("right", Diagonal::Right), ("left", Diagonal::Left), ("alternating", Diagonal::Alternating)];

/// What the files say besides their meshes.
#[derive(Clone, Debug, Default)]
pub(crate) struct Notes {
    pub warnings: Vec<String>,
    /// For each entry with a file: its name, and the last file without its parts.
    pub files: Vec<(String, MeshFile)>,
}

/// Reads the meshes; their paths are relative to `folder`. The subdomains come once for each mesh of the longest list,
/// and an entry with fewer meshes repeats its coarsest.
pub(super) fn read_meshings(
    world: &World,
    (document, folder): (&Node, &Path),
    parameters: &Parameters,
    notes: &mut Notes,
) -> Result<Vec<Vec<Subdomain>>> {
    let entries = document.list("subdomain")?;
    if entries.is_empty() {
        let cure =
            "add [[subdomain]] with `file = \"mesh.msh\"` or `rectangle = { x = [0, 1], y = [0, 1], cells = [4, 4] }`";
        return Err(document.place.error("the case has no subdomain", cure));
    }
    let (mut lists, mut cells, mut named_by) = (Vec::new(), 0, HashMap::new());
    for (index, entry) in entries.iter().enumerate() {
        entry.table(&["name", "file", "surfaces", "rectangle"])?.optional("name", |name| name.text().map(drop))?;
        let (family, (kind, given)) = (entry.entry_name(index), entry.either(&["file", "rectangle"])?);
        let surfaces = entry.optional("surfaces", |node| match kind {
            "file" => node.names(),
            _ => Err(node.place.error("a rectangle has no surfaces to pick from", "remove it")),
        })?;
        let sources = if kind == "file" { listed_files(given)? } else { std::slice::from_ref(given) };
        let mut list = Vec::new();
        for source in sources {
            let refuse_excess = |total: f64| refuse_excess(source, cells as f64 + total);
            let meshes = if kind == "file" {
                let path = folder.join(source.text()?);
                let mut file = read_file(world, &path, &source.place, surfaces.as_deref().unwrap_or_default())?;
                let parts = std::mem::take(&mut file.parts);
                notes.warnings.append(&mut file.warnings);
                notes.files.pop_if(|earlier| earlier.0 == family);
                notes.files.push((family.clone(), file));
                let is_whole = parts.len() == 1;
                (1..).map(|part| if is_whole { String::new() } else { format!(".{part}") }).zip(parts).collect()
            } else {
                let rectangle = read_rectangle(source, parameters)?;
                refuse_excess(rectangle.triangle_count())?;
                tiles(&rectangle, source)?
            };
            let added: usize = meshes.iter().map(|(_, mesh)| mesh.cells.len()).sum();
            refuse_excess(added as f64)?;
            cells += added;
            let subdomain = |(suffix, mesh)| Subdomain {
                name: format!("{family}{suffix}"),
                family: family.clone(),
                mesh,
                is_listed: sources.len() > 1,
                place: source.place.clone(),
            };
            list.push(meshes.into_iter().map(subdomain).collect::<Vec<_>>());
        }
        for name in list.iter().flatten().flat_map(|subdomain| [&family, &subdomain.name]) {
            if let Some(other) = named_by.insert(name.clone(), index).filter(|&other| other != index) {
                let problem = format!("the name `{name}` is taken by the entry at {}", entries[other].place.location);
                return Err(entry.place.error(problem, "give each subdomain a name of its own"));
            }
        }
        lists.push(list);
    }
    let longest = lists.iter().map(Vec::len).max().unwrap_or(1);
    if longest == 1 {
        return Ok(vec![lists.into_iter().flatten().flatten().collect()]);
    }
    let meshing = |index: usize| {
        lists.iter().flat_map(|list| list[(index + list.len()).saturating_sub(longest)].clone()).collect()
    };
    Ok((0..longest).map(meshing).collect())
}

/// The name and the rectangle of the only entry, if that is all there is.
pub(super) fn read_sole_rectangle(document: &Node, parameters: &Parameters) -> Option<(String, Rectangle)> {
    let [entry] = document.list("subdomain").ok()? else { return None };
    Some((entry.entry_name(0), read_rectangle(entry.get("rectangle")?, parameters).ok()?))
}

fn refuse_excess(source: &Node, cells: f64) -> Result<()> {
    if cells <= MOST_INPUT_CELLS as f64 {
        return Ok(());
    }
    Err(source.place.error(
        format!("the input meshes would have {cells} cells, and the limit is {MOST_INPUT_CELLS}"),
        "use coarser meshes, and raise `mesh.refinements`",
    ))
}

fn listed_files(source: &Node) -> Result<&[Node]> {
    match &source.value {
        Value::List(files) if (1..=MOST_LISTED_MESHES).contains(&files.len()) => Ok(files),
        Value::List(files) => Err(source.place.error(
            format!("it lists {} meshes", files.len()),
            format!("list from 1 to {MOST_LISTED_MESHES}, from the coarsest to the finest"),
        )),
        _ => Ok(std::slice::from_ref(source)),
    }
}

fn read_file(world: &World, path: &Path, place: &Place, surfaces: &[String]) -> Result<MeshFile> {
    let refuse = |path: &Path, cause| {
        place.error(format!("cannot read {}: {cause}", path.display()), "give a mesh's path, relative to the case file")
    };
    let source = |path: &Path, bytes| Source { name: path.display().to_string(), bytes };
    let bytes = read_everywhere(world, path, LARGEST_MESH_FILE, |cause| refuse(path, cause))?;
    read_mesh_file(&source(path, bytes), surfaces, &mut |extension| {
        let path = path.with_extension(extension);
        Ok(read_if_there(world, &path, LARGEST_MESH_FILE, |cause| refuse(&path, cause))?
            .map(|bytes| source(&path, bytes)))
    })
}

fn read_rectangle(table: &Node, parameters: &Parameters) -> Result<Rectangle> {
    table.table(&["x", "y", "cells", "diagonal", "tiles", "alternate_cells"])?;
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

pub(super) fn read_interface_rules(document: &Node) -> Result<(Vec<RoleRule>, Vec<WallRule>)> {
    let (mut roles, mut walls) = (Vec::new(), Vec::new());
    for entry in document.list("interface")? {
        let (text, place) = (|node: &Node| node.text().map(String::from), entry.place.clone());
        entry.table(&["mortar", "nonmortar", "between", "wall", "name"])?;
        if entry.get("between").or(entry.get("wall")).is_none() {
            let name = |key| text(entry.table(&["mortar", "nonmortar"])?.require(key, "\"a subdomain\"")?);
            roles.push(RoleRule { mortar: name("mortar")?, nonmortar: name("nonmortar")?, place });
            continue;
        }
        entry.table(&["between", "wall", "name"])?;
        let (between, name) =
            (entry.require("between", "[\"one\", \"other\"]")?.pair(text)?, entry.optional("name", text)?);
        if entry.require("wall", "true")?.truth()? {
            walls.push(WallRule { between, name, place });
        }
    }
    Ok((roles, walls))
}
