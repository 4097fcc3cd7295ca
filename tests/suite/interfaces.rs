//! A linear velocity passes every kind of interface unchanged, and no mass is lost.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use serde_json::Value;

use crate::support::*;

/// Solves the linear flow directly and by multigrid, and returns the last report.
fn patch_test(run: impl Fn() -> Run) -> Value {
    let [_, report] = [0, 2].map(|refinements| {
        let report = run().refined(refinements).set("solver.start", "zero").tight_report();
        assert_exact(&report);
        report
    });
    report
}

fn interface_length(report: &Value) -> f64 {
    report["interfaces"].as_array().unwrap().iter().map(|interface| number(interface, "length")).sum()
}

fn net_flux(report: &Value) -> f64 {
    report["boundaries"].as_object().unwrap().values().map(|boundary| number(boundary, "flux")).sum()
}

/// An MSH file of a rectangle, turned about the origin, with every other cell clockwise.
fn turned_mesh(x: [f64; 2], y: [f64; 2], [columns, rows]: [usize; 2], angle: f64) -> String {
    let grid = |columns: usize, rows: usize| (0..rows).flat_map(move |j| (0..columns).map(move |i| (i, j)));
    let tag = |i: usize, j: usize| 1 + i + j * (columns + 1);
    let nodes = grid(columns + 1, rows + 1).map(|(i, j)| {
        let (s, t) = (x[0] + (x[1] - x[0]) * i as f64 / columns as f64, y[0] + (y[1] - y[0]) * j as f64 / rows as f64);
        format!("{} {} {} 0\n", tag(i, j), s * angle.cos() - t * angle.sin(), s * angle.sin() + t * angle.cos())
    });
    let cells = grid(columns, rows).map(|(i, j)| {
        let mut corners = [tag(i, j), tag(i + 1, j), tag(i + 1, j + 1), tag(i, j + 1)];
        corners.swap(1, 1 + 2 * ((i + j) % 2));
        format!("{} 3 0 {}\n", tag(i, j), corners.map(|corner| corner.to_string()).join(" "))
    });
    format!(
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{}\n{}$EndNodes\n$Elements\n{}\n{}$EndElements\n",
        (columns + 1) * (rows + 1),
        nodes.collect::<String>(),
        columns * rows,
        cells.collect::<String>()
    )
}

#[test]
fn any_ratio_and_either_role() {
    for ([left, right], [mortar, nonmortar]) in
        [[1, 1], [4, 4], [4, 5], [2, 17]].into_iter().flat_map(|edges| [(edges, ["a", "b"]), (edges, ["b", "a"])])
    {
        let halves = rectangle("a", [0.0, 0.5], [0.0, 1.0], [left.max(2) / 2, left])
            + &rectangle("b", [0.5, 1.0], [0.0, 1.0], [right.max(2) / 2, right]);
        let report = patch_test(|| Run::text(format!("{halves}{}{LINEAR_FLOW}", roles(mortar, nonmortar))));
        assert_eq!(report["interfaces"][0]["nonmortar"], nonmortar);
        assert_near(interface_length(&report), 1.0, 1e-14);
    }
}

#[test]
fn the_longer_edges_are_the_nonmortar_and_in_a_tie_the_first_listed() {
    for (edges, nonmortar) in [(2, "b"), (3, "a"), (4, "a")] {
        let case =
            rectangle("a", [0.0, 1.0], [0.0, 1.0], [3, 3]) + &rectangle("b", [-1.0, 0.0], [0.0, 1.0], [3, edges]);
        assert_eq!(Run::text(case).report()["interfaces"][0]["nonmortar"], nonmortar);
    }
}

#[test]
fn cross_points_junctions_and_slanted_interfaces() {
    for name in ["checkerboard", "cross-point", "t-junction", "unstructured"] {
        patch_test(|| Run::reference(name).set("exact", "{ velocity = ['x + 2*y', '3*x - y'], pressure = 0 }"));
    }
    let long_mortar = "[{ mortar = 'long', nonmortar = 'left' }]";
    let report = patch_test(|| {
        Run::reference("t-junction")
            .set("exact", "{ velocity = ['y', 'x'], pressure = 1 }")
            .set("interface", long_mortar)
    });
    assert_eq!([&report["interfaces"][0]["mortar"], &report["interfaces"][1]["mortar"]], ["long", "long"]);
}

