//! The cases of `docs/recipes.md`, against values from NGSolve with Taylor-Hood of order 7.

use crate::support::*;
use crate::sweeps::{report_of, rows};

#[test]
fn a_hydraulic_resistance() {
    const RESISTANCE: f64 = 1.727_664e6;
    let run = || Run::file("configs/resistance.toml");
    let inlet = &run().on_one_and_three()["boundaries"]["inlet"];
    assert_near(number(inlet, "mean_pressure") / 1e-6 / RESISTANCE, 1.0, 1e-3);
    assert_near(
        number(inlet, "extrapolated/mean_pressure"),
        1e-6 * RESISTANCE,
        number(inlet, "extrapolated/mean_pressure_error"),
    );
    let driven = run().set("boundary.inlet", "{ name = 'inlet', on = 'before.left', pressure = 100 }").report();
    assert_near(100.0 / number(&driven, "boundaries/outlet/flux") / RESISTANCE, 1.0, 1e-3);
}

#[test]
fn a_permeability_tensor() {
    const TENSOR: [[f64; 2]; 2] = [[0.017_713_9, 0.002_039_08], [0.002_039_08, 0.007_484_75]];
    let area = 1.0 - std::f64::consts::PI * 0.4 * 0.2;
    let rows = rows(&Run::file("configs/permeability.toml").ranks(2), &["flow.force=[1,0],[0,1]"]);
    for (row, column) in rows.iter().zip(TENSOR) {
        assert_near(area * number(row, "mean_velocity_x"), column[0], 1e-6);
        assert_near(area * number(row, "mean_velocity_y"), column[1], 1e-6);
    }
}

#[test]
fn a_torque_against_the_angle() {
    let run = Run::file("configs/rotor-torque.toml").ranks(2);
    for (row, expected) in rows(&run, &["subdomain.rotor.rotate=0,30,60"]).iter().zip([15.043_19, 15.029_95, 15.043_19])
    {
        assert_near(number(row, "rotor.torque") / expected, 1.0, 2e-4);
        let limit = &report_of(&run, row)["boundaries"]["rotor"]["extrapolated"];
        assert_near(number(limit, "torque"), expected, number(limit, "torque_error"));
        let all = ["rotor", "default-wall", "inlet", "outlet"].map(|name| number(row, &format!("{name}.torque")));
        assert_near(all.iter().sum(), 0.0, 1e-5);
    }
}

#[test]
fn a_separation_point() {
    let report = Run::file("configs/separation.toml").on_one_and_three();
    let points = report["boundaries"]["floor"]["shear_reversals"].as_array().unwrap();
    assert_near(number(&points[points.len() - 1], "0"), 0.361_01, 2e-4);
}
