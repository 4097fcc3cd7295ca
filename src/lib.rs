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
mod discretization;
mod disjoint_sets;
mod domain;
mod element;
mod error;
mod flow;
mod formula;
#[doc(hidden)]
pub mod fuzzing;
mod geometry;
mod measures;
mod mesh;
mod mortar;
mod multigrid;
mod output;
mod parallel;
mod patch;
mod quadrature;
mod random;
mod runtime;
mod simd;
mod simulation;
mod solution;
#[doc(hidden)]
pub mod study;
#[cfg(test)]
mod testing;
mod text;
mod timing;

pub use case::Case;
#[doc(hidden)]
pub use case::init;
pub use error::Error;
pub use output::Report;
pub use parallel::World;
pub use simulation::{Options, check, check_for, solve};
