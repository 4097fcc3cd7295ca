//! Every smoother, prolongation and cycle solves the same equations.

use serde_json::{Value, json};

use crate::support::*;

const SMOOTHERS: [&str; 7] = ["verfurth", "vanka", "uzawa", "identity", "diagonal", "ssor", "ilu"];

/// Solves a reference case at three refinements, and compares with the independent solver.
fn assert_reference_values(name: &str, settings: impl Fn(Run) -> Run) -> Value {
    let expected: Value = serde_json::from_str(include_str!("../cases/expected.json")).unwrap();
    let row = expected[name].as_array().unwrap().iter().find(|row| row["refinements"] == 3).unwrap();
    let report = settings(Run::reference(name))
        .refined(3)
        .set("solver.tolerance", 1e-10)
        .arguments(&["--threads", "1"])
        .report();
    assert_reference_row(&report, row);
    report
}

fn assert_methods_agree(name: &str, smoothers: &[&str], prolongations: &[&str], rank_counts: &[usize]) {
    for (smoother, prolongation) in smoothers.iter().flat_map(|own| prolongations.iter().map(move |other| (own, other)))
    {
        for &ranks in rank_counts {
            println!("{name}, {smoother}, {prolongation}, {ranks} ranks");
            assert_reference_values(name, |run| {
                run.smoother(smoother).set("solver.prolongation", prolongation).ranks(ranks)
            });
        }
    }
}

#[test]
fn all_methods_agree() {
    for name in ["two-subdomains", "cross-point", "unstructured"] {
        assert_methods_agree(name, &SMOOTHERS[1..], &["average", "l2", "random-choice"], &[1, 3]);
    }
}

/// Where cell sizes differ it takes hundreds of steps a cycle, so only a sample of its combinations runs.
#[test]
fn verfurths_smoother_agrees() {
    assert_methods_agree("two-subdomains", &["verfurth"], &["average", "l2"], &[1]);
    assert_methods_agree("cross-point", &["verfurth"], &["random-choice"], &[3]);
}

#[test]
fn cycles_and_level_counts_agree_on_both_paths() {
    for smoother in ["uzawa", "ssor"] {
        for (key, value) in [("cycle", json!("V")), ("cycle", json!("F")), ("levels", json!(2)), ("levels", json!(1))] {
            let report = assert_reference_values("t-junction", |run| {
                run.smoother(smoother).set(&format!("solver.{key}"), &value).ranks(2)
            });
            assert_eq!(report["solver"][key], value);
        }
    }
}

#[test]
fn the_direct_method_needs_only_a_step_of_refinement() {
    let report = assert_reference_values("checkerboard", |run| {
        run.set("solver.method", "direct").set("solver.cycle", "V").ranks(3)
    });
    assert!(number(&report, "iterations") <= 3.0);
    assert!(report["warnings"][0].as_str().unwrap().contains("`solver.cycle` has no effect"));
}

#[test]
fn the_assembled_path_takes_open_outlets_and_idle_ranks() {
    let report = Run::file("configs/cylinder.toml").smoother("ilu").refined(2).ranks(3).tight_report();
    assert_near(number(&report, "boundaries/outlet/flux"), 4.0, 1e-9);
    for smoother in SMOOTHERS {
        let run = Run::text(rectangle("tiny", [0.0, 1.0], [0.0, 1.0], [1, 1]) + LINEAR_FLOW).refined(2).ranks(3);
        assert_exact(&run.smoother(smoother).set("solver.start", "zero").tight_report());
    }
}

#[test]
fn smoothers_do_not_depend_on_units_or_threads() {
    for smoother in SMOOTHERS {
        let history = |viscosity: f64, length: f64, threads| {
            let case = rectangle("a", [0.0, length], [0.0, length], [4, 4])
                + &rectangle("b", [length, 2.0 * length], [0.0, length], [3, 3]);
            let run = Run::text(case + "[[boundary]]\non = 'top'\nvelocity = [1, 0]")
                .set("flow.viscosity", viscosity)
                .refined(4);
            let run = run
                .smoother(smoother)
                .set("solver.prolongation", "l2")
                .set("solver.max_iterations", 2)
                .set("solver.start", "zero");
            number(&run.arguments(&["--threads", threads]).report_with_status(3), "relative_residual")
        };
        assert_near(history(1e-3, 1000.0, "2") / history(1.0, 1.0, "1"), 1.0, 1e-4);
    }
}

#[test]
fn alpha_defaults_to_the_largest_eigenvalue() {
    // On this grid the eigenvalues of the stiffness matrix crowd up to 12.
    let report = Run::reference("square").smoother("identity").report();
    assert_near(number(&report, "solver/braess_sarazin/alpha"), 11.95, 0.05);
}

#[test]
fn the_diagonal_is_damped_where_alpha_is_open() {
    // Undamped, a step leaves the roughest error as it is.
    let report = Run::reference("square").smoother("diagonal").refined(5).set("solver.start", "zero").report();
    assert_near(number(&report, "solver/braess_sarazin/alpha"), 2.0 / 1.8, 0.01);
    assert!(report["solver"]["smoothing"] == json!([4, 4]) && number(&report, "iterations") <= 15.0, "{report}");
}

#[test]
fn a_method_that_diverges_says_so() {
    let run = || {
        Run::reference("two-subdomains").refined(3).set("solver.krylov", "none").set("solver.start", "zero").ranks(3)
    };
    let too_few_steps = run().smoother("verfurth").set("solver.smoothing", "[1, 1]");
    let too_small_alpha = run().smoother("identity").set("solver.braess_sarazin.alpha", 2);
    for run in [too_few_steps, too_small_alpha] {
        assert_eq!(run.report_with_status(3)["stop_reason"], "diverged");
        assert!(run.command(&["solve"]).stdout.contains("NOT CONVERGED: diverged"));
    }
}
