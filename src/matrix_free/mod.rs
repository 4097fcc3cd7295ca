//! The matrix-free path.
//!
//! Uniform refinement cuts a triangle into similar ones, so inside such a *patch* the operator is a handful of
//! numbers, and a level is no more than its arrays of values. Patches lie side by side in vector lanes ([`layout`]).
//!
//! The work inside patches is done by [`kernels`] of two kinds: [`nodal`] for the pairs with a continuous velocity,
//! and those written for [`crouzeix_raviart`] alone. All else is shared. Read [`rim`] for how patches are joined,
//! [`level`] for the passes of the cycle, and [`vectors`] for the outer iteration.

mod cell_values;
mod crouzeix_raviart;
mod discretization;
mod equations;
mod formulas;
mod hierarchy;
mod kernels;
mod krylov;
mod layout;
mod level;
mod nodal;
mod norms;
mod redistribution;
mod rim;
mod storage;
#[cfg(test)]
mod tests;
mod vectors;
mod vertices;

pub(crate) use discretization::matrix_free;
#[cfg(test)]
pub(crate) use {
    crouzeix_raviart::EdgeProblem, hierarchy::MatrixFreeHierarchy, kernels::Problem, layout::Layout,
    nodal::NodalProblem, storage::Values,
};
