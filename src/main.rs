//! The `mortarflow` command. Only this file prints, and only on the root rank.

use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Args, Parser, Subcommand};
use mortarflow::study::{self, Cycles, Kind};
use mortarflow::{Case, Error, Options, World};

const FAILURE: u8 = 1;
const BAD_INPUT: u8 = 2;
const NOT_CONVERGED: u8 = 3;

const AFTER_HELP: &str = "\
Examples:
  mortarflow check case.toml
  mpirun -n 4 mortarflow solve case.toml --set mesh.refinements=6
  mortarflow study cycles case.toml --refinements 2..6 --smoothing 1,1 --smoothing 2,2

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
    /// Run a series of solves, print a table, and write it as JSON, CSV and an SVG plot
    #[command(subcommand)]
    Study(Study),
}

#[derive(Subcommand)]
enum Study {
    /// Errors and observed orders by refinement; the case needs [exact]
    Convergence(Series),
    /// Iterations and contraction rates by refinement and smoothing
    Cycles {
        #[command(flatten)]
        series: Series,
        /// Steps before and after the coarse correction, as 2,2; may be repeated [default: the case's]
        #[arg(long, value_name = "BEFORE,AFTER", value_parser = parse_smoothing)]
        smoothing: Vec<[usize; 2]>,
        /// Start from this velocity, two formulas, with a zero right-hand side
        #[arg(long, num_args = 2, value_names = ["X", "Y"], allow_hyphen_values = true, action = clap::ArgAction::Set)]
        start: Vec<String>,
        /// Stop after this many cycles, and count any contraction as success
        #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
        cycles: Option<u16>,
    },
}

#[derive(Args)]
struct Series {
    #[command(flatten)]
    run: Run,
    /// The refinements to go through, as 2..6, both included [default: up to the case's]
    #[arg(long, value_name = "FIRST..LAST", value_parser = parse_refinements)]
    refinements: Option<RangeInclusive<u32>>,
}

fn parse_smoothing(text: &str) -> Result<[usize; 2], &'static str> {
    let steps = || {
        text.split_once(',').and_then(|(before, after)| Some([before.trim().parse().ok()?, after.trim().parse().ok()?]))
    };
    steps().ok_or("write two whole numbers, as 2,2")
}

fn parse_refinements(text: &str) -> Result<RangeInclusive<u32>, &'static str> {
    let (first, last) = text.split_once("..").unwrap_or((text, text));
    match (first.parse(), last.parse()) {
        (Ok(first), Ok(last @ ..=31)) if first <= last => Ok(first..=last),
        _ => Err("write an ascending range within 0..31, as 2..6"),
    }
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
    run: Run,
    /// Add the time of each phase and level to the summary
    #[arg(long)]
    timings: bool,
}

#[derive(Args)]
struct Run {
    #[command(flatten)]
    input: Input,
    /// The folder for the results [default: results/<case name>]
    #[arg(long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// Threads for each rank [default: the cores that are that rank's alone]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Print the result as JSON, and nothing else, on standard output
    #[arg(long)]
    json: bool,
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
        Ok(CommandLine { command: Command::Study(arguments) }) => run_study(&world, &terminal, arguments),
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

fn solve(world: &World, terminal: &Terminal, Solve { run, timings }: Solve) -> Result<u8, Error> {
    let case = Case::read(world, &run.input.case, &run.input.overrides)?;
    let report = mortarflow::solve(world, &case, &run.options(), |line| terminal.tell(line))?;
    let summary = if timings { format!("{report:#}") } else { report.to_string() };
    Ok(run.conclude(terminal, &summary, &report.to_json(), report.converged()))
}

fn run_study(world: &World, terminal: &Terminal, arguments: Study) -> Result<u8, Error> {
    let (Series { run, refinements }, kind) = match arguments {
        Study::Convergence(series) => (series, Kind::Convergence),
        Study::Cycles { series, smoothing, start, cycles } => {
            (series, Kind::Cycles(Cycles { smoothing, start: start.try_into().ok(), count: cycles.map(usize::from) }))
        }
    };
    let case = Case::read(world, &run.input.case, &run.input.overrides)?;
    let table = study::run(world, &case, &kind, refinements, &run.options(), |line| terminal.tell(line))?;
    let verdict = if table.converged() { "" } else { "\n\nNOT CONVERGED in every row: see `stop_reason`." };
    Ok(run.conclude(terminal, &format!("{table}{verdict}"), &table.to_json(), table.converged()))
}

impl Run {
    fn folder(&self) -> PathBuf {
        self.output.clone().unwrap_or_else(|| default_folder(&self.input.case))
    }

    fn options(&self) -> Options {
        let mut options = Options::default();
        options.output = Some(self.folder());
        options.threads = self.threads.and_then(|threads| NonZeroUsize::new(threads.into()));
        options
    }

    /// Prints the result in the form that was asked for, and returns the exit status.
    fn conclude(&self, terminal: &Terminal, summary: &str, json: &str, converged: bool) -> u8 {
        let summary = format!("\n{summary}\n\nResults are in {}", self.folder().display());
        if self.json {
            terminal.tell(&summary);
        }
        terminal.answer(if self.json { json } else { &summary }, if converged { 0 } else { NOT_CONVERGED })
    }
}

fn default_folder(case: &Path) -> PathBuf {
    // The stem of `...toml` is `..`, which must not lead out of `results`.
    let name = case.file_stem().filter(|name| *name != "." && *name != "..");
    Path::new("results").join(name.unwrap_or("case".as_ref()))
}
