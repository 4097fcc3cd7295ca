//! Running the program in a scratch folder, alone or under mpirun, with a time limit.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;
use tempfile::TempDir;

/// Only a hang comes near it.
pub const TIME_LIMIT: Duration = Duration::from_secs(180);

pub const NORMS: [&str; 3] = ["velocity_l2", "velocity_h1", "pressure_l2"];

/// A flow that every mesh and decomposition must reproduce.
pub const LINEAR_FLOW: &str = "[exact]\nvelocity = ['x + 2*y', '3*x - y']\npressure = 0\n";

/// Each pair with the order of its errors in the pressure and in the velocity's gradient.
pub const PAIRS: [(&str, f64); 14] = [
    ("crouzeix-raviart", 1.0),
    ("rannacher-turek", 1.0),
    ("p2-p0", 1.0),
    ("iso-p1-p0", 1.0),
    ("q2-p1", 2.0),
    ("mini", 1.0),
    ("bernardi-raugel", 1.0),
    ("p2-bubble-p1", 2.0),
    ("barycentric-p1-p1", 1.0),
    ("fortin-soulie", 2.0),
    ("scott-vogelius", 2.0),
    ("stabilized-nc-p1", 1.0),
    ("stabilized-p1-p1", 1.0),
    ("taylor-hood", 2.0),
];

pub fn pairs() -> impl Iterator<Item = &'static str> {
    PAIRS.into_iter().map(|(pair, _)| pair).inspect(|pair| println!("{pair}"))
}

pub fn project_path(relative: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(relative)
}

pub fn rectangle(name: &str, x: [f64; 2], y: [f64; 2], cells: [usize; 2]) -> String {
    format!("[[subdomain]]\nname = '{name}'\nrectangle = {{ x = {x:?}, y = {y:?}, cells = {cells:?} }}\n")
}

pub fn unit_square() -> String {
    rectangle("square", [0.0, 1.0], [0.0, 1.0], [4, 4])
}

pub fn roles(mortar: &str, nonmortar: &str) -> String {
    format!("[[interface]]\nmortar = '{mortar}'\nnonmortar = '{nonmortar}'\n")
}

/// The number at a path such as `errors/velocity_l2`.
pub fn number(report: &Value, path: &str) -> f64 {
    report.pointer(&format!("/{path}")).and_then(Value::as_f64).unwrap_or_else(|| panic!("no {path} in {report:#}"))
}

/// The iterations after which a solve had reached a relative residual.
pub fn iterations_to(report: &Value, residual: f64) -> f64 {
    report["residuals"].as_array().unwrap().iter().position(|own| own.as_f64().unwrap() <= residual).unwrap() as f64
}

pub fn assert_near(value: f64, expected: f64, allowed: f64) {
    assert!((value - expected).abs() <= allowed, "{value} is not within {allowed} of {expected}");
}

pub fn assert_force(report: &Value, boundary: &str, expected: [f64; 2], allowed: f64) {
    (0..2).for_each(|axis| {
        assert_near(number(report, &format!("boundaries/{boundary}/force/{axis}")), expected[axis], allowed)
    });
}

pub fn interface_length(report: &Value) -> f64 {
    report["interfaces"].as_array().unwrap().iter().map(|interface| number(interface, "length")).sum()
}

/// Compares with a row of `tests/cases/expected.json`.
pub fn assert_reference_row(report: &Value, row: &Value) {
    assert_eq!(report["unknowns"], row["unknowns"]);
    NORMS.iter().for_each(|norm| assert_near(number(&report["errors"], norm) / number(row, norm), 1.0, 1e-3));
}

pub fn assert_exact(report: &Value) {
    let size = number(report, "exact_norms/velocity_h1");
    for norm in ["velocity_h1", "pressure_l2"] {
        assert!(number(report, &format!("errors/{norm}")) < 1e-8 * size, "{norm}: {}", report["errors"]);
    }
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
    let offset: usize = heading.split("offset=\"").nth(1).unwrap().trim_end_matches("\"/>").parse().unwrap();
    let (length, data) = piece[start + offset..].split_first_chunk().unwrap();
    data[..u64::from_ne_bytes(*length) as usize].chunks(size_of::<T>()).map(bytemuck::pod_read_unaligned).collect()
}

