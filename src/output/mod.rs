//! The files of a run: fields for ParaView, samples along lines, a picture, and the folder that they appear in.

mod canvas;
mod drawing;
mod folder;
mod lines;
mod picture;
mod raster;
mod streamlines;
mod vtu;

pub(crate) use folder::{REPORT, Staging, write_whole};
pub(crate) use lines::write_lines;
pub(crate) use picture::write_picture;
pub(crate) use raster::picture_bytes;
pub(crate) use vtu::write_fields;
