//! `study sweep`, and `study convergence` without an exact solution.

use std::fs;

use serde_json::{Value, json};

use crate::openings::turned_channel;
use crate::support::*;

fn words<'a>(variations: &[&'a str]) -> Vec<&'a str> {
    let options = variations.iter().flat_map(|&variation| ["--vary", variation]);
    ["study", "sweep", "--json", "--output", "out"].into_iter().chain(options).collect()
}

fn sweep(run: &Run, variations: &[&str]) -> Outcome {
    run.command(&words(variations))
}

fn rows_of(outcome: &Outcome, status: i32) -> Vec<Value> {
    assert_eq!(outcome.status, Some(status), "{}", outcome.stderr);
    serde_json::from_str::<Value>(&outcome.stdout).unwrap()["rows"].as_array().unwrap().clone()
}

pub fn rows(run: &Run, variations: &[&str]) -> Vec<Value> {
    rows_of(&sweep(run, variations), 0)
}

fn channel() -> Run {
    turned_channel("flow_rate = 'rate'").set("parameters.rate", 0.125).refined(2)
}

pub fn report_of(run: &Run, row: &Value) -> Value {
    let path = run.path("out").join(row["folder"].as_str().unwrap()).join("report.json");
    serde_json::from_slice(&fs::read(path).unwrap()).unwrap()
}

#[test]
fn each_row_has_the_bits_of_a_solve_of_its_own() {
    // With a probe, a row has the stream function too.
    let channel = || channel().set("output.probes", "[[0.5, 0.5]]");
    let run = channel().ranks(3);
    let rows = rows(
        &run,
        &[
            "parameters.rate=1,-0.5",
            "discretization.element=crouzeix-raviart,'taylor-hood'",
            "flow.force=[0,0],['y',1]",
        ],
    );
    assert_eq!(rows.len(), 8);
    assert_eq!(
        [&rows[6]["parameters.rate"], &rows[6]["discretization.element"], &rows[6]["flow.force"]],
        [&json!(-0.5), &json!("taylor-hood"), &json!([0, 0])]
    );
    for row in &rows {
        let keys = ["parameters.rate", "discretization.element", "flow.force"];
        let alone = keys.into_iter().fold(channel(), |run, key| run.set(key, &row[key])).report();
        assert_eq!(results(&report_of(&run, row)), results(&alone));
        assert_eq!(row["left.force_y"], alone["boundaries"]["left"]["force"][1]);
        assert_eq!(row["top.torque"], alone["boundaries"]["top"]["torque"]);
        assert_eq!(row["mean_velocity_x"], alone["mean_velocity"][0]);
    }
    let builds_levels = |row: &&Value| report_of(&run, row)["timings"].to_string().contains("factorization");
    assert_eq!(rows.iter().filter(builds_levels).count(), 2);

    let table = fs::read_to_string(run.path("out/sweep.csv")).unwrap();
    assert!(table.starts_with("parameters.rate,discretization.element,flow.force,converged,"), "{table}");
    assert!(table.lines().nth(8).unwrap().starts_with("-0.5,taylor-hood,\"[\"\"y\"\",1]\",true,"), "{table}");
    assert!(fs::read_to_string(run.path("out/sweep.svg")).unwrap().contains(">left.mean_pressure<"));
}

#[test]
fn only_what_is_new_or_changed_is_solved_again() {
    let run = channel();
    let kept = |run: &Run, values: &str| {
        sweep(run, &[&format!("flow.viscosity={values}")]).stderr.matches("kept from before").count()
    };
    assert_eq!([kept(&run, "1,2"), kept(&run, "3,2,1")], [0, 2]);
    let run = run.ranks(2);
    assert_eq!(kept(&run, "1,2,3"), 3);
    assert_eq!(kept(&run.set("solver.tolerance", 1e-6), "1,2,3"), 0);
}

#[test]
#[cfg(all(feature = "mpi", target_os = "linux"))]
fn a_killed_sweep_resumes() {
    let run = channel().refined(4);
    let variation = format!("parameters.rate={}", Vec::from_iter((1..=30).map(|rate| rate.to_string())).join(","));
    let job = run.start(&words(&[&variation]));
    job.await_progress("rate=2:");
    job.signal(rustix::process::Signal::KILL);
    job.finish_within(TIME_LIMIT);
    let resumed = sweep(&run, &[&variation]);
    assert!(resumed.stderr.matches("kept from before").count() >= 2);
    for (row, rate) in rows_of(&resumed, 0).iter().zip(1..) {
        assert_near(number(row, "right.flux") / f64::from(rate), 1.0, 1e-7);
    }
}

