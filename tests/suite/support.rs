//! Running the program in a scratch folder, alone or under mpirun, with a time limit.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use flate2::read::ZlibDecoder;
use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;
use tempfile::TempDir;

pub use crate::choices::*;
pub use crate::reports::*;

/// Only a hang comes near it.
pub const TIME_LIMIT: Duration = Duration::from_secs(180);

/// What Open MPI needs in a container, and with more ranks than cores. Other launchers ignore it.
const LOCAL_LAUNCH: [(&str, &str); 5] = [
    ("OMPI_ALLOW_RUN_AS_ROOT", "1"),
    ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1"),
    ("OMPI_MCA_rmaps_base_oversubscribe", "1"),
    ("PRTE_MCA_rmaps_default_mapping_policy", ":oversubscribe"),
    ("OMPI_MCA_mpi_yield_when_idle", "1"),
];

/// What Open MPI can be spared on one host.
const QUICK_LAUNCH: [(&str, &str); 4] = [
    // After a rank's failure, mpirun would wait a second for each signal that it sends.
    ("OMPI_MCA_odls_base_sigkill_timeout", "0"),
    // The search for devices takes longer than most solves.
    ("HWLOC_COMPONENTS", "-pci,-linuxio,-opencl,-gl,-x86"),
    // So does that for networks.
    ("OMPI_MCA_pml", "ob1"),
    ("OMPI_MCA_btl", "self,vader"),
];

/// A flow that every mesh and decomposition must reproduce.
pub const LINEAR_FLOW: &str = "[exact]\nvelocity = ['x + 2*y', '3*x - y']\npressure = 0\n";

/// One that no mesh reproduces.
pub const WAVY_FLOW: &str =
    "[exact]\nvelocity = ['sin(2*x + 1) * cos(2*y)', '-cos(2*x + 1) * sin(2*y)']\npressure = 'sin(x + 2*y)'\n";

pub fn project_path(relative: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(relative)
}

pub fn rectangle(name: &str, x: [f64; 2], y: [f64; 2], cells: [usize; 2]) -> String {
    format!("[[subdomain]]\nname = '{name}'\nrectangle = {{ x = {x:?}, y = {y:?}, cells = {cells:?} }}\n")
}

pub fn unit_square() -> String {
    rectangle("square", [0.0, 1.0], [0.0, 1.0], [4, 4])
}

/// Four meshes, of which no two neighbours match.
pub fn tiles(x: [f64; 2], y: [f64; 2]) -> String {
    format!(
        "[[subdomain]]\nname = 'tiles'\nrectangle = {{ x = {x:?}, y = {y:?}, tiles = [2, 2], cells = [3, 3], alternate_cells = [4, 4] }}\n"
    )
}

pub fn roles(mortar: &str, nonmortar: &str) -> String {
    format!("[[interface]]\nmortar = '{mortar}'\nnonmortar = '{nonmortar}'\n")
}

/// Every file below a folder, with its contents.
pub fn files(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let entries = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    entries
        .flat_map(|path| if path.is_dir() { files(&path) } else { [(path.clone(), fs::read(path).unwrap())].into() })
        .collect()
}

/// One array of a piece, located as the VTK format prescribes.
pub fn array<T: bytemuck::Pod>(piece: &[u8], name: &str) -> Vec<T> {
    let start = piece.windows(2).position(|pair| pair == b"\n_").unwrap() + 2;
    let heading = std::str::from_utf8(&piece[..start])
        .unwrap()
        .lines()
        .find(|line| line.contains(&format!("Name=\"{name}\"")))
        .unwrap();
    let offset: usize = heading.split("offset=\"").nth(1).unwrap().split('"').next().unwrap().parse().unwrap();
    let size = |index: usize| bytemuck::pod_read_unaligned::<u64>(&piece[start + offset + 8 * index..][..8]) as usize;
    let mut blocks = &piece[start + offset + 8 * (3 + size(0))..];
    let mut bytes = Vec::new();
    for block in 0..size(0) {
        let length = ZlibDecoder::new(blocks.split_off(..size(3 + block)).unwrap()).read_to_end(&mut bytes).unwrap();
        assert_eq!(length, if block + 1 == size(0) && size(2) > 0 { size(2) } else { size(1) });
    }
    bytes.chunks(size_of::<T>()).map(bytemuck::pod_read_unaligned).collect()
}

