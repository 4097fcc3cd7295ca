//! The commands and options of the `mortarflow` program.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use clap::builder::RangedU64ValueParser;
use clap::{Args, Parser, Subcommand, ValueEnum};
use mortarflow::study::{HIGHEST_ORDER, MOST_REFINEMENTS};

const MOST_RANKS: u64 = 1 << 20;
const MOST_THREADS: u64 = 1024;

fn count_up_to(most: u64) -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(1..=most)
}

const AFTER_HELP: &str = "\
Examples:
  mortarflow init body.msh wake.msh > case.toml
  mortarflow check case.toml
  mpirun -n 4 mortarflow solve case.toml --set mesh.refinements=6
  mortarflow study sweep case.toml --vary boundary.inlet.flow_rate=1,2,4
  mortarflow study cycles case.toml --refinements 2..6 --smoothing 1,1 --smoothing 2,2
  mortarflow study scaling case.toml --mode weak --ranks 1,4,16 --launcher 'srun --mpi=pmix'

Exit status: 0 solved, 2 bad input, 3 not converged, 1 anything else.";

const SOLVE_EXAMPLES: &str = "\
Examples:
  mortarflow solve case.toml
  mortarflow solve case.toml --set flow.viscosity=1e-3 --set 'output.probes=[[0.5, 0.5]]' --json
  mpirun -n 4 mortarflow solve case.toml --set mesh.refinements=7 --output results/fine";

const SWEEP_EXAMPLES: &str = "\
Examples:
  mortarflow study sweep case.toml --vary boundary.inlet.flow_rate=1,2,4
  mpirun -n 4 mortarflow study sweep case.toml --vary subdomain.rotor.rotate=0,30,60 --vary 'flow.force=[1,0],[0,1]'";

const COMPLETION_EXAMPLES: &str = "\
Examples:
  mortarflow completions bash > ~/.local/share/bash-completion/completions/mortarflow
  mortarflow completions fish > ~/.config/fish/completions/mortarflow.fish";

/// Two-dimensional Stokes flow on nonmatching meshes
#[derive(Parser)]
#[command(version, after_help = AFTER_HELP)]
pub struct CommandLine {
    #[command(subcommand)]
    pub command: Command,
    /// Run this process by itself, without MPI, whatever launched it; for the shell of `srun --pty`
    #[arg(long, global = true, display_order = 100)]
    pub alone: bool,
}

#[derive(Subcommand)]
pub enum Command {
    /// Print a commented case file for some meshes, with the boundaries and interfaces that they have
    #[command(after_help = "Example:\n  mortarflow init body.msh wake.msh > case.toml")]
    Init {
        /// Files of Gmsh, FreeFEM, Medit or Triangle, by their paths from where the case file will be
        #[arg(required = true, value_name = "MESH")]
        meshes: Vec<PathBuf>,
    },
    /// Solve a case, and write its report, fields and picture
    #[command(after_help = SOLVE_EXAMPLES)]
    Solve(Solve),
    /// Validate a case, and describe its meshes, boundaries, interfaces, size and memory
    #[command(after_help = "Example:\n  mortarflow check case.toml --set mesh.refinements=10 --ranks 64")]
    Check {
        #[command(flatten)]
        input: Input,
        /// Show the balance and each rank's memory on this many ranks, without starting them
        #[arg(long, value_name = "N", value_parser = count_up_to(MOST_RANKS))]
        ranks: Option<usize>,
    },
    /// Run a series of solves, print a table, and write it as JSON, CSV and an SVG plot
    #[command(subcommand)]
    Study(Study),
    /// Print the script that lets a shell complete commands and options
    #[command(after_help = COMPLETION_EXAMPLES)]
    Completions { shell: clap_complete::Shell },
}

impl Command {
    /// Whether it solves, and does not just answer a question.
    pub fn solves(&self) -> bool {
        matches!(self, Self::Solve(_) | Self::Study(_))
    }
}