#[test]
fn a_bad_sweep_is_refused_before_the_first_solve() {
    let list = |key: &str, count: usize| format!("{key}={}", vec!["1"; count].join(","));
    let many = [list("flow.viscosity", 77), list("parameters.rate", 13)];
    for (variations, words) in [
        (&["flow.viscocity=1,2"][..], "did you mean `viscosity`"),
        (&["parameters.rat=1,2"], "no formula uses this parameter"),
        (&["boundary.lft.flow_rate=1"], "did you mean `left`"),
        (&["flow.viscosity=1,2,-1"], "--vary flow.viscosity=-1"),
        (&["flow.divergence=0,log(-x - 9)"], "gives NaN"),
        (&["boundary.left.velocity=[1,0]"], "contradicts"),
        (&["subdomain.b.translate=[0,0],[-0.5,0]"], "overlap"),
        (&["mesh.refinements=1,25"], "with mesh.refinements=25"),
        (&["flow.viscosity=1,,2"], "a value is missing"),
        (&["flow.viscosity"], "no assignment"),
        (&["flow.viscosity=1", "flow.viscosity=2"], "varied twice"),
        (&[&many[0], &many[1]], "1,001 rows pass the limit of 1,000"),
    ] {
        let run = channel().ranks(2);
        sweep(&run, variations).assert_error(2, &[words]);
        assert!(!run.path("out").exists());
    }
}

#[test]
fn a_row_that_fails_is_marked_and_loses_no_other() {
    let unconverged = sweep(&channel().ranks(2), &["solver.max_iterations=100,1,50"]);
    assert!(unconverged.stderr.contains("NOT CONVERGED in 1 of 3 rows"));
    let reasons = Vec::from_iter(rows_of(&unconverged, 3).iter().map(|row| row["stop_reason"].clone()));
    assert_eq!(reasons, ["tolerance", "iteration_limit", "tolerance"]);

    // Only the solver meets the pole, at the midpoints of edges.
    let run = Run::text(unit_square()).refined(2).ranks(2);
    let rows = rows_of(&sweep(&run, &["flow.force=['y', 0],['1 / (x - 0.5)', 0],['2 * y', 0]"]), 3);
    assert!(rows[1]["converged"] == false && rows[1]["error"].as_str().unwrap().contains("gives inf"));
    assert_near(number(&rows[2], "default-wall.force_x"), 1.0, 1e-6);
    assert_eq!(fs::read_to_string(run.path("out/sweep.csv")).unwrap().lines().count(), 4);
}

#[test]
fn a_row_has_fields_only_if_the_case_asks_for_them() {
    for (run, has_fields) in [(channel(), false), (channel().set("output.fields", true), true)] {
        let rows = rows(&run, &["flow.viscosity=1"]);
        assert_eq!(report_of(&run, &rows[0])["files"].to_string().contains("solution.png"), has_fields);
    }
}

#[test]
fn convergence_without_an_exact_solution_finds_the_orders_of_the_results() {
    let run = turned_channel("pressure = 82").ranks(2);
    let rows = rows_of(&run.command(&["study", "convergence", "--json", "--refinements", "1..4"]), 0);
    assert_near(number(&rows[3], "right.flux"), 0.125, 1e-3);
    assert_near(number(&rows[3], "right.flux_order"), 2.0, 0.05);
    assert!(rows[1]["right.flux_order"].is_null());
    assert_near(number(&rows[3], "bottom.force_x") + number(&rows[3], "top.force_x"), 36.0 * 0.75_f64.sqrt(), 1e-5);
    assert!(fs::read_to_string(run.path("results/case/convergence.svg")).unwrap().contains(">right.flux<"));

    let run = Run::file("configs/cylinder.toml").refined(0);
    let rows = rows_of(&run.command(&["study", "convergence", "--json", "--orders", "2..5"]), 0);
    assert_near(number(&rows[3], "cylinder.force_x"), 132.35745, 1e-3);
}