/// Polls until a condition holds, and tells whether it did in time.
pub fn holds_within(limit: Duration, mut condition: impl FnMut() -> bool) -> bool {
    let start = Instant::now();
    while !condition() {
        if start.elapsed() > limit {
            return false;
        }
        std::thread::sleep(Duration::from_millis(2));
    }
    true
}

pub struct Outcome {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Outcome {
    /// Checks for one message, with a cure and all the given words.
    #[track_caller]
    pub fn assert_error(&self, status: i32, words: &[&str]) {
        assert_eq!(self.status, Some(status), "{words:?}: {}", self.stderr);
        assert_eq!(self.stderr.matches("error: ").count(), 1, "{}", self.stderr);
        for word in words.iter().chain(&["help"]) {
            assert!(self.stderr.contains(word), "no {word:?} in: {}", self.stderr);
        }
    }
}

/// A run that has started. Dropping it ends it.
pub struct Job {
    child: Child,
    streams: [PathBuf; 2],
}

impl Job {
    /// Signals mpirun, or the program if that runs alone.
    pub fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.child), signal).unwrap();
    }

    #[cfg(all(feature = "mpi", target_os = "linux"))]
    pub fn await_progress(&self, words: &str) {
        let stderr = || String::from_utf8_lossy(&fs::read(&self.streams[1]).unwrap()).into_owned();
        assert!(holds_within(TIME_LIMIT, || stderr().contains(words)), "no {words:?} in: {}", stderr());
    }

    pub fn finish_within(mut self, limit: Duration) -> Outcome {
        let has_ended = holds_within(limit, || self.child.try_wait().unwrap().is_some());
        let [stdout, stderr] = self.streams.each_ref().map(|path| fs::read_to_string(path).unwrap());
        assert!(has_ended, "no end within {limit:?}: {stderr}");
        Outcome { status: self.child.wait().unwrap().code(), stdout, stderr }
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        if self.child.try_wait().unwrap().is_none() {
            // Unlike a kill, this lets mpirun take its ranks along.
            self.signal(Signal::TERM);
            self.child.wait().unwrap();
        }
    }
}

/// A run in a folder of its own. Unless told otherwise it has one thread and no launcher, since tests run side by side.
pub struct Run {
    pub folder: TempDir,
    case: PathBuf,
    arguments: Vec<String>,
    environment: Vec<(&'static str, String)>,
    ranks: usize,
    /// `None` leaves the choice to the program.
    threads: Option<usize>,
    has_plain_launcher: bool,
    prelude: Option<String>,
}

impl Run {
    /// Runs a file of the project.
    pub fn file(relative: &str) -> Self {
        let folder = TempDir::new().unwrap();
        Self {
            folder,
            case: project_path(relative),
            arguments: Vec::new(),
            environment: Vec::new(),
            ranks: 1,
            threads: Some(1),
            has_plain_launcher: false,
            prelude: None,
        }
    }

    /// Runs one of `tests/cases`.
    pub fn reference(name: &str) -> Self {
        Self::file(&format!("tests/cases/{name}.toml"))
    }

    /// Runs a `case.toml` with these contents.
    pub fn text(contents: impl AsRef<[u8]>) -> Self {
        Self { case: "case.toml".into(), ..Self::file("") }.beside("case.toml", contents)
    }

    pub fn beside(self, name: &str, contents: impl AsRef<[u8]>) -> Self {
        fs::write(self.path(name), contents).unwrap();
        self
    }

