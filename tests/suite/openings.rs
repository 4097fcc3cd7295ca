//! Pressures and flow rates as boundary conditions.

use std::f64::consts::PI;

use serde_json::Value;

use crate::meshes::*;
use crate::support::*;

/// A channel 3 long and 0.5 wide of two meshes, turned by 30 degrees, with the viscosity 2. A pressure drop of 72 drives
/// the flux `drop * width^3 / (12 * viscosity * length)` = 0.125.
pub fn turned_channel(inlet: &str) -> Run {
    let half = |name, x, cells| rectangle(name, x, [0.0, 0.5], cells) + "rotate = 30\n";
    let ends = format!("[[boundary]]\non = 'left'\n{inlet}\n[[boundary]]\non = 'right'\npressure = 10\n");
    let walls = "[[boundary]]\non = 'bottom'\nvelocity = [0, 0]\n[[boundary]]\non = 'top'\nvelocity = [0, 0]\n";
    Run::text(half("a", [0.0, 1.0], [4, 2]) + &half("b", [1.0, 3.0], [9, 3]) + &ends + walls).set("flow.viscosity", 2)
}

fn pressure_drop(report: &Value) -> f64 {
    number(report, "boundaries/left/mean_pressure") - number(report, "boundaries/right/mean_pressure")
}

#[test]
fn taylor_hood_has_poiseuille_flow_exactly_under_either_condition() {
    for inlet in ["pressure = 82", "flow_rate = 0.125"] {
        for (order, refinements) in [(2, 0), (2, 2), (4, 0)] {
            let run = turned_channel(inlet).element("taylor-hood").set("discretization.order", order);
            let report = run.refined(refinements).ranks(2).tight_report();
            assert_near(number(&report, "boundaries/right/flux"), 0.125, 1e-10);
            assert_near(pressure_drop(&report), 72.0, 1e-8);
            assert_near(number(&report, "boundaries/top/mean_pressure"), 46.0, 1e-8);
        }
    }
}

#[test]
fn crouzeix_raviart_approaches_it_with_order_two_within_its_error_bars() {
    let reports = |inlet| [3, 4].map(|refinements| turned_channel(inlet).refined(refinements).on_one_and_three());
    let [coarse, fine] = reports("pressure = 82").map(|report| number(&report, "boundaries/right/flux") - 0.125);
    assert_near((coarse / fine).log2(), 2.0, 0.1);
    let reports = reports("flow_rate = 0.125");
    assert_near(((pressure_drop(&reports[0]) - 72.0) / (pressure_drop(&reports[1]) - 72.0)).log2(), 2.0, 0.1);
    let limit = &reports[1]["boundaries"]["left"]["extrapolated"];
    assert_near(number(limit, "mean_pressure"), 82.0, number(limit, "mean_pressure_error").min(0.05));
    assert_near(number(&reports[1], "boundaries/right/mean_pressure"), 10.0, 1e-10);
}

fn every_pair_meets_a_flow_rate(pair: Pair) {
    // The inlet spans two meshes and has a corner, and one of its ends is at a slip wall.
    let halves = rectangle("a", [0.0, 1.0], [0.0, 0.4], [4, 2]) + &rectangle("b", [0.0, 1.0], [0.4, 1.0], [5, 3]);
    let entries = "[[boundary]]\nname = 'in'\nwhere = 'x < 1e-6 or (y > 0.999 and x < 0.4)'\nflow_rate = 0.3\n\
                   [[boundary]]\non = 'bottom'\nslip = true\n[[boundary]]\non = 'right'\npressure = 'y'";
    let report = Run::text(halves + entries).element(pair.name).refined(1).ranks(3).tight_report();
    assert_near(number(&report, "boundaries/in/flux"), -0.3, 1e-14);
    assert_near(number(&report, "boundaries/right/flux"), 0.3, 1e-9);

    let report = turned_channel("flow_rate = 0.125").element(pair.name).refined(3).report();
    assert_near(number(&report, "boundaries/left/flux"), -0.125, 1e-14);
    assert_near(pressure_drop(&report) / 72.0, 1.0, if pair.order > 1.0 { 1e-6 } else { 0.03 });
}
every_pair!(tests: every_pair_meets_a_flow_rate);

