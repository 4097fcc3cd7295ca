//! Flows round an axis.

use std::f64::consts::PI;

use crate::meshes::*;
use crate::support::*;

fn pipe(inlet: &str) -> Run {
    let entries = format!(
        "[flow]\naxisymmetric = true\nviscosity = 2\n[[boundary]]\non = 'left'\n{inlet}\n\
         [[boundary]]\non = 'right'\npressure = 0\n[[boundary]]\non = 'top'\nvelocity = [0, 0]\n[output]\nprobes = [[1, 0]]"
    );
    Run::text(tiles([0.0, 2.0], [0.0, 1.0]) + &entries).refined(1)
}

/// The velocity is `1 - y^2`, and the pressure falls by 16.
#[test]
fn poiseuille_flow_in_a_pipe_is_exact() {
    for inlet in ["pressure = 16", "flow_rate = 'pi / 2'", "velocity = ['1 - y^2', 0]"] {
        for (key, value) in [("stress", "gradient"), ("stress", "symmetric"), ("density", "30")] {
            let report = pipe(inlet).set(&format!("flow.{key}"), value).on_one_and_three_with_matrices();
            assert_near(number(&report, "boundaries/right/flux"), PI / 2.0, 1e-10);
            assert_near(number(&report, "boundaries/left/mean_pressure"), 16.0, 1e-8);
            assert_near(number(&report, "probes/0/velocity/0"), 1.0, 1e-10);
            assert_near(number(&report, "mean_velocity/0"), 0.5, 1e-10);
            assert_near(number(&report, "stream_function/maximum"), PI / 2.0, 1e-10);
            assert_force(&report, "top", [16.0 * PI, 0.0], 1e-8);
            assert_force(&report, "axis", [0.0, 0.0], 1e-12);
        }
    }
}

/// Only a mortar condition with the weight of the radius passes this patch test.
#[test]
fn a_slanted_interface_keeps_the_pipe_flow_and_its_flux() {
    let half =
        |start: f64, rows| mapped_mesh([2, rows], &[], |s, t| [start + s + 0.4 * t * (start + s - 2.0 * start * s), t]);
    let entries = "[flow]\naxisymmetric = true\n[[boundary]]\non = 'a.left'\nflow_rate = 'pi / 2'\n\
                   [[boundary]]\non = 'b.right'\npressure = 0\n[exact]\nvelocity = ['1 - y^2', 0]\npressure = '8 - 4 * x'";
    let run = || {
        Run::text(file_entry("a") + &file_entry("b") + entries)
            .beside("a.msh", half(0.0, 3))
            .beside("b.msh", half(1.0, 5))
            .refined(1)
    };
    for order in [2, 4] {
        assert_exact(&run().set("discretization.order", order).on_one_and_three_with_matrices());
    }
    for pair in ["mini", "iso-p1-p0", "bernardi-raugel"] {
        assert_near(number(&run().element(pair).tight_report(), "boundaries/b.right/flux"), PI / 2.0, 1e-10);
    }
}

#[test]
fn the_wall_of_a_pipe_has_its_shear_and_pressure() {
    let run = pipe("pressure = 16").set("output.walls", "['top', 'axis']").set("solver.tolerance", 1e-12);
    assert_eq!(run.command(&["solve", "--output", "out"]).status, Some(0));
    for row in std::fs::read_to_string(run.path("out/walls.csv")).unwrap().lines().skip(1) {
        let [_, x, y, pressure, shear] =
            row.split(',').skip(1).map(|cell| cell.parse::<f64>().unwrap()).collect::<Vec<_>>()[..]
        else {
            panic!("{row}")
        };
        assert_near(pressure, 16.0 - 8.0 * x, 1e-8);
        assert_near(shear, -4.0 * y, 1e-8);
    }
}

#[test]
fn a_power_law_in_a_pipe_has_its_flux() {
    let report = pipe("pressure = 4").set("flow.viscosity", "'shear_rate^-0.5'").refined(2).report();
    assert_near(number(&report, "boundaries/right/flux"), PI / 5.0, 1e-5);
}

