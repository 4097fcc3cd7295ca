//! The two promises: what a user wrote for a past release still works, and so does what that release wrote.
//!
//! Each folder of `tests/releases` has the fixtures of one release; the README there says how to add one.

#[path = "../releases/1a183a8/library.rs"]
mod library_1a183a8;

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::time::UNIX_EPOCH;

use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::support::*;

/// The fixtures were solved to 1e-11, and their results are of order one.
const RELATIVE_AGREEMENT: f64 = 1e-7;
const ABSOLUTE_AGREEMENT: f64 = 1e-9;

/// An extrapolation also uses coarser levels, which are not solved to the tolerance.
const AGREEMENT_OF_EXTRAPOLATIONS: f64 = 1e-5;

/// Keys that describe the machine, or the solver's way to the result. They keep their type, but not their value.
const CIRCUMSTANCES: &[&str] = &[
    "version",
    "threads",
    "simd",
    "oversubscribed",
    "by_rank",
    "timings",
    "messages",
    "root_share",
    "remark",
    "warnings",
    "solver",
    "residuals",
    "relative_residual",
    // An error bar may widen, where it was found too narrow.
    "error",
    // An extremum may be taken all along a wall.
    "minimum_at",
    "maximum_at",
];
const ENDINGS_OF_CIRCUMSTANCES: &[&str] = &["seconds", "bytes", "iterations", "rate"];

/// The reports of forces with a mean. Their release left that weight in the solve, which gave another error of
/// discretisation. A setting brings its values back.
const WITH_WEIGHT: &[&str] =
    &["channel", "channel-on-two-ranks", "braess-sarazin", "formats", "medit", "triangle", "curved"];

/// Its release refused this for want of an exact solution, which the study no longer needs.
const ACCEPTED_SINCE: &str = "study convergence channel.toml";

