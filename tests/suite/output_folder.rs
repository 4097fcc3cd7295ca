//! What a run does with the files that it finds in its output folder.

use std::fs;
use std::os::unix::fs::symlink;
use std::path::Path;

use mortarflow::{Case, Options, Solver, World};
use serde_json::{Value, json};

use crate::support::*;

const LINES: &str = "--set=output.lines=[{from = [0, 0], to = [1, 1]}]";
const NO_FIELDS: &str = "--set=output.fields=false";

/// A small run whose folder `out` has these files, each with its name for its text.
fn among(own_files: &[&str]) -> Run {
    let run = Run::text(unit_square() + LINEAR_FLOW).arguments(&["--output", "out"]);
    fs::create_dir(run.path("out")).unwrap();
    for name in own_files {
        let path = run.path("out").join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, name).unwrap();
    }
    run
}

fn succeed(run: &Run, words: &[&str]) -> String {
    let outcome = run.command(words);
    assert_eq!(outcome.status, Some(0), "{}", outcome.stderr);
    outcome.stderr
}

fn names(folder: &Path) -> Vec<String> {
    files(folder).keys().map(|path| path.strip_prefix(folder).unwrap().to_str().unwrap().into()).collect()
}

fn text(run: &Run, name: &str) -> String {
    fs::read_to_string(run.path("out").join(name)).unwrap()
}

fn stored_report(folder: &Path) -> Value {
    serde_json::from_slice(&fs::read(folder.join("report.json")).unwrap()).unwrap()
}

fn edit_report(run: &Run, edit: impl FnOnce(&mut Value)) {
    let mut report = stored_report(&run.path("out"));
    edit(&mut report);
    fs::write(run.path("out/report.json"), report.to_string()).unwrap();
}

fn listed(folder: &Path) -> Vec<String> {
    let mut names: Vec<String> = serde_json::from_value(stored_report(folder)["files"].take()).unwrap();
    names.sort();
    names
}

#[test]
fn a_run_lists_its_files_and_the_next_removes_only_those() {
    for ranks in [1, 3] {
        let run = among(&[]).ranks(ranks);
        succeed(&run, &["solve", LINES]);
        assert_eq!(listed(&run.path("out")), names(&run.path("out")));
        assert_eq!(listed(&run.path("out")).len(), 6 + run.rank_count());

        fs::write(run.path("out/pieces-1/rank-7.vtu"), "mine").unwrap();
        assert!(!succeed(&run, &["solve", NO_FIELDS]).contains("warning"));
        assert_eq!(names(&run.path("out")), ["pieces-1/rank-7.vtu", "report.json"]);
        assert_eq!(listed(&run.path("out")), ["report.json"]);
    }
}

#[test]
fn files_of_the_users_stay_or_are_renamed_with_a_warning() {
    for ranks in [1, 3] {
        let own = ["lines.csv", "lines.kept-1.csv", "pieces-1/rank-0.vtu", "pieces-1/unfinished", "solution.png"];
        let run = among(&own).ranks(ranks).beside("out/report.json", "{\"converged\": true}");
        assert_eq!(succeed(&run, &["solve", NO_FIELDS]).matches("kept as report.kept-1.json").count(), 1);
        assert_eq!(text(&run, "report.kept-1.json"), "{\"converged\": true}");
        assert_eq!(own.map(|name| text(&run, name)), own);

        assert_eq!(succeed(&run, &["solve", LINES]).matches("warning: ").count(), 2);
        assert_eq!(stored_report(&run.path("out"))["warnings"].as_array().unwrap().len(), 2);
        assert_eq!(text(&run, "lines.kept-1.csv"), "lines.kept-1.csv");
        assert_eq!(text(&run, "lines.kept-2.csv"), "lines.csv");
        assert_eq!(text(&run, "solution.kept-1.png"), "solution.png");
    }
}

