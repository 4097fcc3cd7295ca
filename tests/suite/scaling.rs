//! `study scaling`, which starts runs of its own.

use std::fs;
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process_group};
use serde_json::{Value, json};

use crate::support::*;

fn study(options: &str) -> Run {
    Run::reference("checkerboard")
        .arguments(&["--output", "out", "--json"])
        .arguments(&Vec::from_iter(options.split_whitespace()))
}

/// The rows, and how many runs were kept from before.
fn rows(run: &Run) -> (Vec<Value>, usize) {
    let outcome = run.command(&["study", "scaling"]);
    assert_eq!(outcome.status, Some(0), "{}", outcome.stderr);
    let rows = serde_json::from_str::<Value>(&outcome.stdout).unwrap()["rows"].as_array().unwrap().clone();
    (rows, outcome.stderr.matches("kept from before").count())
}

fn column(rows: &[Value], key: &str) -> Value {
    rows.iter().map(|row| row[key].clone()).collect()
}

#[test]
fn a_strong_study_keeps_the_size_and_derives_nothing_from_oversubscribed_runs() {
    // The runs inherit the study's single processor.
    let run = study("--subdomains 4,16 --ranks 1,3")
        .prelude("taskset -pc $(taskset -pc $$ | sed 's/.*[ ,-]//') $$ >/dev/null");
    let (rows, _) = rows(&run);
    assert_eq!([column(&rows, "subdomains"), column(&rows, "ranks")], [json!([4, 4, 16, 16]), json!([1, 3, 1, 3])]);
    assert_eq!(column(&rows, "oversubscribed"), json!([false, true, false, true]));
    assert_eq!(column(&rows, "efficiency"), json!([1.0, null, 1.0, null]));
    for row in &rows {
        assert_near(number(row, "unknowns") / number(&rows[0], "unknowns"), 1.0, 0.02);
        assert_eq!(number(row, "messages") > 0.0, row["ranks"] == 3);
        assert!(number(row, "root_seconds") > 0.0 && number(row, "peak_rank_memory_bytes") > 1e6);
    }
    let read = |name: &str| fs::read_to_string(run.path("out").join(name)).unwrap();
    assert_eq!(serde_json::from_str::<Value>(&read("scaling.json")).unwrap()["rows"], Value::from(rows));
    assert_eq!(read("scaling.csv").lines().count(), 5);
    let points =
        ["", "-efficiency", "-iterations"].map(|plot| read(&format!("scaling{plot}.svg")).matches("<circle").count());
    assert_eq!(points, [4, 2, 4]);
}

#[test]
fn on_one_core_the_time_an_unknown_is_set_against_the_subdomains() {
    let run = study("--subdomains 1,4,64").refined(1);
    let outcome = run.command(&["study", "scaling"]);
    assert!(outcome.stderr.contains("ns/unknown") && !outcome.stderr.contains("efficiency"), "{}", outcome.stderr);
    let (rows, _) = rows(&run);
    for row in &rows {
        let seconds = 1e-9 * number(row, "nanoseconds_per_unknown") * number(row, "unknowns");
        assert_near(seconds / number(row, "seconds"), 1.0, 1e-12);
        for key in ["speedup", "efficiency", "solve_efficiency"] {
            assert_eq!(row.get(key), Some(&Value::Null));
        }
    }
    let read = |name: &str| fs::read_to_string(run.path("out").join(name)).unwrap();
    assert!(read("scaling.csv").contains(",speedup,efficiency,solve_efficiency,"));
    assert!(read("scaling.svg").contains(">nanoseconds an unknown") && read("scaling.svg").contains(">subdomains<"));
    assert_eq!(read("scaling.svg").matches("<circle").count(), 3);
    assert!(read("scaling-efficiency.svg").contains("No efficiency"));
}

