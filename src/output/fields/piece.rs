//! The arrays of a rank's piece of the fields.
//!
//! Velocity, vorticity and stream function are given at points, and the error estimate, subdomain, rank and any
//! varying viscosity in cells. So
//! is the pressure if it is constant there; otherwise it is given at points.

use std::iter::repeat_n;

use super::drawing::Drawing;
use super::means::{PatchMeans, means};
use super::points::PointNumbers;
use super::vtk_file::{Array, Piece, Section, Value};
use crate::geometry::{Outline, Point};
use crate::measures::Measures;
use crate::runtime::Runtime;
use crate::stokes::DiscreteFlow;

/// What a piece is made from.
pub(super) struct Fields<'a> {
    solution: &'a dyn DiscreteFlow,
    drawing: Drawing,
    /// This rank's, in the order of the file.
    patches: Vec<usize>,
    numbers: PointNumbers,
    means: Vec<PatchMeans>,
}

fn in_space(point: Point) -> [f64; 3] {
    [point.x, point.y, 0.0]
}

impl<'a> Fields<'a> {
    /// Collective.
    pub fn new(runtime: &Runtime, solution: &'a dyn DiscreteFlow) -> Self {
        let local_mesh = solution.local_mesh();
        let drawing = Drawing::new(local_mesh.domain.pair, solution.grid());
        let patches = solution.patches();
        let means = means(runtime, &drawing, solution);
        Self { numbers: PointNumbers::new(local_mesh, &drawing, &patches), solution, drawing, patches, means }
    }

    pub fn piece(&'a self, measures: &'a Measures) -> Piece<'a> {
        let Self { solution, ref drawing, .. } = *self;
        let local_mesh = &**solution.local_mesh();
        let count = drawing.piece_count();
        let mut arrays = vec![
            self.at_points(Section::PointData, "velocity", |patch| self.velocities(patch).into_iter().map(in_space)),
            self.at_points(Section::PointData, "vorticity", |patch| self.means_of(patch).vorticities.iter().copied()),
        ];
        if let Some(stream) = &measures.stream {
            arrays.push(self.at_points(Section::PointData, "stream_function", move |patch| {
                let values = stream.of_patch(solution, patch);
                drawing.points.iter().map(move |&point| values.at(point))
            }));
        }
        let pressures = move |patch| pressures(drawing, solution, patch);
        arrays.push(if drawing.pair.pressure.is_constant() {
            self.in_cells(Section::CellData, "pressure", pressures)
        } else {
            self.at_points(Section::PointData, "pressure", pressures)
        });
        // A split cell shares its square evenly among its pieces.
        let pieces = drawing.pair.velocity.split.count();
        let shares = move |estimate: f64| repeat_n((estimate / (pieces as f64).sqrt()) as f32, pieces);
        let subdomain = move |patch: usize| local_mesh.mesh.patches[patch].subdomain as i32;
        arrays.extend([
            self.in_cells(Section::CellData, "error_estimate", move |patch| {
                measures.estimate.of_cells(local_mesh, patch).flat_map(shares)
            }),
            self.in_cells(Section::CellData, "subdomain", move |patch| repeat_n(subdomain(patch), count)),
            self.in_cells(Section::CellData, "rank", move |_| repeat_n(local_mesh.rank as i32, count)),
            self.at_points(Section::Points, "points", move |patch| {
                drawing.places(&self.outline(patch)).into_iter().map(in_space)
            }),
        ]);
        if let Some(viscosities) = &measures.materials.viscosities {
            arrays.push(self.in_cells(Section::CellData, "viscosity", move |patch| {
                viscosities[local_mesh.position(patch)].iter().flat_map(move |&viscosity| repeat_n(viscosity, pieces))
            }));
        }
        arrays.extend(match i32::try_from(drawing.connectivity.len() * self.patches.len()) {
            Ok(_) => self.topology(|index| index as i32),
            Err(_) => self.topology(|index| index as i64),
        });
        arrays.push(self.in_cells(Section::Cells, "types", move |_| repeat_n(drawing.cell_type, count)));
        Piece { points: self.numbers.count(), cells: self.cell_count(), parts: self.patches.len(), arrays }
    }

    fn cell_count(&self) -> usize {
        self.drawing.piece_count() * self.patches.len()
    }

    fn outline(&self, patch: usize) -> Outline {
        self.solution.local_mesh().mesh.outline(patch)
    }

    fn means_of(&self, patch: usize) -> &PatchMeans {
        &self.means[self.solution.local_mesh().position(patch)]
    }

    fn velocities(&self, patch: usize) -> Vec<Point> {
        if self.drawing.has_velocity_jumps() {
            return self.means_of(patch).velocities.clone();
        }
        self.drawing.velocities(&self.outline(patch), &self.solution.velocities(patch))
    }

    /// `of_patch` gives the values at all points of a patch.
    fn at_points<T: Value, Values: IntoIterator<Item = T>>(
        &'a self,
        section: Section,
        name: &'static str,
        of_patch: impl Fn(usize) -> Values + Sync + 'a,
    ) -> Array<'a> {
        Array::new(section, name, self.numbers.count(), move |place, values| {
            values.extend(self.numbers.brought(place, of_patch(self.patches[place])));
        })
    }

    fn in_cells<T: Value, Values: IntoIterator<Item = T>>(
        &'a self,
        section: Section,
        name: &'static str,
        of_patch: impl Fn(usize) -> Values + Sync + 'a,
    ) -> Array<'a> {
        Array::new(section, name, self.cell_count(), move |place, values| values.extend(of_patch(self.patches[place])))
    }

    fn topology<T: Value>(&'a self, as_index: impl Fn(usize) -> T + Copy + Sync + 'a) -> [Array<'a>; 2] {
        let Drawing { connectivity, nodes_per_piece, .. } = &self.drawing;
        let count = self.drawing.piece_count();
        let nodes = connectivity.len() * self.patches.len();
        [
            Array::new(Section::Cells, "connectivity", nodes, move |place, values| {
                values.extend(connectivity.iter().map(|&point| as_index(self.numbers.number(place, point as usize))));
            }),
            Array::new(Section::Cells, "offsets", self.cell_count(), move |place, values| {
                values.extend((1..count + 1).map(|cell| as_index(nodes_per_piece * (place * count + cell))));
            }),
        ]
    }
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
        return of_cells.flat_map(|pressure| repeat_n(pressure, pair.velocity.split.count())).collect();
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
