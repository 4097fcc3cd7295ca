//! The output folder, in which files appear whole or not at all, and in which no file of the user's is lost.

mod earlier;
mod names;
mod replacement;
mod staging;
mod subfolder;

pub(crate) use names::{BOUNDARIES, INDEX, LINES, LINES_PLOT, PICTURE, REPORT, WALLS, WALLS_PLOT, piece_name};
pub(crate) use staging::{Staging, write_whole};
