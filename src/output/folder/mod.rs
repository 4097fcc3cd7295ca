//! The output folder, in which files appear whole or not at all, and in which no file of the user's is lost.

mod earlier;
mod names;
mod replacement;
mod staging;
mod subfolder;

pub(crate) use names::{INDEX, LINES, PICTURE, REPORT, piece_name};
pub(crate) use staging::{Staging, write_whole};