#[test]
fn every_phase_of_set_up_and_solve_has_its_column() {
    let run = Run::reference("square").refined(5).set("solver.levels", 6);
    let run = run.arguments(&["--ranks", "3", "--output", "out", "--json"]);
    let (rows, _) = rows(&run);
    let (_, report) = files(&run.path("out/runs")).into_iter().find(|(path, _)| path.ends_with("report.json")).unwrap();
    let report: Value = serde_json::from_slice(&report).unwrap();
    let timings = report["timings"].as_array().unwrap();
    assert!(timings.iter().any(|row| row["phase"] == "handover"));
    let phases =
        timings.iter().filter(|row| !["measures", "estimate", "other"].iter().any(|name| row["phase"] == *name));
    let columns = ["domain", "levels", "factorization", "load", "krylov", "smoothing", "exchange", "root"];
    let in_columns: f64 = columns.iter().map(|name| number(&rows[0], &format!("{name}_seconds"))).sum();
    assert_near(in_columns / phases.map(|row| number(row, "seconds")).sum::<f64>(), 1.0, 1e-12);
}

#[test]
fn a_weak_study_grows_the_problem_with_the_subdomains() {
    let (rows, _) = rows(&study("--mode weak --subdomains 4,16,64"));
    let speed = |row: &Value| number(row, "unknowns") / number(row, "seconds");
    for (row, growth) in rows.iter().zip([1.0, 4.0, 16.0]) {
        assert_near(number(row, "unknowns") / number(&rows[0], "unknowns") / growth, 1.0, 0.02);
        assert_near(number(row, "efficiency"), speed(row) / speed(&rows[0]), 1e-12);
    }
}

#[test]
fn an_interrupted_study_takes_its_run_along_and_resumes() {
    // The launcher holds the run on two ranks until a file appears.
    let launcher = "[ $1 = 1 ] || [ -e go ] || { touch held; exec sleep 100; }; exec mpirun -n \"$@\"";
    let run = study("--ranks 1,2").beside("launch", launcher).arguments(&["--launcher", "sh launch {ranks}"]);
    let job = run.start(&["study", "scaling"]);
    job.await_progress("on 1 rank");
    assert!(holds_within(TIME_LIMIT, || run.path("held").exists()));
    job.signal(Signal::TERM);
    job.finish_within(Duration::from_secs(10)).assert_error(1, &["interrupted", "the same command"]);
    assert!(run.processes().is_empty());
    let first: Value = serde_json::from_slice(&fs::read(run.path("out/scaling.json")).unwrap()).unwrap();

    let run = run.beside("go", "");
    let (resumed, kept) = rows(&run);
    assert_eq!((resumed.len(), kept, &resumed[0]), (2, 1, &first["rows"][0]));
    assert_eq!(rows(&run), (resumed, 2));
    assert_eq!(rows(&run.set("flow.viscosity", 2)).1, 0, "another case is run anew");
}

/// Starts a study as a shell does, at the head of a group of processes. Returns it once `is_ready` holds.
fn start_in_foreground(run: &Run, is_ready: impl Fn() -> bool) -> (Job, Pid) {
    let job = run.start(&["study", "scaling"]);
    assert!(holds_within(TIME_LIMIT, is_ready));
    let leader = fs::read_to_string(run.path("leader")).unwrap();
    (job, Pid::from_raw(leader.trim().parse().unwrap()).unwrap())
}

const AS_LEADER: &str = "echo $$ >leader; exec setsid \"$0\" \"$@\"";

#[test]
fn the_launcher_gets_one_signal_however_the_study_ends() {
    let launcher = "trap 'echo INT >>signals' INT; trap 'echo TERM >>signals' TERM; \
                    : >held; until [ -e signals ]; do sleep 0.02; done; sleep 0.2";
    for signal in [Signal::INT, Signal::KILL] {
        let run = study("").beside("launch", launcher).arguments(&["--launcher", "sh launch {ranks}"]);
        let run = run.prelude(AS_LEADER);
        let (job, group) = start_in_foreground(&run, || run.path("held").exists());
        kill_process_group(group, signal).unwrap();
        job.finish_within(Duration::from_secs(10));
        assert!(holds_within(Duration::from_secs(10), || run.processes().is_empty()));
        assert_eq!(fs::read_to_string(run.path("signals")).unwrap(), "TERM\n");
    }
}

