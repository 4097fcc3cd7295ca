//! The report, put in words for the terminal.

use std::fmt::{self, Display};

use super::report::Report;
use crate::error::printable;
use crate::multigrid::StopReason;
use crate::text::{byte_size, counted, grouped, rounded};

/// The summary; with `{:#}`, the timing table as well.
impl Display for Report {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let report = &self.contents;
        let (verdict, advice) = match report.stop_reason {
            StopReason::Tolerance => ("Converged", ""),
            StopReason::Discretization => ("Reached the accuracy of the discretisation", ""),
            StopReason::IterationLimit => (
                "NOT CONVERGED: stopped at the iteration limit",
                "\n  help: raise `solver.max_iterations` or `solver.smoothing`, or mesh with less stretched cells",
            ),
            StopReason::Diverged => {
                ("NOT CONVERGED: diverged", "\n  help: raise `solver.smoothing`, and keep `solver.krylov = \"gcr\"`")
            }
            StopReason::Breakdown => {
                ("NOT CONVERGED: broke down", "\n  help: raise `solver.smoothing`, or mesh with less stretched cells")
            }
        };
        let iterations = counted(report.iterations, "iteration");
        writeln!(
            out,
            "{verdict} after {iterations}, with relative residual {:.2e}.{advice}",
            report.relative_residual
        )?;

        let width = report.boundaries.keys().map(|name| name.chars().count()).fold("boundary".len(), usize::max);
        writeln!(out, "\n  {:width$}  {:>12}  {:>13}", "boundary", "length", "outward flux")?;
        for (name, boundary) in &report.boundaries {
            writeln!(
                out,
                "  {:width$}  {:>12}  {:>13}",
                printable(name),
                rounded(boundary.length, 6),
                rounded(boundary.flux, 6)
            )?;
        }
        if let Some(errors) = &report.errors {
            let (l2, h1, pressure) = (errors.velocity_l2, errors.velocity_h1, errors.pressure_l2);
            writeln!(out, "\nErrors   velocity {l2:.4e} in L2 and {h1:.4e} in H1, pressure {pressure:.4e} in L2")?;
        } else {
            writeln!(out)?;
        }
        let seconds = report.seconds;
        let [setup, solve, rest] =
            [seconds.setup, seconds.solve, seconds.post + seconds.output].map(|seconds| format!("{seconds:.3} s"));
        writeln!(out, "Time     {:.3} s: set-up {setup}, solve {solve}, results {rest}", seconds.total)?;
        write!(out, "Memory   {} at the peak", byte_size(report.peak_memory_bytes as f64))?;
        if out.alternate() { self.write_timings(out) } else { Ok(()) }
    }
}

impl Report {
    fn write_timings(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(out)?;
        let mut row = |[phase, level, calls, seconds, imbalance, messages, bytes]: [&str; 7]| {
            write!(out, "\n  {phase:<14} {level:>5} {calls:>8} {seconds:>9} {imbalance:>10} {messages:>10} {bytes:>10}")
        };

        row(["phase", "level", "calls", "seconds", "imbalance", "messages", "bytes"])?;
        for timing in &self.contents.timings {
            row([
                serde_json::json!(timing.phase).as_str().unwrap_or_default(),
                &timing.level.map(|level| level.to_string()).unwrap_or_default(),
                &grouped(timing.calls),
                &format!("{:.4}", timing.seconds),
                &format!("{:.2}", timing.imbalance),
                &grouped(timing.messages),
                &byte_size(timing.bytes as f64),
            ])?;
        }
        Ok(())
    }
}
