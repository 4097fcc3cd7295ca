//! A sparse `L D L'` factorisation without pivoting.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::cholesky::{LdltRef, SymbolicCholesky, factorize_symbolic_cholesky};
use faer::sparse::{SparseColMat, Triplet};
use faer::{Conj, MatMut, Par, Side};

use crate::error::{Error, ErrorKind, Result};

pub(crate) struct Cholesky {
    pattern: SymbolicCholesky<usize>,
    factor: Vec<f64>,
    scratch: MemBuffer,
}

fn failure(cause: impl std::fmt::Debug) -> Error {
    Error::new(
        ErrorKind::Factorization,
        format!("a matrix could not be factorised: {cause:?}"),
        "use an input mesh with fewer or better-shaped cells, and raise `mesh.refinements`",
    )
}

impl Cholesky {
    /// From the lower triangle; repeated entries add up. It works on one thread, so that the bits do not depend on the
    /// number of threads.
    pub fn new(size: usize, entries: Vec<Triplet<usize, usize, f64>>) -> Result<Self> {
        let matrix = SparseColMat::try_new_from_triplets(size, size, &entries).map_err(failure)?;
        drop(entries);
        let pattern =
            factorize_symbolic_cholesky(matrix.symbolic(), Side::Lower, Default::default(), Default::default())
                .map_err(failure)?;
        let mut factor = vec![0.0; pattern.len_val()];
        let need = pattern.factorize_numeric_ldlt_scratch::<f64>(Par::Seq, Default::default());
        let mut scratch = MemBuffer::try_new(need).map_err(failure)?;
        let stack = MemStack::new(&mut scratch);
        let regularization = Default::default();
        pattern
            .factorize_numeric_ldlt(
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
        Ok(Self { pattern, factor, scratch })
    }

    pub fn solve(&mut self, vector: &mut [f64]) {
        let right_side = MatMut::from_column_major_slice_mut(vector, self.pattern.nrows(), 1);
        let stack = MemStack::new(&mut self.scratch);
        LdltRef::new(&self.pattern, &self.factor).solve_in_place_with_conj(Conj::No, right_side, Par::Seq, stack);
    }
}