#[derive(Subcommand)]
pub enum Study {
    /// Fluxes, forces and torques for each value of some keys; it resumes after an interruption
    #[command(after_help = SWEEP_EXAMPLES)]
    Sweep {
        #[command(flatten)]
        run: Run,
        /// A key with its values, as flow.viscosity=1,2,5; several give every combination
        #[arg(long, value_name = "KEY=VALUE,...", required = true)]
        vary: Vec<String>,
    },
    /// Errors and observed orders by refinement; without [exact], those of the fluxes, forces and torques
    Convergence {
        #[command(flatten)]
        series: Series,
        /// The orders of Taylor-Hood, as 2..6; the refinements then default to the case's own alone
        #[arg(long, value_name = "A..B", value_parser = parse_orders)]
        orders: Option<RangeInclusive<u32>>,
    },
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
    /// Strong or weak scaling over subdomains, ranks and threads; it starts its own runs, and resumes
    Scaling(Scaling),
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Mode {
    /// One size of problem, with every combination of the lists
    Strong,
    /// A problem that grows, with the lists side by side
    Weak,
}

#[derive(Args)]
pub struct Scaling {
    #[command(flatten)]
    pub target: Target,
    #[arg(long, value_enum, default_value = "strong")]
    pub mode: Mode,
    /// Counts of subdomains, as 4,16,64; the case must be one rectangle [default: the case's]
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = count_up_to(MOST_RANKS))]
    pub subdomains: Vec<usize>,
    /// Counts of ranks, as 1,2,4
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = count_up_to(MOST_RANKS), default_value = "1")]
    pub ranks: Vec<usize>,
    /// Counts of threads for each rank
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = count_up_to(MOST_THREADS), default_value = "1")]
    pub threads: Vec<usize>,
    /// Make each run this often, and take the one with the median time
    #[arg(long, value_name = "N", value_parser = count_up_to(100), default_value = "1")]
    pub repeats: usize,
    /// The command that starts ranks, as srun, or in full with {ranks}, {threads} and {hostfile} [default: mpirun]
    #[arg(long, value_name = "COMMAND")]
    pub launcher: Option<String>,
    /// The hosts, in the launcher's format
    #[arg(long, value_name = "FILE")]
    pub hostfile: Option<PathBuf>,
}

#[derive(Args)]
pub struct Series {
    #[command(flatten)]
    pub run: Run,
    /// The refinements to go through, as 2..6, both included [default: up to the case's]
    #[arg(long, value_name = "FIRST..LAST", value_parser = parse_refinements)]
    pub refinements: Option<RangeInclusive<u32>>,
}

fn parse_smoothing(text: &str) -> Result<[usize; 2], &'static str> {
    let steps = || {
        text.split_once(',').and_then(|(before, after)| Some([before.trim().parse().ok()?, after.trim().parse().ok()?]))
    };
    steps().ok_or("write two whole numbers, as 2,2")
}

fn parse_range(text: &str, least: u32, most: usize) -> Result<RangeInclusive<u32>, String> {
    let (first, last) = text.split_once("..").unwrap_or((text, text));
    match (first.parse(), last.parse()) {
        (Ok(first), Ok(last)) if least <= first && first <= last && last as usize <= most => Ok(first..=last),
        _ => Err(format!("write an ascending range within {least}..{most}, as 2..6")),
    }
}

fn parse_refinements(text: &str) -> Result<RangeInclusive<u32>, String> {
    parse_range(text, 0, MOST_REFINEMENTS)
}

fn parse_orders(text: &str) -> Result<RangeInclusive<u32>, String> {
    parse_range(text, 2, HIGHEST_ORDER)
}

#[derive(Args)]
pub struct Input {
    /// The case file
    pub case: PathBuf,
    /// Change a setting, as in mesh.refinements=6 or subdomain.upper.rectangle.cells=[9,4]
    #[arg(long = "set", value_name = "KEY=VALUE")]
    pub overrides: Vec<String>,
}

#[derive(Args)]
pub struct Solve {
    #[command(flatten)]
    pub run: Run,
    /// Add the time of each phase and level to the summary
    #[arg(long)]
    pub timings: bool,
}

#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    pub target: Target,
    /// Threads for each rank [default: the cores that are that rank's alone]
    #[arg(long, value_name = "N", value_parser = count_up_to(MOST_THREADS))]
    pub threads: Option<usize>,
}

#[derive(Args)]
pub struct Target {
    #[command(flatten)]
    pub input: Input,
    /// The folder for the results [default: results/<case name>]
    #[arg(long, value_name = "DIR")]
    pub output: Option<PathBuf>,
    /// Print the result as JSON, and nothing else, on standard output
    #[arg(long)]
    pub json: bool,
}

impl Target {
    pub fn folder(&self) -> PathBuf {
        // The stem of `...toml` is `..`, which must not lead out of `results`.
        let name = self.input.case.file_stem().filter(|name| *name != "." && *name != "..");
        self.output.clone().unwrap_or_else(|| Path::new("results").join(name.unwrap_or("case".as_ref())))
    }
}
