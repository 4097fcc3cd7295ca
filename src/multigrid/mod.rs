//! Multigrid and its Krylov acceleration. They see vectors and operators only through [`Hierarchy`] and [`System`].

mod cycle;
mod krylov;

pub(crate) use cycle::{Guess, Hierarchy, Smoothing, Visits, cycle};
pub(crate) use krylov::{Breakdown, Products, System, gcr_step, plain_step};
