//! The subfolder of a run in progress, and the lock in it, by which a later run knows the leavings of a killed one.
//!
//! A lock may hold on one host only: so it does on Lustre mounted with `localflock` (mount.lustre(8)), and on NFS with
//! `local_lock` (nfs(5)). A free lock therefore proves a run dead only on the host that the lock's file names.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::Path;

use super::earlier::{indexed_pieces, is_plain_file, is_plain_folder};
use super::names::{TOP_FILES, is_piece, is_subfolder, subfolder_name, subfolder_of};
use crate::parallel::host;

pub(super) const LOCK: &str = "unfinished";

fn note_of_this_host() -> String {
    let host = host::name();
    format!(
        "A run on {host} is writing here, or was killed. If killed, the next one on that host removes this folder.\n"
    )
}

/// Returns the name of a new subfolder.
pub(super) fn create_subfolder(folder: &Path) -> io::Result<String> {
    fs::create_dir_all(folder)?;
    remove_abandoned(folder);
    let mut number = 1;
    loop {
        let name = subfolder_name(number);
        match fs::create_dir(folder.join(&name)) {
            Err(cause) if cause.kind() == io::ErrorKind::AlreadyExists => number += 1,
            outcome => return outcome.map(|()| name),
        }
    }
}

/// Where the file system has no locks, the file stays empty, and so never passes for abandoned.
pub(super) fn take_lock(subfolder: &Path) -> Option<File> {
    let mut file = File::create(subfolder.join(LOCK)).ok()?;
    if file.lock().is_ok() {
        let _ = file.write_all(note_of_this_host().as_bytes());
    }
    Some(file)
}

pub(super) fn is_unfinished(subfolder: &Path) -> bool {
    is_plain_file(&subfolder.join(LOCK))
}

fn is_abandoned(subfolder: &Path) -> bool {
    if !is_plain_folder(subfolder) || !is_unfinished(subfolder) {
        return false;
    }
    let Ok(mut lock) = File::options().read(true).write(true).open(subfolder.join(LOCK)) else { return false };
    let mut note = String::new();
    lock.read_to_string(&mut note).is_ok() && note == note_of_this_host() && lock.try_lock().is_ok()
}

/// Whether the folder's index points into the subfolder.
pub(super) fn is_in_use(folder: &Path, name: &str) -> bool {
    indexed_pieces(folder).iter().any(|piece| subfolder_of(piece) == Some(name))
}

fn remove_abandoned(folder: &Path) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let name = entry.file_name().to_string_lossy().into_owned();
        if is_subfolder(&name) && is_abandoned(&entry.path()) && !is_in_use(folder, &name) {
            remove_subfolder(&entry.path());
        }
    }
}

/// Removes only what a run writes. If anything else is there, or removal fails, the subfolder just stays.
pub(super) fn remove_subfolder(path: &Path) {
    for entry in fs::read_dir(path).into_iter().flatten().flatten() {
        let name = entry.file_name().to_string_lossy().into_owned();
        if TOP_FILES.contains(&name.as_str()) || name == LOCK || is_piece(&name) {
            let _ = fs::remove_file(entry.path());
        }
    }
    let _ = fs::remove_dir(path);
}