/// Two shells of a half ring, between the radii 1 and 2.
fn shells(entries: &str) -> Run {
    let shell = |inner: f64, rows| mapped_mesh([1, rows], &[], |s, t| turned([inner + 0.5 * s, 0.0], PI * t));
    Run::text(
        file_entry("a")
            + &file_entry("b")
            + "[[interface]]\nbetween = ['a', 'b']\ncircle = { center = [0, 0], radius = 1.5 }\n"
            + entries,
    )
    .beside("a.msh", shell(1.0, 8))
    .beside("b.msh", shell(1.5, 11))
    .set("flow.axisymmetric", true)
}

/// Hadamard's flow round a bubble, in a closed region with a curved interface. Its drag is `4 pi`.
#[test]
fn a_bubble_has_its_drag_and_full_orders() {
    let velocity = "['1 - (1 + x^2 / r^2) / (2 * r)', '-x * y / (2 * r^3)']";
    let entries = format!(
        "[parameters]\nr = 'sqrt(x^2 + y^2)'\n[flow]\nforce = [0, 0]\n[exact]\nvelocity = {velocity}\npressure = '-x / r^3'\n\
         [[boundary]]\non = 'a.left'\nslip = true\ncircle = true\n[[boundary]]\nwhere = 'r > 1.6'\nvelocity = {velocity}\ncircle = true\n"
    );
    assert_full_orders(|| shells(&entries), 1);
    assert_force(&shells(&entries).set("discretization.order", 5).report(), "a.left", [4.0 * PI, 0.0], 1e-6);
}

#[test]
fn a_sphere_at_rest_has_its_buoyancy() {
    let entries = "[flow]\nforce = [-1, 0]\n[[boundary]]\non = ['a.left', 'b.right']\nvelocity = [0, 0]\ncircle = true\n\
                   [[boundary]]\non = 'a.left'\nvelocity = [0, 0]\n[output]\nprobes = [[1.2, 0.3]]";
    let report = shells(entries).set("discretization.order", 4).report();
    assert_force(&report, "a.left", [4.0 * PI / 3.0, 0.0], 1e-7);
    assert_near(number(&report, "probes/0/pressure"), -1.2, 1e-8);
}

#[test]
fn error_bars_do_not_depend_on_the_unit_of_length() {
    let relative_bars = |unit: f64| {
        let wide = rectangle("wide", [0.0, 2.0 * unit], [0.0, unit], [6, 4]);
        let narrow = rectangle("narrow", [2.0 * unit, 4.0 * unit], [0.0, unit / 2.0], [8, 3]);
        let entries = "[[boundary]]\non = 'wide.left'\npressure = 1\n[[boundary]]\non = 'narrow.right'\npressure = 0\n";
        let report = Run::text(wide + &narrow + entries).set("flow.axisymmetric", true).refined(2).report();
        let relative = |name: &str, value: &str, error: &str| {
            let limit = &report["boundaries"][name]["extrapolated"];
            number(limit, error) / number(limit, value)
        };
        [
            relative("narrow.right", "flux", "flux_error"),
            relative("default-wall", "force/0", "error"),
            relative("default-wall", "mean_pressure", "mean_pressure_error"),
        ]
    };
    relative_bars(1.0)
        .into_iter()
        .zip(relative_bars(1.0 / 4096.0))
        .for_each(|(usual, small)| assert_near(small / usual, 1.0, 1e-3));
}

#[test]
fn what_no_turn_can_give_is_refused() {
    let below = Run::text(rectangle("pipe", [0.0, 1.0], [-0.5, 1.0], [2, 3])).set("flow.axisymmetric", true);
    below.assert_refused_on_one_and_three(&["`pipe`", "-0.5", "below zero"]);
    pipe("pressure = 1").set("flow.depth", 1).command(&["solve"]).assert_error(2, &["flow.depth", "no depth"]);
    let unbalanced = pipe("velocity = [1, 0]").set("boundary.right", "{ on = 'right', velocity = ['2 * y', 0] }");
    unbalanced.command(&["solve"]).assert_error(2, &["closed", "1.047198"]);
}
