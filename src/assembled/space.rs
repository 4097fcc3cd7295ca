//! A pair's nodes on this rank's cells of one level, and integration over those cells.

use std::ops::Add;
use std::sync::Arc;

use bytemuck::{cast_slice, cast_slice_mut};

use super::numbering::Numbering;
use crate::element::{Pair, Table, Tabulation};
use crate::error::Result;
use crate::formula::{BATCH, Field, Program, Sampler};
use crate::geometry::{Point, Polygon};
use crate::mesh::CellSide;
use crate::patches::{Cell, Grid, LocalMesh};
use crate::runtime::Runtime;

/// A thread takes whole patches, with at least this many cells together.
const CELLS_IN_TASK: usize = 2048;

pub(super) struct Space {
    pub local_mesh: Arc<LocalMesh>,
    pub pair: &'static Pair,
    pub grid: Grid,
    pub velocity: Numbering,
    pub pressure: Numbering,
}

/// One cell, with fields evaluated at the points of its rule.
pub(super) struct Sampled<'b> {
    pub patch: usize,
    pub cell: Cell,
    pub table: &'b Table,
    program: &'b Program,
    /// The points of the program's batch.
    points: &'b [Point],
    /// Where the cell's points start in the program's batch.
    first: usize,
}

impl Sampled<'_> {
    #[inline]
    pub fn number(&self, field: usize, point: usize) -> f64 {
        self.program.output(field)[self.first + point]
    }

    #[inline]
    pub fn position(&self, point: usize) -> Point {
        self.points[self.first + point]
    }

    /// A field and the next.
    #[inline]
    pub fn vector(&self, field: usize, point: usize) -> Point {
        Point::new(self.number(field, point), self.number(field + 1, point))
    }
}

/// The velocity and the pressure of a vector with so many velocity nodes.
pub(super) fn split(vector: &[f64], nodes: usize) -> (&[Point], &[f64]) {
    let (velocity, pressure) = vector.split_at(2 * nodes);
    (cast_slice(velocity), pressure)
}

pub(super) fn split_mut(vector: &mut [f64], nodes: usize) -> (&mut [Point], &mut [f64]) {
    let (velocity, pressure) = vector.split_at_mut(2 * nodes);
    (cast_slice_mut(velocity), pressure)
}

impl Space {
    pub fn new(local_mesh: &Arc<LocalMesh>, resolution: usize) -> Self {
        let pair = local_mesh.domain.pair;
        let grid = Grid { corners: pair.corners, resolution };
        let [velocity, pressure] =
            [&pair.velocity, &pair.pressure].map(|basis| Numbering::new(local_mesh, grid, basis));
        Self { local_mesh: local_mesh.clone(), pair, grid, velocity, pressure }
    }

    pub fn shape(&self, patch: usize, cell: Cell) -> Polygon {
        self.velocity.shape(patch, cell)
    }

    /// The mean of a velocity over an edge on a side of a patch, and the means of that cell's shape functions.
    pub fn edge_mean(&self, velocity: &[Point], side: CellSide, position: usize) -> (Point, Vec<f64>) {
        let cell = self.grid.along(side.side, position);
        let means = self.pair.velocity.means(&self.shape(side.cell, cell), side.side, [0.0, 1.0]);
        let terms = self.velocity.of_cell(side.cell, cell).iter().zip(&means);
        (terms.fold(Point::default(), |sum, (&node, &mean)| sum + velocity[node as usize] * mean), means)
    }

    /// The integral of a velocity over the domain. Collective.
    pub fn integral(&self, runtime: &Runtime, velocity: &[Point]) -> Point {
        let tabulation = Tabulation::new(self.pair, &self.pair.rule());
        let of_shapes = |shape: &Polygon| -> Vec<f64> {
            let table = tabulation.table(shape);
            (0..self.velocity.nodes.len()).map(|node| table.integral(|row| row.velocity[node].value)).collect()
        };
        let own = &self.local_mesh.own;
        let of_patches = runtime.team.map(own.len(), |position| {
            let patch = own[position];
            let mut sum = Point::default();
            self.grid.for_each_cell(&self.local_mesh.mesh.outline(patch), of_shapes, |cell, integrals| {
                for (&node, &integral) in self.velocity.of_cell(patch, cell).iter().zip(integrals) {
                    sum += velocity[node as usize] * integral;
                }
            });
            sum
        });
        runtime.world.total(of_patches.into_iter().fold(Point::default(), Add::add).coordinates()).into()
    }

