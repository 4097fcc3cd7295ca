//! Taylor-Hood of the orders 2 to 8: exact flows, orders of convergence, benchmark values and error bars.

use std::f64::consts::PI;
use std::fs;

use serde_json::Value;

use crate::meshes::*;
use crate::support::*;

const DRAG: f64 = 132.357_450_96;

fn of_order(run: Run, order: usize) -> Run {
    run.element("taylor-hood").set("discretization.order", order)
}

/// A velocity of this degree without divergence, and a pressure of one degree less.
fn polynomial_flow(degree: usize) -> String {
    let first = format!("((x + 2*y) / 3)^{degree}");
    let second = format!("((3*x - y) / 3)^{degree}");
    format!("{{ velocity = ['2*{first} + {second}', '3*{second} - {first}'], pressure = '(x - y)^{}' }}", degree - 1)
}

/// The orders between the finest two of some refinements whose errors are not mere rounding.
fn assert_full_orders(run: impl Fn() -> Run, order: usize, finest: u64) {
    let reports: Vec<Value> = (0..=finest).map(|level| of_order(run(), order).refined(level).tight_report()).collect();
    for (index, norm) in NORMS.into_iter().enumerate() {
        let size = number(&reports[0]["exact_norms"], NORMS[index.min(1)]);
        let counted = reports.iter().take_while(|report| number(&report["errors"], norm) > 2e-13 * size).count();
        let seen = orders(&reports[counted - 2], &reports[counted - 1])[index];
        assert!(seen > (order + usize::from(index == 0)) as f64 - 0.2, "order {order}, {norm}: {seen}");
    }
}

fn waves_on_nonmatching_meshes() -> Run {
    let halves = rectangle("a", [0.0, 0.5], [0.0, 1.0], [2, 4]) + &rectangle("b", [0.5, 1.0], [0.0, 1.0], [3, 5]);
    let flow = "[exact]\nvelocity = ['sin(9*x) * cos(9*y)', '-cos(9*x) * sin(9*y)']\npressure = '9 * cos(9*x + 5*y)'";
    Run::text(halves + flow)
}

/// Between the radii 1 and `outer`, across a circle with these counts of edges on its two sides.
fn couette_up_to(outer: f64, edges: [usize; 2]) -> Run {
    let entries = format!(
        "[parameters]\nspin = '({outer}^2 / (x^2 + y^2) - 1) / ({outer}^2 - 1)'\n\
         [exact]\nvelocity = ['-y * spin', 'x * spin']\npressure = 0\n\
         [[boundary]]\non = 'a.left'\nvelocity = ['-y', 'x']\ncircle = true\n\
         [[boundary]]\non = 'b.right'\nvelocity = [0, 0]\ncircle = true"
    );
    let middle = (1.0 + outer) / 2.0;
    Run::text(file_entry("a") + &file_entry("b") + &entries)
        .beside("a.msh", round_ring([1.0, middle], [1, edges[0]]))
        .beside("b.msh", round_ring([middle, outer], [1, edges[1]]))
}

fn couette() -> Run {
    couette_up_to(2.0, [13, 18])
}

fn is_exact_and_has_full_orders(order: usize) {
    for case in ["cross-point", "t-junction", "unstructured"] {
        let report = of_order(Run::reference(case), order).refined(0).set("exact", polynomial_flow(order)).report();
        assert_exact(&report);
        assert!(number(&report, "error_estimate/velocity_h1") < 1e-9);
    }
    let finest = if order <= 5 { 3 } else { 2 };
    assert_full_orders(waves_on_nonmatching_meshes, order, finest);
    // In a wider ring, order 8 reaches rounding before its rate has settled.
    assert_full_orders(|| couette_up_to(1.5, [9, 13]), order, finest);
}

macro_rules! every_order {
    ($($name:ident: $order:expr),*) => {$(
        #[test]
        fn $name() {
            is_exact_and_has_full_orders($order);
        }
    )*};
}
every_order!(order_2: 2, order_3: 3, order_4: 4, order_5: 5, order_6: 6, order_7: 7, order_8: 8);

