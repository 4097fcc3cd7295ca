//! The assembled path: sparse matrices, for the smoothers and prolongations of the papers.
//!
//! Each rank assembles `A` and `B` over its own cells only, with a value for every node that those touch. Some of the
//! values are no unknowns of the rank: they lie on walls, on nonmortar edges, or belong to a neighbour. [`coupling`]
//! fills them in from the unknowns, which is the map `E`, and folds them back with `E'`. So the operator is `E' K E`.
//!
//! A vector lists the velocity, two components a node, and then the pressure. A solution has all its values filled
//! in; a residual is folded, and zero elsewhere.
//!
//! Only [`space`] and [`discretization`] know about cells and elements. The rest works on matrices.

mod coupling;
mod discretization;
mod equations;
mod hierarchy;
mod operator;
mod smoothers;
mod space;
mod sparse;
#[cfg(test)]
mod tests;

pub(crate) use hierarchy::Matrices;