/// The text of all that must not depend on ranks or threads. Equal text means equal bits.
pub fn results(report: &Value) -> String {
    ["residuals", "errors", "exact_norms", "boundaries", "mean_velocity", "probes", "stream_function", "solver"]
        .map(|key| report[key].to_string())
        .join("\n")
}

/// Polls until a condition holds, and tells whether it did in time.
pub fn holds_within(limit: Duration, mut condition: impl FnMut() -> bool) -> bool {
    let start = Instant::now();
    while !condition() {
        if start.elapsed() > limit {
            return false;
        }
        std::thread::sleep(Duration::from_millis(5));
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

/// A run in a folder of its own.
pub struct Run {
    pub folder: TempDir,
    case: PathBuf,
    arguments: Vec<String>,
    environment: Vec<(&'static str, String)>,
    ranks: Option<usize>,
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
            ranks: None,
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
        match name {
            "uzawa" | "lines" | "vanka" | "verfurth" => self.set("solver.smoother", name),
            _ => self.set("solver.smoother", "braess-sarazin").set("solver.braess_sarazin.approximation", name),
        }
    }

    pub fn environment(mut self, name: &'static str, value: &str) -> Self {
        self.environment.push((name, value.into()));
        self
    }

    /// Runs under mpirun, if the program was built for it.
    pub fn ranks(self, ranks: usize) -> Self {
        Self { ranks: cfg!(feature = "mpi").then_some(ranks), ..self }
    }

    pub fn rank_count(&self) -> usize {
        self.ranks.unwrap_or(1)
    }

    /// Shell commands that each rank runs first, with its number in `$rank`.
    pub fn prelude(self, commands: &str) -> Self {
        Self {
            prelude: Some(format!("rank=${{OMPI_COMM_WORLD_RANK:-$PMI_RANK}}; {commands}; exec \"$0\" \"$@\"")),
            ..self
        }
    }

    fn spawn(&self, program: &OsStr, arguments: &[&OsStr]) -> Job {
        let ranks = self.ranks.map(|ranks| ranks.to_string());
        let launcher = ranks.iter().flat_map(|ranks| ["mpirun", "--bind-to", "none", "-n", ranks]);
        let shell = self.prelude.iter().flat_map(|commands| ["sh", "-c", commands]);
        let words: Vec<&OsStr> = launcher.chain(shell).map(OsStr::new).chain([program]).collect();
        let mut command = Command::new(words[0]);
        // Only Open MPI reads these. Concurrent tests share the cores, and would race for one session folder.
        command.envs([
            ("OMPI_ALLOW_RUN_AS_ROOT", "1"),
            ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1"),
            ("OMPI_MCA_rmaps_base_oversubscribe", "1"),
            ("PRTE_MCA_rmaps_default_mapping_policy", ":oversubscribe"),
            ("OMPI_MCA_mpi_yield_when_idle", "1"),
        ]);
        command.env("OMPI_MCA_orte_tmpdir_base", self.folder.path()).envs(self.environment.iter().cloned());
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
        let words =
            words.iter().map(OsStr::new).chain([self.case.as_os_str()]).chain(self.arguments.iter().map(OsStr::new));
        self.spawn(env!("CARGO_BIN_EXE_mortarflow").as_ref(), &words.collect::<Vec<_>>())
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

    /// Solves alone and on three ranks, which must agree: to the bit, unless the solver took to matrices.
    pub fn on_one_and_three(self) -> Value {
        let (alone, together) = (self.report(), self.ranks(3).report());
        if alone["solver"]["smoother"] == "uzawa" {
            assert_eq!(results(&alone), results(&together));
        } else {
            assert_near(number(&together, "mean_velocity/0") / number(&alone, "mean_velocity/0"), 1.0, 1e-6);
        }
        together
    }

    pub fn assert_refused_on_one_and_three(self, words: &[&str]) {
        // After a rank's failure, mpirun would wait a second for each signal that it sends.
        let hurried = self.environment("OMPI_MCA_odls_base_sigkill_timeout", "0");
        for outcome in [hurried.command(&["solve"]), hurried.ranks(3).command(&["solve"])] {
            outcome.assert_error(2, words);
            assert!(!outcome.stderr.contains("iteration "), "{}", outcome.stderr);
        }
    }

    /// Solves far enough to tell an exact result from a close one.
    pub fn tight_report(self) -> Value {
        self.set("solver.tolerance", 1e-12).report()
    }
}
