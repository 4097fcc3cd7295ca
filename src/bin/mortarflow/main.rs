//! The `mortarflow` command. Only this file prints, and only on the root rank.

mod command_line;

use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use command_line::{Command, CommandLine, Input, Mode, Run, Scaling, Series, Solve, Study, Target};
use mortarflow::study::{self, Cycles, Kind, Table};
use mortarflow::{Case, Error, Options, World};

const FAILURE: u8 = 1;
const BAD_INPUT: u8 = 2;
const NOT_CONVERGED: u8 = 3;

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

    /// Prints the result in the form that was asked for, and returns the exit status.
    fn conclude(&self, target: &Target, summary: &str, json: &str, converged: bool) -> u8 {
        let summary = format!("\n{summary}\n\nResults are in {}", target.folder().display());
        if target.json {
            self.tell(&summary);
        }
        self.answer(if target.json { json } else { &summary }, if converged { 0 } else { NOT_CONVERGED })
    }

    fn conclude_study(&self, target: &Target, table: &Table) -> u8 {
        let verdict = if table.converged() { "" } else { "\n\nNOT CONVERGED in every row." };
        self.conclude(target, &format!("{table}{verdict}"), &table.to_json(), table.converged())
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
        Ok(CommandLine { command: Command::Init { meshes } }) => {
            mortarflow::init(&world, &meshes).map(|text| terminal.answer(text.trim_end(), 0))
        }
        Ok(CommandLine { command: Command::Completions { shell } }) => Ok(terminal.answer(&completions(shell), 0)),
        Ok(CommandLine { command: Command::Solve(arguments) }) => solve(&world, &terminal, arguments),
        Ok(CommandLine { command: Command::Check { input, ranks } }) => check(&world, &terminal, &input, ranks),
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

fn completions(shell: clap_complete::Shell) -> String {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut CommandLine::command(), "mortarflow", &mut script);
    String::from_utf8_lossy(&script).trim_end().into()
}

fn read(world: &World, input: &Input) -> Result<Case, Error> {
    Case::read(world, &input.case, &input.overrides)
}

fn check(world: &World, terminal: &Terminal, input: &Input, ranks: Option<usize>) -> Result<u8, Error> {
    let description = mortarflow::check_for(world, &read(world, input)?, ranks.and_then(NonZeroUsize::new))?;
    Ok(terminal.answer(&format!("{description}\n\nThe case is valid."), 0))
}

fn solve(world: &World, terminal: &Terminal, Solve { run, timings }: Solve) -> Result<u8, Error> {
    let report =
        mortarflow::solve(world, &read(world, &run.target.input)?, &options(&run), |line| terminal.tell(line))?;
    let summary = if timings { format!("{report:#}") } else { report.to_string() };
    Ok(terminal.conclude(&run.target, &summary, &report.to_json(), report.converged()))
}

fn run_study(world: &World, terminal: &Terminal, arguments: Study) -> Result<u8, Error> {
    let (Series { run, refinements }, kind) = match arguments {
        Study::Scaling(arguments) => return run_scaling(world, terminal, arguments),
        Study::Convergence(series) => (series, Kind::Convergence),
        Study::Cycles { series, smoothing, start, cycles } => {
            (series, Kind::Cycles(Cycles { smoothing, start: start.try_into().ok(), count: cycles.map(usize::from) }))
        }
    };
    let case = read(world, &run.target.input)?;
    let table = study::run(world, &case, &kind, refinements, &options(&run), |line| terminal.tell(line))?;
    Ok(terminal.conclude_study(&run.target, &table))
}

fn run_scaling(world: &World, terminal: &Terminal, arguments: Scaling) -> Result<u8, Error> {
    let Scaling { target, mode, subdomains, ranks, threads, repeats, launcher, hostfile } = arguments;
    let (case, overrides, output) = (target.input.case.clone(), target.input.overrides.clone(), target.folder());
    let is_weak = mode == Mode::Weak;
    let study =
        study::Scaling { case, overrides, is_weak, subdomains, ranks, threads, repeats, launcher, hostfile, output };
    Ok(terminal.conclude_study(&target, &study.run(world, |line| terminal.tell(line))?))
}

fn options(run: &Run) -> Options {
    let mut options = Options::default();
    options.output = Some(run.target.folder());
    options.threads = run.threads.and_then(NonZeroUsize::new);
    options
}