    pub fn path(&self, relative: &str) -> PathBuf {
        self.folder.path().join(relative)
    }

    pub fn arguments(mut self, arguments: &[&str]) -> Self {
        self.arguments.extend(arguments.iter().map(|argument| argument.to_string()));
        self
    }

    pub fn set(self, key: &str, value: impl std::fmt::Display) -> Self {
        self.arguments(&["--set", &format!("{key}={value}")])
    }

    pub fn refined(self, refinements: u64) -> Self {
        self.set("mesh.refinements", refinements)
    }

    pub fn element(self, pair: &str) -> Self {
        self.set("discretization.element", pair)
    }

    /// Picks a smoother, or the Braess-Sarazin smoother with an approximation.
    pub fn smoother(self, name: &str) -> Self {
        if APPROXIMATIONS.contains(&name) {
            self.set("solver.smoother", "braess-sarazin").set("solver.braess_sarazin.approximation", name)
        } else {
            self.set("solver.smoother", name)
        }
    }

    pub fn environment(mut self, name: &'static str, value: &str) -> Self {
        self.environment.push((name, value.into()));
        self
    }

    /// Runs several ranks under mpirun. Without MPI as many threads stand in, so that the work is still shared out.
    pub fn ranks(self, ranks: usize) -> Self {
        if cfg!(feature = "mpi") { Self { ranks, ..self } } else { self.threads(ranks) }
    }

    pub fn rank_count(&self) -> usize {
        self.ranks
    }

    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    pub fn default_threads(self) -> Self {
        Self { threads: None, ..self }
    }

    /// Runs under mpirun as users have it: even for one rank, and without the settings that hurry it.
    #[cfg(feature = "mpi")]
    pub fn plain_launcher(self) -> Self {
        Self { has_plain_launcher: true, ..self }
    }

    /// Shell commands that each rank runs first, with its number in `$rank`.
    pub fn prelude(self, commands: &str) -> Self {
        Self {
            prelude: Some(format!("rank=${{OMPI_COMM_WORLD_RANK:-${{PMI_RANK:-0}}}}; {commands}; exec \"$0\" \"$@\"")),
            ..self
        }
    }

    fn spawn(&self, program: &OsStr, arguments: &[&OsStr]) -> Job {
        let ranks = self.ranks.to_string();
        let mut words: Vec<&OsStr> = Vec::new();
        if self.ranks > 1 || self.has_plain_launcher {
            words.extend(["mpirun", "--bind-to", "none", "-n", &ranks].map(OsStr::new));
        }
        if let Some(commands) = &self.prelude {
            words.extend(["sh", "-c", commands].map(OsStr::new));
        }
        words.push(program);

        let mut command = Command::new(words[0]);
        command.envs(LOCAL_LAUNCH);
        if !self.has_plain_launcher {
            command.envs(QUICK_LAUNCH);
        }
        // Concurrent tests would race for one session folder.
        command.env("OMPI_MCA_orte_tmpdir_base", self.folder.path());
        command.envs(self.environment.iter().cloned());
        command.args(&words[1..]).args(arguments).current_dir(self.folder.path()).stdin(Stdio::null());
        let streams = ["stdout", "stderr"].map(|name| self.path(name));
        command.stdout(File::create(&streams[0]).unwrap()).stderr(File::create(&streams[1]).unwrap());
        Job { child: command.spawn().unwrap(), streams }
    }

    pub fn launch(&self, program: impl AsRef<OsStr>, arguments: &[&OsStr]) -> Outcome {
        self.spawn(program.as_ref(), arguments).finish_within(TIME_LIMIT)
    }

    /// Runs the program with these arguments alone.
    pub fn program(&self, words: &[&str]) -> Outcome {
        self.launch(env!("CARGO_BIN_EXE_mortarflow"), &words.iter().map(OsStr::new).collect::<Vec<_>>())
    }

