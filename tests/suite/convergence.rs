//! The solver converges fast, and says so when it does not.

use serde_json::Value;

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

fn assert_few_iterations(refinements: u64) {
    let count = iterations(|| Run::reference("two-subdomains").refined(refinements));
    assert!(count <= 14.0, "{count} iterations at {refinements} refinements");
}

#[test]
fn iterations_do_not_grow_with_the_level() {
    for refinements in 3..=6 {
        assert_few_iterations(refinements);
    }
}

/// `tiles` has the counts of subdomains along one side.
fn assert_iterations_do_not_grow_with_the_subdomains(tiles: &[usize]) {
    let mut counts = Vec::new();
    for side in tiles {
        let run = || Run::reference("checkerboard").set("subdomain.tile.rectangle.tiles", format!("[{side}, {side}]"));
        counts.push(iterations(run));
    }
    let fewest = counts.iter().copied().fold(f64::INFINITY, f64::min);
    assert!(counts.iter().all(|&count| count <= 14.0 && count <= fewest + 3.0), "{counts:?}");
}

#[test]
fn iterations_do_not_grow_with_the_subdomains() {
    assert_iterations_do_not_grow_with_the_subdomains(&[2, 3, 4, 8, 16]);
}

fn root_solves_in_a_cycle(report: &Value) -> f64 {
    let rows = report["timings"].as_array().unwrap();
    let root_solve = rows.iter().find(|row| row["phase"] == "root-solve").unwrap();
    number(root_solve, "calls") / number(report, "iterations")
}

fn assert_the_open_cycle_converges_like_the_w_cycle(refinements: u64) {
    let run = || {
        let run = Run::reference("two-subdomains").refined(refinements);
        run.set("solver.levels", refinements + 1).set("solver.start", "zero")
    };
    let open = run().report();
    let whole = run().set("solver.cycle", "W").report();
    // The coarsest level is solved exactly, so it never gets a second visit.
    let branchings = (refinements - 1) as f64;
    assert_eq!(root_solves_in_a_cycle(&open), 1.0 + branchings * (branchings + 1.0) / 2.0);
    assert_eq!(root_solves_in_a_cycle(&whole), branchings.exp2());
    assert!(number(&open, "iterations") <= number(&whole, "iterations"));
}

#[test]
fn the_open_cycle_converges_like_the_whole_w_cycle_with_fewer_root_solves() {
    assert_the_open_cycle_converges_like_the_w_cycle(5);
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
fn the_default_threads_give_the_same_bits_and_fit_the_machine() {
    let run = || Run::reference("two-subdomains").refined(5);
    let report = run().default_threads().report();
    assert_eq!(report["oversubscribed"], false);
    assert_eq!(results(&report), results(&run().threads(7).report()));
}

/// The variable is only a cap, so the report must show that the set did run.
#[cfg(target_arch = "x86_64")]
#[test]
fn every_instruction_set_gives_the_same_bits() {
    use std::io::{Write, stderr};

    let run = |cap| Run::reference("cross-point").environment("MORTARFLOW_SIMD", cap).report();
    let scalar = run("scalar");
    assert_eq!(scalar["simd"], "scalar");
    let mut widest = "scalar";
    for (cap, is_present) in
        [("avx2", is_x86_feature_detected!("avx2")), ("avx512", is_x86_feature_detected!("avx512f"))]
    {
        if is_present {
            widest = cap;
        } else {
            // Unlike `eprintln!`, this passes the test runner's capture.
            writeln!(stderr(), "note: this processor cannot test {cap}").unwrap();
        }
        let report = run(cap);
        assert_eq!(report["simd"], widest);
        assert_eq!(results(&report), results(&scalar));
    }
}

#[cfg(target_arch = "aarch64")]
#[test]
fn neon_runs_whatever_the_cap() {
    for cap in ["scalar", "avx2", "avx512"] {
        assert_eq!(Run::reference("cross-point").environment("MORTARFLOW_SIMD", cap).report()["simd"], "neon");
    }
}

mod slow {
    use super::*;

    #[test]
    #[ignore = "slow: scripts/test --all runs it"]
    fn iterations_do_not_grow_with_the_level() {
        for refinements in 7..=8 {
            assert_few_iterations(refinements);
        }
    }

    #[test]
    #[ignore = "slow: scripts/test --all runs it"]
    fn iterations_do_not_grow_with_the_subdomains() {
        assert_iterations_do_not_grow_with_the_subdomains(&[2, 3, 4, 8, 16, 32, 64]);
    }

    #[test]
    #[ignore = "slow: scripts/test --all runs it"]
    fn the_open_cycle_converges_like_the_whole_w_cycle_with_fewer_root_solves() {
        assert_the_open_cycle_converges_like_the_w_cycle(7);
    }
}
