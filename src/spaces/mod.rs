//! What both paths do alike with the nodes of any pair. Nothing here knows how a path stores its vectors.
//!
//! The nodes have [`names`] that all ranks agree on. In those terms stand the mortar constraints ([`trace`]), the data
//! on boundaries ([`walls`], [`edges`]), the forces ([`reactions`]), and a level's description for the direct solver
//! ([`cells`]). The error estimate's [`indicators`](mod@indicators) need only a solution's coefficients, patch by patch.
//! The [`weak_form`] gives a cell's integrals for any fluid.

mod cells;
mod edges;
mod indicators;
mod integration;
mod local_problems;
mod names;
mod reactions;
mod recovery;
mod trace;
mod walls;
mod weak_form;

pub(crate) use cells::{CellLaws, LevelCells};
pub(crate) use edges::{add_tractions, edge_flux};
pub(crate) use indicators::indicators;
pub(crate) use integration::{OwnCells, Sampled};
pub(crate) use names::{Address, NodeNames, RimNode, RimNumbers};
pub(crate) use reactions::{CellCoefficients, correct_corners, share_out};
pub(crate) use trace::{nodal_constraints, nonmortar_nodes};
pub(crate) use walls::Walls;
pub(crate) use weak_form::{Block, WeakForm, motion_at, motions};
