//! What a run leaves behind: a report, fields for ParaView, and a picture.

mod canvas;
mod drawing;
mod folder;
mod picture;
mod raster;
mod report;
mod streamlines;
mod summary;
mod vtu;

pub(crate) use folder::{Staging, write_whole};
pub(crate) use picture::write_picture;
pub use report::Report;
pub(crate) use report::{BoundaryReport, Contents, InterfaceReport, Seconds, TwoLevelReport};
pub(crate) use vtu::write_fields;
