//! Multigrid and its Krylov acceleration. They see vectors and operators only through [`Hierarchy`] and [`System`].

mod cycle;
mod krylov;

pub(crate) use cycle::{Guess, Hierarchy, Smoothing, Visits, cycle};
pub(crate) use krylov::{Goal, History, Iteration, Products, StopReason, System, iterate};
