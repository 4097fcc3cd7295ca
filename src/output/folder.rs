//! The output folder, in which files appear whole or not at all.
//!
//! A run writes everything into a fresh subfolder, `pieces-N`. Only when all ranks have finished does the root move the
//! report, the samples, the picture and the index of the pieces up, each by one rename, and remove the earlier pieces.
//! The root holds a lock in its subfolder, by which a later run knows the leavings of one that was killed.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use crate::error::{Error, ErrorKind, Result};
use crate::parallel::World;

pub(super) const INDEX: &str = "solution.pvtu";
pub(super) const PICTURE: &str = "solution.png";
pub(super) const LINES: &str = "lines.csv";
pub(crate) const REPORT: &str = "report.json";
/// In the order of their renames: a new report means that the rest is there.
const TOP_FILES: [&str; 4] = [INDEX, PICTURE, LINES, REPORT];

const SUBFOLDER_PREFIX: &str = "pieces-";
const LOCK: &str = "unfinished";

fn failure(path: &Path, cause: &io::Error) -> Error {
    Error::new(
        ErrorKind::Output,
        format!("cannot write {}: {cause}", path.display()),
        "choose an output folder (`--output`) that has free space, and that every rank can write",
    )
}

pub(super) fn piece_name(rank: usize) -> String {
    format!("rank-{rank}.vtu")
}

/// The subfolder of a run in progress. Dropping it uncommitted removes it.
pub(crate) struct Staging {
    folder: PathBuf,
    pub(super) subfolder: String,
    cleans_up: bool,
    lock: Option<File>,
}

impl Staging {
    /// Creates the folders, and checks that every rank that will write can.
    pub fn begin(world: &World, folder: &Path, all_ranks_write: bool) -> Result<Self> {
        let subfolder = world.on_root(|| create_subfolder(folder).map_err(|cause| failure(folder, &cause)))?;
        let lock = world.is_root().then(|| take_lock(&folder.join(&subfolder))).flatten();
        let staging = Self { folder: folder.into(), subfolder, cleans_up: world.is_root(), lock };
        let trial = || staging.write(&piece_name(world.rank()), |_| Ok(()));
        world.agree(all_ranks_write.then(trial).transpose())?;
        Ok(staging)
    }

    pub fn write(&self, name: &str, contents: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>) -> Result<()> {
        let path = self.folder.join(&self.subfolder).join(name);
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

    /// Replaces the earlier result in the folder, including the files that this run has no successor for.
    pub fn commit(mut self, world: &World) -> Result<()> {
        world.barrier();
        world.on_root(|| {
            let own = self.folder.join(&self.subfolder);
            let earlier = subfolder_in_use(&self.folder);
            if let Some(obstacle) = TOP_FILES.iter().map(|name| self.folder.join(name)).find(|path| path.is_dir()) {
                return Err(failure(&obstacle, &io::ErrorKind::IsADirectory.into()));
            }
            for name in TOP_FILES {
                let source = own.join(name);
                let target = self.folder.join(name);
                let outcome = if source.exists() { fs::rename(source, &target) } else { fs::remove_file(&target) };
                outcome.or_else(|cause| {
                    if cause.kind() == io::ErrorKind::NotFound { Ok(()) } else { Err(failure(&target, &cause)) }
                })?;
                self.cleans_up = !self.folder.join(INDEX).exists();
            }
            earlier
                .into_iter()
                .filter(|name| *name != self.subfolder)
                .for_each(|name| remove_subfolder(&self.folder.join(name)));
            Ok(())
        })
    }
}

impl Drop for Staging {
    fn drop(&mut self) {
        let own = self.folder.join(&self.subfolder);
        if self.lock.take().is_some() {
            let _ = fs::remove_file(own.join(LOCK));
        }
        if self.cleans_up {
            remove_subfolder(&own);
        }
    }
}

/// Has the root put named texts into a folder, each whole or not at all. With none, it only tries the folder.
pub(crate) fn write_whole(world: &World, folder: &Path, files: &[(String, String)]) -> Result<()> {
    let staging = Staging::begin(world, folder, false)?;
    world.on_root(|| {
        let staged = |name: &str| folder.join(&staging.subfolder).join(name);
        let outcome = files
            .iter()
            .try_for_each(|(name, text)| staging.write(name, |file| file.write_all(text.as_bytes())))
            .and_then(|()| {
                files.iter().try_for_each(|(name, _)| {
                    fs::rename(staged(name), folder.join(name)).map_err(|cause| failure(&folder.join(name), &cause))
                })
            });
        files.iter().for_each(|(name, _)| drop(fs::remove_file(staged(name))));
        outcome
    })
}

fn create_subfolder(folder: &Path) -> io::Result<String> {
    fs::create_dir_all(folder)?;
    remove_abandoned(folder);
    let mut number = 1;
    loop {
        let name = format!("{SUBFOLDER_PREFIX}{number}");
        match fs::create_dir(folder.join(&name)) {
            Err(cause) if cause.kind() == io::ErrorKind::AlreadyExists => number += 1,
            outcome => return outcome.map(|()| name),
        }
    }
}

/// Where the file system has no locks, the file stays empty and so marks nothing.
fn take_lock(subfolder: &Path) -> Option<File> {
    let mut file = File::create(subfolder.join(LOCK)).ok()?;
    if file.lock().is_ok() {
        let _ = writeln!(file, "A run is writing here, or was killed. If killed, the next one removes this folder.");
    }
    Some(file)
}

fn remove_abandoned(folder: &Path) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let name = entry.file_name().to_string_lossy().into_owned();
        let open_lock = || File::options().write(true).open(entry.path().join(LOCK));
        if name.starts_with(SUBFOLDER_PREFIX)
            && open_lock().is_ok_and(|lock| lock.metadata().is_ok_and(|file| file.len() > 0) && lock.try_lock().is_ok())
            && subfolder_in_use(folder) != Some(name)
        {
            remove_subfolder(&entry.path());
        }
    }
}

/// The subfolder that the folder's index points to. Any other may belong to a run in progress.
fn subfolder_in_use(folder: &Path) -> Option<String> {
    let index = fs::read_to_string(folder.join(INDEX)).ok()?;
    let number: u64 = index.split_once(&format!("\"{SUBFOLDER_PREFIX}"))?.1.split_once('/')?.0.parse().ok()?;
    Some(format!("{SUBFOLDER_PREFIX}{number}"))
}

/// Removes only what a run writes. If anything else is there, or removal fails, the subfolder just stays.
fn remove_subfolder(path: &Path) {
    for entry in fs::read_dir(path).into_iter().flatten().flatten() {
        let name = entry.file_name().to_string_lossy().into_owned();
        let rank = name.trim_matches(|letter: char| !letter.is_ascii_digit()).parse();
        if TOP_FILES.contains(&name.as_str()) || name == LOCK || rank.is_ok_and(|rank| piece_name(rank) == name) {
            let _ = fs::remove_file(entry.path());
        }
    }
    let _ = fs::remove_dir(path);
}
