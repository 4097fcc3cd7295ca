//! The `[[subdomain]]` entries.

use std::collections::HashMap;
use std::path::Path;

use super::document::{Content, Node};
use super::files::{read_everywhere, read_if_there};
use super::keys;
use crate::domain::Subdomain;
use crate::error::{Error, ErrorKind, Place, Result};
use crate::formula::Parameters;
use crate::mesh::{Diagonal, Label, MOST_INPUT_CELLS, Mesh, MeshFile, Placement, Rectangle, Source, read_mesh_file};
use crate::parallel::World;

const LARGEST_MESH_FILE: u64 = 1 << 30;
const MOST_TILES: usize = 100_000;
const MOST_LISTED_MESHES: usize = 16;
/// More would take any mesh past the limit on input cells.
const MOST_EXTRA_REFINEMENTS: usize = 10;

const DIAGONALS: [(&str, Diagonal); 3] =
    [("right", Diagonal::Right), ("left", Diagonal::Left), ("alternating", Diagonal::Alternating)];

/// What the files say besides their meshes.
#[derive(Clone, Debug, Default)]
pub(crate) struct Notes {
    pub warnings: Vec<String>,
    /// For each entry with a file: its name, and the last file without its parts.
    pub files: Vec<(String, MeshFile)>,
}

/// Reads the meshes of the `[[subdomain]]` entries, and counts their cells.
struct MeshReader<'a> {
    world: &'a World,
    /// What paths are relative to.
    folder: &'a Path,
    parameters: &'a Parameters,
    notes: &'a mut Notes,
    cells: f64,
}

/// A tile or a connected part, with what it adds to the name of its entry.
struct Piece {
    suffix: String,
    mesh: Mesh,
    uncertainty: f64,
}

