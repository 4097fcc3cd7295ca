//! Integration of the case's fields over this rank's cells.

use super::weak_form::WeakForm;
use crate::element::{Table, Tabulation};
use crate::error::Result;
use crate::fluid::{Laws, Linearization, Motion};
use crate::formula::{BATCH, Field, Sampler};
use crate::geometry::Point;
use crate::patches::{Cell, Grid, LocalMesh};
use crate::runtime::Runtime;

/// A thread takes whole patches, with at least this many quadrature points together.
const POINTS_IN_TASK: usize = 24_576;

/// One cell, with fields evaluated at the points of its rule.
pub(crate) struct Sampled<'b> {
    pub patch: usize,
    pub cell: Cell,
    pub table: &'b Table<'b>,
    /// The cell's first corner.
    pub origin: Point,
    /// Whether it is a shifted copy of an earlier cell of its patch, and as upright or inverted as that.
    pub has_earlier_shape: bool,
    local_mesh: &'b LocalMesh,
    /// Those of the first field, and at this distance those of the next.
    values: &'b [f64],
    stride: usize,
}

impl Sampled<'_> {
    #[inline]
    pub fn number(&self, field: usize, point: usize) -> f64 {
        self.values[field * self.stride + point]
    }

    #[inline]
    pub fn position(&self, point: usize) -> Point {
        self.origin + self.table.points[point].place
    }

    /// That of a point in an integral.
    #[inline]
    pub fn weight(&self, point: usize) -> f64 {
        self.table.points[point].weight * self.local_mesh.domain.circumference(self.position(point))
    }

    /// Unless it is `about` a velocity, that of the Stokes equations.
    pub fn weak_form(&self, laws: &Laws, about: Option<(&[Motion], Linearization)>) -> Result<WeakForm<'_>> {
        WeakForm::new(laws, self.local_mesh, self.patch, (self.table, self.origin), about)
    }

    /// A field and the next.
    #[inline]
    pub fn vector(&self, field: usize, point: usize) -> Point {
        Point::new(self.number(field, point), self.number(field + 1, point))
    }
}

/// This rank's cells on one level.
#[derive(Clone, Copy)]
pub(crate) struct OwnCells<'a> {
    pub local_mesh: &'a LocalMesh,
    pub grid: Grid,
}

impl OwnCells<'_> {
    /// Lets `visit` add each cell to a sum. Returns the sums of runs of patches, in order. Collective.
    pub fn integrate<'f, Sum: Send>(
        &self,
        runtime: &Runtime,
        tabulation: &Tabulation,
        fields: impl IntoIterator<Item = &'f Field>,
        zero: impl Fn() -> Sum + Sync,
        visit: impl Fn(&mut Sum, &Sampled) + Sync,
    ) -> Result<Vec<Sum>> {
        self.try_integrate(runtime, tabulation, fields, zero, |sum, cell| {
            visit(sum, cell);
            Ok(())
        })
    }

    /// The same where `visit` may fail.
    pub fn try_integrate<'f, Sum: Send>(
        &self,
        runtime: &Runtime,
        tabulation: &Tabulation,
        fields: impl IntoIterator<Item = &'f Field>,
        zero: impl Fn() -> Sum + Sync,
        visit: impl Fn(&mut Sum, &Sampled) -> Result<()> + Sync,
    ) -> Result<Vec<Sum>> {
        let sampler = Sampler::new(fields);
        let patches_in_task = POINTS_IN_TASK.div_ceil(self.grid.cell_count() * tabulation.rule.len());
        let tasks: Vec<&[usize]> = self.local_mesh.own.chunks(patches_in_task).collect();
        let sums = runtime.team.map(tasks.len(), |task| {
            let mut sum = zero();
            let mut sampler = sampler.clone();
            for &patch in tasks[task] {
                self.visit_patch(patch, tabulation, &mut sampler, |cell| visit(&mut sum, cell))
                    .map_err(|error| (patch, error))?;
            }
            Ok(sum)
        });
        runtime.world.agree_in_order(sums.into_iter().collect())
    }

    /// Visits the cells in order, on one thread, until `visit` fails. Collective.
    pub fn for_each(
        &self,
        runtime: &Runtime,
        tabulation: &Tabulation,
        mut visit: impl FnMut(&Sampled) -> Result<()>,
    ) -> Result<()> {
        let mut sampler = Sampler::new([]);
        let outcome = self.local_mesh.own.iter().try_for_each(|&patch| {
            self.visit_patch(patch, tabulation, &mut sampler, &mut visit).map_err(|error| (patch, error))
        });
        runtime.world.agree_in_order(outcome)
    }

    fn visit_patch(
        &self,
        patch: usize,
        tabulation: &Tabulation,
        sampler: &mut Sampler,
        mut visit: impl FnMut(&Sampled) -> Result<()>,
    ) -> Result<()> {
        let outline = self.local_mesh.mesh.outline(patch);
        sampler.program.set_entries(&[self.local_mesh.entry(patch)]);
        let count = tabulation.rule.len();
        let cells: Vec<Cell> = self.grid.cells().collect();
        // An affine patch has only upright and inverted cells.
        let is_affine = outline.is_straight() && outline.polygon.is_affine();
        let mut tables = Vec::new();
        let mut origins = Vec::new();
        let mut points = Vec::new();
        let mut values = Vec::new();
        // Formulas are evaluated for as many cells as fill a batch.
        for cells in cells.chunks((BATCH / count).max(1)) {
            if !is_affine {
                tables.clear();
            }
            let place = |index: usize| if is_affine { usize::from(cells[index].inverted) } else { index };
            origins.clear();
            points.clear();
            for (index, &cell) in cells.iter().enumerate() {
                let own = self.grid.outline(&outline, cell);
                if place(index) == tables.len() {
                    tables.push(tabulation.table(&own));
                }
                origins.push(own.polygon.frame.origin);
                points.extend(tables[place(index)].points.iter().map(|point| origins[index] + point.place));
            }
            sampler.tabulate(&points, &mut values)?;
            for (index, &cell) in cells.iter().enumerate() {
                let table = &tables[place(index)];
                let origin = origins[index];
                let has_earlier_shape = is_affine && self.grid.index(cell) > usize::from(self.grid.corners == 3);
                visit(&Sampled {
                    patch,
                    cell,
                    table,
                    origin,
                    has_earlier_shape,
                    local_mesh: self.local_mesh,
                    values: values.get(index * count..).unwrap_or_default(),
                    stride: points.len(),
                })?;
            }
        }
        Ok(())
    }
}
