//! Multigrid and its Krylov acceleration. They see vectors and operators only through [`Hierarchy`] and [`System`].

mod cholesky;
mod cycle;
mod direct;
mod krylov;
mod settings;

pub(crate) use cholesky::Cholesky;
pub(crate) use cycle::{Guess, Hierarchy, Visits, cycle};
pub(crate) use direct::{DirectSolver, SaddlePoint};
pub(crate) use krylov::{Goal, History, Iteration, Products, StopReason, System, iterate};
pub(crate) use settings::{
    Approximation, BraessSarazinSettings, Choice, Krylov, Method, Open, Prolongation, Settings, Smoother, Smoothing,
    Stabilization, Start,
};