/// The subdomains come once for each mesh of the longest list, and an entry with fewer meshes repeats its coarsest.
pub(super) fn read_meshings(
    world: &World,
    document: &Node,
    folder: &Path,
    parameters: &Parameters,
    notes: &mut Notes,
) -> Result<Vec<Vec<Subdomain>>> {
    let entries = document.list("subdomain")?;
    if entries.is_empty() {
        let cure =
            "add [[subdomain]] with `file = \"mesh.msh\"` or `rectangle = { x = [0, 1], y = [0, 1], cells = [4, 4] }`";
        return Err(document.place.error("the case has no subdomain", cure));
    }
    let mut reader = MeshReader { world, folder, parameters, notes, cells: 0.0 };
    let mut lists = Vec::new();
    let mut named_by = HashMap::new();
    for (index, entry) in entries.iter().enumerate() {
        let list = reader.read_entry(entry, index)?;
        for name in list.iter().flatten().flat_map(|subdomain| [&subdomain.family, &subdomain.name]) {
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

impl MeshReader<'_> {
    /// The subdomains of each mesh that an entry lists.
    fn read_entry(&mut self, entry: &Node, index: usize) -> Result<Vec<Vec<Subdomain>>> {
        let family = &entry.entry_name(index);
        entry.table(keys::SUBDOMAIN)?.optional("name", |name| name.text().map(drop))?;
        let (kind, given) = entry.either(&["file", "rectangle"])?;
        let is_rectangle = kind == "rectangle";
        let surfaces = entry.optional("surfaces", |node| match given.content {
            _ if is_rectangle => Err(node.place.error("a rectangle has no surfaces to pick from", "remove it")),
            Content::Mesh(_) => Err(node.place.error("a mesh from memory has no surfaces to pick from", "remove it")),
            _ => node.labels(),
        })?;
        let sources = if is_rectangle { std::slice::from_ref(given) } else { listed_files(given)? };
        let placement = read_placement(entry, self.parameters)?;
        let read_extra = |node: &Node| node.count(self.parameters, 0..=MOST_EXTRA_REFINEMENTS);
        let extra_refinements = entry.optional("extra_refinements", read_extra)?.unwrap_or(0) as u32;
        let mut list = Vec::new();
        for source in sources {
            let pieces = if is_rectangle {
                let rectangle = read_rectangle(source, self.parameters)?;
                self.count_cells(source, rectangle.triangle_count())?;
                tiles(&rectangle, source)?
            } else {
                self.read_parts(source, family, surfaces.as_deref().unwrap_or_default())?
            };
            if let Some(node) = entry.get("extra_refinements") {
                let cells: f64 = pieces.iter().map(|piece| piece.mesh.cells.len() as f64).sum();
                self.count_cells(node, cells * (4_f64.powi(extra_refinements as i32) - 1.0))?;
            }
            let subdomain = |Piece { suffix, mesh, uncertainty }| {
                Ok(Subdomain {
                    name: format!("{family}{suffix}"),
                    family: family.into(),
                    entry: index,
                    mesh: mesh.placed(placement).ok_or_else(|| too_thin(entry))?,
                    uncertainty: uncertainty * placement.scale,
                    extra_refinements,
                    is_listed: sources.len() > 1,
                    place: source.place.clone(),
                })
            };
            list.push(pieces.into_iter().map(subdomain).collect::<Result<_>>()?);
        }
        Ok(list)
    }

    fn read_parts(&mut self, source: &Node, family: &str, surfaces: &[Label]) -> Result<Vec<Piece>> {
        let mut file = match &source.content {
            Content::Mesh(arrays) => arrays.read(&source.place)?,
            _ => read_file(self.world, &self.folder.join(source.text()?), &source.place, surfaces)?,
        };
        let parts = std::mem::take(&mut file.parts);
        self.count_cells(source, parts.iter().map(|mesh| mesh.cells.len() as f64).sum())?;
        self.notes.warnings.append(&mut file.warnings);
        self.notes.files.pop_if(|(name, _)| name == family);
        self.notes.files.push((family.into(), file));
        let is_whole = parts.len() == 1;
        let piece = |(number, mesh): (usize, Mesh)| Piece {
            suffix: if is_whole { String::new() } else { format!(".{number}") },
            uncertainty: mesh.uncertainty(),
            mesh,
        };
        Ok((1..).zip(parts).map(piece).collect())
    }

    fn count_cells(&mut self, source: &Node, cells: f64) -> Result<()> {
        self.cells += cells;
        if self.cells <= MOST_INPUT_CELLS as f64 {
            return Ok(());
        }
        let problem = format!("the input meshes would have {} cells, and the limit is {MOST_INPUT_CELLS}", self.cells);
        Err(source
            .place
            .error(problem, "use coarser meshes, and raise `mesh.refinements`")
            .of_kind(ErrorKind::TooLarge))
    }
}

/// The name and the rectangle of the only entry, if that is all there is.
pub(super) fn read_sole_rectangle(document: &Node, parameters: &Parameters) -> Option<(String, Rectangle)> {
    let [entry] = document.list("subdomain").ok()? else { return None };
    Some((entry.entry_name(0), read_rectangle(entry.get("rectangle")?, parameters).ok()?))
}

fn listed_files(source: &Node) -> Result<&[Node]> {
    match &source.content {
        Content::List(files) if (1..=MOST_LISTED_MESHES).contains(&files.len()) => Ok(files),
        Content::List(files) => Err(source.place.error(
            format!("it lists {} meshes", files.len()),
            format!("list from 1 to {MOST_LISTED_MESHES}, from the coarsest to the finest"),
        )),
        _ => Ok(std::slice::from_ref(source)),
    }
}

fn read_file(world: &World, path: &Path, place: &Place, surfaces: &[Label]) -> Result<MeshFile> {
    let refuse = |path: &Path, cause| {
        let cure = "give a mesh's path, relative to the case file, or without one to the working directory";
        place.error(format!("cannot read {}: {cause}", path.display()), cure)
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
    table.table(keys::RECTANGLE)?;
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
    let extent = [range("x")?, range("y")?];
    let cells = counts(table.require("cells", "[4, 4]")?)?;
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

fn read_placement(entry: &Node, parameters: &Parameters) -> Result<Placement> {
    let Placement { scale, degrees, translation } = Placement::NONE;
    Ok(Placement {
        scale: entry.optional("scale", |node| node.number_within(parameters, 1e-50..=1e50))?.unwrap_or(scale),
        degrees: entry.optional("rotate", |node| node.number(parameters))?.unwrap_or(degrees),
        translation: entry.optional("translate", |node| node.point(parameters))?.unwrap_or(translation),
    })
}

fn too_thin(source: &Node) -> Error {
    source.place.error("its cells are too thin or too far out for double precision", "shift or rescale the coordinates")
}

fn tiles(rectangle: &Rectangle, source: &Node) -> Result<Vec<Piece>> {
    let tile = |[i, j]: [usize; 2]| {
        let mesh = rectangle.tile([i, j]).ok_or_else(|| too_thin(source))?;
        Ok(Piece {
            suffix: if source.get("tiles").is_some() { format!(".{i}.{j}") } else { String::new() },
            mesh,
            uncertainty: 0.0,
        })
    };
    (0..rectangle.tiles[0]).flat_map(|i| (0..rectangle.tiles[1]).map(move |j| [i, j])).map(tile).collect()
}
