//! Input files. The root reads them and passes on the bytes, so other ranks need no access to them.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use crate::error::{Error, ErrorKind, Result};
use crate::parallel::World;
use crate::text::byte_size;

/// The bytes of a file of at most `limit` bytes. `refuse` words the error, given its cause.
pub(super) fn read_everywhere(
    world: &World,
    path: &Path,
    limit: u64,
    refuse: impl FnOnce(io::Error) -> Error,
) -> Result<Vec<u8>> {
    let bytes = if world.is_root() {
        read(path, limit).map_err(|cause| refuse(cause).of_kind(ErrorKind::UnreadableFile))
    } else {
        Ok(Vec::new())
    };
    Ok(world.broadcast(0, world.agree(bytes)?))
}

/// The same for a file that need not exist.
pub(super) fn read_if_there(
    world: &World,
    path: &Path,
    limit: u64,
    refuse: impl FnOnce(io::Error) -> Error,
) -> Result<Option<Vec<u8>>> {
    world.on_root(|| Ok(path.exists()))?.then(|| read_everywhere(world, path, limit, refuse)).transpose()
}

pub(super) fn read(path: &Path, limit: u64) -> io::Result<Vec<u8>> {
    let too_large = || io::Error::other(format!("it is larger than the limit of {}", byte_size(limit as f64)));
    let file = File::open(path)?;
    let mut bytes = Vec::new();
    if file.metadata()?.len() > limit {
        return Err(too_large());
    }
    // A pipe has no length to check beforehand.
    file.take(limit + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > limit { Err(too_large()) } else { Ok(bytes) }
}
