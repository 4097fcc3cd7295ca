//! The matrix-free path, for Crouzeix-Raviart/P0.
//!
//! Uniform refinement cuts a triangle into similar ones, so inside such a *patch* the operator is a handful of
//! numbers, and a level is no more than its arrays of values. Read [`lattice`] and [`stencil`] for the inside of a
//! patch, [`rim`] for how patches are joined, and [`level`] for the passes of the cycle.

mod coarsest;
mod discretization;
mod equations;
mod errors;
mod hierarchy;
mod lattice;
mod layout;
mod level;
mod load;
mod nodes;
mod points;
mod recovery;
mod redistribution;
mod residual;
mod rim;
mod smoother;
mod solution;
mod stencil;
mod storage;
#[cfg(test)]
mod tests;
mod transfer;
mod vectors;
mod vertices;
mod weights;

pub(crate) use discretization::matrix_free;
#[cfg(test)]
pub(crate) use hierarchy::MatrixFreeHierarchy;
#[cfg(test)]
pub(crate) use lattice::{INVERTED, Lattice, UPRIGHT};
#[cfg(test)]
pub(crate) use layout::Layout;
#[cfg(test)]
pub(crate) use storage::Site;
