//! The `mortarflow` command. Only this file prints, and only on the root rank.

use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Args, Parser, Subcommand};
use mortarflow::{Case, Error, Options, World};

const FAILURE: u8 = 1;
const BAD_INPUT: u8 = 2;
const NOT_CONVERGED: u8 = 3;

const AFTER_HELP: &str = "\
Examples:
  mortarflow check case.toml
  mpirun -n 4 mortarflow solve case.toml --set mesh.refinements=6

Exit status: 0 solved, 2 bad input, 3 not converged, 1 anything else.";

/// Two-dimensional Stokes flow on nonmatching meshes
#[derive(Parser)]
#[command(version, after_help = AFTER_HELP)]
struct CommandLine {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Solve a case, and write its report, fields and picture
    Solve(Solve),
    /// Validate a case, and describe its meshes, boundaries, interfaces, size and memory
    Check(Input),
}

#[derive(Args)]
struct Input {
    /// The case file
    case: PathBuf,
    /// Change a setting, as in mesh.refinements=6 or subdomain.upper.rectangle.cells=[9,4]
    #[arg(long = "set", value_name = "KEY=VALUE")]
    overrides: Vec<String>,
}

#[derive(Args)]
struct Solve {
    #[command(flatten)]
    input: Input,
    /// The folder for the results [default: results/<case name>]
    #[arg(long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// Threads for each rank [default: the cores that are that rank's alone]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Print the report, and nothing else, on standard output
    #[arg(long)]
    json: bool,
    /// Add the time of each phase and level to the summary
    #[arg(long)]
    timings: bool,
}

/// The terminal. A closed pipe must not end a solve, so progress is written without checks.
struct Terminal {
    is_root: bool,
}

impl Terminal {
    fn tell(&self, text: &str) {
        if self.is_root {
            let _ = io::stderr().write_all(format!("{text}\n").as_bytes());
        }
    }

    /// Prints a result, and returns `status` unless that fails.
    fn answer(&self, text: &str, status: u8) -> u8 {
        match self.is_root.then(|| writeln!(io::stdout(), "{text}")) {
            Some(Err(cause)) if cause.kind() != io::ErrorKind::BrokenPipe => {
                self.tell(&format!("error: cannot write to standard output: {cause}"));
                FAILURE
            }
            _ => status,
        }
    }
}

fn main() -> ExitCode {
    std::panic::catch_unwind(run).unwrap_or(FAILURE.into())
}

fn run() -> ExitCode {
    let world = match World::start() {
        Ok(world) => world,
        Err(error) => {
            Terminal { is_root: true }.tell(&format!("error: {error}"));
            return FAILURE.into();
        }
    };
    let terminal = Terminal { is_root: world.is_root() };
    let outcome = match CommandLine::try_parse() {
        Ok(CommandLine { command: Command::Solve(arguments) }) => solve(&world, &terminal, arguments),
        Ok(CommandLine { command: Command::Check(input) }) => check(&world, &terminal, &input),
        Err(mistake) if mistake.use_stderr() => {
            terminal.tell(mistake.to_string().trim_end());
            Ok(BAD_INPUT)
        }
        Err(help) => Ok(terminal.answer(help.to_string().trim_end(), 0)),
    };
    ExitCode::from(outcome.unwrap_or_else(|error| {
        terminal.tell(&format!("error: {error}"));
        if error.is_bad_input() { BAD_INPUT } else { FAILURE }
    }))
}

fn check(world: &World, terminal: &Terminal, input: &Input) -> Result<u8, Error> {
    let case = Case::read(world, &input.case, &input.overrides)?;
    Ok(terminal.answer(&format!("{}\n\nThe case is valid.", mortarflow::check(world, &case)?), 0))
}

fn solve(world: &World, terminal: &Terminal, arguments: Solve) -> Result<u8, Error> {
    let case = Case::read(world, &arguments.input.case, &arguments.input.overrides)?;
    let folder = arguments.output.unwrap_or_else(|| default_folder(&arguments.input.case));
    let mut options = Options::default();
    options.output = Some(folder.clone());
    options.threads = arguments.threads.and_then(|threads| NonZeroUsize::new(threads.into()));

    let report = mortarflow::solve(world, &case, &options, |line| terminal.tell(line))?;

    let status = if report.converged() { 0 } else { NOT_CONVERGED };
    let summary = if arguments.timings { format!("{report:#}") } else { report.to_string() };
    let summary = format!("\n{summary}\n\nResults are in {}", folder.display());
    if arguments.json {
        terminal.tell(&summary);
    }
    Ok(terminal.answer(&if arguments.json { report.to_json() } else { summary }, status))
}

fn default_folder(case: &Path) -> PathBuf {
    // The stem of `...toml` is `..`, which must not lead out of `results`.
    let name = case.file_stem().filter(|name| *name != "." && *name != "..");
    Path::new("results").join(name.unwrap_or("case".as_ref()))
}
