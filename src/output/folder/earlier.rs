//! Which files of an output folder belong to an earlier result. All others are the user's.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Read};
use std::path::Path;

use serde::Deserialize;
use serde::de::IgnoredAny;

use super::names::{INDEX, LINES, PICTURE, REPORT, TOP_FILES, subfolder_of};

/// How the samples began in the releases whose reports list no files.
const UNLISTED_HEADING: &str = "line,distance,x,y,velocity_x,velocity_y,pressure,stream_function\n";

/// What the report of a solve and the JSON file of a study have in every release, and the list that a report may have.
#[derive(Deserialize)]
struct Record {
    #[serde(rename = "version")]
    _version: String,
    #[serde(rename = "converged")]
    _converged: bool,
    #[serde(rename = "solver")]
    _solver: IgnoredAny,
    files: Option<Vec<String>>,
}

/// The program makes no links, so a link is the user's; and it may lead out of the folder.
pub(super) fn is_plain_file(path: &Path) -> bool {
    fs::symlink_metadata(path).is_ok_and(|entry| entry.is_file())
}

pub(super) fn is_plain_folder(path: &Path) -> bool {
    fs::symlink_metadata(path).is_ok_and(|entry| entry.is_dir())
}

/// Opening a pipe would wait for ever.
fn open(path: &Path) -> Option<BufReader<File>> {
    if is_plain_file(path) { File::open(path).ok().map(BufReader::new) } else { None }
}

fn read_record(path: &Path) -> Option<Record> {
    serde_json::from_reader(open(path)?).ok()
}

/// Whether the file is the report of a solve or the JSON file of a study.
pub(super) fn is_record(path: &Path) -> bool {
    read_record(path).is_some()
}

/// The files of the solve whose report lies in the folder. Anyone may have written that report, so a path counts only
/// if a solve could have written it.
pub(super) fn files_of_solve(folder: &Path) -> Vec<String> {
    let Some(report) = read_record(&folder.join(REPORT)) else { return Vec::new() };
    let mut files = report.files.unwrap_or_else(|| unlisted_files(folder));
    files.push(REPORT.into());
    files.retain(|path| {
        let is_in_place = match subfolder_of(path) {
            Some(subfolder) => is_plain_folder(&folder.join(subfolder)),
            None => TOP_FILES.contains(&path.as_str()),
        };
        is_in_place && is_plain_file(&folder.join(path))
    });
    files
}

/// Beside a report without a list, the index and the samples are known by their contents. The picture came with the
/// index, and never without it.
fn unlisted_files(folder: &Path) -> Vec<String> {
    let mut files = indexed_pieces(folder);
    if !files.is_empty() {
        files.extend([INDEX.into(), PICTURE.into()]);
    }
    let mut heading = [0; UNLISTED_HEADING.len()];
    let is_read = open(&folder.join(LINES)).is_some_and(|mut lines| lines.read_exact(&mut heading).is_ok());
    if is_read && heading == UNLISTED_HEADING.as_bytes() {
        files.push(LINES.into());
    }
    files
}

/// The pieces that the folder's index points to.
pub(super) fn indexed_pieces(folder: &Path) -> Vec<String> {
    let Some(index) = open(&folder.join(INDEX)) else { return Vec::new() };
    let source = |line: String| Some(line.strip_prefix("<Piece Source=\"")?.strip_suffix("\"/>")?.to_string());
    index.lines().map_while(Result::ok).filter_map(source).filter(|path| subfolder_of(path).is_some()).collect()
}
