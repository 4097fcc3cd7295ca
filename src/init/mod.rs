//! `mortarflow init`: a first case file for some meshes.

mod curves;
mod template;

pub use template::init;
