//! The lowest assembled level as the coarsest: between its vectors and the direct solver's cells.
//!
//! An unstable pair may leave pressure modes undetermined besides the constants. All such modes are then removed from
//! the continuity rows before a solve, and from the pressure after it, orthogonally with the diagonal of the mass
//! matrix.

use super::fluid_operator::About;
use super::operator::Operator;
use super::space::Space;
use super::sparse::{add_scaled, local_dot};
use crate::coarse::{CellVectors, CoarseSolver, Precision};
use crate::error::{Error, ErrorKind, Result};
use crate::geometry::Point;
use crate::runtime::Runtime;
use crate::spaces::{CellLaws, LevelCells};

const MOST_UNDETERMINED_MODES: usize = 64;

pub(super) struct Coarsest {
    pub solver: CoarseSolver,
    /// The pressure modes besides the constants that the equations leave undetermined.
    pub undetermined_modes: usize,
    /// If there are any: those and the constants, orthonormal.
    modes: Vec<Vec<f64>>,
    right_side: Vec<f64>,
}

impl Coarsest {
    /// Collective.
    pub fn new(
        runtime: &Runtime,
        space: &Space,
        operator: &Operator,
        about: About,
        precision: Precision,
    ) -> Result<Self> {
        let mut cells =
            LevelCells::new([&space.velocity, &space.pressure], &space.tabulation, operator.is_stabilized())?;
        cells.fluid = operator.fluid().map(|fluid| CellLaws {
            laws: &fluid.laws,
            about: about.map(|(velocity, how)| (in_all_cells(runtime, space, velocity), how)),
        });
        let solver = CoarseSolver::new(runtime, &cells, precision)?;
        let undetermined_modes = solver.null_modes.saturating_sub(solver.constants);
        if undetermined_modes > MOST_UNDETERMINED_MODES {
            let problem = format!("over {MOST_UNDETERMINED_MODES} pressure modes are undetermined");
            return Err(Error::new(ErrorKind::Factorization, problem, "take a stable pair, or another mesh"));
        }
        let mut coarsest = Self { solver, undetermined_modes, modes: Vec::new(), right_side: operator.zeros() };
        if undetermined_modes > 0 {
            (0..coarsest.solver.null_modes).for_each(|mode| coarsest.add_mode(runtime, space, operator, mode));
        }
        Ok(coarsest)
    }

    fn add_mode(&mut self, runtime: &Runtime, space: &Space, operator: &Operator, index: usize) {
        let mut vector = operator.zeros();
        let mut vectors = Vectors { space, right_side: &mut operator.zeros(), solution: &mut vector };
        self.solver.solve_with_null_mode(runtime, &mut vectors, index);
        let mut mode = operator.split(&vector).1.to_vec();
        // Once more, since the modes may be far from orthogonal.
        self.remove_modes(runtime, operator, &mut mode);
        self.remove_modes(runtime, operator, &mut mode);
        let norm = product(runtime, &mode, &mode, &operator.pressure_mass).sqrt();
        mode.iter_mut().for_each(|value| *value /= norm);
        self.modes.push(mode);
    }

    fn remove_modes(&self, runtime: &Runtime, operator: &Operator, pressure: &mut [f64]) {
        for mode in &self.modes {
            let size = product(runtime, pressure, mode, &operator.pressure_mass);
            add_scaled(pressure, -size, mode);
        }
    }

    /// Removes from some continuity rows what no velocity can meet. Collective.
    pub fn make_solvable(&self, runtime: &Runtime, operator: &Operator, rows: &mut [f64]) {
        for mode in &self.modes {
            let [size] = runtime.world.total([local_dot(rows, mode)]);
            for ((row, mode), mass) in rows.iter_mut().zip(mode).zip(&operator.pressure_mass) {
                *row -= size * mode * mass;
            }
        }
    }

    /// Collective.
    pub fn solve(
        &mut self,
        runtime: &Runtime,
        space: &Space,
        operator: &Operator,
        right_side: &[f64],
        solution: &mut [f64],
    ) {
        let mut rest = std::mem::take(&mut self.right_side);
        rest.copy_from_slice(right_side);
        self.make_solvable(runtime, operator, operator.split_mut(&mut rest).1);
        self.solver.solve(runtime, &mut Vectors { space, right_side: &mut rest, solution });
        self.right_side = rest;
        self.remove_modes(runtime, operator, operator.split_mut(solution).1);
    }
}

/// The coefficients of a velocity, on every rank, since any rank may factorise any cell. Collective.
fn in_all_cells(runtime: &Runtime, space: &Space, velocity: &[Point]) -> Vec<Point> {
    let own = Vec::from_iter(space.velocity.numbers.iter().map(|&node| velocity[node as usize]));
    let by_rank = runtime.world.all_gather(&own);
    let of_a_patch = space.grid.cell_count() * space.velocity.nodes.len();
    let mut patches = Vec::from_iter(by_rank.iter().map(|values| values.chunks(of_a_patch)));
    space.local_mesh.owners.iter().filter_map(|&owner| patches[owner].next()).flatten().copied().collect()
}

struct Vectors<'a> {
    space: &'a Space,
    right_side: &'a mut [f64],
    solution: &'a mut [f64],
}

impl CellVectors for Vectors<'_> {
    /// The first of a node's cells takes all of its value.
    fn read(&mut self, cell: usize, values: &mut [f64]) {
        for (value, entry) in values.iter_mut().zip(entries(self.space, cell)) {
            *value = std::mem::take(&mut self.right_side[entry]);
        }
    }

    fn write(&mut self, cell: usize, values: &[f64]) {
        for (&value, entry) in values.iter().zip(entries(self.space, cell)) {
            self.solution[entry] = value;
        }
    }
}

/// Where the values of one of this rank's cells stand in a vector.
fn entries(space: &Space, cell: usize) -> impl Iterator<Item = usize> {
    let velocities =
        space.velocity.of_own_cell(cell).iter().flat_map(|&node| [2 * node as usize, 2 * node as usize + 1]);
    velocities.chain(space.pressure.of_own_cell(cell).iter().map(|&node| 2 * space.velocity.count + node as usize))
}

/// A copy of another rank's node has no mass.
fn product(runtime: &Runtime, first: &[f64], second: &[f64], mass: &[f64]) -> f64 {
    runtime.world.total([first.iter().zip(second).zip(mass).map(|((a, b), mass)| a * b * mass).sum()])[0]
}
