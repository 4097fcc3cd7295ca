//! Kernels for the pairs whose velocity is continuous and given by its values at nodes, such as Taylor-Hood.
//!
//! All patches of a level have the same nodes ([`patch_nodes`]). So they share the [`pattern`] of one sparse matrix,
//! whose entries are lanes ([`stencil`]). The entries are sums of the pair's cell [`matrices`], and a straight patch
//! has only a few different ones. Nothing here is written for a particular pair.

mod bands;
mod border;
mod errors;
mod fields;
mod kernels;
mod load;
mod matrices;
mod patch_nodes;
mod pattern;
mod problem;
mod rim;
mod shapes;
mod smoother;
mod solution;
mod space;
mod stencil;
mod transfer;
mod unknowns;

pub(crate) use problem::NodalProblem;
