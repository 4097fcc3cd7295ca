//! Torques, mean pressures, and the stress along walls.

use std::f64::consts::PI;
use std::fs;

use serde_json::Value;

use crate::meshes::*;
use crate::openings::turned_channel;
use crate::support::*;

const COUETTE_TORQUE: f64 = -16.0 * PI / 3.0;

/// Between the radii 1 and 2, across two polygons of one circle.
fn couette() -> Run {
    let wall = |name, on, velocity, radius| {
        format!(
            "[[boundary]]\nname = '{name}'\non = '{on}'\nvelocity = {velocity}\n\
             circle = {{ center = [0, 0], radius = {radius} }}\n"
        )
    };
    let walls = wall("rotor", "a.left", "['-y', 'x']", 1) + &wall("stator", "b.right", "[0, 0]", 2);
    Run::text(file_entry("a") + &file_entry("b") + &walls)
        .beside("a.msh", round_ring([1.0, 1.5], [2, 16]))
        .beside("b.msh", round_ring([1.5, 2.0], [1, 23]))
}

fn torque(report: &Value, name: &str) -> f64 {
    number(report, &format!("boundaries/{name}/torque"))
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct WallRow {
    distance: f64,
    point: [f64; 2],
    pressure: f64,
    shear: f64,
}

/// The report, and the rows of `walls.csv` for one boundary.
fn profile(run: Run, name: &str) -> (Value, Vec<WallRow>) {
    let run = run.set("output.walls", format!("['{name}']")).arguments(&["--output", "out"]);
    let report = run.report();
    let table = fs::read_to_string(run.path("out/walls.csv")).unwrap();
    let (heading, rows) = table.split_once('\n').unwrap();
    assert_eq!(heading, "boundary,distance,x,y,pressure,shear_stress");
    let row = |line: &str| {
        let cells = line.strip_prefix(&format!("\"{name}\",")).unwrap().split(',');
        let [distance, x, y, pressure, shear] =
            Vec::from_iter(cells.map(|cell| cell.parse().unwrap())).try_into().unwrap();
        WallRow { distance, point: [x, y], pressure, shear }
    };
    (report, rows.lines().map(row).collect())
}

fn reversals(report: &Value, name: &str) -> Vec<[f64; 2]> {
    serde_json::from_value(report["boundaries"][name]["shear_reversals"].clone()).unwrap()
}

#[test]
fn the_torque_of_taylor_couette_flow_has_order_two_and_an_honest_bar() {
    let reports = [2, 3, 4].map(|refinements| couette().refined(refinements).on_one_and_three());
    for (name, expected) in [("rotor", COUETTE_TORQUE), ("stator", -COUETTE_TORQUE)] {
        assert_near(((torque(&reports[1], name) - expected) / (torque(&reports[2], name) - expected)).log2(), 2.0, 0.1);
        for report in &reports {
            let limit = &report["boundaries"][name]["extrapolated"];
            assert_near(number(limit, "torque"), expected, number(limit, "torque_error"));
        }
    }
    assert!(number(&reports[2], "boundaries/rotor/extrapolated/torque_error") < 2e-3);
    assert_near(torque(&reports[2], "rotor") + torque(&reports[2], "stator"), 0.0, 1e-3);
}

#[test]
fn order_four_has_that_torque_to_six_digits() {
    let report = couette().element("taylor-hood").set("discretization.order", 4).refined(1).ranks(3).report();
    assert_near(torque(&report, "rotor"), COUETTE_TORQUE, 1e-6);
    assert_near(torque(&report, "stator"), -COUETTE_TORQUE, 1e-6);
}

fn every_pair_has_that_torque_and_its_shear(pair: Pair) {
    let (report, rows) = profile(couette().element(pair.name).refined(2).ranks(2), "rotor");
    let allowed = if pair.order > 1.0 { 1e-3 } else { 0.03 };
    assert_near(torque(&report, "rotor") / COUETTE_TORQUE, 1.0, allowed);
    assert_near(torque(&report, "stator") / COUETTE_TORQUE, -1.0, allowed);
    // With the fluid on its left, the distance runs clockwise, as the fluid pulls.
    rows.iter().for_each(|row| assert_near(row.shear / (8.0 / 3.0), 1.0, if pair.order > 1.0 { 0.02 } else { 0.1 }));
    assert!(reversals(&report, "rotor").is_empty());
}
every_pair!(tests: every_pair_has_that_torque_and_its_shear);

#[test]
fn a_fluid_that_turns_as_a_whole_has_no_stress() {
    for pair in ["crouzeix-raviart", "taylor-hood"] {
        let run = Run::text(unit_square() + "[exact]\nvelocity = ['-y', 'x']\npressure = 0").element(pair);
        let (report, rows) = profile(run.refined(1).set("solver.tolerance", 1e-12), "default-wall");
        assert_near(torque(&report, "default-wall"), 0.0, 1e-10);
        assert!(rows.iter().all(|row| row.shear.abs() + row.pressure.abs() < 1e-9), "{rows:?}");
        assert!(reversals(&report, "default-wall").is_empty());
    }
}

#[test]
fn a_quadratic_flow_has_the_exact_stress_under_every_kind_of_condition() {
    // With u = (x y + y^2, x^2 - y) and p = x - y, the divergence is y - 1. On the right, du/dy + dv/dx = 3 + 2 y.
    let exact = "[exact]\nvelocity = ['x*y + y^2', 'x^2 - y']\npressure = 'x - y'\n";
    let halves = rectangle("a", [0.0, 1.0], [0.0, 0.5], [3, 2]) + &rectangle("b", [0.0, 1.0], [0.5, 1.0], [4, 3]);
    for condition in ["velocity = ['y + y^2', '1 - y']", "traction = ['2*y - 1', 2]"] {
        let case = format!("{halves}{exact}[[boundary]]\non = 'right'\n{condition}");
        let run =
            Run::text(case).element("taylor-hood").set("discretization.order", 3).set("output.torque_center", "[1, 0]");
        let (report, rows) = profile(run.set("solver.tolerance", 1e-12).ranks(3), "right");
        assert_eq!(rows.len(), 16);
        for WallRow { distance, point: [_, y], pressure, shear } in rows {
            assert_near(distance, y, 1e-14);
            assert_near(pressure, 1.0 - y, 1e-7);
            assert_near(shear, -3.0 - 2.0 * y, 1e-7);
        }
        assert_near(number(&report, "boundaries/right/mean_pressure"), 0.5, 1e-8);
        // The normal stress is 2 du/dx - (p + div u) = 2 y, and the wall takes minus that at the arm y.
        assert_near(torque(&report, "right"), 2.0 / 3.0, 1e-8);
    }
}

#[test]
fn the_weight_of_a_fluid_at_rest_presses_and_turns() {
    for pair in ["crouzeix-raviart", "mini"] {
        let case = unit_square()
            + "[flow]\nforce = [0, -12]\n[[boundary]]\non = 'left'\nvelocity = [0, 0]\n[[boundary]]\non = 'top'\npressure = 100";
        let (report, rows) = profile(Run::text(case).element(pair).refined(1), "left");
        rows.iter().for_each(|row| assert_near(row.pressure, 112.0 - 12.0 * row.point[1], 1e-10));
        assert_near(number(&report, "boundaries/left/mean_pressure"), 106.0, 1e-10);
        assert_near(torque(&report, "left"), 56.0 - 4.0, 1e-10);
    }
}

#[test]
fn the_shear_in_a_turned_channel_is_exact_for_taylor_hood_and_converges_for_crouzeix_raviart() {
    let worst = |pair: &str, refinements: u64, name: &str| {
        let run = turned_channel("flow_rate = 0.125").element(pair).refined(refinements).set("solver.tolerance", 1e-12);
        let (report, rows) = profile(run.ranks(3), name);
        assert!(reversals(&report, name).is_empty());
        assert!(rows.windows(2).all(|pair| pair[0].distance < pair[1].distance));
        let miss = |row: &WallRow| {
            // The top runs against the flow.
            let (along, shear) = if name == "top" { (3.0 - row.distance, -6.0) } else { (row.distance, 6.0) };
            assert_near(turned(row.point, -PI / 6.0)[0], along, 1e-13);
            (row.shear - shear).abs().max((row.pressure - 82.0 + 24.0 * along).abs())
        };
        rows.iter().map(miss).fold(0.0, f64::max)
    };
    for name in ["bottom", "top"] {
        assert!(worst("taylor-hood", 0, name).max(worst("taylor-hood", 2, name)) < 1e-8);
        assert!(worst("crouzeix-raviart", 3, name) > 1.8 * worst("crouzeix-raviart", 4, name));
    }
}

#[test]
fn along_the_confined_cylinder_pressure_and_shear_integrate_to_its_force() {
    for pair in ["crouzeix-raviart", "taylor-hood"] {
        let run = || Run::file("configs/cylinder.toml").element(pair).refined(2);
        let (report, rows) = profile(run(), "cylinder");
        assert_eq!(profile(run().ranks(3), "cylinder").1, rows);
        let mut force = [0.0; 2];
        for (row, next) in rows.iter().zip(rows.iter().cycle().skip(1)) {
            let length = (next.distance - row.distance).rem_euclid(2.0 * PI);
            for WallRow { point: [x, y], pressure, shear, .. } in [row, next] {
                force[0] += length / 2.0 * (-pressure * x + shear * y);
                force[1] += length / 2.0 * (-pressure * y - shear * x);
            }
        }
        assert_force(&report, "cylinder", force, 1e-3 * force[0]);
        let mut stagnation = reversals(&report, "cylinder");
        stagnation.sort_by(|a, b| a[0].total_cmp(&b[0]));
        assert_eq!(stagnation.len(), 2, "{pair}: {stagnation:?}");
        for ([x, y], expected) in stagnation.into_iter().zip([-1.0, 1.0]) {
            assert_near((x - expected).hypot(y), 0.0, if pair == "taylor-hood" { 5e-3 } else { 0.1 });
        }
    }
}

#[test]
fn a_profile_runs_round_a_thin_wall_and_along_each_separate_part() {
    let mesh = mapped_mesh([8, 4], &[(3, 2), (4, 2), (5, 2)], |s, t| [2.0 * s, t]);
    let entries = "[[boundary]]\non = 'left'\nflow_rate = 1\n[[boundary]]\non = 'right'\npressure = 0\n\
                   [[boundary]]\non = 'inner'\nvelocity = [0, 0]";
    let run = || Run::text(file_entry("a") + entries).beside("a.msh", &mesh).element("taylor-hood").refined(1);
    let (report, rows) = profile(run(), "inner");
    assert_eq!((rows.len(), rows[0].point, rows[8].point), (16, [0.75, 0.5], [1.25, 0.5]));
    assert_eq!(reversals(&report, "inner").len(), 2);
    let (report, rows) = profile(run(), "default-wall");
    assert_near(rows[rows.len() - 1].distance, 4.0, 1e-14);
    assert!(reversals(&report, "default-wall").is_empty());
}

#[test]
fn an_unknown_wall_is_refused() {
    couette()
        .set("output.walls", "['rotr']")
        .assert_refused_on_one_and_three(&["output.walls", "did you mean `rotor`"]);
}
