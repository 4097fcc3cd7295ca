//! The fields as a parallel VTK unstructured grid: one piece a rank, in raw appended binary, and an index.
//!
//! Velocity and stream function are given at points, and the error estimate, subdomain and rank in cells. So is the
//! pressure if it is constant there; otherwise it is given at points. Patches do not share points.

use std::io::{self, Write};

use bytemuck::{Pod, cast_slice};

use super::drawing::Drawing;
use super::folder::{INDEX, Staging, piece_name};
use crate::error::Result;
use crate::geometry::Point;
use crate::measures::Measures;
use crate::parallel::World;
use crate::stokes::DiscreteFlow;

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

/// In the order in which [`write_piece`] writes them.
fn arrays(drawing: &Drawing, wide_indices: bool, has_stream_function: bool) -> Vec<Array> {
    let points = drawing.points.len();
    let cells = drawing.piece_count();
    let (index, index_bytes) = if wide_indices { ("Int64", 8) } else { ("Int32", 4) };
    let (pressure_section, pressures) =
        if drawing.pair.pressure.is_constant() { ("CellData", cells) } else { ("PointData", points) };
    let array =
        |section, name, kind, components, bytes_per_patch| Array { section, name, kind, components, bytes_per_patch };
    let arrays = [
        array("PointData", "velocity", "Float64", 3, 24 * points),
        array("PointData", "stream_function", "Float64", 1, 8 * points),
        array(pressure_section, "pressure", "Float64", 1, 8 * pressures),
        array("CellData", "error_estimate", "Float32", 1, 4 * cells),
        array("CellData", "subdomain", "Int32", 1, 4 * cells),
        array("CellData", "rank", "Int32", 1, 4 * cells),
        array("Points", "points", "Float64", 3, 24 * points),
        array("Cells", "connectivity", index, 1, index_bytes * drawing.connectivity.len()),
        array("Cells", "offsets", index, 1, index_bytes * cells),
        array("Cells", "types", "UInt8", 1, cells),
    ];
    arrays.into_iter().filter(|array| has_stream_function || array.name != "stream_function").collect()
}

pub(crate) fn write_fields(
    world: &World,
    staging: &Staging,
    solution: &dyn DiscreteFlow,
    measures: &Measures,
) -> Result<()> {
    let drawing = Drawing::new(solution.local_mesh().domain.pair, solution.grid());
    world.agree(
        staging.write(&piece_name(world.rank()), |file| write_piece(file, &drawing, solution, measures, world.rank())),
    )?;
    world.on_root(|| {
        staging.write(INDEX, |file| {
            write_index(file, arrays(&drawing, false, measures.stream.is_some()), &staging.subfolder, world.size())
        })
    })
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
        let active = arrays.iter().map(|array| match array.name {
            "velocity" => r#" Vectors="velocity""#,
            "pressure" => r#" Scalars="pressure""#,
            _ => "",
        });
        let active: String = active.collect();
        writeln!(file, "<{prefix}{section}{active}>")?;
        arrays
            .iter()
            .try_for_each(|array| writeln!(file, "  <{prefix}DataArray {}{}/>", array.attributes(), extra(array)))?;
        writeln!(file, "</{prefix}{section}>")?;
    }
    Ok(())
}