#[test]
fn the_parabola_is_level_at_a_slip_wall_and_a_periodic_side() {
    let ends = "[[boundary]]\non = 'left'\nflow_rate = 2\n[[boundary]]\non = 'right'\npressure = 0\n";
    for (sides, speed) in [
        ("[[boundary]]\non = 'bottom'\nslip = true", "3 * (1 - y^2)"),
        ("[[boundary]]\non = 'top'\nslip = true", "3 * y * (2 - y)"),
        ("[[boundary]]\non = ['top', 'bottom']\nslip = true", "2"),
        ("[[periodic]]\nbetween = ['bottom', 'top']", "2"),
    ] {
        let pressure = if speed == "2" { "0" } else { "6 * (1 - x)" };
        let exact = format!("[exact]\nvelocity = ['{speed}', 0]\npressure = '{pressure}'\n");
        let report = Run::text(unit_square() + &exact + ends + sides).element("taylor-hood").tight_report();
        assert!(NORMS.iter().all(|norm| number(&report["errors"], norm) < 1e-9), "{sides}: {}", report["errors"]);
    }
}

#[test]
fn separate_pieces_get_the_same_mean_speed() {
    let entries = "[[boundary]]\nname = 'in'\nwhere = 'x < 1e-6 and abs(y - 0.375) > 0.1'\nflow_rate = 1.5\n\
                   [[boundary]]\non = 'right'\npressure = 0\n[output]\nprobes = [[0, 0.125], [0, 0.75]]";
    let report = Run::text(unit_square() + entries).element("taylor-hood").report();
    for probe in 0..2 {
        assert_near(number(&report, &format!("probes/{probe}/velocity/0")), 3.0, 1e-9);
    }
}

#[test]
fn a_round_well_gives_radial_flow() {
    let circle = |radius| format!("circle = {{ center = [0, 0], radius = {radius} }}\n");
    let entries = format!(
        "[[boundary]]\non = 'left'\nflow_rate = '2 * pi'\n{}[[boundary]]\non = 'right'\npressure = 5\n{}\
         [output]\nprobes = [[0.9, 1.2]]",
        circle(1),
        circle(2)
    );
    for (pair, allowed) in [("crouzeix-raviart", 1e-2), ("mini", 1e-2), ("taylor-hood", 1e-4)] {
        let run = Run::text(file_entry("a") + &entries).beside("a.msh", round_ring([1.0, 2.0], [2, 16]));
        let report = run.element(pair).refined(3).report();
        assert_near(number(&report, "boundaries/left/flux"), -2.0 * PI, 1e-13);
        assert_near(number(&report, "probes/0/velocity/1"), 0.8 / 1.5, allowed);
        // The speed is 1 / r, so the traction at r = 2 has the viscous part -1 / 4.
        for name in ["left", "right"] {
            assert_near(number(&report, &format!("boundaries/{name}/mean_pressure")), 4.75, allowed);
        }
    }
}

#[test]
fn flow_rates_must_balance_in_a_closed_region() {
    let case = |outlet: f64| {
        let ends =
            format!("[[boundary]]\non = 'left'\nflow_rate = 2\n[[boundary]]\non = 'right'\nflow_rate = {outlet}");
        Run::text(unit_square() + &ends).element("taylor-hood")
    };
    assert_near(pressure_drop(&case(-2.0).tight_report()), 24.0, 1e-8);
    case(-1.0).assert_refused_on_one_and_three(&["closed", "flux is -1", "pressure = 0"]);
}

#[test]
fn bad_conditions_are_refused() {
    for (keys, words) in [
        ("flow_rate = 'y'", "must be a constant"),
        ("flow_rate = [1, 0]", "expected a number"),
        ("pressure = [1, 0]", "expected a number"),
        ("pressure = 'log(-y)'", "gives NaN"),
        ("pressure = 1\nflow_rate = 1", "contradicts `pressure`"),
        ("flux = 1", "`flow_rate`"),
    ] {
        turned_channel(keys).command(&["check"]).assert_error(2, &[words, "case.toml:"]);
    }
}

#[test]
fn an_inlet_of_one_linear_edge_draws_a_warning() {
    let entries = "[[boundary]]\nname = 'in'\nwhere = 'x < 1e-6 and abs(y - 0.375) < 0.1'\nflow_rate = 1\n\
                   [[boundary]]\non = 'right'\npressure = 0";
    let run = || Run::text(unit_square() + entries).element("mini");
    assert!(other_warnings(&run().report())[0].contains("of its flow rate 1"));
    assert!(other_warnings(&run().refined(1).report()).is_empty());
}
