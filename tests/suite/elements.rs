//! The battery that every element pair passes.

use serde_json::Value;

use crate::support::*;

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

fn assert_errors_of_the_independent_solver(ranks: usize) {
    let expected: Value = serde_json::from_str(include_str!("../cases/elements.json")).unwrap();
    for (pair, rows) in expected.as_object().unwrap() {
        println!("{pair}");
        for row in rows.as_array().unwrap() {
            let run = Run::reference("square").element(pair).refined(row["refinements"].as_u64().unwrap());
            assert_reference_row(&run.ranks(ranks).report(), row);
        }
    }
}

#[test]
fn errors_are_those_of_the_independent_solver() {
    assert_errors_of_the_independent_solver(1);
}

fn a_linear_flow_is_exact(pair: Pair) {
    for (run, ranks) in on_both_meshes(pair.name).into_iter().zip([1, 3]) {
        let run = with_flow(run, "['x + 2*y', '3*x + 4*y']", "2", "[-1.5, 1.5]");
        assert_exact(&run.refined(2).set("solver.start", "zero").ranks(ranks).tight_report());
    }
}
every_pair!(tests: a_linear_flow_is_exact);

#[test]
fn a_quadratic_flow_is_exact_for_pairs_of_order_two() {
    for pair in PAIRS.iter().filter(|pair| pair.order == 2.0) {
        println!("{}", pair.name);
        for run in on_both_meshes(pair.name) {
            let run = with_flow(run, "['x*y + y^2', 'x^2 - y']", "x - y", "['1.5*y - x', 'x']");
            assert_exact(&run.refined(1).ranks(2).tight_report());
        }
    }
}

/// Solves on the three levels up to `finest`. The count of iterations may rise by `growth` from the first of them.
fn assert_orders_and_iterations(pair: Pair, finest: u64, growth: f64) {
    for run in on_both_meshes(pair.name) {
        let run = run.set("solver.start", "zero").set("solver.tolerance", 1e-10).set("output.fields", false);
        let reports = [finest - 2, finest - 1, finest].map(|refinements| {
            let outcome = run.command(&["solve", "--json", "--set", &format!("mesh.refinements={refinements}")]);
            assert!(outcome.status == Some(0) && !outcome.stderr.contains("slow"), "{}", outcome.stderr);
            serde_json::from_str::<Value>(&outcome.stdout).unwrap()
        });
        for (norm, theory) in NORMS.into_iter().zip([pair.order + 1.0, pair.order, pair.order]) {
            let order = (number(&reports[1]["errors"], norm) / number(&reports[2]["errors"], norm)).log2();
            assert!(order > theory - 0.15, "{norm} has the order {order}");
        }
        let counts = reports.each_ref().map(|report| iterations_to(report, 1e-8));
        let most = f64::min(pair.iterations + 1.0, counts[0] + growth);
        assert!(counts.iter().all(|&count| count <= most), "{counts:?}");
        assert!(reports.iter().all(|report| number(report, "solver/levels") >= 2.0));
    }
}

fn orders_are_reached_in_few_iterations(pair: Pair) {
    // On levels this coarse the count has not settled.
    assert_orders_and_iterations(pair, 4, 1.0);
}
every_pair!(tests: orders_are_reached_in_few_iterations);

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

fn assert_smoothers_serve(pair: Pair, smoothers: &[&str], refinements: u64, ranks: usize) {
    let run = || {
        let [_, unstructured] = on_both_meshes(pair.name);
        unstructured.refined(refinements).set("solver.tolerance", 1e-11).set("solver.levels", 3)
    };
    let direct = run().set("solver.method", "direct").report();
    for smoother in smoothers {
        println!("{smoother}");
        assert_same_solution(&run().smoother(smoother).ranks(ranks).report(), &direct, 1e-6);
    }
}

fn every_smoother_serves(pair: Pair) {
    assert_smoothers_serve(pair, SMOOTHERS, 1, 1);
    assert_smoothers_serve(pair, &["vanka"], 1, 3);
}
every_pair!(tests: every_smoother_serves);

fn assert_nothing_grows_along_a_vanka_sweep(refinements: u64) {
    let first_residual = |refinements| {
        let run = Run::reference("square").element("mini").smoother("vanka").refined(refinements);
        number(&run.set("solver.max_iterations", 1).report_with_status(3), "residuals/1")
    };
    let short = first_residual(4);
    let long = first_residual(refinements);
    assert!(long < 2.0 * short, "{short} {long}");
}

#[test]
fn nothing_grows_along_a_long_vanka_sweep() {
    assert_nothing_grows_along_a_vanka_sweep(6);
}

fn assert_matching_subdomains_are_one_mesh(pair: Pair, ranks: usize) {
    let run = || Run::reference("square").element(pair.name).refined(2);
    let tiled =
        run().set("subdomain.square.rectangle.tiles", "[2, 2]").set("subdomain.square.rectangle.cells", "[2, 2]");
    assert_same_solution(&tiled.ranks(ranks).tight_report(), &run().tight_report(), 1e-7);
}

fn matching_subdomains_are_one_mesh(pair: Pair) {
    assert_matching_subdomains_are_one_mesh(pair, 2);
}
every_pair!(tests: matching_subdomains_are_one_mesh);

fn units_and_threads_change_nothing(pair: Pair) {
    let residual = |viscosity: f64, length: f64, threads| {
        let case = rectangle("a", [0.0, length], [0.0, length], [4, 4]) + "[[boundary]]\non = 'top'\nvelocity = [1, 0]";
        let run = Run::text(case).element(pair.name).set("flow.viscosity", viscosity).refined(3).threads(threads);
        number(&run.set("solver.max_iterations", 2).report_with_status(3), "relative_residual")
    };
    assert_near(residual(1e-3, 1000.0, 2) / residual(1.0, 1.0, 1), 1.0, 1e-3);
}
every_pair!(tests: units_and_threads_change_nothing);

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

mod slow {
    use super::*;

    #[test]
    #[ignore = "slow: scripts/test --all runs it"]
    fn errors_on_three_ranks_are_those_of_the_independent_solver() {
        assert_errors_of_the_independent_solver(3);
    }

    fn orders_are_reached_in_iterations_that_do_not_grow(pair: Pair) {
        // On distorted cells, Rannacher-Turek's count settles late.
        let finest = if pair.name == "rannacher-turek" { 7 } else { 6 };
        assert_orders_and_iterations(pair, finest, 0.0);
    }
    every_pair!(slow tests: orders_are_reached_in_iterations_that_do_not_grow);

    fn every_smoother_serves_on_one_rank_and_on_three(pair: Pair) {
        let refinements = if pair.name == "scott-vogelius" { 1 } else { 2 };
        for ranks in [1, 3] {
            assert_smoothers_serve(pair, SMOOTHERS, refinements, ranks);
        }
    }
    every_pair!(slow tests: every_smoother_serves_on_one_rank_and_on_three);

    #[test]
    #[ignore = "slow: scripts/test --all runs it"]
    fn nothing_grows_along_a_long_vanka_sweep() {
        assert_nothing_grows_along_a_vanka_sweep(7);
    }

    fn matching_subdomains_are_one_mesh_on_five_ranks(pair: Pair) {
        assert_matching_subdomains_are_one_mesh(pair, 5);
    }
    every_pair!(slow tests: matching_subdomains_are_one_mesh_on_five_ranks);
}
