//! Two-dimensional Stokes flow on nonmatching meshes.
//!
//! mortarflow solves `-viscosity * Laplace(u) + grad(p) = force`, `div(u) = divergence` on subdomains that are meshed
//! on their own. By default it uses Crouzeix-Raviart/P0 elements, joins the subdomains by mortar conditions, and
//! solves with matrix-free multigrid on MPI ranks.
//!
//! A [`World`] holds the ranks. A [`Case`] comes from a case file or from [`Case::builder`]. A [`Solver`] sets the case
//! up once and solves it for any number of loads, and each [`Solution`] has the flow and a [`Report`]. The manual's
//! page `docs/library.md` goes through these.
//!
//! ```
//! use mortarflow::{Case, Mesh, Options, Solver, World};
//!
//! let world = World::start()?;
//! let case = Case::builder()
//!     .subdomain("upstream", Mesh::rectangle([0.0, 1.0], [0.0, 1.0], [4, 4]))
//!     .subdomain("downstream", Mesh::rectangle([1.0, 2.0], [0.0, 1.0], [3, 3]))
//!     .velocity("left", ("4*y*(1-y)", 0))
//!     .traction("right", (0, 0))
//!     .set("mesh.refinements", 3)
//!     .build(&world)?;
//! let solution = Solver::new(&world, &case, &Options::default())?.solve()?;
//!
//! // What enters on the left passes the mortar and leaves on the right.
//! assert!(solution.report().converged());
//! let outflow = solution.report().boundary("right").unwrap().flux;
//! assert!((outflow - 2.0 / 3.0).abs() < 1e-7);
//! # Ok::<(), mortarflow::Error>(())
//! ```

#![deny(unsafe_code)]
#![warn(missing_docs)]

mod assembled;
mod case;
mod check;
mod coarse;
mod disjoint_sets;
mod domain;
mod element;
mod error;
mod fluid;
mod formula;
#[doc(hidden)]
pub mod fuzzing;
mod geometry;
mod init;
mod legendre;
mod matrix_free;
mod measures;
mod memory;
mod mesh;
mod mortar;
mod multigrid;
mod output;
mod parallel;
mod patches;
mod plot;
mod policy;
mod progress;
mod random;
mod report;
mod runtime;
mod settings;
mod simd;
mod simulation;
mod solver;
mod spaces;
mod stokes;
#[doc(hidden)]
pub mod study;
#[cfg(test)]
mod testing;
mod text;

pub use case::{Case, CaseBuilder, Mesh, Value};
pub use check::{check, check_for};
pub use error::{Error, ErrorKind};
#[doc(hidden)]
pub use init::init;
pub use measures::Sample;
/// The `mpi` crate in the version that [`World::from_communicator`] takes.
#[cfg(feature = "mpi")]
pub use mpi;
pub use parallel::World;
pub use policy::StopReason;
pub use progress::{Event, Stage};
pub use report::{BoundaryReport, Extrapolation, Report};
pub use simulation::{CellFlow, Options, Solution, Solver, solve, solve_with_events};
pub use stokes::Norms;

/// The manual's examples are tests.
#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct Manual;
