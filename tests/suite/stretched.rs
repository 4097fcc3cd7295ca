//! The solver copes with stretched and graded cells by itself, and says what it changed.

use serde_json::Value;

use crate::meshes::*;
use crate::support::*;

fn stretched(cells: [usize; 2], refinements: u64) -> Run {
    Run::reference("square").set("subdomain.square.rectangle.cells", format!("{cells:?}")).refined(refinements)
}

/// With multigrid, which the solver would not choose by itself.
fn along_lines(cells: [usize; 2], refinements: u64) -> Run {
    stretched(cells, refinements).set("solver.method", "multigrid")
}

fn changes(report: &Value) -> String {
    report["solver"]["changes"].to_string()
}

fn assert_four_to_one_takes_more_smoothing(refinements: u64, least_unknowns: f64) {
    let report = stretched([4, 16], refinements).set("solver.start", "zero").on_one_and_three();
    assert!(number(&report, "unknowns") > least_unknowns && number(&report, "iterations") <= 25.0);
    assert!(changes(&report).contains("up to 4:1: smoothing [4, 4]") && report["solver"]["smoother"] == "uzawa");
}

#[test]
fn four_to_one_takes_more_smoothing() {
    assert_four_to_one_takes_more_smoothing(4, 1e5);
}

fn assert_sixteen_to_one_takes_lines(refinements: u64, least_unknowns: f64) {
    let report = along_lines([4, 64], refinements).set("solver.start", "zero").ranks(2).report();
    assert!(number(&report, "unknowns") > least_unknowns && number(&report, "iterations") <= 40.0);
    assert!(changes(&report).contains("along lines") && report["solver"]["method"] == "multigrid");
}

#[test]
fn sixteen_to_one_takes_lines() {
    assert_sixteen_to_one_takes_lines(3, 1e5);
}

#[test]
fn by_default_sixteen_to_one_is_solved_directly_and_keeps_its_error_bars() {
    let channel = rectangle("channel", [0.0, 1.0], [0.0, 1.0], [4, 64])
        + "[[boundary]]\non = 'left'\ntraction = [12, 0]\n[[boundary]]\non = 'right'\ntraction = [0, 0]\n";
    let report = Run::text(channel).refined(3).on_one_and_three();
    assert!(changes(&report).contains("16:1: solving directly") && report["solver"]["method"] == "direct");
    let bar = number(&report, "boundaries/right/extrapolated/flux_error");
    assert!(bar < 1e-3);
    assert_near(number(&report, "boundaries/right/extrapolated/flux"), 1.0, bar);
}

#[test]
fn the_lines_that_the_solver_picks_give_the_same_solution_on_one_rank_and_on_three() {
    let report = along_lines([2, 32], 2).on_one_and_three_with_matrices();
    assert_eq!(report["solver"]["smoother"], "lines");
}

#[test]
fn lines_pass_through_mortars_and_stay_whole_on_any_ranks() {
    let tiled = || {
        along_lines([2, 32], 2)
            .set("subdomain.square.rectangle.tiles", "[2, 2]")
            .set("subdomain.square.rectangle.alternate_cells", "[3, 45]")
    };
    let [alone, together] = [tiled().report(), tiled().ranks(3).report()];
    assert!(
        number(&together, "iterations") <= number(&alone, "iterations") + 2.0 && number(&alone, "iterations") <= 25.0
    );
    assert_same_errors(&together, &tiled().set("solver.method", "direct").report(), 1e-3);
}

#[test]
fn a_hundred_to_one_ends_with_the_right_answer() {
    let run = || along_lines([2, 200], 2);
    assert_same_errors(&run().ranks(3).report(), &run().set("solver.method", "direct").report(), 1e-3);
}

fn assert_full_multigrid_reaches_the_accuracy(refinements: u64) {
    for cells in [[2, 16], [2, 32], [1, 100]] {
        let full = stretched(cells, refinements).set("solver.method", "full-multigrid").report();
        let converged = stretched(cells, refinements).set("solver.method", "multigrid").report();
        assert_same_errors(&full, &converged, 0.01);
    }
}

#[test]
fn full_multigrid_reaches_the_accuracy_of_stretched_meshes() {
    assert_full_multigrid_reaches_the_accuracy(3);
}

#[test]
fn a_graded_boundary_layer_converges() {
    let layer = mapped_mesh([6, 24], &[], |s, t| [s, (1.3_f64.powf(24.0 * t) - 1.0) / (1.3_f64.powi(24) - 1.0)]);
    let report =
        Run::text(file_entry("a") + LINEAR_FLOW).beside("a.msh", layer).refined(3).set("solver.start", "zero").report();
    assert!(
        number(&report, "iterations") <= 40.0 && number(&report, "errors/velocity_l2") < 1e-5,
        "{}",
        changes(&report)
    );
}

