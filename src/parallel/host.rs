//! What the machine under a rank offers: cores and memory. Off Linux, the answers are cautious or absent.

use std::collections::BTreeSet;
use std::fs::read_to_string;
use std::hash::{DefaultHasher, Hash, Hasher};

use super::World;

/// The value after `key` in a file of `key: value` lines.
fn field(path: &str, key: &str) -> Option<String> {
    read_to_string(path).ok()?.lines().find_map(|line| Some(line.strip_prefix(key)?.trim().to_owned()))
}

fn kibibytes(path: &str, key: &str) -> Option<u64> {
    Some(1024 * field(path, key)?.trim_end_matches(" kB").parse::<u64>().ok()?)
}

/// The members of a kernel list such as `0-3,8`.
fn processor_list(text: &str) -> Vec<u64> {
    let range = |part: &str| {
        let (first, last) = part.split_once('-').unwrap_or((part, part));
        Some(first.parse().ok()?..=last.parse().ok()?)
    };
    text.trim().split(',').filter_map(range).flatten().collect()
}

/// The cores that this process may use, each named by its first hardware thread.
fn allowed_cores() -> Option<BTreeSet<u64>> {
    let core = |processor: u64| {
        let siblings = read_to_string(format!("/sys/devices/system/cpu/cpu{processor}/topology/thread_siblings_list"));
        siblings.ok().and_then(|list| processor_list(&list).first().copied()).unwrap_or(processor)
    };
    Some(processor_list(&field("/proc/self/status", "Cpus_allowed_list:")?).into_iter().map(core).collect())
}

/// The ranks on this rank's machine, itself included.
pub(crate) fn housemates(world: &World) -> Vec<usize> {
    let mut name = DefaultHasher::new();
    read_to_string("/proc/sys/kernel/hostname").unwrap_or_default().hash(&mut name);
    let names = world.all_gather(&[name.finish()]);
    (0..world.size()).filter(|&rank| names[rank] == names[world.rank()]).collect()
}

/// The number of cores that no other rank may run on, and at least one.
pub(crate) fn own_cores(world: &World) -> usize {
    let quota = std::thread::available_parallelism().map_or(1, usize::from);
    let mut own = allowed_cores().unwrap_or_else(|| (0..quota as u64).collect());
    let all = world.all_gather(&Vec::from_iter(own.clone()));
    for rank in housemates(world).into_iter().filter(|&rank| rank != world.rank()) {
        own.retain(|core| !all[rank].contains(core));
    }
    own.len().clamp(1, quota)
}

/// The machine's memory, or the limit of this process's control group if that is lower.
pub(crate) fn memory_bytes() -> Option<u64> {
    let group = field("/proc/self/cgroup", "0::").unwrap_or_default();
    let folders = std::path::Path::new(&group).ancestors();
    let limits = folders.map(|folder| format!("/sys/fs/cgroup{}/memory.max", folder.display()));
    let limits = limits.filter_map(|path| read_to_string(path).ok()?.trim().parse().ok());
    limits.chain(kibibytes("/proc/meminfo", "MemTotal:")).min()
}

/// The most memory that this process has had resident; zero where the system does not say.
pub(crate) fn peak_resident_bytes() -> u64 {
    kibibytes("/proc/self/status", "VmHWM:").unwrap_or(0)
}

#[cfg(test)]
mod tests {
    #[test]
    fn kernel_lists_are_expanded() {
        assert_eq!(super::processor_list("0-2,8,10-11\n"), [0, 1, 2, 8, 10, 11]);
    }
}
