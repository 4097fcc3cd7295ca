//! Running the program in a scratch folder, alone or under mpirun, with a time limit.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;
use tempfile::TempDir;

/// Only a hang comes near it.
const TIME_LIMIT: Duration = Duration::from_secs(180);

pub const NORMS: [&str; 3] = ["velocity_l2", "velocity_h1", "pressure_l2"];

/// A flow that every mesh and decomposition must reproduce.
pub const LINEAR_FLOW: &str = "[exact]\nvelocity = ['x + 2*y', '3*x - y']\npressure = 0\n";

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

/// A run in a folder of its own.
pub struct Run {
    pub folder: TempDir,
    case: PathBuf,
    arguments: Vec<String>,
    environment: Vec<(&'static str, String)>,
    ranks: Option<usize>,
}

impl Run {
    /// Runs a file of the project.
    pub fn file(relative: &str) -> Self {
        let folder = TempDir::new().unwrap();
        Self { folder, case: project_path(relative), arguments: Vec::new(), environment: Vec::new(), ranks: None }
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
            "uzawa" | "vanka" | "verfurth" => self.set("solver.smoother", name),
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

    pub fn launch(&self, program: impl AsRef<OsStr>, arguments: &[&OsStr]) -> Outcome {
        let mut command = Command::new(self.ranks.map_or(program.as_ref(), |_| "mpirun".as_ref()));
        if let Some(ranks) = self.ranks {
            command.args(["--oversubscribe", "--bind-to", "none", "-n", &ranks.to_string()]).arg(&program);
            command.envs([("OMPI_ALLOW_RUN_AS_ROOT", "1"), ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1")]);
            // Concurrent tests share the cores, and would race for one session folder.
            command.env("OMPI_MCA_mpi_yield_when_idle", "1").env("OMPI_MCA_orte_tmpdir_base", self.folder.path());
        }
        let [stdout, stderr] = ["stdout", "stderr"].map(|name| self.path(name));
        command
            .args(arguments)
            .envs(self.environment.iter().cloned())
            .current_dir(self.folder.path())
            .stdin(Stdio::null());
        let mut child =
            command.stdout(File::create(&stdout).unwrap()).stderr(File::create(&stderr).unwrap()).spawn().unwrap();
        let start = Instant::now();
        while child.try_wait().unwrap().is_none() && start.elapsed() < TIME_LIMIT {
            std::thread::sleep(Duration::from_millis(5));
        }
        let hung = child.try_wait().unwrap().is_none();
        if hung {
            // Unlike a kill, this lets mpirun take its ranks along.
            Command::new("sh").args(["-c", &format!("kill {}", child.id())]).status().unwrap();
        }
        let status = child.wait().unwrap().code();
        let [stdout, stderr] = [stdout, stderr].map(|path| fs::read_to_string(path).unwrap());
        assert!(!hung, "no end within {TIME_LIMIT:?}: {stderr}");
        Outcome { status, stdout, stderr }
    }

    /// Runs `solve` or `check`, with further arguments.
    pub fn command(&self, words: &[&str]) -> Outcome {
        let words =
            words.iter().map(OsStr::new).chain([self.case.as_os_str()]).chain(self.arguments.iter().map(OsStr::new));
        self.launch(env!("CARGO_BIN_EXE_mortarflow"), &words.collect::<Vec<_>>())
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

    /// Solves far enough to tell an exact result from a close one.
    pub fn tight_report(self) -> Value {
        self.set("solver.tolerance", 1e-12).report()
    }
}
