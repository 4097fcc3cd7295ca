//! Kernels for Crouzeix-Raviart/P0 alone, whose unknowns lie on edges and in cells.
//!
//! Read [`lattice`] and [`stencil`] for the inside of a patch, and [`strips`] for its rim.

mod cells;
mod errors;
mod kernels;
mod lattice;
mod load;
mod nodes;
mod points;
mod problem;
mod recovery;
mod residual;
mod rim;
mod site;
mod smoother;
mod solution;
mod stencil;
mod strips;
mod transfer;
mod weights;

pub(crate) use problem::EdgeProblem;
