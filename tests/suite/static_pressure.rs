//! Gravity and absolute pressures cost no accuracy.

use std::f64::consts::PI;

use serde_json::Value;

use crate::choices::pairs;
use crate::meshes::*;
use crate::support::*;

const WEIGHT: f64 = 9810.0;

/// Water in a box of 10 cm, whose lid moves at 10 micrometres a second.
fn water_box(weight: f64) -> Run {
    let data = format!(
        "[flow]\nviscosity = 1e-3\nforce = [0, {}]\n[[boundary]]\non = 'top'\nvelocity = [1e-5, 0]\n\
         [output]\nprobes = [[0.0503, 0.0801]]\n",
        -weight
    );
    Run::text(rectangle("box", [0.0, 0.1], [0.0, 0.1], [4, 4]) + &data)
}

#[track_caller]
fn assert_same_velocity(report: &Value, other: &Value, allowed: f64) {
    let velocity = |report, axis| number(report, &format!("probes/0/velocity/{axis}"));
    let speed = velocity(other, 0).hypot(velocity(other, 1));
    assert!(speed > 0.0);
    for axis in 0..2 {
        assert_near(velocity(report, axis), velocity(other, axis), allowed * speed);
    }
}

#[test]
fn weight_changes_the_pressure_and_the_forces_but_not_the_velocity() {
    for pair in pairs() {
        let [heavy, light] = [WEIGHT, 0.0].map(|weight| water_box(weight).element(pair).refined(2).report());
        assert_same_velocity(&heavy, &light, 1e-12);
        let gain = |path| number(&heavy, path) - number(&light, path);
        assert_near(gain("probes/0/pressure"), WEIGHT * (0.05 - 0.0801), 1e-9);
        assert_near(gain("boundaries/top/force/1"), -WEIGHT * 0.005, 1e-9);
        assert_near(gain("boundaries/default-wall/force/1"), -WEIGHT * 0.005, 1e-9);
    }
    let report = water_box(WEIGHT).refined(5).on_one_and_three();
    assert_near(number(&report, "probes/0/velocity/0"), 9.28e-7, 1e-9);
}

#[test]
fn the_fields_and_the_errors_include_the_weight() {
    let data = "[flow]\nforce = [2, -3]\n[exact]\nvelocity = [0, 0]\npressure = '2*x - 3*y + 0.5'\n";
    for pair in ["crouzeix-raviart", "taylor-hood"] {
        let run = Run::text(unit_square() + data).element(pair).refined(1);
        let report: Value = serde_json::from_str(&run.command(&["solve", "--json"]).stdout).unwrap();
        assert_near(number(&report, "errors/pressure_l2"), 0.0, 1e-7);
        assert_near(number(&report, "exact_norms/pressure_l2"), (13.0_f64 / 12.0).sqrt(), 1e-12);

        let piece = std::fs::read(run.path("results/case/pieces-1/rank-0.vtu")).unwrap();
        let mut exact: Vec<f64> =
            array::<[f64; 3]>(&piece, "points").iter().map(|[x, y, _]| 2.0 * x - 3.0 * y + 0.5).collect();
        if pair == "crouzeix-raviart" {
            let mean = |corners: [i32; 3]| corners.iter().map(|&corner| exact[corner as usize]).sum::<f64>() / 3.0;
            exact = array(&piece, "connectivity").into_iter().map(mean).collect();
        }
        let pressures: Vec<f64> = array(&piece, "pressure");
        assert_eq!(pressures.len(), exact.len());
        pressures.into_iter().zip(exact).for_each(|(pressure, exact)| assert_near(pressure, exact, 1e-12));
    }
}

#[test]
fn a_pressure_level_costs_nothing() {
    for drop in [1e-3, 1e-5] {
        let case = rectangle("a", [0.0, 1e-3], [0.0, 1e-3], [4, 4])
            + &rectangle("b", [1e-3, 2e-3], [0.0, 1e-3], [3, 3])
            + &format!(
                "[flow]\nviscosity = 1e-3\n[[boundary]]\non = 'left'\ntraction = ['101325 + {drop}', 0]\n\
                 [[boundary]]\non = 'right'\ntraction = [-101325, 0]\n[output]\nprobes = [[0.5e-3, 0.5e-3]]\n"
            );
        let report = Run::text(case).refined(5).on_one_and_three();
        assert_near(number(&report, "boundaries/right/flux") / drop, 4.168e-5, 1e-8);
        assert_near(number(&report, "boundaries/left/flux") / number(&report, "boundaries/right/flux"), -1.0, 1e-6);
        assert_near((number(&report, "probes/0/pressure") - 101_325.0) / drop, 0.75, 0.01);
        assert_eq!(report["warnings"], serde_json::json!([]));
    }
}

