//! The saddle-point operator `K = [A B'; B -C]` of one level, with unit viscosity. `C` is the stabilisation.

use std::ops::Range;

use bytemuck::cast_slice;

use super::cell_operator::CellOperator;
use super::continuity::Continuity;
use super::coupling::Coupling;
use super::fluid_operator::FluidOperator;
use super::space::{split, split_mut};
use super::sparse::{Matrix, filtered, for_each_row, local_dot, multiply, row, row_times};
use crate::element::Pair;
use crate::geometry::Point;
use crate::parallel::ExactSum;
use crate::runtime::Runtime;

/// The blocks of `K` over this rank's cells.
pub(super) struct Matrices {
    pub stiffness: Matrix,
    pub continuity: Continuity,
}

pub(super) enum Storage {
    Sparse(Box<Matrices>),
    /// At high order the matrices would be larger, and slower to build and to apply.
    Cells(CellOperator),
    /// For any equations but the plain ones.
    Fluid(Box<FluidOperator>),
}

pub(super) struct Operator {
    pub pair: &'static Pair,
    pub storage: Storage,
    pub velocity: Coupling<Point>,
    pub pressure: Coupling<f64>,
    /// The diagonal of the mass matrix, over this rank's cells. A fluid's masses have weights.
    pub velocity_mass: Vec<f64>,
    /// The same for the pressure, but folded.
    pub pressure_mass: Vec<f64>,
    pub inverse_pressure_mass: Vec<f64>,
    /// The integral of each pressure's shape function over this rank's cells.
    pub pressure_areas: Vec<f64>,
    pub mean_cell_area: f64,
    /// The velocity nodes of each piece of a subdomain.
    pub pieces: Vec<Range<usize>>,
    /// Runs of pressure nodes, each with the closed part that it lies in.
    pub closed_runs: Vec<(usize, Range<usize>)>,
    pub part_count: usize,
}

impl Operator {
    /// Those of the velocity.
    pub fn nodes(&self) -> usize {
        self.velocity_mass.len()
    }

    pub fn pressures(&self) -> usize {
        self.pressure_mass.len()
    }

    pub fn level(&self) -> Option<u32> {
        self.velocity.level
    }

    pub fn zeros(&self) -> Vec<f64> {
        vec![0.0; 2 * self.nodes() + self.pressures()]
    }

