//! Su, Huang and Feng's pairs and their two-level method, on their example 2 with 1/h = 60.

use serde_json::Value;

use crate::support::*;

fn example(pair: &str) -> Run {
    Run::file("configs/papers/su-huang-feng.toml").element(pair)
}

fn two_level(pair: &str) -> Run {
    example(pair).set("discretization.two_level", true).set("parameters.cells", 5)
}

fn assert_relative_errors(report: &Value, expected: [f64; 2]) {
    for (norm, expected) in ["velocity_h1", "pressure_l2"].into_iter().zip(expected) {
        assert_near(number(&report["errors"], norm) / number(&report["exact_norms"], norm) / expected, 1.0, 1e-3);
    }
}

#[test]
fn the_one_level_method_gives_the_printed_errors() {
    for ranks in [1, 3] {
        assert_relative_errors(&example("stabilized-nc-p1").ranks(ranks).report(), [0.036992, 0.034488]);
        assert_relative_errors(&example("stabilized-p1-p1").ranks(ranks).report(), [0.042765, 0.079421]);
    }
}

#[test]
fn the_two_level_method_gives_the_errors_of_the_independent_solver() {
    for (means, expected) in [("coarse", [0.037142, 0.096955]), ("fine", [0.036991, 0.040029])] {
        for ranks in [1, 3] {
            let report = two_level("stabilized-nc-p1")
                .set("discretization.two_level_stabilization", means)
                .ranks(ranks)
                .report();
            assert_eq!(report["cells"], 7200);
            assert_relative_errors(&report, expected);
        }
    }
}

#[test]
fn the_fine_step_names_its_undetermined_modes() {
    for (pair, modes) in [("stabilized-nc-p1", 2), ("stabilized-p1-p1", 7)] {
        let report = two_level(pair).report();
        assert_eq!(report["two_level"]["undetermined_modes"], modes);
        assert!(report["warnings"][0].as_str().unwrap().contains(&format!("leaves {modes} pressure modes")));
    }
}

#[test]
fn the_two_level_method_scales_with_the_viscosity() {
    let [thick, thin] = [1.0, 0.01].map(|viscosity| {
        let run = two_level("stabilized-nc-p1").set("flow.viscosity", viscosity);
        run.set("exact.pressure", format!("{viscosity} * cos(pi*x) * cos(pi*y)")).report()
    });
    assert_near(number(&thin, "errors/pressure_l2") / number(&thick, "errors/pressure_l2"), 0.01, 1e-6);
}

#[test]
fn the_two_level_method_needs_a_stabilized_pair() {
    two_level("mini").command(&["check"]).assert_error(2, &["two_level", "stabilized-nc-p1", "stabilized-p1-p1"]);
}
