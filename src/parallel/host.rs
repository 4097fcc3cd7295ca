//! The machine under a rank, and its cores. Off Linux, the answers are cautious or absent.

use std::collections::BTreeSet;
use std::fs::read_to_string;
use std::path::{Path, PathBuf};

use super::fingerprint::fingerprint;
use super::world::World;

/// The first word after `key` in a file with a key on each line.
pub(super) fn field(path: impl AsRef<Path>, key: &str) -> Option<String> {
    let text = read_to_string(path).ok()?;
    text.lines().find_map(|line| Some(line.strip_prefix(key)?.split_whitespace().next()?.to_owned()))
}

pub(crate) fn name() -> String {
    field("/proc/sys/kernel/hostname", "").unwrap_or_default()
}

/// Tells machines apart. Containers on one machine have names of their own, but share its cores and memory.
pub(super) fn machine() -> u64 {
    fingerprint(field("/proc/sys/kernel/random/boot_id", "").unwrap_or_else(name))
}

/// The folders of this process's control group and of those above it, in the unified hierarchy and in the older one
/// of a controller. `root` is that of the file system.
pub(super) fn control_groups(root: &Path, controller: &str) -> Vec<PathBuf> {
    let mut folders = Vec::new();
    for line in read_to_string(root.join("proc/self/cgroup")).unwrap_or_default().lines() {
        if let [_, controllers, path] = line.splitn(3, ':').collect::<Vec<_>>()[..]
            && (controllers.is_empty() || controllers.split(',').any(|own| own == controller))
        {
            let mount = root.join("sys/fs/cgroup").join(controllers);
            folders.extend(Path::new(path.trim_start_matches('/')).ancestors().map(|group| mount.join(group)));
        }
    }
    folders
}

/// The members of a kernel list such as `0-3,8`.
fn processor_list(text: &str) -> Vec<u64> {
    let range = |part: &str| {
        let (first, last) = part.split_once('-').unwrap_or((part, part));
        Some(first.parse().ok()?..=last.parse().ok()?)
    };
    text.trim().split(',').filter_map(range).flatten().collect()
}

/// The processors that this process may run on. Its mask also has those that are offline, or could only be plugged in.
fn usable_processors(root: &Path) -> Option<Vec<u64>> {
    let mut allowed = processor_list(&field(root.join("proc/self/status"), "Cpus_allowed_list:")?);
    if let Some(online) = field(root.join("sys/devices/system/cpu/online"), "") {
        let online = BTreeSet::from_iter(processor_list(&online));
        // A container may be shown a list of its own, with other numbers.
        if allowed.iter().any(|processor| online.contains(processor)) {
            allowed.retain(|processor| online.contains(processor));
        }
    }
    Some(allowed)
}

fn parallelism() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// A core is named by its first hardware thread.
fn core_of(processor: u64) -> u64 {
    let siblings = read_to_string(format!("/sys/devices/system/cpu/cpu{processor}/topology/thread_siblings_list"));
    siblings.ok().and_then(|list| processor_list(&list).first().copied()).unwrap_or(processor)
}

/// The ranks on this rank's machine, itself included, each with the processors that it may run on.
pub(crate) struct HostRanks {
    rank: usize,
    members: Vec<(usize, BTreeSet<u64>)>,
}

impl HostRanks {
    pub fn new(world: &World) -> Self {
        let allowed = usable_processors(Path::new("/"));
        let own = [vec![machine()], allowed.unwrap_or_else(|| (0..parallelism() as u64).collect())].concat();
        let all = world.all_gather(&own).into_iter().enumerate().filter(|(_, other)| other[0] == own[0]);
        Self {
            rank: world.rank(),
            members: all.map(|(rank, other)| (rank, other[1..].iter().copied().collect())).collect(),
        }
    }

    /// The number of cores that no other rank may run on, and at least one.
    pub fn own_cores(&self) -> usize {
        let cores = |is_own: bool| -> BTreeSet<u64> {
            let members = self.members.iter().filter(|member| (member.0 == self.rank) == is_own);
            members.flat_map(|member| &member.1).copied().collect::<BTreeSet<_>>().into_iter().map(core_of).collect()
        };
        cores(true).difference(&cores(false)).count().clamp(1, parallelism())
    }