    pub fn split<'v>(&self, vector: &'v [f64]) -> (&'v [Point], &'v [f64]) {
        split(vector, self.nodes())
    }

    pub fn split_mut<'v>(&self, vector: &'v mut [f64]) -> (&'v mut [Point], &'v mut [f64]) {
        split_mut(vector, self.nodes())
    }

    pub fn is_stabilized(&self) -> bool {
        self.continuity_blocks().is_some_and(|blocks| blocks.stabilization.is_some())
    }

    fn continuity_blocks(&self) -> Option<&Continuity> {
        match &self.storage {
            Storage::Sparse(matrices) => Some(&matrices.continuity),
            Storage::Fluid(fluid) => Some(&fluid.continuity),
            Storage::Cells(_) => None,
        }
    }

    pub fn fluid(&self) -> Option<&FluidOperator> {
        if let Storage::Fluid(fluid) = &self.storage { Some(fluid) } else { None }
    }

    /// For the smoothers that read entries.
    pub fn matrices(&self) -> &Matrices {
        match &self.storage {
            Storage::Sparse(matrices) => matrices,
            Storage::Cells(_) | Storage::Fluid(_) => unreachable!("a level is assembled for such a smoother"),
        }
    }

    /// Takes the zeros out of the patterns. On right-angled cells they are a third of the entries.
    pub fn drop_zeros(&mut self) {
        let Storage::Sparse(matrices) = &mut self.storage else { return };
        matrices.stiffness = filtered(&matrices.stiffness, |_, _, entry| entry != 0.0);
        for matrix in [&mut matrices.continuity.divergence, &mut matrices.continuity.gradient] {
            *matrix = filtered(matrix, |_, _, entry| entry != Point::default());
        }
    }

    pub fn expand(&self, runtime: &Runtime, vector: &mut [f64]) {
        let (velocity, pressure) = self.split_mut(vector);
        self.velocity.expand(runtime, velocity);
        self.pressure.expand(runtime, pressure);
    }

    pub fn fold(&self, runtime: &Runtime, vector: &mut [f64]) {
        let (velocity, pressure) = self.split_mut(vector);
        self.velocity.fold(runtime, velocity);
        self.pressure.fold(runtime, pressure);
    }

    /// Sets the momentum rows to `combine(row, (K x)[row])`, over this rank's cells.
    pub fn unfolded_momentum(
        &self,
        runtime: &Runtime,
        x: &[f64],
        rows: &mut [Point],
        combine: impl Fn(usize, Point) -> Point + Sync,
    ) {
        let (velocity, pressure) = self.split(x);
        match &self.storage {
            Storage::Sparse(matrices) => {
                let Matrices { stiffness, continuity: Continuity { gradient, .. } } = &**matrices;
                for_each_row(runtime, rows, |row, result| {
                    *result = combine(row, row_times(stiffness, row, velocity) + row_times(gradient, row, pressure));
                });
            }
            Storage::Fluid(fluid) => {
                let matrix = fluid.matrix();
                let gradient = &fluid.continuity.gradient;
                for_each_row(runtime, rows, |row, result| {
                    *result = combine(row, row_times(matrix, row, velocity) + row_times(gradient, row, pressure));
                });
            }
            Storage::Cells(cells) => {
                cells.momentum(runtime, velocity, Some(pressure), rows);
                for_each_row(runtime, rows, |row, result| *result = combine(row, *result));
            }
        }
    }

    /// `image = A x`, for a velocity `x` whose values are filled in first.
    pub fn apply_stiffness(&self, runtime: &Runtime, x: &mut [Point], image: &mut [Point]) {
        self.velocity.expand(runtime, x);
        match &self.storage {
            Storage::Cells(cells) => cells.momentum(runtime, x, None, image),
            _ => multiply(runtime, &self.matrices().stiffness, x, image),
        }
        self.velocity.fold(runtime, image);
    }

    /// What each node's shape function sends out of this rank's cells.
    pub fn local_fluxes(&self, runtime: &Runtime, unit_length: f64) -> Vec<Point> {
        // The pressure's shape functions add up to one.
        let uniform = vec![-unit_length; self.pressures()];
        let mut fluxes = vec![Point::default(); self.nodes()];
        match (&self.storage, self.continuity_blocks()) {
            (Storage::Cells(cells), _) => cells.momentum(runtime, &fluxes.clone(), Some(&uniform), &mut fluxes),
            (_, blocks) => {
                blocks.into_iter().for_each(|blocks| multiply(runtime, &blocks.gradient, &uniform, &mut fluxes))
            }
        }
        fluxes
    }

    fn momentum(
        &self,
        runtime: &Runtime,
        x: &[f64],
        rows: &mut [Point],
        combine: impl Fn(usize, Point) -> Point + Sync,
    ) {
        self.unfolded_momentum(runtime, x, rows, combine);
        self.velocity.fold(runtime, rows);
    }

    pub fn continuity(
        &self,
        runtime: &Runtime,
        x: &[f64],
        rows: &mut [f64],
        combine: impl Fn(usize, f64) -> f64 + Sync,
    ) {
        let (velocity, pressure) = self.split(x);
        if let Storage::Cells(cells) = &self.storage {
            cells.continuity(runtime, velocity, rows);
        }
        let blocks = self.continuity_blocks();
        for_each_row(runtime, rows, |row, result| {
            *result = combine(row, blocks.map_or(*result, |blocks| blocks.row(row, velocity, pressure)));
        });
        self.pressure.fold(runtime, rows);
    }

    /// The momentum rows of `b - K x`.
    pub fn momentum_residual(&self, runtime: &Runtime, b: &[f64], x: &[f64], residual: &mut [Point]) {
        let load = self.split(b).0;
        self.momentum(runtime, x, residual, |row, image| load[row] - image);
    }

    /// The continuity rows of `b - K x`.
    pub fn continuity_residual(&self, runtime: &Runtime, b: &[f64], x: &[f64], residual: &mut [f64]) {
        let load = self.split(b).1;
        self.continuity(runtime, x, residual, |row, image| load[row] - image);
    }

    pub fn residual(&self, runtime: &Runtime, b: &[f64], x: &[f64], residual: &mut [f64]) {
        let (momentum, continuity) = self.split_mut(residual);
        self.momentum_residual(runtime, b, x, momentum);
        self.continuity_residual(runtime, b, x, continuity);
    }

    /// `image = K x`.
    pub fn apply(&self, runtime: &Runtime, x: &[f64], image: &mut [f64]) {
        let (momentum, continuity) = self.split_mut(image);
        self.momentum(runtime, x, momentum, |_, image| image);
        self.continuity(runtime, x, continuity, |_, image| image);
    }

    /// This rank's share of the inner product of two residuals, in the solver's norm.
    pub fn local_product(&self, a: &[f64], b: &[f64]) -> f64 {
        let a = self.split(a);
        let b = self.split(b);
        let continuity = a.1.iter().zip(b.1).zip(&self.inverse_pressure_mass).map(|((a, b), weight)| a * b * weight);
        let momentum = match self.fluid() {
            Some(fluid) => {
                a.0.iter().zip(b.0).zip(&fluid.norm_weights).map(|((a, &b), weight)| a.dot(b) * weight).sum()
            }
            None => local_dot(cast_slice(a.0), cast_slice(b.0)),
        };
        momentum + continuity.sum::<f64>()
    }

    /// Of a residual. Collective.
    pub fn norm(&self, runtime: &Runtime, residual: &[f64]) -> f64 {
        runtime.world.total([self.local_product(residual, residual)])[0].sqrt()
    }

    /// Removes from continuity rows the sum on each closed part, which no velocity can meet. `sums` is scratch, two for
    /// each part.
    pub fn make_solvable(&self, runtime: &Runtime, rows: &mut [f64], sums: &mut [ExactSum]) {
        sums.fill(ExactSum::ZERO);
        for (part, run) in &self.closed_runs {
            sums[2 * part].add(rows[run.clone()].iter().sum());
            sums[2 * part + 1].add(self.pressure_mass[run.clone()].iter().sum());
        }
        runtime.world.add_up(sums);
        for (part, run) in &self.closed_runs {
            let density = sums[2 * part].value() / sums[2 * part + 1].value();
            run.clone().for_each(|row| rows[row] -= density * self.pressure_mass[row]);
        }
    }

    /// The diagonal of `A` over this rank's cells.
    pub fn local_diagonal(&self) -> Vec<f64> {
        self.matrices().stiffness.diag_iter().map(|entry| entry.copied().unwrap_or(0.0)).collect()
    }

    /// The diagonal of `E' A E`; zero for what is no unknown of this rank.
    ///
    /// A mortar brings in entries of either sign. Where one touches a value, the diagonal is raised to half of a bound
    /// on the row's absolute sum, which keeps a Jacobi step from amplifying anything.
    pub fn diagonal(&self, runtime: &Runtime) -> Vec<f64> {
        let mut diagonal = self.local_diagonal();
        self.velocity.reweighted(|weight| weight * weight).fold(runtime, &mut diagonal);

        let sums = self.absolute_sums(runtime, vec![1.0; self.nodes()]);
        let mut touched = vec![0.0; self.nodes()];
        self.velocity.nonmortar.iter().for_each(|&node| touched[node as usize] = 1.0);
        self.velocity.reweighted(f64::abs).fold(runtime, &mut touched);
        for node in (0..self.nodes()).filter(|&node| touched[node] > 0.0) {
            diagonal[node] = diagonal[node].max(sums[node] / 2.0);
        }
        diagonal
    }

    /// A bound on the absolute sum of each row of `E' A E`, with its columns weighted.
    pub fn absolute_sums(&self, runtime: &Runtime, mut weights: Vec<f64>) -> Vec<f64> {
        let absolute = self.velocity.reweighted(f64::abs);
        absolute.expand(runtime, &mut weights);
        let sum =
            |node| row(&self.matrices().stiffness, node).map(|(column, entry)| entry.abs() * weights[column]).sum();
        let mut sums: Vec<f64> = (0..self.nodes()).map(sum).collect();
        absolute.fold(runtime, &mut sums);
        sums
    }
}
