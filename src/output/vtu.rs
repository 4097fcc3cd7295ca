//! The fields as a parallel VTK unstructured grid: one piece a rank, in raw appended binary, and an index.
//!
//! Velocity is given at vertices, as the mean over the cells of one patch that meet there. Pressure, subdomain and
//! rank are given in cells. Patches do not share vertices.

use std::io::{self, Write};

use bytemuck::{Pod, cast_slice};

use super::folder::{INDEX, Staging, piece_name};
use crate::error::Result;
use crate::geometry::Point;
use crate::parallel::World;
use crate::patch::{PatchFlow, Solution};

const VTK_TRIANGLE: u8 = 5;

/// An array of a piece.
struct Array {
    section: &'static str,
    name: &'static str,
    kind: &'static str,
    components: usize,
    bytes_per_patch: usize,
}

impl Array {
    fn attributes(&self) -> String {
        format!(r#"type="{}" Name="{}" NumberOfComponents="{}""#, self.kind, self.name, self.components)
    }
}

/// The cells of a patch, in the order of the file.
struct Grid {
    resolution: usize,
    /// Each cell's `(i, j)`, whether it is inverted, and its vertices.
    cells: Vec<([usize; 2], bool, [usize; 3])>,
    /// Each vertex's `(i, j)`, and one over the number of cells at it.
    vertices: Vec<([usize; 2], f64)>,
}

impl Grid {
    fn new(resolution: usize) -> Self {
        let vertex = |i: usize, j: usize| j * (2 * resolution + 3 - j) / 2 + i;
        let triangle = |size: usize| (0..size).flat_map(move |j| (0..size - j).map(move |i| [i, j]));
        let mut cells = Vec::new();
        for [i, j] in triangle(resolution) {
            cells.push(([i, j], false, [vertex(i, j), vertex(i + 1, j), vertex(i, j + 1)]));
            cells.extend(
                (i + j + 1 < resolution)
                    .then(|| ([i, j], true, [vertex(i + 1, j + 1), vertex(i, j + 1), vertex(i + 1, j)])),
            );
        }
        let mut vertices: Vec<_> = triangle(resolution + 1).map(|vertex| (vertex, 0.0)).collect();
        cells.iter().flat_map(|cell| cell.2).for_each(|vertex| vertices[vertex].1 += 1.0);
        vertices.iter_mut().for_each(|vertex| vertex.1 = 1.0 / vertex.1);
        Self { resolution, cells, vertices }
    }

    /// In the order in which [`write_piece`] writes them.
    fn arrays(&self, wide_indices: bool) -> [Array; 8] {
        let (vertices, cells) = (self.vertices.len(), self.cells.len());
        let (index, index_bytes) = if wide_indices { ("Int64", 8) } else { ("Int32", 4) };
        let array = |section, name, kind, components, bytes_per_patch| Array {
            section,
            name,
            kind,
            components,
            bytes_per_patch,
        };
        [
            array("PointData", "velocity", "Float64", 3, 24 * vertices),
            array("CellData", "pressure", "Float64", 1, 8 * cells),
            array("CellData", "subdomain", "Int32", 1, 4 * cells),
            array("CellData", "rank", "Int32", 1, 4 * cells),
            array("Points", "points", "Float64", 3, 24 * vertices),
            array("Cells", "connectivity", index, 1, 3 * index_bytes * cells),
            array("Cells", "offsets", index, 1, index_bytes * cells),
            array("Cells", "types", "UInt8", 1, cells),
        ]
    }

