//! What a bare launcher needs to start `{ranks}` ranks that can use `{threads}` cores each. An option is added only where
//! the user has not settled its matter.

use std::path::Path;
use std::process::{Command, Stdio};

/// How Open MPI's options for a binding begin, without their dashes; mpirun(1) takes one dash or two.
const BINDING_OPTIONS: [&str; 6] = ["bind-to", "cpu-set", "cpu-list", "cpus-per-", "rankfile", "slot-list"];
/// What binds as a part of `--map-by`, or as the name of an MCA parameter.
const BINDING_PHRASES: [&str; 4] = [":pe=", "pe-list=", "binding_policy", "hwloc_base_cpu_"];

/// `words` is the user's command, and `settings` are Open MPI's variables in the environment, as `NAME=VALUE`.
fn for_open_mpi(words: &[String], settings: &[String]) -> Vec<&'static str> {
    let mentions = |phrase: &str| words.iter().chain(settings).any(|word| word.to_lowercase().contains(phrase));
    let has_option = |name: &str| words.iter().any(|word| word.trim_start_matches('-').starts_with(name));
    let is_bound = BINDING_OPTIONS.into_iter().any(has_option)
        || BINDING_PHRASES.into_iter().any(mentions)
        || words.iter().any(|word| word == "-rf");
    let mut options = Vec::new();
    // It would refuse more ranks than cores.
    if !words.iter().any(|word| word.to_lowercase().contains("oversubscribe")) {
        options.push("--oversubscribe");
    }
    // It would bind each of a few ranks to one core, with all its threads.
    if !is_bound {
        options.extend(["--bind-to", "none"]);
    }
    options
}

fn for_srun(words: &[String]) -> Vec<&'static str> {
    let has_option = |forms: [&str; 2]| words.iter().any(|word| forms.iter().any(|form| word.starts_with(form)));
    let mut options = Vec::new();
    if !has_option(["-c", "--cpus-per-task"]) {
        options.extend(["--cpus-per-task", "{threads}"]);
    }
    if !has_option(["-K", "--kill-on-bad-exit"]) {
        options.push("--kill-on-bad-exit");
    }
    options
}

fn is_open_mpi(program: &str) -> bool {
    let Ok(version) = Command::new(program).arg("--version").stdin(Stdio::null()).output() else { return false };
    ["Open MPI", "OpenRTE"].iter().any(|name| String::from_utf8_lossy(&version.stdout).contains(name))
}

fn open_mpi_settings() -> Vec<String> {
    let all = std::env::vars_os().map(|(name, value)| format!("{}={}", name.display(), value.display()));
    all.filter(|setting| setting.starts_with("OMPI_MCA_") || setting.starts_with("PRTE_MCA_")).collect()
}

pub(super) fn usual_options(program: &str, words: &[String], has_hostfile: bool) -> Vec<&'static str> {
    let is_srun = Path::new(program).ends_with("srun");
    let mut options = Vec::new();
    if is_srun {
        options = for_srun(words);
    } else if is_open_mpi(program) {
        options = for_open_mpi(words, &open_mpi_settings());
    }
    if has_hostfile {
        options.extend([if is_srun { "--nodelist" } else { "--hostfile" }, "{hostfile}"]);
    }
    options.extend(["-n", "{ranks}"]);
    options
}

#[cfg(test)]
mod tests {
    use super::*;

    fn words(text: &str) -> Vec<String> {
        shlex::split(text).unwrap()
    }

    #[test]
    fn every_way_to_bind_stands() {
        for binding in [
            "--bind-to core",
            "-bind-to=socket",
            "--bind-to-core",
            "--map-by slot:PE={threads}",
            "--map-by pe-list=0,1",
            "--cpu-set 0-3",
            "-rf ranks",
            "--map-by rankfile:file=ranks",
            "--mca hwloc_base_binding_policy core",
        ] {
            assert_eq!(for_open_mpi(&words(binding), &[]), ["--oversubscribe"], "{binding}");
        }
        assert_eq!(for_open_mpi(&[], &words("PRTE_MCA_hwloc_default_binding_policy=core")), ["--oversubscribe"]);
    }

    #[test]
    fn only_what_the_user_left_open_is_added() {
        let others = words("--report-bindings --map-by node --nooversubscribe");
        assert_eq!(for_open_mpi(&others, &[]), ["--bind-to", "none"]);
        assert_eq!(for_srun(&words("-c8 --cpu-bind=cores")), ["--kill-on-bad-exit"]);
        assert_eq!(for_srun(&words("--kill-on-bad-exit=0")), ["--cpus-per-task", "{threads}"]);
    }
}
