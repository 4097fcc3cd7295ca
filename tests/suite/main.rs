//! Tests of the program as users run it. One binary, so that it is linked once.
//!
//! A test of a benchmark size stands in a module `slow` and is ignored; `scripts/test --all` runs it. It has a smaller
//! version outside that module.

mod accuracy;
mod axisymmetry;
mod battery;
mod case_files;
mod choices;
mod convergence;
mod curved_cells;
mod curved_interfaces;
mod direct;
mod elements;
mod estimate;
#[cfg(all(feature = "mpi", target_os = "linux"))]
mod faults;
mod gallery;
mod hard_cases;
mod high_order;
mod inertia;
mod init;
mod interfaces;
mod launchers;
mod library;
#[cfg(feature = "mpi")]
mod library_on_ranks;
#[cfg(feature = "mpi")]
mod many_ranks;
mod materials;
mod measures;
#[cfg(target_os = "linux")]
mod memory;
mod meshes;
mod methods;
mod mortars;
mod nodal;
mod openings;
mod output;
mod output_folder;
mod parts;
mod pictures;
mod promises;
mod published_meshes;
#[cfg(feature = "mpi")]
mod ranks;
mod readers;
mod real_fluids;
mod recipes;
mod refusals;
mod regions;
mod reports;
#[cfg(all(feature = "mpi", target_os = "linux"))]
mod scaling;
mod seams;
mod sequences;
mod stabilization;
mod static_pressure;
mod stretched;
mod studies;
mod support;
mod sweeps;
#[cfg(target_os = "linux")]
mod terminal;
mod wall_stress;
mod walls;
