//! What the program prints. Only rank 0 does.

use std::io::{self, IsTerminal, Write};

use mortarflow::study::{StudyEvent, Table};
use mortarflow::{Error, Event};

use crate::command_line::Target;
use crate::progress_bar::Bar;

pub const SUCCESS: u8 = 0;
pub const FAILURE: u8 = 1;
pub const BAD_INPUT: u8 = 2;
const NOT_CONVERGED: u8 = 3;

pub struct Terminal {
    is_root: bool,
    /// Absent in logs and pipes, and once there is a result.
    bar: Option<Bar>,
}

impl Terminal {
    pub fn new(is_root: bool) -> Self {
        Self { is_root, bar: None }
    }

    /// Shows the bar from here on, if a person is watching.
    pub fn begin_reading(&mut self) {
        if self.is_root && io::stderr().is_terminal() {
            self.bar = Some(Bar::new("Reading"));
        }
    }

    /// For work of unknown length.
    pub fn begin(&mut self, work: &'static str) {
        if let Some(bar) = &mut self.bar {
            bar.spin(work);
        }
    }

    pub fn follow_solve(&mut self, event: Event) {
        if let Some(line) = event.log_line() {
            self.tell(&line);
        }
        if let Some(bar) = &mut self.bar {
            bar.follow_solve(event);
        }
    }

    pub fn follow_study(&mut self, event: StudyEvent) {
        match event {
            StudyEvent::Warning(text) => self.tell(&format!("warning: {text}")),
            StudyEvent::Finished(text) => self.tell(&format!("  {text}")),
            StudyEvent::Planned(_) => {}
        }
        if let Some(bar) = &mut self.bar {
            bar.follow_study(event);
        }
    }

    /// A closed pipe must not end a solve, so this writes without checks.
    pub fn tell(&self, text: &str) {
        let write = || drop(io::stderr().write_all(format!("{text}\n").as_bytes()));
        match &self.bar {
            Some(bar) => bar.above(write),
            None if self.is_root => write(),
            None => {}
        }
    }

    /// Prints an error, and returns its exit status.
    pub fn fail(&mut self, error: &Error) -> u8 {
        self.bar = None;
        self.tell(&format!("error: {error}"));
        if error.is_bad_input() { BAD_INPUT } else { FAILURE }
    }

    /// Prints a result, and returns `status` unless that fails.
    pub fn answer(&mut self, text: &str, status: u8) -> u8 {
        self.bar = None;
        if self.is_root
            && let Err(cause) = writeln!(io::stdout(), "{text}")
            && cause.kind() != io::ErrorKind::BrokenPipe
        {
            self.tell(&format!("error: cannot write to standard output: {cause}"));
            return FAILURE;
        }
        status
    }

    /// Prints the result in the form that was asked for, and returns the exit status.
    pub fn conclude(&mut self, target: &Target, summary: &str, json: &str, converged: bool) -> u8 {
        let summary = format!("\n{summary}\n\nResults are in {}", target.folder().display());
        let status = if converged { SUCCESS } else { NOT_CONVERGED };
        if target.json {
            self.tell(&summary);
            self.answer(json, status)
        } else {
            self.answer(&summary, status)
        }
    }

    pub fn conclude_study(&mut self, target: &Target, table: &Table) -> u8 {
        let summary = match table.verdict() {
            Some(verdict) => format!("{table}\n\n{verdict}"),
            None => table.to_string(),
        };
        self.conclude(target, &summary, &table.to_json(), table.converged())
    }
}
