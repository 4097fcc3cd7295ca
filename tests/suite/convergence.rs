//! The solver converges fast, and says so when it does not.

use crate::support::*;

/// The larger count of iterations to 1e-8 from the two start values.
fn iterations(run: impl Fn() -> Run) -> f64 {
    let count = |start| {
        let report = run().set("solver.start", start).report();
        assert_eq!(report["solver"]["smoothing"], serde_json::json!([1, 1]));
        assert!(number(&report, "relative_residual") <= 1e-8);
        number(&report, "iterations")
    };
    count("zero").max(count("coarse"))
}

#[test]
fn iterations_do_not_grow_with_the_level() {
    for refinements in 3..=8 {
        assert!(iterations(|| Run::reference("two-subdomains").refined(refinements)) <= 14.0, "{refinements}");
    }
}

#[test]
fn iterations_do_not_grow_with_the_subdomains() {
    let counts = [2, 3, 4, 8, 16, 32, 64].map(|tiles| {
        iterations(|| {
            Run::reference("checkerboard").set("subdomain.tile.rectangle.tiles", format!("[{tiles}, {tiles}]"))
        })
    });
    assert!(counts.iter().all(|&count| count <= 14.0 && counts.iter().all(|other| count - other <= 3.0)), "{counts:?}");
}

#[test]
fn the_open_cycle_converges_like_the_whole_w_cycle_with_fewer_root_solves() {
    let run = || Run::reference("two-subdomains").refined(7).set("solver.levels", 8).set("solver.start", "zero");
    let [open, whole] = [run(), run().set("solver.cycle", "W")].map(|run| run.report());
    let root_solves = |report: &serde_json::Value| {
        let rows = report["timings"].as_array().unwrap();
        number(rows.iter().find(|row| row["phase"] == "root-solve").unwrap(), "calls") / number(report, "iterations")
    };
    assert_eq!([root_solves(&open), root_solves(&whole)], [22.0, 64.0]);
    assert!(number(&open, "iterations") <= number(&whole, "iterations"));
}

#[test]
fn every_kind_of_interface_converges() {
    for name in ["square", "cross-point", "t-junction", "fine-nonmortar", "unstructured"] {
        assert!(iterations(|| Run::reference(name)) <= 25.0, "{name}");
    }
}

#[test]
fn the_cycle_contracts_without_gcr() {
    assert!(iterations(|| Run::reference("two-subdomains").set("solver.krylov", "none")) <= 17.0);
}

#[test]
fn more_smoothing_on_either_side_takes_fewer_iterations() {
    let count = |steps| {
        number(
            &Run::reference("cross-point").set("solver.start", "zero").set("solver.smoothing", steps).report(),
            "iterations",
        )
    };
    let plain = count("[1, 1]");
    assert!(["[2, 2]", "[0, 3]", "[4, 0]"].into_iter().all(|steps| count(steps) < plain));
}

#[test]
fn the_coarse_start_saves_iterations() {
    let count =
        |start| number(&Run::reference("unstructured").refined(5).set("solver.start", start).report(), "iterations");
    assert!(count("coarse") <= count("zero") - 3.0);
}

fn stretched() -> Run {
    Run::reference("square").set("subdomain.square.rectangle.cells", "[2, 8]")
}

#[test]
fn set_smoothing_is_obeyed_even_if_it_diverges() {
    let report = stretched().set("solver.smoothing", "[1, 1]").set("solver.krylov", "none").report_with_status(3);
    assert_eq!(report["stop_reason"], "diverged");
    assert_eq!(report["solver"]["smoothing"], serde_json::json!([1, 1]));
}

#[test]
fn the_iteration_limit_is_no_success_but_leaves_a_report() {
    for method in ["multigrid", "full-multigrid"] {
        let run = Run::reference("square").set("solver.method", method).set("solver.max_iterations", 1).ranks(2);
        let report = run.report_with_status(3);
        assert_eq!(report["stop_reason"], "iteration_limit");
        assert_eq!(report["residuals"].as_array().unwrap().len(), 2);
        assert!(run.path("results/square/report.json").exists());
    }
}

#[test]
fn every_instruction_set_gives_the_same_bits() {
    let run = |set| Run::reference("cross-point").environment("MORTARFLOW_SIMD", set).report();
    let portable = run("scalar");
    assert!(portable["simd"] == "scalar" || portable["simd"] == "neon");
    for report in ["avx2", "avx512"].map(run) {
        assert_eq!((&report["residuals"], &report["errors"]), (&portable["residuals"], &portable["errors"]));
    }
}