    /// Lets `visit` add each cell to a sum. Returns the sums of runs of patches, in order. Collective.
    pub fn integrate<'f, Sum: Send>(
        &self,
        runtime: &Runtime,
        rule: &[([f64; 2], f64)],
        fields: impl IntoIterator<Item = &'f Field>,
        zero: impl Fn() -> Sum + Sync,
        visit: impl Fn(&mut Sum, &Sampled) + Sync,
    ) -> Result<Vec<Sum>> {
        let sampler = Sampler::new(fields);
        let tabulation = Tabulation::new(self.pair, rule);
        assert!(rule.len() <= BATCH, "the points of a cell are evaluated in one batch");
        let tasks: Vec<&[usize]> = self.local_mesh.own.chunks(CELLS_IN_TASK.div_ceil(self.grid.cell_count())).collect();
        let sums = runtime.team.map(tasks.len(), |task| {
            let mut sum = zero();
            let mut sampler = sampler.clone();
            for &patch in tasks[task] {
                self.visit_patch(patch, rule, &tabulation, &mut sampler, |cell| visit(&mut sum, cell))
                    .map_err(|error| (patch, error))?;
            }
            Ok(sum)
        });
        runtime.world.agree_in_order(sums.into_iter().collect())
    }

    fn visit_patch(
        &self,
        patch: usize,
        rule: &[([f64; 2], f64)],
        tabulation: &Tabulation,
        sampler: &mut Sampler,
        mut visit: impl FnMut(&Sampled),
    ) -> Result<()> {
        let outline = self.local_mesh.mesh.outline(patch);
        let grid = self.grid;
        let mut ahead = grid.cells();
        let mut points = Vec::new();
        let mut first = 0;
        let mut outcome = Ok(());
        grid.for_each_cell(
            &outline,
            |shape| tabulation.table(shape),
            |cell, table| {
                // Formulas are evaluated for as many cells as fit in a batch.
                if first == points.len() && outcome.is_ok() {
                    points.clear();
                    for shape in ahead.by_ref().take(BATCH / rule.len()).map(|cell| grid.shape(&outline, cell)) {
                        points.extend(rule.iter().map(|&(point, _)| shape.at(point)));
                    }
                    first = 0;
                    outcome = sampler.sample(&points).map(|_| ());
                }
                if outcome.is_ok() {
                    visit(&Sampled { patch, cell, table, program: &sampler.program, points: &points, first });
                    first += rule.len();
                }
            },
        );
        outcome
    }

    /// A velocity's values at the nodes that are no bubbles and for which `indicator` is not zero. Collective.
    pub fn sample_nodes(
        &self,
        runtime: &Runtime,
        field: &[Field; 2],
        indicator: &[f64],
    ) -> Result<Vec<(usize, Point)>> {
        let mut places = vec![None; self.velocity.count];
        for (patch, cell) in self.velocity.cells() {
            let shape = self.shape(patch, cell);
            let nodes = self.velocity.nodes.iter().zip(self.velocity.of_cell(patch, cell));
            nodes
                .filter(|(node, _)| !node.is_bubble())
                .for_each(|(node, &number)| places[number as usize] = Some(shape.at(node.point)));
        }
        let wanted = places.into_iter().enumerate().filter(|&(node, _)| indicator[node] != 0.0);
        let (nodes, places): (Vec<usize>, Vec<Point>) = wanted.filter_map(|(node, place)| Some((node, place?))).unzip();
        Ok(nodes.into_iter().zip(runtime.world.agree(Sampler::new(field).vectors(&places))?).collect())
    }

    /// The Euclidean distance of a velocity from a field at those nodes.
    pub fn nodal_distance(
        &self,
        runtime: &Runtime,
        velocity: &[Point],
        field: &[Field; 2],
        indicator: &[f64],
    ) -> Result<f64> {
        let errors =
            self.sample_nodes(runtime, field, indicator)?.into_iter().map(|(node, value)| velocity[node] - value);
        Ok(runtime.world.total([errors.map(|error| error.dot(error)).sum()])[0].sqrt())
    }
}
