//! A linear velocity passes every kind of interface unchanged, and no mass is lost.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use serde_json::Value;

use crate::meshes::turned_mesh;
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