#[test]
fn slip_tractions_and_periods_are_exact() {
    let halves = rectangle("a", [0.0, 1.0], [0.0, 1.0], [2, 2]) + &rectangle("b", [1.0, 2.0], [0.0, 1.0], [2, 3]);
    let entries = "[exact]\nvelocity = ['1 - y^4', 0]\npressure = 'y^3'\n[[boundary]]\non = 'bottom'\nslip = true\n";
    let period = "[[periodic]]\nbetween = ['a.left', 'b.right']";
    let outlet = "[[boundary]]\non = 'b.right'\ntraction = ['-y^3', 0]";
    // Without the period the left end is a wall too, on which the pressure adds -1/4.
    let cases = [(period, 8.0), (outlet, 7.75)];
    for ((ends, force), method) in cases.into_iter().flat_map(|case| [(case, "direct"), (case, "multigrid")]) {
        let run = of_order(Run::text(format!("{halves}{entries}{ends}")), 4).refined(1).set("solver.method", method);
        let report = run.on_one_and_three_with_matrices();
        assert_exact(&report);
        assert_near(number(&report, "mean_velocity/0"), 0.8, 1e-10);
        assert_near(number(&report, "boundaries/default-wall/force/0"), force, 1e-8);
    }
}

#[test]
fn multigrid_agrees_with_the_factorisation_and_its_iterations_do_not_grow() {
    for order in [3, 4, 6] {
        let run = |level| of_order(couette(), order).refined(level);
        let direct = run(0).report();
        assert_eq!(direct["solver"]["method"], "direct");
        let reports =
            [0, 2].map(|level| run(level).set("solver.method", "multigrid").set("solver.start", "zero").tight_report());
        assert_same_errors(&reports[0], &direct, 1e-4);
        let [coarse, fine] = reports.each_ref().map(|report| iterations_to(report, 1e-8));
        assert!(fine <= 20.0 && fine <= coarse + 2.0, "order {order}: {coarse} and {fine}");
    }
}

#[test]
fn threads_change_no_bit() {
    for method in ["direct", "multigrid"] {
        let run = || of_order(couette(), 4).refined(3).set("solver.method", method);
        assert_eq!(results(&run().report()), results(&run().threads(3).report()), "{method}");
    }
}

#[test]
fn the_smoothers_with_matrices_serve_too() {
    let run = || of_order(Run::reference("two-subdomains"), 3).refined(1);
    let direct = run().report();
    for smoother in ["lines", "ssor", "vanka"] {
        assert_same_errors(&run().smoother(smoother).tight_report(), &direct, 1e-5);
    }
}

#[test]
fn the_estimate_is_near_the_error() {
    let stretched = || Run::text(rectangle("a", [0.0, 6.0], [0.0, 0.1], [4, 3]) + WAVY_FLOW);
    for order in [3, 5, 7] {
        for run in [waves_on_nonmatching_meshes(), couette(), stretched()] {
            let report = of_order(run, order).report();
            let error = number(&report, "errors/velocity_h1") / number(&report, "exact_norms/velocity_h1");
            let ratio = number(&report, "error_estimate/velocity_h1") / error;
            assert!((0.5..2.0).contains(&ratio), "order {order}: {ratio}");
        }
    }
}

#[test]
fn the_confined_cylinder_has_its_drag_within_its_bar() {
    for (order, widest_bar) in [(3, 0.5), (4, 0.02), (5, 1e-3), (6, 1e-5)] {
        let report = of_order(Run::file("configs/cylinder.toml"), order).refined(0).report();
        let error = (number(&report, "boundaries/cylinder/force/0") - DRAG).abs();
        let bar = number(&report, "boundaries/cylinder/extrapolated/error");
        assert!(error < bar && bar < widest_bar, "order {order}: {error} and {bar}");
        assert!(order < 5 || error < 1e-7 * DRAG);
        assert!(number(&report, "unknowns") < 100e3 && report["warnings"] == Value::Array(Vec::new()));
    }
}

#[test]
fn the_channel_of_schaefer_and_turek_has_five_digits() {
    let report = of_order(Run::file("configs/schaefer-turek.toml"), 7).refined(0).ranks(2).report();
    let difference = number(&report, "probes/0/pressure") - number(&report, "probes/1/pressure");
    let [drag, lift] = [0, 1].map(|axis| 500.0 * number(&report, &format!("boundaries/cylinder/force/{axis}")));
    for (value, known) in [(drag, 3.142_426_7), (lift, 0.030_196_0), (difference, 0.045_579_39)] {
        assert_near(value / known, 1.0, 1e-5);
    }
    assert!(number(&report, "unknowns") < 100e3);
}

