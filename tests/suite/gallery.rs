//! The flows in `configs/`, against their published values; `docs/gallery.md` names the sources.

use std::f64::consts::PI;
use std::fs;

use serde_json::Value;

use crate::meshes::*;
use crate::support::*;

const CONFINED_DRAG: f64 = 132.35745;

#[test]
fn the_cavity() {
    let report = Run::file("configs/cavity.toml").on_one_and_three();
    assert_near(number(&report, "stream_function/minimum"), -0.100_076_3, 1e-5);
    assert_near(number(&report, "stream_function/minimum_at/1"), 0.765_027, 4e-3);
    assert_near(number(&report, "stream_function/maximum") / 2.2276e-6, 1.0, 0.1);
    assert_near(number(&report, "probes/0/velocity/0"), -0.205_192, 3e-5);
    // The force on the lid grows with every refinement.
    assert!(report["boundaries"]["lid"]["extrapolated"].is_null());
}

#[test]
fn the_confined_cylinder() {
    let [coarse, fine] = [3, 4].map(|refinements| Run::file("configs/cylinder.toml").refined(refinements).report());
    let miss = |report| CONFINED_DRAG - number(report, "boundaries/cylinder/force/0");
    assert_force(&fine, "cylinder", [132.36, 0.0], 1e-3 * 132.36);
    assert_near((miss(&coarse) / miss(&fine)).log2(), 2.0, 0.05);
    let extrapolated = &fine["boundaries"]["cylinder"]["extrapolated"];
    assert_near(number(extrapolated, "force/0"), CONFINED_DRAG, number(extrapolated, "error").min(0.01));
}

#[test]
fn the_schaefer_turek_channel() {
    let report = Run::file("configs/schaefer-turek.toml").report();
    assert_near(500.0 * number(&report, "boundaries/cylinder/force/0") / 3.142_426_7, 1.0, 2e-3);
    assert_near(500.0 * number(&report, "boundaries/cylinder/force/1") / 0.030_196, 1.0, 2e-3);
    let extrapolated = &report["boundaries"]["cylinder"]["extrapolated"];
    assert_near(500.0 * number(extrapolated, "force/0") / 3.142_426_7, 1.0, 1e-6);
    assert_near(500.0 * number(extrapolated, "force/1") / 0.030_196, 1.0, 2e-5);
    let pressure_difference = number(&report, "probes/0/pressure") - number(&report, "probes/1/pressure");
    assert_near(pressure_difference / 0.045_579_39, 1.0, 3e-3);
}

fn assert_array_drag(report: &Value, published: f64) {
    let drag = 1.0 / (number(report, "area") * number(report, "mean_velocity/0"));
    assert_near(drag / published, 1.0, 1e-3);
    assert_force(report, "cylinder", [number(report, "area"), 0.0], 1e-6);
}

/// One cell of the array, whose cylinder covers this fraction of it, as four sectors of which no two match.
fn array_of_sectors(fraction: f64) -> Run {
    let radius = (fraction / PI).sqrt();
    let names = ["east", "north", "west", "south"];
    let entries = format!(
        "[flow]\nforce = [1, 0]\n[[periodic]]\nbetween = ['east.right', 'west.right']\n\
         [[periodic]]\nbetween = ['north.right', 'south.right']\n[[boundary]]\nname = 'cylinder'\non = 'left'\n\
         velocity = [0, 0]\ncircle = {{ center = [0, 0], radius = {radius} }}"
    );
    let mut run = Run::text(names.map(file_entry).concat() + &entries);
    for (quarter, name) in names.into_iter().enumerate() {
        let mesh = sector(quarter, [3 + quarter % 2, 6 + quarter], radius, |angle| 0.5 / angle.cos());
        run = run.beside(&format!("{name}.msh"), mesh);
    }
    run.refined(5)
}

#[test]
fn the_cylinder_array() {
    assert_array_drag(&Run::file("configs/cylinder-array.toml").on_one_and_three(), 102.90);
    assert_array_drag(&array_of_sectors(0.1).report(), 24.83);
}

