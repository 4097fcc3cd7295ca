//! The pairs with a continuous velocity on the matrix-free path.

use serde_json::Value;

use crate::support::*;

/// The two that the path is tuned for, and the others.
const MAIN_PAIRS: [&str; 2] = ["taylor-hood", "stabilized-p1-p1"];
const FURTHER_PAIRS: [&str; 3] = ["p2-p0", "iso-p1-p0", "scott-vogelius"];

const REFERENCE_CASES: [&str; 8] = [
    "square",
    "two-subdomains",
    "cross-point",
    "t-junction",
    "checkerboard",
    "unstructured",
    "waves",
    "fine-nonmortar",
];

/// A channel with a slip floor, a thin wall on one interface and a mortar on another.
fn divided_channel() -> Run {
    let blocks = rectangle("lower", [0.0, 1.0], [0.0, 0.5], [4, 2])
        + &rectangle("upper", [0.0, 1.0], [0.5, 1.0], [5, 3])
        + &rectangle("wake", [1.0, 2.0], [0.0, 1.0], [6, 6]);
    let wall = "[[interface]]\nbetween = ['lower', 'upper']\nwall = true\n";
    let sides = "[[boundary]]\non = 'bottom'\nslip = true\n[[boundary]]\non = 'left'\ntraction = [1, 0]\n\
                 [[boundary]]\non = 'wake.right'\ntraction = [0, 0]\n";
    Run::text(blocks + wall + sides + "[output]\nprobes = [[1.3, 0.4]]")
}

/// Between them they have every kind of boundary and of interface, and a tier below the patch mesh.
fn varied_cases() -> [Run; 5] {
    [
        Run::reference("unstructured").refined(2),
        Run::file("configs/pump.toml").refined(2),
        Run::file("configs/cylinder-array.toml").refined(2),
        divided_channel().refined(3),
        Run::reference("cross-point").set("subdomain.a.extra_refinements", 1).refined(4).set("solver.levels", 5),
    ]
}

fn is_matrix_free(run: &Run) -> bool {
    run.command(&["check"]).stdout.contains("matrix-free")
}

/// Each sharing is a number of ranks and one of threads.
fn assert_same_bits(mut run: Run, sharings: &[[usize; 2]]) {
    assert!(is_matrix_free(&run));
    let alone = results(&run.report());
    for &[ranks, threads] in sharings {
        run = run.ranks(ranks).threads(threads);
        assert_eq!(results(&run.report()), alone, "{ranks} ranks with {threads} threads");
    }
    assert_eq!(results(&run.ranks(1).environment("MORTARFLOW_SIMD", "scalar").report()), alone);
}

#[test]
fn the_main_pairs_have_the_same_bits_on_any_ranks_threads_and_instructions() {
    for pair in MAIN_PAIRS {
        for run in varied_cases() {
            assert_same_bits(run.element(pair), &[[2, 2], [3, 1], [7, 1]]);
        }
    }
}

#[test]
fn so_have_the_further_pairs_and_orders() {
    let pump = || Run::file("configs/pump.toml").refined(2).set("output.extrapolate", false);
    for pair in FURTHER_PAIRS {
        assert_same_bits(pump().element(pair), &[[3, 2]]);
    }
    for order in 3..=5 {
        let run = Run::reference("cross-point").refined(2).set("solver.method", "multigrid");
        assert_same_bits(run.element("taylor-hood").set("discretization.order", order), &[[3, 2]]);
    }
}

#[test]
fn ranks_without_a_patch_take_part() {
    let run = Run::text(rectangle("tiny", [0.0, 1.0], [0.0, 1.0], [1, 1]) + WAVY_FLOW);
    assert_same_bits(run.element("taylor-hood").refined(3), &[[5, 1]]);
}

#[test]
fn the_solution_is_that_of_the_direct_method_on_matrices() {
    for pair in MAIN_PAIRS {
        for run in varied_cases() {
            let run = run.element(pair).set("solver.tolerance", 1e-12).set("output.extrapolate", false);
            let without_matrices = run.report();
            let mut direct = run.set("solver.method", "direct").report();
            // These pairs conserve no mass in a cell, so their stream function depends on the patches that it follows.
            direct["stream_function"].take();
            assert_same_measures(&without_matrices, &direct, 1e-8);
        }
    }
}