/// A scaling study leaves these empty on a machine with too few cores.
const SPEEDUPS: &[&str] = &["speedup", "efficiency", "solve_efficiency"];

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Command {
    command: String,
    ranks: Option<usize>,
    status: i32,
    report: Option<String>,
    #[serde(default)]
    files: Vec<String>,
    /// The first line of each table among the files.
    #[serde(default)]
    headings: BTreeMap<String, String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Study {
    folder: String,
    command: String,
    #[serde(default)]
    needs_mpi: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Kept {
    Values,
    Types,
}

fn folders_in(folder: &Path) -> Vec<PathBuf> {
    let mut folders: Vec<PathBuf> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    folders.retain(|path| path.is_dir());
    assert!(!folders.is_empty(), "no folder in {}", folder.display());
    folders
}

fn releases() -> Vec<PathBuf> {
    folders_in(&project_path("tests/releases"))
}

fn name_of(path: &Path) -> &str {
    path.file_name().unwrap().to_str().unwrap()
}

fn read_json<T: DeserializeOwned>(path: &Path) -> T {
    serde_json::from_slice(&fs::read(path).unwrap()).unwrap()
}

fn copy_folder(from: &Path, to: &Path) {
    for (path, contents) in files(from) {
        let copy = to.join(path.strip_prefix(from).unwrap());
        fs::create_dir_all(copy.parent().unwrap()).unwrap();
        fs::write(copy, contents).unwrap();
    }
}

fn among_the_cases(release: &Path) -> Run {
    let run = Run::file("");
    copy_folder(&release.join("cases"), run.folder.path());
    run
}

fn execute(run: &Run, command: &str, status: i32) -> Outcome {
    println!("{command}");
    let words = shlex::split(command).unwrap();
    let outcome = run.program(&Vec::from_iter(words.iter().map(String::as_str)));
    assert_eq!(outcome.status, Some(status), "{}", outcome.stderr);
    outcome
}

fn is_circumstance(key: &str) -> bool {
    CIRCUMSTANCES.contains(&key)
        || SPEEDUPS.contains(&key)
        || ENDINGS_OF_CIRCUMSTANCES.iter().any(|ending| key.ends_with(ending))
}

/// Checks that `new` has every key of `old`. It may have more.
fn assert_kept(old: &Value, new: &Value, kept: Kept, path: &str) {
    match (old, new) {
        (Value::Object(old), Value::Object(new)) => {
            for (key, old_value) in old {
                let path = format!("{path}/{key}");
                // A force that vanishes by symmetry has an order only as long as its levels differ by the solver's noise.
                if key == "order"
                    && old.get("error").and_then(Value::as_f64).is_some_and(|bar| bar < RELATIVE_AGREEMENT)
                {
                    continue;
                }
                let Some(new_value) = new.get(key) else { panic!("{path} is gone") };
                if SPEEDUPS.contains(&key.as_str()) && new_value.is_null() {
                    continue;
                }
                let kept = if is_circumstance(key) { Kept::Types } else { kept };
                assert_kept(old_value, new_value, kept, &path);
            }
        }
        (Value::Array(old), Value::Array(new)) if kept == Kept::Values => {
            assert_eq!(new.len(), old.len(), "the length of {path}");
            for (index, (old, new)) in old.iter().zip(new).enumerate() {
                assert_kept(old, new, kept, &format!("{path}/{index}"));
            }
        }
        (Value::Array(old), Value::Array(new)) => {
            if let Some(old) = old.first() {
                let Some(new) = new.first() else { panic!("{path} is empty") };
                assert_kept(old, new, kept, &format!("{path}/0"));
            }
        }
        (Value::Number(old), Value::Number(new)) => {
            assert_eq!(new.is_f64(), old.is_f64(), "{path} was {old} and is {new}, of another type");
            if kept == Kept::Values {
                let old = old.as_f64().unwrap();
                let new = new.as_f64().unwrap();
                let is_extrapolated = path.contains("/extrapolated/");
                let allowed = if is_extrapolated {
                    AGREEMENT_OF_EXTRAPOLATIONS
                } else {
                    RELATIVE_AGREEMENT * old.abs() + ABSOLUTE_AGREEMENT
                };
                assert!((new - old).abs() <= allowed, "{path} was {old} and is {new}");
            }
        }
        (Value::Null, _) | (Value::Bool(_), Value::Bool(_)) | (Value::String(_), Value::String(_))
            if kept == Kept::Types => {}
        _ => assert_eq!(new, old, "{path}"),
    }
}

fn assert_report_kept(old: &Value, new: &Value) {
    assert_eq!(new["converged"], old["converged"]);
    assert_eq!(new["stop_reason"], old["stop_reason"]);
    // What a solve has reached when it stops early depends on its way there.
    let kept = if old["stop_reason"] == "tolerance" { Kept::Values } else { Kept::Types };
    assert_kept(old, new, kept, "report");
}

fn heading(table: &Path) -> String {
    fs::read_to_string(table).unwrap().lines().next().unwrap().into()
}

fn assert_columns_kept(old_heading: &str, table: &Path) {
    let heading = heading(table);
    for column in old_heading.split(',') {
        assert!(heading.split(',').any(|new| new == column), "{} has lost {column}", name_of(table));
    }
}

#[test]
fn every_release_has_its_library_compiled() {
    for release in releases() {
        let attribute = format!("#[path = \"../releases/{}/library.rs\"]", name_of(&release));
        assert!(include_str!("promises.rs").contains(&attribute), "add a module with {attribute}");
    }
}

#[test]
fn old_commands_and_case_files_give_their_statuses_files_and_reports() {
    for release in releases() {
        for old in read_json::<Vec<Command>>(&release.join("commands.json")) {
            if old.ranks.is_some() && !cfg!(feature = "mpi") {
                continue;
            }
            let run = among_the_cases(&release).ranks(old.ranks.unwrap_or(1));
            let outcome = execute(&run, &old.command, if old.command == ACCEPTED_SINCE { 0 } else { old.status });
            for file in &old.files {
                assert!(run.path(file).is_file(), "no {file}");
            }
            for (table, heading) in &old.headings {
                assert_columns_kept(heading, &run.path(table));
            }
            if let Some(name) = &old.report {
                let old_report = read_json(&release.join(format!("reports/{name}.json")));
                let report: Value = serde_json::from_str(&outcome.stdout).unwrap();
                if WITH_WEIGHT.contains(&name.as_str()) {
                    assert_kept(&old_report, &report, Kept::Types, "report");
                    let command = format!("{} --set discretization.static_pressure=false", old.command);
                    let outcome = execute(&run, &command, old.status);
                    assert_report_kept(&old_report, &serde_json::from_str(&outcome.stdout).unwrap());
                } else {
                    assert_report_kept(&old_report, &report);
                }
            }
        }
    }
}

fn studies(release: &Path) -> Vec<Study> {
    let mut studies: Vec<Study> = read_json(&release.join("studies.json"));
    studies.retain(|study| cfg!(feature = "mpi") || !study.needs_mpi);
    studies
}

#[test]
fn old_studies_run_again_in_their_folders() {
    for release in releases() {
        for study in studies(&release) {
            let old_folder = release.join("studies").join(&study.folder);
            let run = among_the_cases(&release);
            copy_folder(&old_folder, &run.path("study"));
            // A file that the study no longer writes would otherwise pass for a new one.
            for path in files(&run.path("study")).keys() {
                if !path.starts_with(run.path("study/runs")) {
                    File::options().write(true).open(path).unwrap().set_modified(UNIX_EPOCH).unwrap();
                }
            }
            execute(&run, &format!("{} --output study", study.command), 0);

            for (old, contents) in files(&old_folder) {
                let name = old.strip_prefix(&old_folder).unwrap();
                let new = run.path("study").join(name);
                if name.starts_with("runs") {
                    assert!(fs::read(new).is_ok_and(|kept| kept == contents), "{} is destroyed", name.display());
                    continue;
                }
                assert_ne!(fs::metadata(&new).unwrap().modified().unwrap(), UNIX_EPOCH, "{} is stale", name.display());
                match name.extension().unwrap().to_str() {
                    Some("json") => assert_kept(&read_json(&old), &read_json(&new), Kept::Values, &study.folder),
                    Some("csv") => assert_columns_kept(&heading(&old), &new),
                    _ => {}
                }
            }
        }
    }
}

/// A run's folder is named `s4-r2-t1-HASH-1`. This is the name without the hash.
fn trial_of(run_folder: &Path) -> Vec<&str> {
    let mut parts: Vec<&str> = name_of(run_folder).split('-').collect();
    parts.remove(parts.len() - 2);
    parts
}

/// The hash covers the program's bytes, so no other build resumes from an old run by itself. Each old report is
/// therefore put where this build looks for its own.
#[test]
fn a_scaling_study_resumes_from_old_reports() {
    let mut resumed = 0;
    for release in releases() {
        for study in studies(&release) {
            if !study.command.starts_with("study scaling") {
                continue;
            }
            let old_folder = release.join("studies").join(&study.folder);
            let old_runs = folders_in(&old_folder.join("runs"));
            let run = among_the_cases(&release);
            let command = format!("{} --output study", study.command);
            execute(&run, &command, 0);
            for new_run in folders_in(&run.path("study/runs")) {
                let old_run = old_runs.iter().find(|old_run| trial_of(old_run) == trial_of(&new_run)).unwrap();
                copy_folder(old_run, &new_run);
            }

            let outcome = execute(&run, &command, 0);
            assert_eq!(outcome.stderr.matches("kept from before").count(), old_runs.len(), "{}", outcome.stderr);
            // The rows come from the old reports alone, so even the times are the old ones.
            let old_table: Value = read_json(&old_folder.join("scaling.json"));
            let new_table: Value = read_json(&run.path("study/scaling.json"));
            for (index, old_row) in old_table["rows"].as_array().unwrap().iter().enumerate() {
                for (column, old) in old_row.as_object().unwrap() {
                    assert_kept(old, &new_table["rows"][index][column], Kept::Values, column);
                }
            }
            resumed += 1;
        }
    }
    assert!(resumed > 0);
}
