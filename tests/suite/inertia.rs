//! Steady Navier-Stokes flow, and the nonlinear solver.

use serde_json::Value;

use crate::support::*;
use crate::sweeps::{report_of, rows};

fn kovasznay() -> Run {
    let entries = "
        [parameters]
        L = '20 - sqrt(400 + 4 * pi^2)'
        [flow]
        density = 1
        viscosity = 0.025
        force = [0, 0]
        [exact]
        velocity = ['1 - exp(L * x) * cos(2 * pi * y)', 'L / (2 * pi) * exp(L * x) * sin(2 * pi * y)']
        pressure = '-exp(2 * L * x) / 2'
    ";
    Run::text(tiles([-0.5, 1.0], [-0.5, 1.5]) + entries)
}

#[test]
fn kovasznay_flow_has_full_orders() {
    assert_full_orders(kovasznay, 2);
    assert_full_orders(|| kovasznay().set("discretization.order", 4), 1);
}

fn cavity(reynolds_number: f64) -> Run {
    Run::file("configs/cavity-1000.toml").set("flow.viscosity", 1.0 / reynolds_number).set("discretization.order", 2)
}

#[test]
fn multigrid_finds_the_flow_of_the_direct_solver() {
    let direct = cavity(400.0).report();
    assert_eq!(direct["solver"]["method"], "direct");
    for report in cavity(400.0).set("solver.method", "multigrid").alone_and_on_three() {
        assert_near(number(&report, "probes/0/velocity/0"), number(&direct, "probes/0/velocity/0"), 1e-6);
        assert!(number(&report, "solver/levels") > 1.0 && number(&report, "iterations") <= 40.0, "{report}");
    }
}

/// Its last steps square the residual, which only the true Jacobian does.
#[test]
fn the_log_and_the_report_show_newtons_steps() {
    let run = cavity(100.0).refined(0);
    let outcome = run.command(&["solve"]);
    let log = outcome.stdout + &outcome.stderr;
    for words in ["nonlinear step   1", "Stokes", "Picard", "Newton", "Reynolds number 100,"] {
        assert!(log.contains(words), "no {words:?} in {log}");
    }
    let report = run.report();
    let residuals = report["nonlinear"]["residuals"].as_array().unwrap();
    assert_eq!(number(&report, "nonlinear/steps") as usize, residuals.len() - 1);
    assert_eq!(residuals.last(), Some(&report["relative_residual"]));
    assert!(residuals.len() <= 9 && number(&report, "relative_residual") <= 1e-8);
}

fn backward_facing_step() -> Run {
    let entries = "
        [flow]
        density = 1
        viscosity = '1 / 800'
        [[boundary]]
        on = 'near.left'
        velocity = ['if(y > 0, 24 * y * (0.5 - y), 0)', 0]
        [[boundary]]
        on = 'far.right'
        traction = [0, 0]
        [[boundary]]
        on = 'top'
        velocity = [0, 0]
        [[boundary]]
        on = 'bottom'
        velocity = [0, 0]
        [discretization]
        order = 4
        [output]
        walls = ['top', 'bottom']
        extrapolate = false
    ";
    let near = rectangle("near", [0.0, 8.0], [-0.5, 0.5], [40, 8]);
    Run::text(near + &rectangle("far", [8.0, 30.0], [-0.5, 0.5], [70, 6]) + entries)
}

fn reversals(report: &Value, wall: &str) -> Vec<f64> {
    let points = report["boundaries"][wall]["shear_reversals"].as_array().unwrap();
    // The corner below the inlet has a small eddy of its own.
    let mut places = Vec::from_iter(points.iter().map(|point| point[0].as_f64().unwrap()).filter(|&x| x > 1.0));
    places.sort_by(f64::total_cmp);
    places
}

fn assert_separation_points(report: &Value) {
    let found = [reversals(report, "bottom"), reversals(report, "top")].concat();
    assert_eq!(found.len(), 3, "{found:?}");
    for (found, published) in found.iter().zip([6.10, 4.85, 10.48]) {
        assert_near(found / published, 1.0, 5e-3);
    }
}

#[test]
fn gartlings_step_has_its_three_separation_points() {
    assert_separation_points(&backward_facing_step().ranks(2).report());
}

#[test]
fn a_flow_that_is_not_found_ends_with_status_three_and_advice() {
    let run = cavity(1e7).refined(0).ranks(3);
    let report = run.report_with_status(3);
    let converged = number(&report, "nonlinear/converged_reynolds_number");
    assert!(100.0 < converged && converged < 1e6, "{converged}");
    let summary = run.command(&["solve"]).stdout;
    assert!(summary.contains("no steady flow was found") && summary.contains("largest that converged"), "{summary}");

    let limited = cavity(1000.0).refined(0).set("solver.max_iterations", 3).report_with_status(3);
    assert!(limited["stop_reason"] == "iteration_limit" && limited["nonlinear"]["steps"] == 3);
    let beyond_rounding = cavity(10.0).refined(0).set("solver.tolerance", 1e-25).command(&["solve"]);
    assert!(
        beyond_rounding.status == Some(3) && beyond_rounding.stdout.contains("rounding"),
        "{}",
        beyond_rounding.stdout
    );
}

#[test]
fn a_sweep_starts_from_the_row_before() {
    let run = cavity(1000.0).refined(0).ranks(3);
    let rows = rows(&run, &["flow.density=0.9,1"]);
    let [second, cold] = [report_of(&run, &rows[1]), run.report()];
    assert!(number(&second, "nonlinear/steps") + 3.0 < number(&cold, "nonlinear/steps"));
    assert_near(number(&second, "probes/0/velocity/0"), number(&cold, "probes/0/velocity/0"), 1e-7);
}

#[test]
fn a_fluid_at_rest_needs_no_step() {
    let report = Run::text(tiles([0.0, 1.0], [0.0, 1.0]) + "[flow]\ndensity = 1\nforce = [0, -1]").refined(1).report();
    assert_eq!(number(&report, "mean_velocity/1"), 0.0);
}

mod slow {
    use super::*;

    #[test]
    #[ignore = "slow: scripts/test --all runs it"]
    fn gartlings_step_has_its_three_separation_points() {
        backward_facing_step().alone_and_on_three().iter().for_each(assert_separation_points);
    }
}