#[test]
fn four_subdomains_each_the_nonmortar_of_the_next() {
    let pinwheel = [("a", "b"), ("b", "d"), ("d", "c"), ("c", "a")]
        .map(|(mortar, nonmortar)| format!("{{ mortar = '{mortar}', nonmortar = '{nonmortar}' }}"));
    patch_test(|| {
        Run::reference("cross-point")
            .set("exact", "{ velocity = ['x + 2*y', '3*x - y'], pressure = 0 }")
            .set("interface", format!("[{}]", pinwheel.join(",")))
    });
}

#[test]
fn slivers_do_no_harm() {
    let case = rectangle("a", [0.0, 0.5], [0.0, 1.0], [2, 4])
        + &rectangle("b", [0.5 + 1e-12, 1.0], [1e-12, 1.0 + 1e-12], [2, 4]);
    let report = Run::text(case + LINEAR_FLOW).refined(3).set("solver.tolerance", 1e-11).report();
    assert_exact(&report);
    assert_eq!(report["warnings"], serde_json::json!([]));
}

#[test]
fn a_channel_that_meets_a_cavity_inside_its_edges_does_not_leak() {
    // The first lets vertices slide; the second lies within one edge, which must be cut.
    for y in [[0.3, 0.45], [0.35, 0.4]] {
        let geometry =
            rectangle("cavity", [0.0, 1.0], [0.0, 1.0], [4, 4]) + &rectangle("channel", [-0.2, 0.0], y, [4, 2]);
        let report = patch_test(|| Run::text(format!("{geometry}{LINEAR_FLOW}")));
        assert_near(interface_length(&report), y[1] - y[0], 1e-14);
        assert_near(number(&report, "area"), 1.0 + 0.2 * (y[1] - y[0]), 1e-14);

        let ends =
            "[[boundary]]\non = 'channel.left'\nvelocity = [1, 0]\n[[boundary]]\non = 'right'\ntraction = [0, 0]";
        let report = Run::text(geometry + ends).refined(3).tight_report();
        assert_near(number(&report, "boundaries/right/flux"), y[1] - y[0], 1e-11);
        assert_near(number(&report, "boundaries/right/length"), 1.0, 1e-14);
    }
}

#[test]
fn the_example_loses_no_mass() {
    let report = Run::file("configs/cylinder.toml").ranks(2).report();
    assert_near(number(&report, "boundaries/inlet/flux"), -4.0, 1e-13);
    assert_near(net_flux(&report), 0.0, 4.0 * 1e-8);
}

proptest! {
    #![proptest_config(Config { cases: 40, rng_seed: RngSeed::Fixed(2012), failure_persistence: None, ..Config::default() })]

    /// Two courses of bricks, shifted against each other and turned by any angle.
    #[test]
    fn any_brickwork(cuts in prop::array::uniform2(3..8_u8), shift in -2..3_i8, cells in prop::array::uniform4([2..5_usize, 2..5_usize]), angle in 0.0..6.3) {
        let run = || {
            let mut run = Run::text((0..4).map(|brick| format!("[[subdomain]]\nfile = '{brick}.msh'\n")).collect::<String>() + LINEAR_FLOW);
            for (brick, course) in [0, 0, 1, 1].into_iter().enumerate() {
                let ends = [0.0, f64::from(cuts[course]) / 10.0, 1.0].map(|x| x + 0.07 * f64::from(shift) * course as f64);
                let y = [0.5 * course as f64, 0.5 * course as f64 + 0.5];
                run = run.beside(&format!("{brick}.msh"), turned_mesh([ends[brick % 2], ends[brick % 2 + 1]], y, cells[brick], angle));
            }
            run
        };
        let report = patch_test(run);
        assert_near(interface_length(&report), 2.0 - 0.07 * f64::from(shift.abs()), 1e-12);
        assert_near(net_flux(&report), 0.0, 1e-12);
    }
}
