//! Strong and weak scaling. The study starts each run as a job of its own, and keeps the reports.

mod interruption;
mod launcher;
mod options;
mod plots;
mod results;
mod trials;
mod usual_options;

use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;

use serde_json::Value;

use super::event::StudyEvent;
use super::table::Table;
use crate::case::{Case, warnings_before_solve};
use crate::error::{Error, ErrorKind, Result};
use crate::memory::Capacity;
use crate::output::{REPORT, write_whole};
use crate::parallel::World;
use crate::policy::Strategy;
use crate::text::{counted, printable, rounded};
use launcher::Launcher;
use trials::Trial;

pub use options::Scaling;

impl Scaling {
    /// Makes the runs that the output folder lacks, and writes the study as JSON, CSV and SVG after each.
    pub fn run(&self, world: &World, mut progress: impl FnMut(StudyEvent)) -> Result<Table> {
        if world.size() > 1 {
            return Err(Error::input(
                "a scaling study starts its own runs",
                "run it without mpirun, and give `--ranks`",
            ));
        }
        let case = Case::read(world, &self.case, &self.overrides)?;
        let domain = case.domain()?;
        for warning in warnings_before_solve(&case, &domain) {
            progress(StudyEvent::Warning(&printable(&warning)));
        }
        let trials = trials::plan(self, &case, domain.subdomains.len())?;
        // A slip shows now, and not after hours in a queue.
        trials.iter().try_for_each(|trial| {
            self.validate(world, trial).map_err(|error| error.within(&format!("with {trial}")))
        })?;
        let launcher = Launcher::new(self.launcher.as_deref(), self.hostfile.as_deref())?;
        write_whole(world, &self.output, &[])?;

        let mut hasher = DefaultHasher::new();
        case.hash_files(&mut hasher);
        (&self.overrides, &self.launcher, &self.hostfile, fs::read(&launcher.program).unwrap_or_default())
            .hash(&mut hasher);
        let mut reports = Vec::new();
        let strategy = Strategy::new(&case, &*case.domain()?);
        let mut table = results::table(self, &strategy, &trials, &[]);
        progress(StudyEvent::Planned(trials.len() * self.repeats));
        for trial in &trials {
            let mut hasher = hasher.clone();
            trial.overrides.hash(&mut hasher);
            let Trial { subdomains, ranks, threads, .. } = trial;
            let name = format!("s{subdomains}-r{ranks}-t{threads}-{:016x}", hasher.finish());
            let mut repeats = Vec::new();
            for repeat in 1..=self.repeats {
                let folder = self.output.join("runs").join(format!("{name}-{repeat}"));
                let kept = fs::read_to_string(folder.join(REPORT)).ok().and_then(|text| results::parse_report(&text));
                let note = if kept.is_some() { ", kept from before" } else { "" };
                let report = kept.map_or_else(|| self.make_run(world, &launcher, trial, &folder), Ok)?;
                progress(StudyEvent::Finished(&format!("{trial}: {} s{note}", rounded(results::seconds(&report), 3))));
                repeats.push(report);
            }
            repeats.sort_by(|a, b| results::seconds(a).total_cmp(&results::seconds(b)));
            reports.push((trial, repeats));
            table = results::table(self, &strategy, &trials, &reports);
            for warning in write_whole(world, &self.output, &table.files(&plots::plots(self, &trials, &table)))? {
                progress(StudyEvent::Warning(&warning));
            }
        }
        Ok(table)
    }

    fn overrides_of(&self, trial: &Trial) -> Vec<String> {
        [&self.overrides[..], &trial.overrides, &["output.fields=false".into()]].concat()
    }

    fn validate(&self, world: &World, trial: &Trial) -> Result<()> {
        let case = Case::read(world, &self.case, &self.overrides_of(trial))?;
        let domain = case.domain()?;
        Capacity::anywhere(world).refuse_excess(&case, &Strategy::new(&case, &domain), &domain)
    }

    fn make_run(&self, world: &World, launcher: &Launcher, trial: &Trial, folder: &Path) -> Result<Value> {
        write_whole(world, folder, &[])?;
        let printed = launcher.solve(&self.case, &self.overrides_of(trial), trial, folder).inspect_err(|_| {
            // Trying the folder clears away what a killed run has left in it.
            let _ = write_whole(world, folder, &[]);
        })?;
        let Some(report) = results::parse_report(&printed).filter(|report| report["ranks"] == trial.ranks) else {
            // It must not pass for a finished run.
            let _ = fs::remove_file(folder.join(REPORT));
            let problem = format!("the run with {trial} printed no report of {}", counted(trial.ranks, "rank"));
            let cure =
                "give `--launcher` a command that starts `{ranks}` ranks, waits for them and passes on their output";
            return Err(Error::new(ErrorKind::Mpi, problem, cure));
        };
        // The run's root may be on a host that does not share this folder.
        write_whole(world, folder, &[(REPORT.into(), format!("{report:#}\n"))])?;
        Ok(report)
    }
}