/// No value is published, so the laws of straight channels are checked, and a finer mesh.
#[test]
fn the_microchannel() {
    // The narrow branch's part of the flow in `docs/gallery.md`. It is this program's own figure: a regression check.
    const RECORDED_SHARE: f64 = 0.189;
    // An estimate from the cubes of the branches' widths. It leaves out the junction, so it is only a rough check.
    const SHARE_BY_CONDUCTANCES: f64 = 0.178;
    const EFFECT_OF_THE_JUNCTION: f64 = 0.015;
    let [report, finer] =
        [4, 5].map(|refinements| Run::file("configs/microchannel.toml").refined(refinements).report());
    let share = |report, outlet: &str| number(report, &format!("boundaries/{outlet} outlet/flux")) / 1e5;
    assert_near(share(&report, "wide") + share(&report, "narrow"), 1.0, 1e-8);
    assert_near(share(&report, "narrow"), share(&finer, "narrow"), 3e-4);
    assert_near(share(&report, "narrow"), RECORDED_SHARE, 5e-4);
    assert_near(share(&report, "narrow"), SHARE_BY_CONDUCTANCES, EFFECT_OF_THE_JUNCTION);
    let drop = number(&report, "probes/0/pressure") - number(&report, "probes/1/pressure");
    assert_near(drop / (12.0 * 1e-3 * 1000.0 * 300.0 / 100.0_f64.powi(2)), 1.0, 0.01);
}

/// The flux through `outlet`, against that of a solver of high order on one mesh of the exact geometry.
fn assert_outflow(report: &Value, reference: f64, allowed: f64) {
    let outlet = &report["boundaries"]["outlet"];
    assert_near(number(outlet, "flux") / reference, 1.0, allowed);
    assert_near(number(outlet, "extrapolated/flux"), reference, number(outlet, "extrapolated/flux_error"));
    assert_near(net_flux(report) / reference, 0.0, 1e-6);
}

#[test]
fn the_pump_at_two_angles() {
    assert_outflow(&Run::file("configs/pump.toml").on_up_to_five(), 0.089_312_9, 2e-4);
    assert_outflow(&Run::file("configs/pump.toml").set("subdomain.rotor.rotate", 75).report(), 0.113_948, 2e-3);
}

#[test]
fn the_sieve() {
    assert_outflow(&Run::file("configs/sieve.toml").on_one_and_three(), 3.592_22e-6, 3e-3);
}

#[test]
fn the_tutorial_goes_from_a_mesh_to_the_drag_in_two_commands() {
    let run = Run::text("").beside("tutorial.msh", fs::read(project_path("configs/tutorial.msh")).unwrap());
    let report = run.init(&["tutorial.msh"]).report();
    // The inflow that `init` guesses has the mean speed 2/3.
    let extrapolated = &report["boundaries"]["cylinder"]["extrapolated"];
    assert_near(number(extrapolated, "force/0"), CONFINED_DRAG * 2.0 / 3.0, number(extrapolated, "error").min(0.01));
}

#[test]
fn no_case_of_the_manual_gets_a_warning() {
    let readme = include_str!("../../README.md").split("```toml").nth(1).unwrap().split("```").next().unwrap();
    let tutorial = Run::text("").beside("tutorial.msh", fs::read(project_path("configs/tutorial.msh")).unwrap());
    let gallery = ["cavity", "cylinder", "cylinder-array", "microchannel", "pump", "schaefer-turek", "sieve"];
    let gallery = gallery.map(|name| Run::file(&format!("configs/{name}.toml")));
    for run in gallery.into_iter().chain([Run::text(readme), tutorial.init(&["tutorial.msh"])]) {
        assert!(!run.command(&["check"]).stdout.contains("warning"));
        let report = run.report();
        assert_eq!(report["warnings"], serde_json::json!([]));
        assert_eq!(report["error_estimate"]["too_coarse"], serde_json::json!([]));
    }
}

#[test]
fn the_confined_cylinder_keeps_its_error_bar_with_two_levels() {
    let report = Run::file("configs/cylinder.toml").refined(1).report();
    let extrapolated = &report["boundaries"]["cylinder"]["extrapolated"];
    assert_near(number(extrapolated, "force/0"), CONFINED_DRAG, number(extrapolated, "error"));
}

mod slow {
    use super::*;

    #[test]
    #[ignore = "slow: scripts/test --all runs it"]
    fn the_cylinder_array_at_every_published_fraction() {
        for (fraction, drag) in [(0.05, 15.56), (0.1, 24.83), (0.2, 51.53), (0.3, 102.90), (0.4, 217.89), (0.5, 532.55)]
        {
            assert_array_drag(&array_of_sectors(fraction).report(), drag);
        }
    }
}