#[test]
fn ctrl_c_leaves_no_rank_and_no_shared_memory() {
    let endless = "--set solver.tolerance=1e-30 --set solver.max_iterations=100000 --set solver.krylov=none";
    let run = study(&format!("--ranks 3 {endless}")).refined(4).prelude(AS_LEADER);
    let shared_memory = run.path("shm");
    fs::create_dir(&shared_memory).unwrap();
    let run = run.environment("OMPI_MCA_btl_vader_backing_directory", shared_memory.to_str().unwrap());
    let is_iterating = || {
        let mut runs = fs::read_dir(run.path("out/runs")).into_iter().flatten().flatten();
        runs.any(|own| fs::read_to_string(own.path().join("log.txt")).is_ok_and(|log| log.contains("iteration   2")))
    };
    let (job, group) = start_in_foreground(&run, is_iterating);
    kill_process_group(group, Signal::INT).unwrap();
    job.finish_within(Duration::from_secs(10)).assert_error(1, &["interrupted"]);
    assert!(holds_within(Duration::from_secs(2), || run.processes().is_empty()));
    assert!(files(&shared_memory).is_empty());
}

#[test]
fn the_binding_of_the_user_stands() {
    let mpirun = "#!/bin/sh\n[ $1 != --version ] || exec echo 'Open MPI'\necho \"$@\" >words\nshift 5\nexec \"$@\"\n";
    let run = study("").beside("mpirun", mpirun).prelude("chmod +x mpirun");
    let run = run.arguments(&["--launcher", "./mpirun --bind-to core"]);
    rows(&run);
    assert!(fs::read_to_string(run.path("words")).unwrap().starts_with("--bind-to core --oversubscribe -n 1 "));
}

#[test]
fn srun_gets_the_counts_and_the_hostfile_as_single_words() {
    let srun = "#!/bin/sh\nprintf '%s\\n' \"$@\" >words\nshift 8\necho 'a banner'\nexec \"$@\"\n";
    let run = study("--threads 2").beside("srun", srun).beside("my $hosts", "localhost\n").prelude("chmod +x srun");
    let run = run.arguments(&["--launcher", "./srun --mpi=pmix", "--hostfile", "my $hosts"]);
    assert_eq!(rows(&run).0[0]["threads"], 2);
    let hostfile = run.path("my $hosts").canonicalize().unwrap();
    let expected =
        format!("--mpi=pmix\n--cpus-per-task\n2\n--kill-on-bad-exit\n--nodelist\n{}\n-n\n1\n", hostfile.display());
    assert!(fs::read_to_string(run.path("words")).unwrap().starts_with(&expected));
}

#[test]
fn the_local_hostfile_serves_this_launcher() {
    let run = study("--ranks 2").arguments(&["--hostfile", project_path("hostfiles/local").to_str().unwrap()]);
    assert_eq!(rows(&run).0[0]["ranks"], 2);
}

#[test]
fn a_run_that_does_not_converge_is_a_row_without_efficiency() {
    let outcome = study("--ranks 1,2 --set solver.max_iterations=1").command(&["study", "scaling"]);
    assert_eq!(outcome.status, Some(3), "{}", outcome.stderr);
    let table: Value = serde_json::from_str(&outcome.stdout).unwrap();
    assert_eq!(column(table["rows"].as_array().unwrap(), "efficiency"), json!([null, null]));
}

#[test]
fn mistakes_are_named() {
    let refused = |run: Run, status, words: &[&str]| run.command(&["study", "scaling"]).assert_error(status, words);
    refused(study("--mode weak --ranks 1,2,4 --subdomains 4,16"), 2, &["lengths differ"]);
    refused(study("--hostfile absent"), 2, &["cannot read absent"]);
    refused(study("--launcher ./absent"), 1, &["cannot run ./absent"]);
    refused(study("--ranks 2").arguments(&["--launcher", "env RANKS={ranks}"]), 1, &["no report of 2 ranks"]);
    refused(study("").ranks(2), 2, &["without mpirun"]);
    refused(Run::reference("unstructured").arguments(&["--subdomains", "9"]), 2, &["4 subdomains cannot become 9"]);
}
