//! The direct solver of the coarsest level, for `A u + B' p = f` and `B u = g` with a diagonal pressure mass `M`.
//!
//! The second equation is relaxed to `B u - epsilon M p = g`. The pressure can then be eliminated, which leaves the
//! positive definite matrix `A + B' M^-1 B / epsilon` for a sparse Cholesky factorisation without pivoting. The
//! outer iteration removes the relative error of about `epsilon` over the squared inf-sup constant.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::cholesky::{LltRef, SymbolicCholesky, factorize_symbolic_cholesky};
use faer::sparse::{SparseColMat, Triplet};
use faer::{Conj, MatMut, Par, Side};

use crate::error::{Error, Result};

/// The square root of the rounding unit balances the penalty's error against its loss of digits.
const EPSILON: f64 = 1e-8;

/// A Stokes system with unit viscosity.
#[derive(Default)]
pub(crate) struct SaddlePoint {
    pub velocities: usize,
    /// The lower triangle of `A`, as row, column and value. Repeated entries add up.
    pub stiffness: Vec<(usize, usize, f64)>,
    /// The entries of `B`, sorted by pressure: pressure, velocity and value.
    pub divergence: Vec<(usize, usize, f64)>,
    pub mass: Vec<f64>,
    /// The pressures of each closed part, which are fixed only up to a constant.
    pub closed_parts: Vec<Vec<usize>>,
}

pub(crate) struct DirectSolver {
    system: SaddlePoint,
    pattern: SymbolicCholesky<usize>,
    factor: Vec<f64>,
    scratch: MemBuffer,
}

fn failure(cause: impl std::fmt::Debug) -> Error {
    Error::failure(
        format!("the coarsest level could not be factorised: {cause:?}"),
        "use an input mesh with fewer or better-shaped cells, and raise `mesh.refinements`",
    )
}

impl DirectSolver {
    /// Factorises on one thread, so that the bits do not depend on the number of threads.
    pub fn new(mut system: SaddlePoint) -> Result<Self> {
        let stiffness = std::mem::take(&mut system.stiffness).into_iter();
        let mut entries: Vec<_> = stiffness.map(|(row, column, value)| Triplet::new(row, column, value)).collect();
        for terms in system.divergence.chunk_by(|a, b| a.0 == b.0) {
            let penalty = 1.0 / (EPSILON * system.mass[terms[0].0]);
            for &(_, row, left) in terms {
                let lower = terms.iter().filter(|term| term.1 <= row);
                entries.extend(lower.map(|&(_, column, right)| Triplet::new(row, column, penalty * left * right)));
            }
        }
        let matrix =
            SparseColMat::try_new_from_triplets(system.velocities, system.velocities, &entries).map_err(failure)?;
        drop(entries);
        let pattern =
            factorize_symbolic_cholesky(matrix.symbolic(), Side::Lower, Default::default(), Default::default())
                .map_err(failure)?;
        let mut factor = vec![0.0; pattern.len_val()];
        let need = pattern.factorize_numeric_llt_scratch::<f64>(Par::Seq, Default::default());
        let mut scratch = MemBuffer::try_new(need).map_err(failure)?;
        let (stack, regularization) = (MemStack::new(&mut scratch), Default::default());
        pattern
            .factorize_numeric_llt(
                &mut factor,
                matrix.as_ref(),
                Side::Lower,
                regularization,
                Par::Seq,
                stack,
                Default::default(),
            )
            .map_err(failure)?;
        let scratch = MemBuffer::try_new(pattern.solve_in_place_scratch::<f64>(1, Par::Seq)).map_err(failure)?;
        Ok(Self { system, pattern, factor, scratch })
    }

    /// Turns `f` into `u` and `g` into `p`.
    pub fn solve(&mut self, velocity: &mut [f64], pressure: &mut [f64]) {
        let SaddlePoint { velocities, divergence, mass, closed_parts, .. } = &self.system;
        // Only rounding gives `g` a sum on a closed part, and the penalty would magnify it.
        for cells in closed_parts {
            let density = cells.iter().map(|&cell| pressure[cell]).sum::<f64>()
                / cells.iter().map(|&cell| mass[cell]).sum::<f64>();
            cells.iter().for_each(|&cell| pressure[cell] -= density * mass[cell]);
        }
        pressure.iter_mut().zip(mass).for_each(|(value, mass)| *value /= EPSILON * mass);
        divergence.iter().for_each(|&(cell, column, entry)| velocity[column] += entry * pressure[cell]);

        let right_side = MatMut::from_column_major_slice_mut(velocity, *velocities, 1);
        let stack = MemStack::new(&mut self.scratch);
        LltRef::new(&self.pattern, &self.factor).solve_in_place_with_conj(Conj::No, right_side, Par::Seq, stack);

        pressure.iter_mut().zip(mass).for_each(|(value, mass)| *value *= -EPSILON * mass);
        divergence.iter().for_each(|&(cell, column, entry)| pressure[cell] += entry * velocity[column]);
        pressure.iter_mut().zip(mass).for_each(|(value, mass)| *value /= EPSILON * mass);
    }
}
