//! The files of a run: fields for ParaView, a picture, profiles along lines and walls, and the folder that they appear in.

mod fields;
mod folder;
mod lines;
mod picture;
mod walls;

pub(crate) use fields::write_fields;
pub(crate) use folder::{REPORT, Staging, write_whole};
pub(crate) use lines::write_lines;
pub(crate) use picture::{picture_bytes, write_picture};
pub(crate) use walls::write_walls;