#[test]
fn dense_arrays_of_cylinders_have_the_drag_of_sangani_and_acrivos() {
    let drags = [15.56, 24.83, 51.53, 102.90, 217.89, 532.55, 1763.0, 13520.0];
    for (fraction, drag) in [0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7].into_iter().zip(drags) {
        let entries: String = (0..4).map(|quarter| file_entry(&format!("q{quarter}"))).collect();
        let flow = "[flow]\nforce = [1, 0]\n[[boundary]]\non = 'left'\nvelocity = [0, 0]\ncircle = true\n\
                    [[periodic]]\nbetween = ['q2.right', 'q0.right']\n[[periodic]]\nbetween = ['q3.right', 'q1.right']";
        let run = (0..4).fold(Run::text(entries + flow), |run, quarter| {
            let mesh = sector(quarter, [2 + quarter % 2, 5 + quarter], (fraction / PI).sqrt(), |at| 0.5 / at.cos());
            run.beside(&format!("q{quarter}.msh"), mesh)
        });
        let report = of_order(run, 5).report();
        assert_near(drag * number(&report, "mean_velocity/0") * number(&report, "area"), 1.0, 1e-3);
    }
}

#[test]
fn error_bars_allow_for_a_sharp_corner() {
    let step = rectangle("a", [0.0, 1.0], [0.5, 1.0], [3, 2]) + &rectangle("b", [1.0, 2.0], [0.0, 1.0], [3, 4]);
    let ends =
        "[[boundary]]\non = 'a.left'\ntraction = [1, 0]\n[[boundary]]\nname = 'out'\non = 'b.right'\ntraction = [0, 0]";
    let run = || Run::text(step.clone() + ends);
    let limit = number(&of_order(run(), 6).refined(4).set("output.extrapolate", false).report(), "boundaries/out/flux");
    let mut last_bar = 0.05 * limit;
    for order in 3..=8 {
        let report = of_order(run(), order).report();
        let error = (number(&report, "boundaries/out/flux") - limit).abs();
        let bar = number(&report, "boundaries/out/extrapolated/flux_error");
        assert!(error < bar && bar < last_bar, "order {order}: {error} and {bar}");
        last_bar = bar;
    }
}

#[test]
fn samples_and_the_stream_function_have_the_full_order() {
    let point = turned([1.234, 0.0], 0.7);
    let report = of_order(couette(), 8).set("output.probes", format!("[{point:?}, [1, 0]]")).report();
    let speed = (4.0 / 1.234 - 1.234) / 3.0;
    assert_near(number(&report, "probes/0/velocity/1"), speed * 0.7_f64.cos(), 1e-7);
    assert_near(number(&report, "probes/1/velocity/1"), 1.0, 1e-10);
    let stream = |radius: f64| (4.0 * (2.0 / radius).ln() - (4.0 - radius * radius) / 2.0) / 3.0;
    assert_near(number(&report, "probes/0/stream_function"), stream(1.234), 1e-7);

    let eddy = "[exact]\nvelocity = ['sin(pi*x) * cos(pi*y)', '-cos(pi*x) * sin(pi*y)']\npressure = 0";
    let report = of_order(Run::text(rectangle("a", [0.0, 1.0], [0.0, 1.0], [3, 5]) + eddy), 8).report();
    assert_near(number(&report, "stream_function/maximum"), 1.0 / PI, 1e-8);
    assert_near(number(&report, "stream_function/maximum_at/0"), 0.5, 1e-4);
}

#[test]
fn a_study_goes_through_orders_and_refinements() {
    let run = waves_on_nonmatching_meshes();
    let rows = |options: &[&str]| {
        let outcome = run.command(&[&["study", "convergence", "--json"], options].concat());
        assert_eq!(outcome.status, Some(0), "{}", outcome.stderr);
        serde_json::from_str::<Value>(&outcome.stdout).unwrap()["rows"].as_array().unwrap().clone()
    };
    let by_order = rows(&["--orders", "2..6"]);
    assert_eq!(by_order.iter().map(|row| number(row, "order")).collect::<Vec<_>>(), [2.0, 3.0, 4.0, 5.0, 6.0]);
    assert!(by_order.windows(2).all(|rows| number(&rows[1], "velocity_h1") < 0.3 * number(&rows[0], "velocity_h1")));
    let both = rows(&["--orders", "3..4", "--refinements", "1..2"]);
    assert!(both[2]["velocity_h1_order"].is_null());
    assert_near(number(&both[3], "velocity_h1_order"), 4.0, 0.2);
    assert!(fs::read_to_string(run.path("results/case/convergence.svg")).unwrap().contains("order 4"));
    run.command(&["study", "convergence", "--orders", "1..9"]).assert_error(2, &["within 2..8"]);
}

#[test]
fn only_taylor_hood_has_orders() {
    let run = || Run::reference("square").refined(0);
    let report = run().set("discretization.order", 5).report();
    assert_eq!((&report["element"], &report["order"]), (&"taylor-hood".into(), &5.into()));
    of_order(run(), 9).assert_refused_on_one_and_three(&["discretization.order", "8"]);
    of_order(run(), 3).element("mini").assert_refused_on_one_and_three(&["\"mini\" has none"]);
}
