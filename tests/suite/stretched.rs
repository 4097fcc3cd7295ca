//! The solver copes with stretched and graded cells by itself, and says what it changed.

use serde_json::Value;

use crate::meshes::*;
use crate::support::*;

fn stretched(cells: [usize; 2], refinements: u64) -> Run {
    Run::reference("square").set("subdomain.square.rectangle.cells", format!("{cells:?}")).refined(refinements)
}

fn changes(report: &Value) -> String {
    report["solver"]["changes"].to_string()
}

fn assert_same_errors(report: &Value, other: &Value) {
    NORMS
        .iter()
        .for_each(|norm| assert_near(number(&report["errors"], norm) / number(&other["errors"], norm), 1.0, 1e-3));
}

#[test]
fn four_to_one_takes_more_smoothing() {
    let report = stretched([4, 16], 6).set("solver.start", "zero").on_one_and_three();
    assert!(number(&report, "unknowns") > 2e6 && number(&report, "iterations") <= 25.0);
    assert!(changes(&report).contains("up to 4:1: smoothing [4, 4]") && report["solver"]["smoother"] == "uzawa");
}

#[test]
fn sixteen_to_one_takes_lines() {
    let report = stretched([4, 64], 5).set("solver.start", "zero").ranks(2).report();
    assert!(number(&report, "unknowns") > 2e6 && number(&report, "iterations") <= 40.0);
    assert!(changes(&report).contains("along lines") && report["solver"]["method"] == "multigrid");
}

#[test]
fn lines_pass_through_mortars_and_stay_whole_on_any_ranks() {
    let tiled = || {
        stretched([2, 32], 2)
            .set("subdomain.square.rectangle.tiles", "[2, 2]")
            .set("subdomain.square.rectangle.alternate_cells", "[3, 45]")
    };
    let [alone, together] = [tiled().report(), tiled().ranks(3).report()];
    assert!(
        number(&together, "iterations") <= number(&alone, "iterations") + 2.0 && number(&alone, "iterations") <= 25.0
    );
    assert_same_errors(&together, &tiled().set("solver.method", "direct").report());
}

#[test]
fn a_hundred_to_one_ends_with_the_right_answer() {
    let run = || stretched([2, 200], 2);
    assert_same_errors(&run().ranks(3).report(), &run().set("solver.method", "direct").report());
}

#[test]
fn full_multigrid_reaches_the_accuracy_of_stretched_meshes() {
    for cells in [[2, 16], [2, 32], [1, 100]] {
        let [full, converged] =
            ["full-multigrid", "multigrid"].map(|method| stretched(cells, 4).set("solver.method", method).report());
        for norm in NORMS {
            assert_near(number(&full["errors"], norm) / number(&converged["errors"], norm), 1.0, 0.01);
        }
    }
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

#[test]
fn a_stalled_solve_starts_again_with_what_is_left_open() {
    // This pair loses its stability on stretched cells, so no smoothing helps.
    let run = || stretched([2, 32], 3).element("mini");
    let report = run().ranks(3).report();
    assert!(
        changes(&report).contains("starting again with only 2 levels") && report["solver"]["method"] == "direct",
        "{}",
        changes(&report)
    );
    assert_eq!(report["residuals"].as_array().unwrap().len() as f64, number(&report, "iterations") + 1.0);
    assert_same_errors(&report, &run().set("solver.method", "direct").report());

    let bound = || run().set("solver.method", "multigrid");
    assert_eq!(bound().report()["solver"]["method"], "multigrid");
    // The limit counts all attempts together.
    let limited = bound().set("solver.max_iterations", 22);
    let report = limited.report_with_status(3);
    assert!(number(&report, "iterations") == 22.0 && changes(&report).contains("starting again"));
    assert!(limited.command(&["solve"]).stdout.contains("help: "));
}