fn assert_a_stalled_solve_starts_again(refinements: u64) {
    // This pair loses its stability on stretched cells, so no smoothing helps.
    let run = || stretched([2, 32], refinements).element("mini");
    let report = run().set("solver.method", "multigrid").ranks(3).report();
    assert!(changes(&report).contains("starting again with only 2 levels"), "{}", changes(&report));
    assert_eq!(report["residuals"].as_array().unwrap().len() as f64, number(&report, "iterations") + 1.0);
    assert_same_errors(&report, &run().set("solver.method", "direct").report(), 1e-3);

    let bound = || run().set("solver.method", "multigrid");
    assert_eq!(bound().report()["solver"]["method"], "multigrid");
    // The limit counts all attempts together.
    let limited = bound().set("solver.max_iterations", 22);
    let report = limited.report_with_status(3);
    assert!(number(&report, "iterations") == 22.0 && changes(&report).contains("starting again"));
    assert!(limited.command(&["solve"]).stdout.contains("help: "));
}

#[test]
fn a_stalled_solve_starts_again_with_what_is_left_open() {
    assert_a_stalled_solve_starts_again(2);
}

/// The MiB that a refusal names after some words.
#[cfg(target_os = "linux")]
fn mebibytes_after(refusal: &Outcome, words: &str) -> f64 {
    let (_, rest) = refusal.stderr.split_once(words).unwrap_or_else(|| panic!("{}", refusal.stderr));
    rest.split_once(" MiB").unwrap().0.trim().parse().unwrap()
}

#[test]
#[cfg(target_os = "linux")]
fn without_room_for_a_stronger_method_a_slow_solve_goes_on_or_says_that_it_stalled() {
    let within = |mebibytes: f64| {
        let run = along_lines([2, 32], 4).element("mini").set("output.fields", false);
        run.prelude(&format!("ulimit -d {:.0}", 1024.0 * mebibytes))
    };
    // This leaves a little more than multigrid needs, and less than a larger coarsest level does.
    let refusal = within(30.0).command(&["solve"]);
    let limit = 30.0 + mebibytes_after(&refusal, "need about") - mebibytes_after(&refusal, "leaves") + 10.0;

    let report = within(limit).set("solver.tolerance", 1e-6).report();
    assert!(
        changes(&report).contains("no room") && !changes(&report).contains("starting again"),
        "{}",
        changes(&report)
    );

    let outcome = within(limit).set("solver.max_iterations", 20).command(&["solve", "--json"]);
    let report: Value = serde_json::from_str(&outcome.stdout).unwrap();
    assert_eq!((outcome.status, report["stop_reason"].as_str()), (Some(3), Some("stalled")));
    assert!(number(&report, "iterations") < 20.0);
    assert!(outcome.stderr.contains("needs more memory") && !outcome.stderr.contains("max_iterations"));
}

#[test]
fn a_tolerance_below_rounding_is_named_as_the_cause() {
    let run = Run::reference("square").refined(2).set("solver.tolerance", 1e-25).set("solver.max_iterations", 40);
    let outcome = run.command(&["solve"]);
    assert!(outcome.status == Some(3) && outcome.stdout.contains("raise `solver.tolerance`"), "{}", outcome.stdout);
}

#[test]
fn check_warns_where_lines_leave_ranks_idle() {
    // The patch mesh has two stacks, of 128 patches each.
    let check = |ranks| along_lines([1, 32], 3).command(&["check", "--ranks", ranks]).stdout;
    assert!(!check("2").contains("warning: the line smoother"));
    assert!(check("4").contains("warning: the line smoother keeps each stack"));
    assert!(check("4").contains("2.00 times the mean, so others will wait"));
}

mod slow {
    use super::*;

    #[test]
    #[ignore = "slow: scripts/test --all runs it"]
    fn four_to_one_takes_more_smoothing() {
        assert_four_to_one_takes_more_smoothing(6, 2e6);
    }

    #[test]
    #[ignore = "slow: scripts/test --all runs it"]
    fn sixteen_to_one_takes_lines() {
        assert_sixteen_to_one_takes_lines(5, 2e6);
    }

    #[test]
    #[ignore = "slow: scripts/test --all runs it"]
    fn full_multigrid_reaches_the_accuracy_of_stretched_meshes() {
        assert_full_multigrid_reaches_the_accuracy(4);
    }

    #[test]
    #[ignore = "slow: scripts/test --all runs it"]
    fn a_stalled_solve_starts_again_with_what_is_left_open() {
        assert_a_stalled_solve_starts_again(3);
    }
}
