//! The battery that every element pair passes.

use serde_json::Value;

use crate::support::*;

const MORTAR_PAIRS: [&str; 2] = ["crouzeix-raviart", "rannacher-turek"];

/// The flow of `pentagon.toml`, on a rectangle and on an unstructured mesh of the pair's own cells.
fn on_both_meshes(pair: &str) -> [Run; 2] {
    let mesh = if matches!(pair, "rannacher-turek" | "q2-p1") { "quadrilaterals" } else { "3" };
    let text = include_str!("../cases/pentagon.toml");
    [
        Run::text(unit_square() + &text[text.find("[flow]").unwrap()..]),
        Run::reference("pentagon").set("subdomain.fluid.file", format!("../meshes/pentagon-{mesh}.msh")),
    ]
    .map(|run| run.element(pair))
}

/// The flow must be among the pair's functions, and `traction` is its own at x = 1.
fn with_flow(run: Run, velocity: &str, pressure: &str, traction: &str) -> Run {
    run.set("exact.velocity", velocity).set("exact.pressure", pressure).set("boundary.outlet.traction", traction)
}

#[test]
fn the_battery_has_every_pair() {
    let message = Run::reference("square").element("none").command(&["check"]).stderr;
    let offered = message.lines().find(|line| line.contains("help")).unwrap();
    assert_eq!(offered.matches(", ").count() + 1, PAIRS.len(), "{offered}");
    assert!(pairs().all(|pair| offered.contains(pair)));
}

#[test]
fn errors_are_those_of_the_independent_solver() {
    let expected: Value = serde_json::from_str(include_str!("../cases/elements.json")).unwrap();
    for (pair, rows) in expected.as_object().unwrap() {
        for (row, ranks) in rows.as_array().unwrap().iter().flat_map(|row| [(row, 1), (row, 3)]) {
            println!("{pair}, {ranks} ranks");
            let run = Run::reference("square").element(pair).refined(row["refinements"].as_u64().unwrap());
            assert_reference_row(&run.ranks(ranks).report(), row);
        }
    }
}

#[test]
fn a_linear_flow_is_exact() {
    for pair in pairs() {
        for (run, ranks) in on_both_meshes(pair).into_iter().zip([1, 3]) {
            let run = with_flow(run, "['x + 2*y', '3*x + 4*y']", "2", "[-1.5, 1.5]");
            assert_exact(&run.refined(2).set("solver.start", "zero").ranks(ranks).tight_report());
        }
    }
}

#[test]
fn a_quadratic_flow_is_exact_for_pairs_of_order_two() {
    for (pair, _) in PAIRS.into_iter().filter(|pair| pair.1 == 2.0) {
        println!("{pair}");
        for run in on_both_meshes(pair) {
            let run = with_flow(run, "['x*y + y^2', 'x^2 - y']", "x - y", "['1.5*y - x', 'x']");
            assert_exact(&run.refined(1).ranks(2).tight_report());
        }
    }
}

#[test]
fn orders_are_reached_in_iterations_that_do_not_grow() {
    for (pair, order) in PAIRS {
        let most_iterations = if pair == "scott-vogelius" { 60.0 } else { 30.0 };
        // On distorted cells, Rannacher-Turek's rate settles late.
        let finest = if pair == "rannacher-turek" { 7 } else { 6 };
        for run in on_both_meshes(pair) {
            let run = run.set("solver.start", "zero").set("solver.tolerance", 1e-10);
            let reports = [2, 1, 0].map(|coarser| {
                let outcome = run.command(&[
                    "solve",
                    "--json",
                    "--set",
                    "output.fields=false",
                    "--set",
                    &format!("mesh.refinements={}", finest - coarser),
                ]);
                assert!(outcome.status == Some(0) && !outcome.stderr.contains("slow"), "{pair}: {}", outcome.stderr);
                serde_json::from_str::<Value>(&outcome.stdout).unwrap()
            });
            let orders =
                NORMS.map(|norm| (number(&reports[1]["errors"], norm) / number(&reports[2]["errors"], norm)).log2());
            let counts = reports.each_ref().map(|report| iterations_to(report, 1e-8));
            println!("{pair}: orders {orders:.2?}, iterations {counts:?}");
            assert!(orders.iter().zip([order + 1.0, order, order]).all(|(own, theory)| *own > theory - 0.15));
            assert!(counts.iter().all(|&count| count <= most_iterations && count <= counts[0]));
            assert!(reports.iter().all(|report| number(report, "solver/levels") >= 2.0));
        }
    }
}

#[test]
fn scott_vogelius_alone_is_divergence_free_at_every_point() {
    let divergence = |pair| {
        on_both_meshes(pair).map(|run| {
            let run = run.set("exact.velocity", "['sin(2*x)*cos(2*y)', '-cos(2*x)*sin(2*y)']").refined(3);
            number(&run.ranks(2).tight_report(), "divergence_error")
        })
    };
    let [own, other] = ["scott-vogelius", "taylor-hood"].map(divergence);
    assert!(own.iter().all(|&error| error < 1e-8) && other.iter().all(|&error| error > 1e-5), "{own:?} {other:?}");
}

