//! Forces, samples and the stream function, on flows that are known exactly.

use std::fs;

use crate::support::*;

/// Poiseuille's flow with viscosity 3: `u = 4 y (1 - y)` and `p = 24 (2 - x)`. The meshes match for `rows = 4`.
fn channel(rows: usize) -> Run {
    let entries = "[flow]\nviscosity = 3\n[[boundary]]\non = 'left'\nvelocity = ['4*y*(1-y)', 0]\n\
        [[boundary]]\non = 'right'\ntraction = [0, 0]\n[[boundary]]\non = 'top'\nvelocity = [0, 0]\n\
        [output]\nprobes = [[0.3, 0.2], [1, 0.5], [2, 1]]";
    Run::text(
        rectangle("a", [0.0, 1.0], [0.0, 1.0], [4, 4]) + &rectangle("b", [1.0, 2.0], [0.0, 1.0], [3, rows]) + entries,
    )
}

const FORCES: [(&str, [f64; 2]); 4] =
    [("left", [-48.0, 0.0]), ("right", [0.0, 0.0]), ("top", [24.0, 48.0]), ("default-wall", [24.0, -48.0])];

#[test]
fn a_pair_that_holds_the_flow_gives_its_forces_and_values() {
    let report = channel(4).element("taylor-hood").refined(1).ranks(3).tight_report();
    FORCES.iter().for_each(|&(name, force)| assert_force(&report, name, force, 1e-8));
    for (path, value) in
        [("0/velocity/0", 0.64), ("0/pressure", 40.8), ("1/pressure", 24.0), ("1/stream_function", 1.0 / 3.0)]
    {
        assert_near(number(&report, &format!("probes/{path}")), value, 1e-8);
    }
    assert_near(number(&report, "stream_function/maximum"), 2.0 / 3.0, 1e-10);
}

#[test]
fn forces_balance_and_their_estimates_cover_their_errors() {
    let report = channel(5).refined(4).set("solver.tolerance", 1e-11).on_one_and_three();
    for axis in 0..2 {
        assert_near(
            FORCES.iter().map(|(name, _)| number(&report, &format!("boundaries/{name}/force/{axis}"))).sum(),
            0.0,
            1e-7,
        );
    }
    for (name, [x, y]) in FORCES {
        let miss = |force: &serde_json::Value| (number(force, "0") - x).hypot(number(force, "1") - y);
        let (boundary, extrapolated) = (&report["boundaries"][name], &report["boundaries"][name]["extrapolated"]);
        assert!(
            miss(&extrapolated["force"]) <= number(extrapolated, "error") && number(extrapolated, "error") < 0.1,
            "{name}"
        );
        assert!(miss(&extrapolated["force"]) <= 0.3 * miss(&boundary["force"]), "{name}");
    }
    assert_near(number(&report, "probes/1/velocity/0"), 1.0, 2e-3);
    assert_near(number(&report, "probes/1/pressure"), 24.0, 0.05);
    assert_near(number(&report, "probes/2/stream_function"), 2.0 / 3.0, 1e-9);
    for setting in [("output.extrapolate", "false"), ("solver.start", "zero"), ("mesh.refinements", "0")] {
        assert!(
            channel(5).refined(2).set(setting.0, setting.1).report()["boundaries"]["top"]["extrapolated"].is_null()
        );
    }
}

#[test]
fn forces_take_the_pressure_with_zero_mean_and_a_given_traction() {
    let at_rest = unit_square() + "[flow]\nforce = [0, -2]\n[[boundary]]\non = 'bottom'\nvelocity = [0, 0]\n";
    for pair in ["crouzeix-raviart", "q2-p1", "mini"] {
        let run = || Run::text(&at_rest).element(pair).refined(4);
        assert_force(&run().report(), "bottom", [0.0, -1.0], 2e-3);
        let lid = "[{ on = 'bottom', velocity = [0, 0] }, { on = 'top', traction = [0, '-6*x^2'] }]";
        assert_force(&run().set("boundary", lid).report(), "top", [0.0, 2.0], 1e-12);
    }
}

#[test]
fn lines_are_sampled_into_one_table() {
    let lines = "[{ name = 'across', from = [1, -0.25], to = [1, 1], points = 6 }, { from = [0, 0.5], to = [2, 0.5] }]";
    let run = channel(4).element("taylor-hood").set("output.lines", lines).set("solver.tolerance", 1e-12).ranks(3);
    run.report();
    let table = fs::read_to_string(run.path("results/case/lines.csv")).unwrap();
    let rows: Vec<Vec<&str>> = table.lines().map(|row| row.split(',').collect()).collect();
    assert_eq!(rows.len(), 1 + 6 + 101);
    assert_eq!(rows[1], ["\"across\"", "0.0", "1.0", "-0.25", "", "", "", ""]);
    assert_eq!(rows[107][..4], ["\"line-2\"", "2.0", "2.0", "0.5"]);
    for row in &rows[2..] {
        let [x, y, u, v, p, psi] = [2, 3, 4, 5, 6, 7].map(|column| row[column].parse::<f64>().unwrap());
        let exact = [4.0 * y * (1.0 - y), 0.0, 24.0 * (2.0 - x), 2.0 * y * y - 4.0 * y.powi(3) / 3.0];
        [u, v, p, psi].into_iter().zip(exact).for_each(|(value, exact)| assert_near(value, exact, 1e-8));
    }
    // A later run without lines leaves no stale table.
    let run = run.set("output.lines", "[]");
    run.report();
    assert!(!run.path("results/case/lines.csv").exists());
}

#[test]
fn every_pair_has_a_stream_function_unless_there_are_sources() {
    let tiles = "[[subdomain]]\nrectangle = { x = [0, 1], y = [0, 1], cells = [2, 2], tiles = [2, 2] }\n";
    for pair in pairs() {
        // The function is x y + y^2 - 3 x^2 / 2.
        let report = Run::text(format!("{tiles}{LINEAR_FLOW}")).element(pair).refined(1).tight_report();
        for (path, value) in [
            ("minimum", -1.5),
            ("minimum_at/0", 1.0),
            ("minimum_at/1", 0.0),
            ("maximum", 1.0 + 0.375 - 1.5 * 0.375 * 0.375),
        ] {
            assert_near(number(&report, &format!("stream_function/{path}")), value, 1e-9);
        }
    }
    let spreading = Run::text(format!("{tiles}{LINEAR_FLOW}")).set("exact.velocity", "['x', 'y']").refined(2).report();
    assert!(spreading["stream_function"].is_null());
}

#[test]
fn points_outside_the_fluid_are_refused() {
    let outside = [
        ("output.probes", "[[1, 1], [2.1, 0.5]]", "the probe (2.1, 0.5) lies outside"),
        ("output.lines", "[{ from = [0, 2], to = [2, 2] }]", "no point of `line-1`"),
    ];
    outside
        .iter()
        .for_each(|&(key, value, words)| channel(5).set(key, value).command(&["check"]).assert_error(2, &[key, words]));
    let in_cylinder = Run::file("configs/cylinder.toml").set("output.probes", "[[0.7, 0.7]]");
    in_cylinder.command(&["check"]).assert_error(2, &["outside the fluid"]);
}
