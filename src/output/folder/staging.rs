//! A result on its way into the output folder.
//!
//! A run writes everything into a fresh subfolder, `pieces-N`. Only when all ranks have finished does the root move the
//! report, the index of the pieces and all other files up, each by one rename, and remove the earlier result.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use super::earlier::{files_of_solve, is_plain_file, is_record};
use super::names::{REPORT, TOP_FILES, piece_name};
use super::replacement::{Replacement, failure};
use super::subfolder::{LOCK, create_subfolder, is_in_use, remove_subfolder, take_lock};
use crate::error::Result;
use crate::parallel::World;

/// The subfolder of a run in progress. Dropping it uncommitted removes it.
pub(crate) struct Staging {
    folder: PathBuf,
    pub subfolder: String,
    pieces: usize,
    cleans_up: bool,
    lock: Option<File>,
}

impl Staging {
    /// Creates the folders, and checks that every rank that will write can.
    pub fn begin(world: &World, folder: &Path, all_ranks_write: bool) -> Result<Self> {
        let subfolder = world.on_root(|| create_subfolder(folder).map_err(|cause| failure(folder, &cause)))?;
        let lock = world.is_root().then(|| take_lock(&folder.join(&subfolder))).flatten();
        let pieces = if all_ranks_write { world.size() } else { 0 };
        let staging = Self { folder: folder.into(), subfolder, pieces, cleans_up: world.is_root(), lock };
        let trial = || staging.write(&piece_name(world.rank()), |_| Ok(()));
        world.agree(all_ranks_write.then(trial).transpose())?;
        Ok(staging)
    }

    fn path(&self) -> PathBuf {
        self.folder.join(&self.subfolder)
    }

    pub fn write(&self, name: &str, contents: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>) -> Result<()> {
        let path = self.path().join(name);
        let write = || {
            let mut writer = BufWriter::with_capacity(1 << 18, File::create(&path)?);
            contents(&mut writer)?;
            // A network file system reports a full disk only now. Some others cannot synchronise at all.
            writer.into_inner()?.sync_data().or_else(|cause| {
                if matches!(cause.kind(), io::ErrorKind::InvalidInput | io::ErrorKind::Unsupported) {
                    Ok(())
                } else {
                    Err(cause)
                }
            })
        };
        write().map_err(|cause| failure(&path, &cause))
    }

    /// What a commit will change, once all but the report is written. The report can then say so.
    pub fn plan(&self, world: &World) -> Result<Replacement> {
        world.on_root(|| {
            let pieces = (0..self.pieces).map(|rank| format!("{}/{}", self.subfolder, piece_name(rank)));
            let top_files = TOP_FILES.into_iter().filter(|&name| name == REPORT || self.path().join(name).exists());
            let files = pieces.chain(top_files.map(String::from)).collect();
            Replacement::plan(&self.folder, files, files_of_solve(&self.folder))
        })
    }

    pub fn commit(mut self, world: &World, replacement: &Replacement) -> Result<()> {
        world.barrier();
        world.on_root(|| self.replace(replacement))
    }

    fn replace(&mut self, replacement: &Replacement) -> Result<()> {
        replacement.make_way(&self.folder)?;
        let outcome = replacement.move_up(&self.folder, &self.path());
        // Even after a failure, an index that has moved up needs its pieces.
        self.cleans_up = self.pieces == 0 || !is_in_use(&self.folder, &self.subfolder);
        outcome.map(|()| replacement.remove_obsolete(&self.folder))
    }
}

impl Drop for Staging {
    fn drop(&mut self) {
        if self.lock.take().is_some() {
            let _ = fs::remove_file(self.path().join(LOCK));
        }
        if self.cleans_up {
            remove_subfolder(&self.path());
        }
    }
}

/// Has the root put named texts into a folder, each whole or not at all. With none, it only tries the folder.
///
/// The last is a JSON file; if the folder has an earlier one, the files of the other names came with that. Returns a
/// warning for each file of the user's that was set aside.
pub(crate) fn write_whole(world: &World, folder: &Path, files: &[(String, String)]) -> Result<Vec<String>> {
    let mut staging = Staging::begin(world, folder, false)?;
    world.on_root(|| {
        let names: Vec<String> = files.iter().map(|(name, _)| name.clone()).collect();
        let has_earlier = names.last().is_some_and(|name| is_record(&folder.join(name)));
        let earlier = names.iter().filter(|name| has_earlier && is_plain_file(&folder.join(name))).cloned().collect();
        let replacement = Replacement::plan(folder, names, earlier)?;
        let outcome = files
            .iter()
            .try_for_each(|(name, text)| staging.write(name, |file| file.write_all(text.as_bytes())))
            .and_then(|()| staging.replace(&replacement));
        for name in &replacement.files {
            let _ = fs::remove_file(staging.path().join(name));
        }
        outcome.map(|()| replacement.warnings)
    })
}
