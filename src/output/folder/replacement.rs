//! How a new result takes the place of an earlier one. A file of the user's that is in the way gets another name.

use std::path::Path;
use std::{fs, io};

use serde::{Deserialize, Serialize};

use super::names::subfolder_of;
use super::subfolder::is_unfinished;
use crate::error::{Error, ErrorKind, Result};
use crate::text::printable;

pub(super) fn failure(path: &Path, cause: &io::Error) -> Error {
    Error::new(
        ErrorKind::Output,
        format!("cannot write {}: {cause}", path.display()),
        "choose an output folder (`--output`) that has free space, and that every rank can write",
    )
}

/// What will change in the folder. All paths start there.
#[derive(Serialize, Deserialize)]
pub(crate) struct Replacement {
    /// Those of the new result, in the order in which they appear.
    pub files: Vec<String>,
    /// One for each file that is set aside.
    pub warnings: Vec<String>,
    set_aside: Vec<Renaming>,
    /// The files of the earlier result that have no successor.
    obsolete: Vec<String>,
}

#[derive(Serialize, Deserialize)]
struct Renaming {
    from: String,
    to: String,
}

impl Replacement {
    /// It changes nothing yet.
    pub(super) fn plan(folder: &Path, files: Vec<String>, mut earlier: Vec<String>) -> Result<Self> {
        let mut warnings = Vec::new();
        let mut set_aside = Vec::new();
        for name in top_files(&files).filter(|name| !earlier.contains(name)) {
            let path = folder.join(name);
            let Ok(obstacle) = fs::symlink_metadata(&path) else { continue };
            if obstacle.is_dir() {
                return Err(failure(&path, &io::ErrorKind::IsADirectory.into()));
            }
            // An empty file holds nothing to lose. The shell makes one for `--json > report.json`.
            if !obstacle.is_file() || obstacle.len() > 0 {
                let to = free_name(folder, name);
                let warning = format!("{} belongs to no earlier result there, so it is kept as {to}", path.display());
                warnings.push(printable(&warning));
                set_aside.push(Renaming { from: name.clone(), to });
            }
        }
        // Once the user has removed the earlier pieces, a run in progress may have taken their subfolder's name.
        let is_taken = |path: &str| subfolder_of(path).is_some_and(|name| is_unfinished(&folder.join(name)));
        earlier.retain(|path| !is_taken(path) && !files.contains(path));
        Ok(Self { files, warnings, set_aside, obsolete: earlier })
    }

    pub(super) fn make_way(&self, folder: &Path) -> Result<()> {
        self.set_aside.iter().try_for_each(|file| rename(&folder.join(&file.from), &folder.join(&file.to)))
    }

    pub(super) fn move_up(&self, folder: &Path, subfolder: &Path) -> Result<()> {
        top_files(&self.files).try_for_each(|name| rename(&subfolder.join(name), &folder.join(name)))
    }

    /// The new result is whole by now, so what cannot be removed just stays.
    pub(super) fn remove_obsolete(&self, folder: &Path) {
        for path in &self.obsolete {
            let _ = fs::remove_file(folder.join(path));
            if let Some(subfolder) = subfolder_of(path) {
                let _ = fs::remove_dir(folder.join(subfolder));
            }
        }
    }
}

fn top_files(files: &[String]) -> impl Iterator<Item = &String> {
    files.iter().filter(|path| subfolder_of(path).is_none())
}

fn rename(source: &Path, target: &Path) -> Result<()> {
    fs::rename(source, target).map_err(|cause| failure(target, &cause))
}

/// Such as `lines.kept-1.csv`: with its ending, the file still opens in its program.
fn free_name(folder: &Path, name: &str) -> String {
    let mut number = 1;
    loop {
        let candidate = name.replacen('.', &format!(".kept-{number}."), 1);
        if fs::symlink_metadata(folder.join(&candidate)).is_err() {
            return candidate;
        }
        number += 1;
    }
}
