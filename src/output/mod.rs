//! What a run leaves behind: a report, fields for ParaView, and a picture.

mod canvas;
mod drawing;
mod folder;
mod lines;
mod picture;
mod raster;
mod report;
mod streamlines;
mod summary;
mod vtu;

pub(crate) use folder::{REPORT, Staging, write_whole};
pub(crate) use lines::write_lines;
pub(crate) use picture::write_picture;
pub(crate) use raster::picture_bytes;
pub use report::Report;
pub(crate) use report::{BoundaryReport, Contents, InterfaceReport, RankReport, Seconds, TwoLevelReport};
pub(crate) use vtu::write_fields;
