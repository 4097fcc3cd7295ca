//! The assembled path: sparse matrices, for every element pair and for the smoothers and prolongations of the papers.
//!
//! Each rank assembles its own cells only, with a value for every node that those touch. Some of the values are no
//! unknowns of the rank: they lie on walls, on nonmortar edges, or belong to a neighbour. [`coupling`] fills them in
//! from the unknowns, which is the map `E`, and folds them back with `E'`. So the operator is `E' K E`.
//!
//! A vector lists the velocity, two components a node, and then the pressure. A solution has all its values filled
//! in; a residual is folded, and zero elsewhere.
//!
//! The [`smoothers`], the [`hierarchy`] and the [`coarsest`] level see only matrices, whatever the pair. Any equations but
//! the plain ones have a [`fluid_operator`], which [`nonlinear`] linearises anew for each of Newton's steps.

mod assembly;
mod batch;
mod cell_operator;
mod coarsest;
mod continuity;
mod coupling;
mod discretization;
mod equations;
mod fluid_operator;
mod hierarchy;
mod injection;
mod link;
mod load;
#[cfg(test)]
mod mortar_tests;
mod nonlinear;
mod numbering;
mod operator;
mod outer;
mod prolongation;
mod smoothers;
mod solution;
mod space;
mod sparse;
#[cfg(test)]
mod tests;
mod two_level;

pub(crate) use discretization::Assembled;
pub(crate) use equations::KEPT_DIRECTIONS;
pub(crate) use hierarchy::{AssembledHierarchy, Components};
