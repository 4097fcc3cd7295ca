//! Starting a run through mpirun, srun or another launcher. No shell is involved.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io;
use std::path::{self, Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};

use super::interruption::Watch;
use super::trials::Trial;
use super::usual_options::usual_options;
use crate::error::{Error, ErrorKind, Result};

const LOG: &str = "log.txt";
const PRINTED: &str = "printed.txt";
const QUOTED_LINES: usize = 12;

pub(super) struct Launcher {
    /// This executable.
    pub program: PathBuf,
    /// The command, in which `{ranks}`, `{threads}` and `{hostfile}` stand for those.
    words: Vec<String>,
    hostfile: Option<PathBuf>,
    /// Whether one rank needs it too.
    is_required: bool,
    watch: Watch,
}

impl Launcher {
    pub fn new(command: Option<&str>, hostfile: Option<&Path>) -> Result<Self> {
        let mut words =
            shlex::split(command.unwrap_or("mpirun")).filter(|words| !words.is_empty()).ok_or_else(|| {
                Error::input(
                    "`--launcher` is empty or has an unclosed quote",
                    "give a command, as in --launcher 'srun --mpi=pmix'",
                )
            })?;
        let mentions = |words: &[String], mark: &str| words.iter().any(|word| word.contains(mark));
        if !mentions(&words, "{ranks}") {
            let has_hostfile = hostfile.is_some() && !mentions(&words, "{hostfile}");
            words.extend(usual_options(&words[0], &words[1..], has_hostfile).into_iter().map(String::from));
        }
        if mentions(&words, "{hostfile}") != hostfile.is_some() {
            return Err(Error::input(
                "only one of `--hostfile` and `{hostfile}` in `--launcher` is given",
                "a launcher that places `{ranks}` itself needs both or neither",
            ));
        }
        // Slurm takes a word for a file only if it has a slash.
        let found = |path: &Path| {
            fs::read(path).and_then(|_| path::absolute(path)).map_err(|cause| {
                Error::input(
                    format!("cannot read {}: {cause}", path.display()),
                    "give `--hostfile` a file that lists the hosts",
                )
            })
        };
        let hostfile = hostfile.map(found).transpose()?;
        let program = std::env::current_exe().map_err(|cause| {
            Error::new(ErrorKind::Mpi, format!("cannot prepare the runs: {cause}"), "make each with `solve`")
        })?;
        let is_required = command.is_some() || hostfile.is_some();
        Ok(Self { program, words, hostfile, is_required, watch: Watch::begin() })
    }

    fn prefix(&self, trial: &Trial) -> Vec<OsString> {
        let fill = |word: &String| {
            let word =
                word.replace("{ranks}", &trial.ranks.to_string()).replace("{threads}", &trial.threads.to_string());
            let parts: Vec<OsString> = word.split("{hostfile}").map(OsString::from).collect();
            parts.join(self.hostfile.as_deref().unwrap_or(Path::new("")).as_os_str())
        };
        if self.is_required || trial.ranks > 1 { self.words.iter().map(fill).collect() } else { Vec::new() }
    }

    /// Makes a run into `folder`, and returns what it printed.
    pub fn solve(&self, case: &Path, overrides: &[String], trial: &Trial, folder: &Path) -> Result<String> {
        let mut words = self.prefix(trial);
        let is_launched = !words.is_empty();
        let outcome = (|| {
            words.extend([self.program.clone(), "solve".into(), path::absolute(case)?].map(OsString::from));
            words.extend(["--json".into(), format!("--threads={}", trial.threads).into(), "--output".into()]);
            words.push(path::absolute(folder)?.into());
            words.extend(overrides.iter().map(|assignment| format!("--set={assignment}").into()));
            // Otherwise it would take the variables of the study's own launch for its own.
            if !is_launched {
                words.push("--alone".into());
            }
            let status = self.wait(Command::new(&words[0]).args(&words[1..]), folder)?;
            let read = |name| fs::read(folder.join(name)).map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
            let texts = [read(PRINTED)?, read(LOG)?];
            fs::remove_file(folder.join(PRINTED)).map(|()| (status, texts))
        })();
        let again = "give the same command to go on from the finished runs";
        match outcome {
            _ if self.watch.is_interrupted() => Err(Error::new(ErrorKind::Mpi, "the study was interrupted", again)),
            // Status 3 is a result too.
            Ok((status, [printed, _])) if matches!(status.code(), Some(0 | 3)) => Ok(printed),
            Ok((status, [_, log])) => {
                let lines: Vec<&str> = log.lines().collect();
                let own_error = lines.iter().position(|line| line.starts_with("error: "));
                let quoted =
                    lines[own_error.unwrap_or(lines.len().saturating_sub(QUOTED_LINES))..].iter().take(QUOTED_LINES);
                let quoted: String =
                    quoted.map(|line| format!("\n  | {}", line.trim_start_matches("error: "))).collect();
                let problem = format!("the run with {trial} ended with {status}{quoted}");
                let cure = format!("see {}; then {again}", folder.join(LOG).display());
                Err(if own_error.is_some() && status.code() == Some(2) {
                    Error::input(problem, cure)
                } else {
                    Error::new(ErrorKind::Mpi, problem, cure)
                })
            }
            Err(cause) => Err(Error::new(
                ErrorKind::Mpi,
                format!(
                    "cannot run {}: {cause}",
                    words.first().map_or(self.program.as_os_str(), OsString::as_os_str).display()
                ),
                "put the launcher on the path, or name another with `--launcher`",
            )),
        }
    }

    /// Runs a command, with its output in files of the folder.
    fn wait(&self, command: &mut Command, folder: &Path) -> io::Result<ExitStatus> {
        command
            .stdin(Stdio::null())
            .stdout(File::create(folder.join(PRINTED))?)
            .stderr(File::create(folder.join(LOG))?);
        self.watch.run(command)
    }
}
