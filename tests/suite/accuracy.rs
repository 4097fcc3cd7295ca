//! The answers are right.

use serde_json::Value;

use crate::support::*;

fn error(report: &Value, norm: &str) -> f64 {
    number(report, &format!("errors/{norm}"))
}

#[test]
fn errors_match_an_independent_solver() {
    let expected: Value = serde_json::from_str(include_str!("../cases/expected.json")).unwrap();
    for (name, rows) in expected.as_object().unwrap() {
        for row in rows.as_array().unwrap() {
            let report = Run::reference(name)
                .refined(row["refinements"].as_u64().unwrap())
                .set("solver.tolerance", 1e-10)
                .report();
            assert_reference_row(&report, row);
        }
    }
}

#[test]
fn orders_hold_with_a_divergence_a_traction_and_a_viscosity() {
    let case = rectangle("a", [0.0, 0.5], [0.0, 1.0], [2, 4])
        + &rectangle("b", [0.5, 1.0], [0.0, 1.0], [3, 5])
        + "[parameters]\nnu = 0.1\n[flow]\nviscosity = 'nu'\n\
           [exact]\nvelocity = ['sin(2*x) * exp(y)', 'x * cos(3*y)']\npressure = '1 + x*y'\n\
           [[boundary]]\non = 'right'\ntraction = ['nu * 2*cos(2*x)*exp(y) - 1 - x*y', 'nu * cos(3*y)']";
    let [coarse, fine] = [3, 4].map(|refinements| Run::text(&case).refined(refinements).report());
    for (norm, order) in NORMS.into_iter().zip([2.0, 1.0, 1.0]) {
        assert_near((error(&coarse, norm) / error(&fine, norm)).log2(), order, 0.1);
    }
}

#[test]
fn a_given_force_and_divergence_replace_the_derived_ones() {
    let case = unit_square() + "[exact]\nvelocity = ['x^2', 'x*y']\npressure = 'y'\n";
    // A derived force keeps its weight in the solve.
    let case = case + "[discretization]\nstatic_pressure = false\n";
    let run = |flow: &str| Run::text(format!("{case}{flow}")).refined(3).tight_report();
    let (derived, given) = (run(""), run("[flow]\nforce = [-2, 1]\ndivergence = '3*x'"));
    NORMS.iter().for_each(|norm| assert_near(error(&given, norm) / error(&derived, norm), 1.0, 1e-7));
    assert!(error(&run("[flow]\nforce = [-2, 0]"), "pressure_l2") > 0.25);
}

#[test]
fn exact_norms_and_the_mean_velocity_are_integrals() {
    let report = Run::text(unit_square() + LINEAR_FLOW)
        .set("exact.pressure", "1e6 + x")
        .set("flow.force", "[0, 0]")
        .refined(2)
        .tight_report();
    assert_near(number(&report, "exact_norms/velocity_l2"), 4.5_f64.sqrt(), 1e-12);
    assert_near(number(&report, "exact_norms/velocity_h1"), 15_f64.sqrt(), 1e-12);
    assert_near(number(&report, "exact_norms/pressure_l2"), 12_f64.sqrt().recip(), 1e-9);
    assert_near(number(&report, "mean_velocity/0"), 1.5, 1e-10);
    assert_near(number(&report, "mean_velocity/1"), 1.0, 1e-10);
}

#[test]
fn speeds_beyond_single_precision_are_solved() {
    for speed in [1e-60, 1e60] {
        let case = unit_square() + &format!("[exact]\nvelocity = ['{speed:e} * y', '{speed:e} * x']\npressure = 0");
        assert_exact(&Run::text(case).refined(3).set("solver.start", "zero").tight_report());
    }
}

fn assert_full_multigrid_reaches_the_discretization_error(refinements: u64) {
    for name in
        ["square", "two-subdomains", "checkerboard", "cross-point", "t-junction", "fine-nonmortar", "unstructured"]
    {
        let run = || Run::reference(name).refined(refinements);
        let converged = run().set("solver.tolerance", 1e-11).report();
        let full = run().set("solver.method", "full-multigrid").report();
        assert_eq!(full["stop_reason"], "discretization");
        assert!(number(&full, "iterations") <= 3.0, "{name}");
        assert_same_errors(&full, &converged, 0.05);
    }
}

#[test]
fn full_multigrid_reaches_the_discretization_error() {
    assert_full_multigrid_reaches_the_discretization_error(4);
}

mod slow {
    use super::*;

    #[test]
    #[ignore = "slow: scripts/test --all runs it"]
    fn full_multigrid_reaches_the_discretization_error() {
        assert_full_multigrid_reaches_the_discretization_error(5);
    }
}