    /// Replaces `case.toml` by what `init` makes of some meshes.
    pub fn init(self, meshes: &[&str]) -> Self {
        let outcome = self.program(&[&["init"], meshes].concat());
        assert_eq!(outcome.status, Some(0), "{}", outcome.stderr);
        self.beside("case.toml", outcome.stdout)
    }

    /// Starts a command such as `solve`, with further arguments.
    pub fn start(&self, words: &[&str]) -> Job {
        let mut arguments: Vec<&OsStr> = words.iter().map(OsStr::new).collect();
        arguments.push(self.case.as_os_str());
        arguments.extend(self.arguments.iter().map(OsStr::new));
        let takes_threads = matches!(words, ["solve", ..] | ["study", "convergence" | "cycles" | "sweep", ..]);
        let threads = self.threads.map(|threads| threads.to_string());
        if let Some(threads) = &threads
            && takes_threads
        {
            arguments.extend(["--threads", threads].map(OsStr::new));
        }
        self.spawn(env!("CARGO_BIN_EXE_mortarflow").as_ref(), &arguments)
    }

    pub fn command(&self, words: &[&str]) -> Outcome {
        self.start(words).finish_within(TIME_LIMIT)
    }

    /// The `/proc` folders of this run's processes, which alone work in its folder.
    #[cfg(all(feature = "mpi", target_os = "linux"))]
    pub fn processes(&self) -> Vec<PathBuf> {
        let folder = self.folder.path().canonicalize().unwrap();
        let all = fs::read_dir("/proc").unwrap().flatten().map(|entry| entry.path());
        all.filter(|process| fs::read_link(process.join("cwd")).is_ok_and(|own| own.starts_with(&folder))).collect()
    }

    /// Solves without fields, expecting the given exit status.
    pub fn report_with_status(&self, status: i32) -> Value {
        let outcome = self.command(&["solve", "--json", "--set", "output.fields=false"]);
        assert_eq!(outcome.status, Some(status), "{}", outcome.stderr);
        let report: Value = serde_json::from_str(&outcome.stdout).unwrap();
        assert_eq!(report["converged"], status == 0);
        report
    }

    pub fn report(&self) -> Value {
        self.report_with_status(0)
    }

    fn report_on_three(self) -> Value {
        let report = self.ranks(3).report();
        assert_eq!(number(&report, "ranks") * number(&report, "threads"), 3.0);
        report
    }

    /// Solves alone and on three ranks, which on the matrix-free path must agree to the bit.
    pub fn on_one_and_three(self) -> Value {
        let alone = self.report();
        let together = self.report_on_three();
        assert_eq!(results(&alone), results(&together));
        together
    }

    /// Likewise on one, two, three and five ranks.
    pub fn on_up_to_five(mut self) -> Value {
        let alone = self.report();
        for ranks in [2, 3, 5] {
            self = self.ranks(ranks);
            assert_eq!(results(&alone), results(&self.report()), "on {ranks} ranks");
        }
        alone
    }

    /// The same on the assembled path, whose smoothers depend on the ranks, so that only the solution is the same.
    pub fn on_one_and_three_with_matrices(self) -> Value {
        let run = self.set("solver.tolerance", 1e-12);
        let alone = run.report();
        let together = run.report_on_three();
        assert_same_measures(&together, &alone, 1e-9);
        together
    }

    /// Likewise with the case's own tolerance. The caller judges both reports.
    pub fn alone_and_on_three(self) -> [Value; 2] {
        [self.report(), self.report_on_three()]
    }

    pub fn assert_refused_on_one_and_three(self, words: &[&str]) {
        for outcome in [self.command(&["solve"]), self.ranks(3).command(&["solve"])] {
            outcome.assert_error(2, words);
            assert!(!outcome.stderr.contains("iteration "), "{}", outcome.stderr);
        }
    }

    /// Solves far enough to tell an exact result from a close one.
    pub fn tight_report(self) -> Value {
        self.set("solver.tolerance", 1e-12).report()
    }
}