    fn vertex_velocities(&self, patch: &PatchFlow, values: &mut Vec<[f64; 3]>) {
        let mut sums = vec![Point::default(); self.vertices.len()];
        for &(cell, inverted, [a, b, c]) in &self.cells {
            let u = patch.cell(cell, inverted).velocity;
            sums[a] = sums[a] + (u[0] - u[1] + u[2]);
            sums[b] = sums[b] + (u[0] + u[1] - u[2]);
            sums[c] = sums[c] + (u[1] + u[2] - u[0]);
        }
        values.extend(sums.iter().zip(&self.vertices).map(|(sum, (_, share))| [sum.x * share, sum.y * share, 0.0]));
    }
}

pub(crate) fn write_fields(world: &World, staging: &Staging, solution: &Solution) -> Result<()> {
    let grid = Grid::new(solution.lattice.resolution);
    world.agree(staging.write(&piece_name(world.rank()), |file| write_piece(file, &grid, solution, world.rank())))?;
    world.on_root(|| staging.write(INDEX, |file| write_index(file, &grid, &staging.subfolder, world.size())))
}

fn write_heading(file: &mut impl Write, kind: &str) -> io::Result<()> {
    let order = if cfg!(target_endian = "little") { "LittleEndian" } else { "BigEndian" };
    writeln!(file, r#"<?xml version="1.0"?>"#)?;
    writeln!(file, r#"<VTKFile type="{kind}" version="1.0" byte_order="{order}" header_type="UInt64">"#)
}

/// Writes each section of `arrays` with its tags. The index marks its tags with the prefix `P`.
fn write_sections(
    file: &mut impl Write,
    arrays: &[Array],
    prefix: &str,
    mut extra: impl FnMut(&Array) -> String,
) -> io::Result<()> {
    for arrays in arrays.chunk_by(|a, b| a.section == b.section) {
        let section = arrays[0].section;
        let active = match section {
            "PointData" => r#" Vectors="velocity""#,
            "CellData" => r#" Scalars="pressure""#,
            _ => "",
        };
        writeln!(file, "<{prefix}{section}{active}>")?;
        arrays
            .iter()
            .try_for_each(|array| writeln!(file, "  <{prefix}DataArray {}{}/>", array.attributes(), extra(array)))?;
        writeln!(file, "</{prefix}{section}>")?;
    }
    Ok(())
}

fn write_index(file: &mut impl Write, grid: &Grid, subfolder: &str, ranks: usize) -> io::Result<()> {
    write_heading(file, "PUnstructuredGrid")?;
    writeln!(file, r#"<PUnstructuredGrid GhostLevel="0">"#)?;
    let arrays: Vec<Array> = grid.arrays(false).into_iter().filter(|array| array.section != "Cells").collect();
    write_sections(file, &arrays, "P", |_| String::new())?;
    (0..ranks).try_for_each(|rank| writeln!(file, r#"<Piece Source="{subfolder}/{}"/>"#, piece_name(rank)))?;
    writeln!(file, "</PUnstructuredGrid>\n</VTKFile>")
}

fn write_piece(file: &mut impl Write, grid: &Grid, solution: &Solution, rank: usize) -> io::Result<()> {
    let patches: Vec<PatchFlow> = solution.patches().into_iter().map(|patch| solution.patch(patch)).collect();
    let (vertices, cells) = (grid.vertices.len(), grid.cells.len());
    let wide_indices = i32::try_from(3 * cells * patches.len()).is_err();
    let arrays = grid.arrays(wide_indices);

    write_heading(file, "UnstructuredGrid")?;
    writeln!(file, "<UnstructuredGrid>")?;
    writeln!(
        file,
        r#"<Piece NumberOfPoints="{}" NumberOfCells="{}">"#,
        vertices * patches.len(),
        cells * patches.len()
    )?;
    let mut end = 0;
    write_sections(file, &arrays, "", |array| {
        let offset = end;
        end += size_of::<u64>() + array.bytes_per_patch * patches.len();
        format!(r#" format="appended" offset="{offset}""#)
    })?;
    write!(file, "</Piece>\n</UnstructuredGrid>\n<AppendedData encoding=\"raw\">\n_")?;

    let mut data = Appended { file, arrays: arrays.iter(), patches: &patches };
    data.array(|_, patch, values| grid.vertex_velocities(patch, values))?;
    data.array(|_, patch, values| values.extend(grid.cells.iter().map(|cell| patch.cell(cell.0, cell.1).pressure)))?;
    data.array(|_, patch, values| values.resize(cells, patch.subdomain as i32))?;
    data.array(|_, _, values| values.resize(cells, rank as i32))?;
    data.array(|_, patch, values| {
        let point =
            |[i, j]: [usize; 2]| patch.shape.at(i as f64 / grid.resolution as f64, j as f64 / grid.resolution as f64);
        values.extend(grid.vertices.iter().map(|vertex| point(vertex.0)).map(|point| [point.x, point.y, 0.0]));
    })?;
    if wide_indices { data.topology(grid, |index| index as i64) } else { data.topology(grid, |index| index as i32) }?;
    data.array(|_, _, values| values.resize(cells, VTK_TRIANGLE))?;
    writeln!(data.file, "\n</AppendedData>\n</VTKFile>")
}

/// Streams the arrays of a piece, one patch at a time.
struct Appended<'a, File> {
    file: &'a mut File,
    arrays: std::slice::Iter<'a, Array>,
    patches: &'a [PatchFlow<'a>],
}

impl<File: Write> Appended<'_, File> {
    fn array<T: Pod>(&mut self, fill: impl Fn(usize, &PatchFlow, &mut Vec<T>)) -> io::Result<()> {
        let bytes_per_patch = self.arrays.next().map_or(0, |array| array.bytes_per_patch);
        self.file.write_all(&((bytes_per_patch * self.patches.len()) as u64).to_ne_bytes())?;
        let mut values = Vec::new();
        for (index, patch) in self.patches.iter().enumerate() {
            values.clear();
            fill(index, patch, &mut values);
            assert_eq!(size_of_val(values.as_slice()), bytes_per_patch, "the heading promised another size");
            self.file.write_all(cast_slice(&values))?;
        }
        Ok(())
    }

    fn topology<T: Pod>(&mut self, grid: &Grid, index_type: impl Fn(usize) -> T) -> io::Result<()> {
        let (vertices, cells) = (grid.vertices.len(), grid.cells.len());
        self.array(|patch, _, values| {
            values.extend(grid.cells.iter().map(|cell| cell.2.map(|vertex| index_type(patch * vertices + vertex))));
        })?;
        self.array(|patch, _, values| {
            values.extend((1..cells + 1).map(|count| index_type(3 * (patch * cells + count))))
        })
    }
}