#[test]
fn a_tilted_pipe_between_two_reservoirs_flows_as_without_its_weight() {
    let pipe = |weight: f64| {
        let [nx, ny] = turned([1.0, 0.0], 0.7);
        let case = format!(
            "[parameters]\np = '{weight} * (10 - y)'\n[flow]\nforce = [0, -{weight}]\n\
             [[boundary]]\non = 'left'\ntraction = ['(p + 1) * {nx}', '(p + 1) * {ny}']\n\
             [[boundary]]\non = 'right'\ntraction = ['-p * {nx}', '-p * {ny}']\n[output]\nprobes = [[1.2, 1.6]]\n"
        );
        Run::text(file_entry("pipe") + &case).beside("pipe.msh", turned_mesh([0.0, 4.0], [0.0, 1.0], [8, 2], 0.7))
    };
    for pair in ["crouzeix-raviart", "mini"] {
        let [heavy, light] = [WEIGHT, 0.0].map(|weight| pipe(weight).element(pair).refined(3).tight_report());
        assert_same_velocity(&heavy, &light, 1e-7);
    }
}

/// This pair is right on these cells only as long as the pressure that it must find is constant.
#[test]
fn a_force_that_drives_the_flow_stays_a_force() {
    let channel = rectangle("channel", [0.0, 100.0], [0.0, 1.0], [4, 4]);
    let open = "[[boundary]]\non = 'left'\ntraction = ['1000 * (1 - y)', 0]\n\
                [[boundary]]\non = 'right'\ntraction = ['-1000 * (1 - y)', 0]\n";
    for ends in [open, "[[periodic]]\nbetween = ['left', 'right']\n"] {
        let report = Run::text(format!("{channel}[flow]\nforce = [12, -1000]\n{ends}")).element("p2-p0").report();
        assert_near(number(&report, "mean_velocity/0"), 1.0, 1e-6);
    }
}

#[test]
fn a_body_is_buoyed_up_by_the_weight_that_it_displaces() {
    let ring: String = (0..4).map(|quarter| file_entry(&format!("q{quarter}"))).collect();
    let data = "[flow]\nforce = [0, -1]\n[[boundary]]\nname = 'body'\nwhere = 'x^2 + y^2 < 1.1'\nvelocity = [0, 0]\n\
                circle = { center = [0, 0], radius = 1 }\n";
    let mut run = Run::text(ring + data);
    for quarter in 0..4 {
        run = run.beside(&format!("q{quarter}.msh"), sector(quarter, [2, 3 + quarter], 1.0, |_| 2.0));
    }
    let report = run.refined(4).on_one_and_three();
    assert_force(&report, "body", [0.0, PI], 1e-3);
    let body = &report["boundaries"]["body"]["extrapolated"];
    assert_near(number(body, "force/1"), PI, number(body, "error").min(1e-6));
    assert_eq!(report["mean_velocity"], serde_json::json!([0.0, 0.0]));
}

#[test]
fn each_region_has_its_own_level() {
    let case = rectangle("low", [0.0, 2.0], [0.0, 1.0], [4, 2])
        + &rectangle("high", [0.0, 2.0], [2.0, 3.0], [4, 2])
        + "[[boundary]]\non = 'left'\ntraction = ['if(y > 1.5, 1e9, 0) + 24', 0]\n\
           [[boundary]]\non = 'low.right'\ntraction = [0, 0]\n[[boundary]]\non = 'high.right'\ntraction = [-1e9, 0]\n";
    let report = Run::text(case).refined(3).on_one_and_three();
    assert_near(number(&report, "boundaries/low.right/flux"), 1.0, 0.02);
    assert_near(number(&report, "boundaries/high.right/flux"), number(&report, "boundaries/low.right/flux"), 1e-6);
}
