//! Tests of the program as users run it. One binary, so that it is linked once.

mod accuracy;
mod case_files;
mod convergence;
mod elements;
mod interfaces;
mod methods;
mod output;
mod published_meshes;
#[cfg(feature = "mpi")]
mod ranks;
mod refusals;
mod sequences;
mod stabilization;
mod studies;
mod support;