#[test]
fn a_list_leads_to_no_removal_outside_the_folder_or_of_other_names() {
    let run = among(&["notes.txt"]);
    fs::create_dir(run.path("elsewhere")).unwrap();
    let run = run.beside("lines.csv", "mine").beside("elsewhere/rank-0.vtu", "mine");
    succeed(&run, &["solve", NO_FIELDS]);
    symlink("../elsewhere", run.path("out/pieces-9")).unwrap();
    let list = json!(["../lines.csv", run.path("lines.csv"), "pieces-9/rank-0.vtu", "notes.txt", "", "."]);
    edit_report(&run, |report| report["files"] = list);
    succeed(&run, &["solve", NO_FIELDS]);
    for path in ["lines.csv", "elsewhere/rank-0.vtu", "out/notes.txt"] {
        assert!(run.path(path).is_file(), "{path}");
    }
}

#[test]
fn a_result_whose_report_has_no_list_is_known_by_its_contents() {
    let forget_list = |run: &Run| edit_report(run, |report| drop(report.as_object_mut().unwrap().remove("files")));
    let run = among(&[]);
    succeed(&run, &["solve", LINES]);
    forget_list(&run);
    // The releases without a list wrote neither of these.
    ["out/boundaries.vtu", "out/lines.svg"].iter().for_each(|name| fs::remove_file(run.path(name)).unwrap());
    succeed(&run, &["solve", NO_FIELDS]);
    assert_eq!(names(&run.path("out")), ["report.json"]);

    forget_list(&run);
    let run = run.beside("out/lines.csv", "mine").beside("out/solution.png", "mine");
    succeed(&run, &["solve", NO_FIELDS]);
    assert_eq!(names(&run.path("out")), ["lines.csv", "report.json", "solution.png"]);
}

#[test]
fn new_pieces_may_take_the_names_of_listed_ones_that_are_gone() {
    let run = among(&[]);
    succeed(&run, &["solve"]);
    fs::remove_dir_all(run.path("out/pieces-1")).unwrap();
    succeed(&run, &["solve"]);
    assert_eq!(names(&run.path("out")), listed(&run.path("out")));
}

#[test]
fn a_free_lock_proves_a_run_dead_only_on_its_own_host() {
    let run = among(&["pieces-7/rank-0.vtu", "pieces-8/rank-0.vtu"]);
    let report = run.report();
    let note = |host: &str| {
        format!(
            "A run on {host} is writing here, or was killed. If killed, the next one on that host removes this folder.\n"
        )
    };
    let run = run.beside("out/pieces-7/unfinished", note(report["by_rank"][0]["host"].as_str().unwrap()));
    let run = run.beside("out/pieces-8/unfinished", note("another-node"));
    run.report();
    assert_eq!(names(&run.path("out")), ["pieces-8/rank-0.vtu", "pieces-8/unfinished", "report.json"]);
}

#[test]
fn a_study_renames_files_of_the_users_and_replaces_its_own() {
    for (study, ranks) in [("cycles", 1), ("convergence", 3), ("scaling", 1)] {
        let table = format!("{study}.csv");
        let run = among(&[&table]).ranks(ranks);
        assert_eq!(succeed(&run, &["study", study]).matches("kept as").count(), 1);
        assert!(!succeed(&run, &["study", study]).contains("kept as"));
        assert_eq!(text(&run, &format!("{study}.kept-1.csv")), table);
    }
}

#[test]
fn the_library_lists_what_each_call_wrote() {
    let run = among(&["solution.png"]);
    let world = World::serial();
    let case =
        Case::read(&world, &project_path("tests/cases/square.toml"), &["mesh.refinements=4".to_string()]).unwrap();
    let solution = Solver::new(&world, &case, &Options::default()).unwrap().solve().unwrap();
    solution.write(run.path("out")).unwrap();
    assert!(stored_report(&run.path("out"))["warnings"][0].as_str().unwrap().contains("solution.kept-1.png"));
    solution.write(run.path("out")).unwrap();
    fs::remove_file(run.path("out/solution.kept-1.png")).unwrap();
    assert_eq!(listed(&run.path("out")), names(&run.path("out")));
    assert_eq!(serde_json::from_str::<Value>(&solution.report().to_json()).unwrap()["files"], json!([]));
}