fn iterations_from_zero(run: Run) -> f64 {
    let report: Value = run.set("solver.start", "zero").set("output.fields", false).report();
    assert!(!report["solver"]["changes"].to_string().contains("convergence"), "{}", report["solver"]);
    number(&report, "iterations")
}

fn assert_few_iterations_on_any_level(levels: [u64; 2]) {
    for pair in MAIN_PAIRS {
        for case in REFERENCE_CASES {
            let [coarse, fine] =
                levels.map(|level| iterations_from_zero(Run::reference(case).element(pair).refined(level)));
            assert!(coarse <= 16.0 && fine <= coarse + 1.0, "{pair} on {case}: {coarse} and {fine}");
        }
    }
}

#[test]
fn iterations_are_few_on_any_level() {
    assert_few_iterations_on_any_level([2, 4]);
}

#[test]
fn meshes_eight_to_one_apart_take_few_iterations_in_either_role() {
    let halves = rectangle("a", [0.0, 1.0], [0.0, 1.0], [2, 2]) + &rectangle("b", [1.0, 2.0], [0.0, 1.0], [16, 16]);
    for pair in MAIN_PAIRS {
        for [mortar, nonmortar] in [["a", "b"], ["b", "a"]] {
            let run = Run::text(format!("{halves}{}{WAVY_FLOW}", roles(mortar, nonmortar)));
            assert!(iterations_from_zero(run.element(pair).refined(4)) <= 24.0, "{pair} with the mortar {mortar}");
        }
    }
}

#[test]
fn mildly_stretched_cells_take_more_smoothing_and_no_more_iterations() {
    for rows in [6, 8, 12, 18] {
        for pair in MAIN_PAIRS {
            let run = Run::reference("square").set("subdomain.square.rectangle.cells", format!("[4, {rows}]"));
            let run = run.element(pair).refined(3);
            assert!(is_matrix_free(&run));
            assert!(iterations_from_zero(run) <= 16.0, "{pair} with {rows} rows");
        }
    }
}

#[test]
fn a_high_order_has_the_errors_of_the_direct_method() {
    for order in [3, 4] {
        let run = Run::reference("square").element("taylor-hood").set("discretization.order", order);
        let run = run.set("subdomain.square.rectangle.cells", "[5, 5]").refined(4).set("output.fields", false);
        assert!(is_matrix_free(&run));
        let without_matrices = run.report();
        assert_same_errors(&without_matrices, &run.set("solver.method", "direct").report(), 0.01);
    }
}

#[test]
fn full_multigrid_has_the_errors_of_a_full_solve() {
    for pair in MAIN_PAIRS {
        let run = Run::reference("two-subdomains").element(pair).refined(5).set("output.fields", false);
        let solved = run.report();
        assert_same_errors(&run.set("solver.method", "full-multigrid").report(), &solved, 0.05);
    }
}

/// Above 100,000 cells the load takes a rule with fewer points.
#[test]
fn the_orders_hold_where_the_load_changes_its_rule() {
    for (pair, expected) in [("taylor-hood", [3.0, 2.0]), ("stabilized-p1-p1", [2.0, 1.0])] {
        let run = || Run::text(rectangle("a", [0.0, 1.0], [0.0, 1.0], [4, 4]) + WAVY_FLOW).element(pair);
        let [coarse, fine] = [5, 6].map(|level| run().refined(level).set("output.fields", false).tight_report());
        assert!(number(&coarse, "cells") < 1e5 && number(&fine, "cells") > 1e5);
        for (order, expected) in orders(&coarse, &fine).into_iter().zip(expected) {
            assert_near(order, expected, 0.02);
        }
    }
}

mod slow {
    use super::*;

    #[test]
    #[ignore = "slow: scripts/test --all runs it"]
    fn iterations_are_few_on_any_level() {
        assert_few_iterations_on_any_level([3, 7]);
    }
}
