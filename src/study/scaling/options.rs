//! What a scaling study is asked to do.

use std::path::PathBuf;

/// A scaling study, as the command line gives it.
pub struct Scaling {
    /// The case file.
    pub case: PathBuf,
    /// As after `--set`.
    pub overrides: Vec<String>,
    /// Whether the problem grows with the machine.
    pub is_weak: bool,
    /// The counts of subdomains; if empty, the case decides.
    pub subdomains: Vec<usize>,
    /// The counts of ranks.
    pub ranks: Vec<usize>,
    /// The counts of threads on each rank.
    pub threads: Vec<usize>,
    /// How often each run is made. The one with the median time counts.
    pub repeats: usize,
    /// A command with its options.
    pub launcher: Option<String>,
    /// It is passed to the launcher.
    pub hostfile: Option<PathBuf>,
    /// The folder for the results.
    pub output: PathBuf,
}
