//! The solver of the coarsest level, for both paths.

mod cholesky;
mod direct;

pub(crate) use cholesky::Cholesky;
pub(crate) use direct::{DirectSolver, SaddlePoint};
