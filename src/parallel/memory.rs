//! The memory at hand: the machine's, that of each control group, and the process's own limits.

use std::path::Path;

use super::fingerprint::fingerprint;
use super::host;
use super::host::{control_groups, field};
use super::world::World;

/// Memory that some ranks draw on together.
pub(crate) struct Pool {
    pub name: &'static str,
    /// What is free, and what these ranks hold already.
    pub bytes: f64,
    pub ranks: usize,
    pub has_root: bool,
    /// Whether pages count before they are written.
    pub counts_reserved: bool,
}

/// A pool as one process sees it.
struct Limit {
    name: &'static str,
    /// The same in all processes that share it.
    identity: u64,
    free_bytes: u64,
    counts_reserved: bool,
}

fn number(path: impl AsRef<Path>, key: &str) -> Option<u64> {
    field(path, key)?.parse().ok()
}

fn status(root: &Path, key: &str) -> u64 {
    1024 * number(root.join("proc/self/status"), key).unwrap_or(0)
}

/// `root` is that of the file system.
fn limits(root: &Path, rank: usize) -> Vec<Limit> {
    let machine = host::machine();
    let available = number(root.join("proc/meminfo"), "MemAvailable:");
    let mut limits = Vec::from_iter(available.map(|free| Limit {
        name: "the machine",
        identity: machine,
        free_bytes: 1024 * free,
        counts_reserved: false,
    }));
    for folder in control_groups(root, "memory") {
        // Cached files count towards a group's use, but give way. Those of tmpfs and shared memory cannot.
        for (file, held) in
            [("memory.max", ["anon ", "shmem "]), ("memory.limit_in_bytes", ["total_rss ", "total_shmem "])]
        {
            let taken = held.iter().filter_map(|key| number(folder.join("memory.stat"), key)).sum();
            limits.extend(number(folder.join(file), "").map(|limit| Limit {
                name: "the control group",
                identity: fingerprint((machine, host::name(), &folder)),
                free_bytes: limit.saturating_sub(taken),
                counts_reserved: false,
            }));
        }
    }
    for (name, key, taken) in
        [("`ulimit -v`", "Max address space", "VmSize:"), ("`ulimit -d`", "Max data size", "VmData:")]
    {
        limits.extend(number(root.join("proc/self/limits"), key).map(|limit| Limit {
            name,
            identity: fingerprint((name, rank)),
            free_bytes: limit.saturating_sub(status(root, taken)),
            counts_reserved: true,
        }));
    }
    limits
}

/// Collective. The pools that this rank draws on.
pub(crate) fn pools(world: &World) -> Vec<Pool> {
    let limits = limits(Path::new("/"), world.rank());
    let own = [resident_bytes()].into_iter().chain(limits.iter().map(|limit| limit.identity));
    let all = world.all_gather(&own.collect::<Vec<_>>());
    let pool = |limit: &Limit| {
        let is_member = |record: &[u64]| record[1..].contains(&limit.identity);
        let held: Vec<u64> = all.iter().filter(|record| is_member(record)).map(|record| record[0]).collect();
        let bytes = limit.free_bytes as f64 + held.iter().sum::<u64>() as f64;
        Pool {
            name: limit.name,
            bytes,
            ranks: held.len(),
            has_root: is_member(&all[0]),
            counts_reserved: limit.counts_reserved,
        }
    };
    limits.iter().map(pool).collect()
}

/// Zero where the system does not say.
pub(crate) fn resident_bytes() -> u64 {
    status(Path::new("/"), "VmRSS:")
}

/// The most that this process has had resident.
pub(crate) fn peak_resident_bytes() -> u64 {
    status(Path::new("/"), "VmHWM:")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::file_tree;

    fn free_bytes(files: &[(&str, &str)]) -> Vec<(&'static str, u64)> {
        limits(file_tree(files).path(), 0).iter().map(|limit| (limit.name, limit.free_bytes)).collect()
    }

    #[test]
    fn every_group_above_the_process_counts_less_what_is_taken() {
        let unified = free_bytes(&[
            ("proc/meminfo", "MemTotal:  900 kB\nMemAvailable:  500 kB\n"),
            ("proc/self/cgroup", "0::/job/step\n"),
            ("sys/fs/cgroup/job/step/memory.max", "max\n"),
            ("sys/fs/cgroup/job/memory.max", "9000\n"),
            ("sys/fs/cgroup/job/memory.stat", "anon_thp 7\nanon 1000\nfile 5000\nshmem_thp 3\nshmem 2000\n"),
        ]);
        assert_eq!(unified, [("the machine", 512_000), ("the control group", 6000)]);
        // A container sees its own group at the top, whatever its path.
        let older = free_bytes(&[
            ("proc/self/cgroup", "5:cpuset:/other\n4:memory:/docker/box\n"),
            ("sys/fs/cgroup/memory/memory.limit_in_bytes", "7000\n"),
            ("sys/fs/cgroup/memory/memory.stat", "total_rss_huge 1\ntotal_rss 500\nshmem 9\ntotal_shmem 1500\n"),
        ]);
        assert_eq!(older, [("the control group", 5000)]);
    }

    #[test]
    fn the_soft_limits_of_the_process_count() {
        let found = free_bytes(&[
            (
                "proc/self/limits",
                "Max data size  unlimited  unlimited  bytes\nMax address space  9000  unlimited  bytes\n",
            ),
            ("proc/self/status", "VmSize:\t 2 kB\n"),
        ]);
        assert_eq!(found, [("`ulimit -v`", 9000 - 2048)]);
    }
}