    /// Collective. Whether any machine runs more threads than it has processors for.
    pub fn is_oversubscribed(&self, world: &World, threads: usize) -> bool {
        let all = world.all_gather(&[threads]);
        let own = name();
        let names = world.all_gather(own.as_bytes());
        // A quota is the container's, which its name stands for.
        let contained = self.members.iter().filter(|member| names[member.0] == own.as_bytes());
        let exceeds_quota = contained.map(|member| all[member.0][0]).sum::<usize>() as f64 > quota(Path::new("/"));
        world.maximum(f64::from(exceeds_quota || self.lacks_processors(|rank| all[rank][0]))) > 0.0
    }

    /// Looks at each rank's processors and at all of them, which is enough where bindings are nested or apart.
    fn lacks_processors(&self, threads: impl Fn(usize) -> usize) -> bool {
        let all = self.members.iter().flat_map(|member| &member.1).copied().collect();
        self.members.iter().filter(|member| member.0 == self.rank).map(|member| &member.1).chain([&all]).any(
            |processors| {
                let confined = self.members.iter().filter(|member| member.1.is_subset(processors));
                confined.map(|member| threads(member.0)).sum::<usize>() > processors.len()
            },
        )
    }
}

/// How many processors' time the control groups grant.
fn quota(root: &Path) -> f64 {
    let of_group = |folder: &PathBuf| {
        let read = |name| read_to_string(folder.join(name)).ok();
        let text = read("cpu.max").or_else(|| Some(read("cpu.cfs_quota_us")? + " " + &read("cpu.cfs_period_us")?))?;
        let mut times = text.split_whitespace().map(|word| word.parse::<u64>().ok());
        Some(times.next()?? as f64 / times.next()?? as f64)
    };
    control_groups(root, "cpu").iter().filter_map(of_group).fold(f64::INFINITY, f64::min)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::file_tree;

    #[test]
    fn kernel_lists_are_expanded() {
        assert_eq!(processor_list("0-2,8,10-11\n"), [0, 1, 2, 8, 10, 11]);
    }

    #[test]
    fn processors_that_are_offline_do_not_count() {
        let status = ("proc/self/status", "Cpus_allowed:\tfe\nCpus_allowed_list:\t1-7\n");
        let usable = |online| usable_processors(file_tree(&[status, ("sys/devices/system/cpu/online", online)]).path());
        assert_eq!(usable("0-2,4\n").unwrap(), [1, 2, 4]);
        assert_eq!(usable("0\n").unwrap().len(), 7);
    }

    #[test]
    fn threads_are_counted_against_the_processors_that_they_may_use() {
        let lacks = |bindings: [&str; 2], threads: usize| {
            let members = bindings.iter().map(|list| processor_list(list).into_iter().collect()).enumerate().collect();
            HostRanks { rank: 0, members }.lacks_processors(|_| threads)
        };
        assert!(!lacks(["0-3", "0-3"], 2) && lacks(["0-3", "0-3"], 3));
        assert!(!lacks(["0", "1-7"], 1) && lacks(["0", "1-7"], 2) && lacks(["5", "5"], 1));
    }

    #[test]
    fn the_tightest_quota_counts() {
        let unified = file_tree(&[
            ("proc/self/cgroup", "0::/job/step\n"),
            ("sys/fs/cgroup/job/cpu.max", "150000 100000\n"),
            ("sys/fs/cgroup/job/step/cpu.max", "max 100000\n"),
        ]);
        let older = file_tree(&[
            ("proc/self/cgroup", "3:cpu,cpuacct:/job\n"),
            ("sys/fs/cgroup/cpu,cpuacct/job/cpu.cfs_quota_us", "300000\n"),
            ("sys/fs/cgroup/cpu,cpuacct/job/cpu.cfs_period_us", "100000\n"),
        ]);
        assert_eq!([quota(unified.path()), quota(older.path())], [1.5, 3.0]);
    }
}
