//! The `mortarflow` command. The library prints nothing; all that appears comes from [`terminal`].

#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
mod allocator;
mod command_line;
mod progress_bar;
mod terminal;

use std::io::{self, IsTerminal};
use std::num::NonZeroUsize;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use command_line::{Command, CommandLine, Input, Mode, Run, Scaling, Series, Solve, Study};
use mortarflow::study::{self, Cycles, Kind};
use mortarflow::{Case, Error, Options, World};
use terminal::{BAD_INPUT, FAILURE, SUCCESS, Terminal};

fn main() -> ExitCode {
    std::panic::catch_unwind(run).unwrap_or(FAILURE).into()
}

fn run() -> u8 {
    let request = CommandLine::try_parse();
    let world = match choose_world(&request) {
        Ok(Some(world)) => world,
        // A failure here could make the launcher end rank 0 before that has printed anything.
        Ok(None) => return SUCCESS,
        Err(error) => return Terminal::new(true).fail(&error),
    };
    let mut terminal = Terminal::new(world.is_root());
    match request {
        Ok(CommandLine { command, .. }) => {
            execute(&world, &mut terminal, command).unwrap_or_else(|error| terminal.fail(&error))
        }
        Err(mistake) if mistake.use_stderr() => {
            terminal.tell(mistake.to_string().trim_end());
            BAD_INPUT
        }
        Err(help) => terminal.answer(help.to_string().trim_end(), SUCCESS),
    }
}

/// `None` if this process leaves the request to rank 0.
///
/// The shell of `srun --pty` looks like a rank, but MPI would fail there, or wait for ever for the other tasks. So
/// under Slurm, only a command that solves starts MPI.
fn choose_world(request: &Result<CommandLine, clap::Error>) -> Result<Option<World>, Error> {
    let launch = World::launch();
    let needs_ranks = match request {
        Ok(line) if line.alone => return Ok(Some(World::serial())),
        Ok(line) => line.command.solves() || !launch.is_slurm_step,
        Err(mistake) => mistake.use_stderr() && !launch.is_slurm_step,
    };
    if !needs_ranks {
        return Ok((launch.rank == 0).then(World::serial));
    }
    if launch.is_slurm_step && launch.has_others() && io::stderr().is_terminal() {
        Terminal::new(true)
            .tell("note: joining the other tasks of this Slurm step; in an interactive shell, give `--alone`");
    }
    World::start().map(Some)
}

/// Returns the exit status.
fn execute(world: &World, terminal: &mut Terminal, command: Command) -> Result<u8, Error> {
    match command {
        Command::Init { meshes } => {
            terminal.begin_reading();
            let text = mortarflow::init(world, &meshes)?;
            Ok(terminal.answer(text.trim_end(), SUCCESS))
        }
        Command::Check { input, ranks } => {
            let case = read(world, terminal, &input)?;
            let description = mortarflow::check_for(world, &case, ranks.and_then(NonZeroUsize::new))?;
            Ok(terminal.answer(&format!("{description}\n\nThe case is valid."), SUCCESS))
        }
        Command::Solve(arguments) => solve(world, terminal, arguments),
        Command::Study(Study::Sweep { run, vary }) => run_sweep(world, terminal, run, vary),
        Command::Study(Study::Convergence { series, orders }) => {
            run_series(world, terminal, series, orders.map_or(Kind::Convergence, Kind::Orders))
        }
        Command::Study(Study::Cycles { series, smoothing, start, cycles }) => {
            let cycles = Cycles { smoothing, start: start.try_into().ok(), count: cycles.map(usize::from) };
            run_series(world, terminal, series, Kind::Cycles(cycles))
        }
        Command::Study(Study::Scaling(arguments)) => run_scaling(world, terminal, arguments),
        Command::Completions { shell } => Ok(terminal.answer(&completions(shell), SUCCESS)),
    }
}

fn completions(shell: clap_complete::Shell) -> String {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut CommandLine::command(), "mortarflow", &mut script);
    String::from_utf8_lossy(&script).trim_end().into()
}

fn read(world: &World, terminal: &mut Terminal, input: &Input) -> Result<Case, Error> {
    terminal.begin_reading();
    let case = Case::read(world, &input.case, &input.overrides)?;
    terminal.begin("Checking");
    Ok(case)
}

fn solve(world: &World, terminal: &mut Terminal, Solve { run, timings }: Solve) -> Result<u8, Error> {
    let case = read(world, terminal, &run.target.input)?;
    let report = mortarflow::solve_with_events(world, &case, &options(&run), |event| terminal.follow_solve(event))?;
    let summary = if timings { format!("{report:#}") } else { report.to_string() };
    Ok(terminal.conclude(&run.target, &summary, &report.to_json(), report.converged()))
}

fn run_series(world: &World, terminal: &mut Terminal, series: Series, kind: Kind) -> Result<u8, Error> {
    let Series { run, refinements } = series;
    let case = read(world, terminal, &run.target.input)?;
    let table = study::run(world, &case, &kind, refinements, &options(&run), |event| terminal.follow_study(event))?;
    Ok(terminal.conclude_study(&run.target, &table))
}

fn run_sweep(world: &World, terminal: &mut Terminal, run: Run, variations: Vec<String>) -> Result<u8, Error> {
    let Run { target, threads } = run;
    let study = study::Sweep {
        case: target.input.case.clone(),
        overrides: target.input.overrides.clone(),
        variations,
        threads: threads.and_then(NonZeroUsize::new),
        output: target.folder(),
    };
    terminal.begin_reading();
    let table = study.run(world, |event| terminal.follow_study(event))?;
    Ok(terminal.conclude_study(&target, &table))
}

fn run_scaling(world: &World, terminal: &mut Terminal, arguments: Scaling) -> Result<u8, Error> {
    let Scaling { target, mode, subdomains, ranks, threads, repeats, launcher, hostfile } = arguments;
    let study = study::Scaling {
        case: target.input.case.clone(),
        overrides: target.input.overrides.clone(),
        is_weak: mode == Mode::Weak,
        subdomains,
        ranks,
        threads,
        repeats,
        launcher,
        hostfile,
        output: target.folder(),
    };
    terminal.begin_reading();
    let table = study.run(world, |event| terminal.follow_study(event))?;
    Ok(terminal.conclude_study(&target, &table))
}

fn options(run: &Run) -> Options {
    let mut options = Options::default();
    options.output = Some(run.target.folder());
    options.threads = run.threads.and_then(NonZeroUsize::new);
    options
}
