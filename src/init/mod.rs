//! `mortarflow init`: a first case file for some meshes.

mod boundaries;
mod curves;
mod discretization;
mod guesses;
mod shapes;
mod template;
mod toml_text;

pub use template::init;
