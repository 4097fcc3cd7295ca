//! One case for many values of its keys.
//!
//! Each row keeps its report in a folder whose name is a hash of all that decides the result. So the same command
//! resumes a sweep, and one with further values solves only those.

mod cases;
mod plot;
mod rows;

use std::collections::HashSet;
use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Instant;

use serde_json::Value;

use super::event::StudyEvent;
use super::table::Table;
use crate::case::Case;
use crate::error::{Error, ErrorKind, Result};
use crate::memory::Capacity;
use crate::output::{REPORT, write_whole};
use crate::parallel::{World, memory};
use crate::policy::Strategy;
use crate::simulation::{Options, Solver};
use crate::stokes::check_flow;
use crate::text::{counted, printable};
use cases::{CaseReader, Combinations, RowCase};
use rows::Rows;

/// The study's files are written anew once the rows since have taken this many times as long as the writing did.
const PATIENCE: f64 = 20.0;

/// What `study sweep` is given.
pub struct Sweep {
    /// The case file.
    pub case: PathBuf,
    /// Each is a `KEY=VALUE`, for all rows.
    pub overrides: Vec<String>,
    /// Each is a `KEY=VALUE,VALUE,...`. There is at least one.
    pub variations: Vec<String>,
    /// Of each rank.
    pub threads: Option<NonZeroUsize>,
    /// The folder for the study's files.
    pub output: PathBuf,
}

impl Sweep {
    /// Solves the rows that the output folder lacks, and writes the study as JSON, CSV and SVG. Collective.
    pub fn run(&self, world: &World, mut progress: impl FnMut(StudyEvent)) -> Result<Table> {
        world.refuse_differing(&(&self.variations, &self.output), "variations or output folders")?;
        let combinations = Combinations::new(&self.variations)?;
        let mut reader =
            CaseReader { world, path: &self.case, overrides: &self.overrides, combinations: &combinations, last: None };
        let (order, strategy) = validate(&mut reader)?;
        write_whole(world, &self.output, &[])?;
        let program = world.on_root(|| Ok(hash_of_program()))?;

        let mut rows = Rows::new(&combinations, strategy, world.size());
        let mut warned = HashSet::new();
        let mut solver = None;
        let mut written = (Instant::now(), 0.0);
        progress(StudyEvent::Planned(order.len()));
        for (done, &row) in order.iter().enumerate() {
            let name = combinations.describe(row);
            let outcome = reader.read(row).and_then(|case| self.report_of(world, &case, program, &mut solver));
            match &outcome {
                Ok(Finished { report, is_kept, .. }) => {
                    let warnings = report["warnings"].as_array().into_iter().flatten().filter_map(Value::as_str);
                    for warning in warnings.filter(|&warning| warned.insert(warning.to_owned())) {
                        progress(StudyEvent::Warning(&printable(&format!("with {name}: {warning}"))));
                    }
                    let iterations = counted(report["iterations"].as_u64().unwrap_or(0) as usize, "iteration");
                    let verdict = if report["converged"] == true { "" } else { ", NOT CONVERGED" };
                    let note = if *is_kept { ", kept from before" } else { "" };
                    progress(StudyEvent::Finished(&format!("{name}: {iterations}{verdict}{note}")));
                }
                // No later row could be written either.
                Err(error) if error.kind() == ErrorKind::Output => return Err(error.clone()),
                Err(error) => {
                    solver = None;
                    progress(StudyEvent::Finished(&format!("{name}: FAILED: {error}")));
                }
            }
            rows.set(row, outcome.as_ref().map(|finished| (&finished.report, finished.folder.as_str())));

            let is_due = written.0.elapsed().as_secs_f64() > PATIENCE * written.1;
            if world.maximum(f64::from(is_due)) > 0.0 || done + 1 == order.len() {
                let start = Instant::now();
                for warning in write_whole(world, &self.output, &rows.files())? {
                    progress(StudyEvent::Warning(&warning));
                }
                written = (Instant::now(), start.elapsed().as_secs_f64());
            }
        }
        Ok(rows.table())
    }

    /// From the row's folder, or from a solve. `solver` is that of the row before, if any.
    fn report_of(&self, world: &World, row: &RowCase, program: u64, solver: &mut Option<Solver>) -> Result<Finished> {
        if !row.keeps_set_up {
            *solver = None;
        }
        let folder = format!("runs/{:016x}", hash_of_row(row, program));
        let path = self.output.join(&folder);
        let read = || serde_json::from_slice::<Value>(&fs::read(path.join(REPORT)).ok()?).ok();
        let kept = world.on_root(|| Ok(Vec::from_iter(read().filter(|report| report["converged"].is_boolean()))))?;
        if let Some(report) = kept.into_iter().next() {
            return Ok(Finished { report, folder, is_kept: true });
        }
        let solver = match solver {
            Some(solver) => solver,
            None => solver.insert(Solver::new(world, &row.case, &Options { output: None, threads: self.threads })?),
        };
        solver.take_data_of(&row.case);
        let solution = solver.solve()?;
        solution.write(&path)?;
        Ok(Finished { report: solution.report().tree(), folder, is_kept: false })
    }
}

struct Finished {
    report: Value,
    /// From the output folder.
    folder: String,
    is_kept: bool,
}

/// Refuses what any row would be refused for. Returns the order in which to solve them, and the first one's strategy.
fn validate(reader: &mut CaseReader) -> Result<(Vec<usize>, Strategy)> {
    let CaseReader { world, combinations, .. } = *reader;
    let in_row = |row: usize| move |error: Error| error.within(&format!("with {}", combinations.describe(row)));
    let capacity = Capacity::here(world, memory::resident_bytes() as f64);
    let set_up = |case: &Case| {
        let domain = world.agree(case.domain())?;
        Ok((capacity.strategy(case, &domain)?, domain))
    };
    let first = reader.read(0).map_err(in_row(0))?.case;
    let (strategy, mut domain) = set_up(&first).map_err(in_row(0))?;
    let order = combinations.by_set_up(&first);
    for &row in &order[1..] {
        let RowCase { case, keeps_set_up, .. } = reader.read(row).map_err(in_row(row))?;
        if keeps_set_up {
            world.agree(check_flow(&domain, &case.flow)).map_err(in_row(row))?;
        } else {
            domain = set_up(&case).map_err(in_row(row))?.1;
        }
    }
    Ok((order, strategy))
}

fn hash_of_program() -> u64 {
    let mut hasher = DefaultHasher::new();
    (env!("CARGO_PKG_VERSION"), std::env::current_exe().and_then(fs::read).unwrap_or_default()).hash(&mut hasher);
    hasher.finish()
}

fn hash_of_row(row: &RowCase, program: u64) -> u64 {
    let mut hasher = DefaultHasher::new();
    (program, row.case.contents(), row.meshes).hash(&mut hasher);
    hasher.finish()
}