fn write_index(file: &mut impl Write, mut arrays: Vec<Array>, subfolder: &str, ranks: usize) -> io::Result<()> {
    write_heading(file, "PUnstructuredGrid")?;
    writeln!(file, r#"<PUnstructuredGrid GhostLevel="0">"#)?;
    arrays.retain(|array| array.section != "Cells");
    write_sections(file, &arrays, "P", |_| String::new())?;
    (0..ranks).try_for_each(|rank| writeln!(file, r#"<Piece Source="{subfolder}/{}"/>"#, piece_name(rank)))?;
    writeln!(file, "</PUnstructuredGrid>\n</VTKFile>")
}

fn write_piece(
    file: &mut impl Write,
    drawing: &Drawing,
    solution: &dyn DiscreteFlow,
    measures: &Measures,
    rank: usize,
) -> io::Result<()> {
    let stream = measures.stream.as_ref();
    let patches = solution.patches();
    let mesh = &solution.local_mesh().mesh;
    let pair = drawing.pair;
    let points = drawing.points.len();
    let cells = drawing.piece_count();
    let wide_indices = i32::try_from(drawing.connectivity.len() * patches.len()).is_err();
    let arrays = arrays(drawing, wide_indices, stream.is_some());

    write_heading(file, "UnstructuredGrid")?;
    writeln!(file, "<UnstructuredGrid>")?;
    writeln!(file, r#"<Piece NumberOfPoints="{}" NumberOfCells="{}">"#, points * patches.len(), cells * patches.len())?;
    let mut end = 0;
    write_sections(file, &arrays, "", |array| {
        let offset = end;
        end += size_of::<u64>() + array.bytes_per_patch * patches.len();
        format!(r#" format="appended" offset="{offset}""#)
    })?;
    write!(file, "</Piece>\n</UnstructuredGrid>\n<AppendedData encoding=\"raw\">\n_")?;

    let mut data = Appended { file, arrays: arrays.iter(), patches: &patches };
    let shape = |patch: usize| mesh.outline(patch);
    let in_space = |point: Point| [point.x, point.y, 0.0];
    data.array(|_, patch, values| {
        values.extend(drawing.velocities(&shape(patch), &solution.velocities(patch)).into_iter().map(in_space));
    })?;
    if let Some(stream) = stream {
        data.array(|_, patch, values| {
            let at_vertices = stream.of_patch(solution, patch);
            values.extend(drawing.points.iter().map(|point| at_vertices.at(point.0)));
        })?;
    }
    data.array(|_, patch, values| *values = pressures(drawing, solution, patch))?;
    data.array(|_, patch, values| {
        // A split cell shares its square evenly among its pieces.
        let pieces = pair.velocity.split.count();
        for estimate in measures.estimate.of_cells(solution.local_mesh(), patch) {
            values.resize(values.len() + pieces, (estimate / (pieces as f64).sqrt()) as f32);
        }
    })?;
    data.array(|_, patch, values| values.resize(cells, mesh.patches[patch].subdomain as i32))?;
    data.array(|_, _, values| values.resize(cells, rank as i32))?;
    data.array(|_, patch, values| {
        values.extend(drawing.places(&shape(patch)).into_iter().map(in_space));
    })?;
    if wide_indices {
        data.topology(drawing, |index| index as i64)
    } else {
        data.topology(drawing, |index| index as i32)
    }?;
    data.array(|_, _, values| values.resize(cells, drawing.cell_type))?;
    writeln!(data.file, "\n</AppendedData>\n</VTKFile>")
}

/// The whole pressure on a patch: in the pieces of its cells if it is constant there, and otherwise at its points.
fn pressures(drawing: &Drawing, solution: &dyn DiscreteFlow, patch: usize) -> Vec<f64> {
    let Drawing { pair, grid, .. } = drawing;
    let outline = solution.local_mesh().mesh.outline(patch);
    let hydrostatic = solution.hydrostatic(patch);
    let static_at = |point| if hydrostatic.is_zero() { 0.0 } else { hydrostatic.at(grid.place(&outline, point)) };
    let dynamic = solution.pressures(patch);
    if pair.pressure.is_constant() {
        let middle = outline.polygon.middle();
        let of_cells =
            grid.cells().zip(dynamic).map(|(cell, pressure)| pressure + static_at(grid.in_patch(cell, middle)));
        return of_cells.flat_map(|pressure| std::iter::repeat_n(pressure, pair.velocity.split.count())).collect();
    }
    let mut at_points = drawing.pressures(&outline, &dynamic);
    if !hydrostatic.is_zero() {
        at_points
            .iter_mut()
            .zip(drawing.places(&outline))
            .for_each(|(pressure, place)| *pressure += hydrostatic.at(place));
    }
    at_points
}

/// Streams the arrays of a piece, one patch at a time.
struct Appended<'a, File> {
    file: &'a mut File,
    arrays: std::slice::Iter<'a, Array>,
    patches: &'a [usize],
}

impl<File: Write> Appended<'_, File> {
    /// `fill` is given a patch's place in the file, and the patch.
    fn array<T: Pod>(&mut self, fill: impl Fn(usize, usize, &mut Vec<T>)) -> io::Result<()> {
        let bytes_per_patch = self.arrays.next().map_or(0, |array| array.bytes_per_patch);
        self.file.write_all(&((bytes_per_patch * self.patches.len()) as u64).to_ne_bytes())?;
        let mut values = Vec::new();
        for (index, &patch) in self.patches.iter().enumerate() {
            values.clear();
            fill(index, patch, &mut values);
            assert_eq!(size_of_val(values.as_slice()), bytes_per_patch, "the heading promised another size");
            self.file.write_all(cast_slice(&values))?;
        }
        Ok(())
    }

    fn topology<T: Pod>(&mut self, drawing: &Drawing, index_type: impl Fn(usize) -> T) -> io::Result<()> {
        let points = drawing.points.len();
        let cells = drawing.piece_count();
        self.array(|place, _, values| {
            values.extend(drawing.connectivity.iter().map(|&point| index_type(place * points + point as usize)));
        })?;
        self.array(|place, _, values| {
            values.extend((1..cells + 1).map(|count| index_type(drawing.nodes_per_piece * (place * cells + count))));
        })
    }
}
