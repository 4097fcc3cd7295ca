//! The direct solver of the coarsest level, for both paths: substructuring by nested dissection (George 1973).
//!
//! The cells are bisected again and again ([`bisection`]). Each node of that tree holds the Schur complement of its
//! cells on the unknowns that they share with other cells. A node adds those of its two children, and eliminates what
//! has become interior ([`condensation`], [`front`]). Ranks and threads take subtrees ([`tree`]).
//!
//! The tree depends on the case alone, and one thread computes each node. So the bits do not depend on ranks or
//! threads.

mod bisection;
mod branch;
mod cells;
mod condensation;
mod factorization;
mod fill;
mod front;
mod graph;
mod minimum_cut;
mod problem;
mod solver;
mod substitution;
mod transport;
mod tree;

pub(crate) use branch::Precision;
pub(crate) use cells::{Cells, Term};
pub(crate) use fill::Fill;
pub(crate) use solver::{CoarseSolver, FactorSize};
pub(crate) use transport::CellVectors;
pub(crate) use tree::working_ranks;
