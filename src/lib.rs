//! Two-dimensional Stokes flow on nonmatching meshes.
//!
//! mortarflow solves `-viscosity * Laplace(u) + grad(p) = force`, `div(u) = divergence` on subdomains that are meshed
//! on their own. By default it uses Crouzeix-Raviart/P0 elements, joins the subdomains by mortar conditions, and
//! solves with matrix-free multigrid on MPI ranks. A problem is described by a case file, which may choose among
//! fourteen element pairs; this library reads and solves it as the `mortarflow` command does.
//!
//! ```
//! use mortarflow::{Case, Options, World};
//!
//! let world = World::start()?;
//! let case = Case::parse(
//!     &world,
//!     r#"
//!     mesh.refinements = 3
//!     subdomain = [
//!         { name = "upstream", rectangle = { x = [0, 1], y = [0, 1], cells = [4, 4] } },
//!         { name = "downstream", rectangle = { x = [1, 2], y = [0, 1], cells = [3, 3] } },
//!     ]
//!     boundary = [
//!         { on = "left", velocity = ["4*y*(1-y)", 0] },
//!         { name = "outlet", on = "right", traction = [0, 0] },
//!     ]
//!     "#,
//! )?;
//! let report = mortarflow::solve(&world, &case, &Options::default(), |_progress| ())?;
//!
//! // What enters on the left passes the mortar and leaves on the right.
//! assert!(report.converged());
//! let outflow = report.number(&["boundaries", "outlet", "flux"]).unwrap();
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
mod formula;
#[doc(hidden)]
pub mod fuzzing;
mod geometry;
mod init;
mod matrix_free;
mod measures;
mod memory;
mod mesh;
mod mortar;
mod multigrid;
mod output;
mod parallel;
mod patches;
mod policy;
mod progress;
mod random;
mod report;
mod runtime;
mod settings;
mod simd;
mod simulation;
mod solver;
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
pub use measures::{Extrapolation, Sample};
/// The `mpi` crate in the version that [`World::from_communicator`] takes.
#[cfg(feature = "mpi")]
pub use mpi;
pub use parallel::World;
pub use policy::StopReason;
pub use progress::{Event, Stage};
pub use report::{BoundaryReport, Report};
pub use simulation::{CellFlow, Options, Solution, Solver, solve, solve_with_events};
pub use stokes::Norms;