#[test]
fn every_smoother_serves_every_pair() {
    for pair in pairs() {
        let run = || {
            let [_, run] = on_both_meshes(pair);
            run.refined(if pair == "scott-vogelius" { 1 } else { 2 })
                .set("solver.tolerance", 1e-9)
                .set("solver.levels", 3)
        };
        let direct = run().set("solver.method", "direct").report();
        for (smoother, ranks) in
            [("vanka", 1), ("vanka", 3), ("identity", 1), ("diagonal", 1), ("ssor", 1), ("ilu", 3), ("verfurth", 1)]
        {
            println!("{smoother}, {ranks} ranks");
            let report = run().smoother(smoother).ranks(ranks).report();
            NORMS.iter().for_each(|norm| {
                assert_near(number(&report["errors"], norm) / number(&direct["errors"], norm), 1.0, 1e-3)
            });
        }
    }
}

#[test]
fn nothing_grows_along_a_long_vanka_sweep() {
    let [short, long] = [4, 7].map(|refinements| {
        let run = Run::reference("square").element("mini").smoother("vanka").refined(refinements);
        number(&run.set("solver.max_iterations", 1).set("output.fields", false).report_with_status(3), "residuals/1")
    });
    assert!(long < 2.0 * short, "{short} {long}");
}

#[test]
fn matching_subdomains_are_one_mesh() {
    let tiled = || {
        Run::reference("square")
            .set("subdomain.square.rectangle.tiles", "[2, 2]")
            .set("subdomain.square.rectangle.cells", "[2, 2]")
    };
    for pair in pairs() {
        let [whole, joined] =
            [Run::reference("square"), tiled().ranks(5)].map(|run| run.element(pair).refined(2).tight_report());
        assert_eq!(whole["unknowns"], joined["unknowns"]);
        NORMS
            .iter()
            .for_each(|norm| assert_near(number(&joined["errors"], norm) / number(&whole["errors"], norm), 1.0, 1e-6));
    }
}

#[test]
fn only_pairs_with_mortars_take_a_nonmatching_interface() {
    for pair in pairs().filter(|pair| !MORTAR_PAIRS.contains(pair)) {
        let outcome = Run::reference("two-subdomains").element(pair).command(&["check"]);
        outcome.assert_error(2, &[pair, "lower", "upper", MORTAR_PAIRS[0], MORTAR_PAIRS[1]]);
    }
}

#[test]
fn rannacher_turek_keeps_its_order_across_mortars() {
    for case in ["cross-point", "t-junction", "fine-nonmortar", "unstructured"] {
        let run = || Run::reference(case).element("rannacher-turek");
        let linear = run().set("exact.velocity", "['x + 2*y', '3*x - y']").set("exact.pressure", 0);
        assert_exact(&linear.refined(2).ranks(3).tight_report());
        let [coarse, fine] = [(3, 1), (4, 3)]
            .map(|(refinements, ranks)| run().refined(refinements).set("solver.start", "zero").ranks(ranks).report());
        let orders = NORMS.map(|norm| (number(&coarse["errors"], norm) / number(&fine["errors"], norm)).log2());
        println!("{case}: {orders:?} {} {} {}", coarse["iterations"], fine["iterations"], fine["solver"]["smoothing"]);
        assert!(orders[0] > 1.85 && orders[1] > 0.85 && orders[2] > 0.85 && number(&fine, "iterations") <= 30.0);
    }
}

#[test]
fn no_pair_depends_on_units_or_threads() {
    for pair in pairs() {
        let history = |viscosity: f64, length: f64, threads| {
            let case =
                rectangle("a", [0.0, length], [0.0, length], [4, 4]) + "[[boundary]]\non = 'top'\nvelocity = [1, 0]";
            let run = Run::text(case).element(pair).set("flow.viscosity", viscosity).refined(3);
            number(
                &run.set("solver.max_iterations", 2).arguments(&["--threads", threads]).report_with_status(3),
                "relative_residual",
            )
        };
        assert_near(history(1e-3, 1000.0, "2") / history(1.0, 1.0, "1"), 1.0, 1e-3);
    }
}

#[test]
fn walls_of_a_cavity_let_nothing_through() {
    for pair in pairs() {
        let case =
            unit_square() + "[[boundary]]\non = 'top'\nvelocity = [1, 0]\n[[boundary]]\non = 'left'\nvelocity = [0, 0]";
        let report = Run::text(case).element(pair).refined(2).report();
        let fluxes = ["top", "left", "default-wall"].map(|wall| number(&report, &format!("boundaries/{wall}/flux")));
        assert!(fluxes.iter().all(|flux| flux.abs() < 1e-9), "{fluxes:?}");
    }
}

#[test]
fn a_mesh_too_coarse_for_its_pair_is_refused() {
    let run = || Run::text(rectangle("tiny", [0.0, 1.0], [0.0, 1.0], [1, 1]) + LINEAR_FLOW).element("taylor-hood");
    run().command(&["solve"]).assert_error(2, &["undetermined", "mesh.refinements"]);
    assert_exact(&run().refined(2).ranks(3).tight_report());
}
