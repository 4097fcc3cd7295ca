//! All terms of the equations together, the gallery's cases with them, and what is refused.

use std::f64::consts::PI;

use crate::support::*;

/// A manufactured flow with every term, whose force is derived. It has sources, and is regular on the axis.
fn everything(is_axisymmetric: bool, stress: &str) -> Run {
    let entries = format!(
        "
        [flow]
        axisymmetric = {is_axisymmetric}
        stress = '{stress}'
        viscosity = '(1 + x) * (1 + shear_rate^2)^-0.25'
        resistance = '10 * (1 + y^2)'
        density = 5
        [exact]
        velocity = ['sin(2*x + 1) * cos(2*y)', '-cos(2*x + 1) * sin(2*y)']
        pressure = 'sin(x + 2*y^2)'
        "
    );
    Run::text(tiles([0.0, 1.0], [0.0, 1.0]) + &entries)
}

#[test]
fn all_terms_together_have_full_orders_and_a_true_estimate() {
    for (is_axisymmetric, stress, order) in [
        (false, "symmetric", 2),
        (true, "symmetric", 2),
        (true, "gradient", 3),
        (false, "gradient", 5),
        (true, "symmetric", 4),
    ] {
        let run = || everything(is_axisymmetric, stress).set("discretization.order", order);
        assert_full_orders(run, u64::from(order <= 3));
        let report = run().refined(1).report();
        let error = number(&report, "errors/velocity_h1") / number(&report, "exact_norms/velocity_h1");
        let effectivity = number(&report, "error_estimate/velocity_h1") / error;
        assert!((0.5..2.0).contains(&effectivity), "{effectivity} at order {order}");
    }
}

#[test]
fn every_pair_with_a_continuous_velocity_converges() {
    let pairs = [
        "p2-p0",
        "iso-p1-p0",
        "q2-p1",
        "mini",
        "bernardi-raugel",
        "p2-bubble-p1",
        "barycentric-p1-p1",
        "scott-vogelius",
        "stabilized-p1-p1",
    ];
    for (index, pair) in pairs.into_iter().enumerate() {
        for is_axisymmetric in [false, true] {
            let method = if is_axisymmetric == (index % 2 == 0) { "multigrid" } else { "direct" };
            let run = |refinements| {
                everything(is_axisymmetric, "symmetric").element(pair).set("solver.method", method).refined(refinements)
            };
            let [coarse, fine] = [run(1).report(), run(2).ranks(2).report()];
            let [_, gradient, pressure] = orders(&coarse, &fine);
            assert!(gradient.min(pressure) > number(&fine, "order") - 0.2, "{pair}: {gradient} and {pressure}");
        }
    }
}

#[test]
fn lids_add_the_viscosity_of_the_moment_to_the_resistance() {
    assert_full_orders(|| everything(false, "symmetric").set("flow.depth", 0.3), 1);
}

#[test]
fn the_inclusion() {
    let report = Run::file("configs/inclusion.toml").report();
    assert_near(number(&report, "probes/0/velocity/0"), 0.222_594_656, 1e-6);
    assert_near(number(&report, "probes/0/velocity/1"), -0.213_809_404, 1e-6);
    assert_near(number(&report, "probes/0/pressure"), -0.472_426_981, 5e-4);
}

#[test]
fn the_porous_bed() {
    let (t, depth): (f64, f64) = (0.05, 0.5);
    let [cosh, sinh] = [(depth / t).cosh(), (depth / t).sinh()];
    let slip = (t * t * (cosh - 1.0) + t * sinh / 2.0) / (cosh + t * sinh);
    let shear = 0.5 - slip;
    let flux = 1.0 / 12.0 + slip / 2.0 + t * t * (depth + shear * (1.0 - cosh)) + (slip - t * t) * t * sinh;
    for report in Run::file("configs/porous-bed.toml").alone_and_on_three() {
        let outlet = &report["boundaries"]["outlet"];
        assert_near(number(outlet, "flux") / flux, 1.0, 1e-5);
        assert_near(number(outlet, "extrapolated/flux"), flux, number(outlet, "extrapolated/flux_error"));
    }
}

#[test]
fn the_sphere_in_a_tube() {
    for report in Run::file("configs/sphere.toml").alone_and_on_three() {
        assert_near(number(&report, "boundaries/sphere/force/0") / (6.0 * PI), 5.947_374, 1e-6);
    }
}

#[test]
fn the_cavity_at_a_thousand() {
    for report in Run::file("configs/cavity-1000.toml").alone_and_on_three() {
        assert_near(number(&report, "stream_function/minimum") / -0.118_936_6, 1.0, 1e-3);
        assert_near(number(&report, "probes/0/velocity/0") / -0.062_056_1, 1.0, 1e-3);
        assert_near(number(&report, "probes/0/velocity/1") / 0.025_799_5, 1.0, 1e-3);
        assert_near(number(&report, "nonlinear/reynolds_number"), 1000.0, 1e-6);
    }
}

#[test]
fn the_schaefer_turek_channel_with_inertia() {
    for report in Run::file("configs/schaefer-turek-inertia.toml").alone_and_on_three() {
        let cylinder = &report["boundaries"]["cylinder"];
        assert_near(number(cylinder, "force/0"), 5.579_535_23 / 500.0, number(cylinder, "extrapolated/error"));
        assert_near(500.0 * number(cylinder, "force/0") / 5.579_535_23, 1.0, 1e-6);
        assert_near(500.0 * number(cylinder, "force/1") / 0.010_618_948, 1.0, 1e-4);
        let difference = number(&report, "probes/0/pressure") - number(&report, "probes/1/pressure");
        assert_near(difference / 0.117_520_17, 1.0, 1e-5);
    }
}

#[test]
fn bad_coefficients_are_refused_with_their_place() {
    let lid = "[[boundary]]\non = 'top'\nvelocity = [1, 0]\n";
    let square = || Run::text(unit_square() + lid).refined(2);
    for (key, value, words) in [
        ("flow.viscosity", "0", &["out of range"][..]),
        ("flow.viscosity", "'x - 0.5'", &["`x - 0.5` gives -", "positive"]),
        // Only the cells of the finest mesh reach into this spot.
        ("flow.viscosity", "'if((x - 0.52)^2 + (y - 0.31)^2 < 1e-4, -1, 1)'", &["gives -1 at (0.5"]),
        ("flow.viscosity", "'1 - shear_rate / 20'", &["for the shear rate"]),
        ("subdomain.square.viscosity", "-1", &["out of range"]),
        ("flow.resistance", "-1", &["out of range"]),
        ("subdomain.square.resistance", "'y - 1'", &["zero or positive"]),
        ("flow.density", "-1", &["out of range"]),
        ("flow.depth", "0", &["out of range"]),
        ("flow.stress", "true-stress", &["symmetric"]),
        ("flow.resistance", "shear_rate", &["only a viscosity"]),
    ] {
        square().set(key, value).assert_refused_on_one_and_three(&[&[key], words].concat());
    }
}

#[test]
fn what_cannot_solve_the_equations_is_refused() {
    let with_inertia = || Run::text(unit_square()).set("flow.density", 1);
    for pair in ["crouzeix-raviart", "rannacher-turek", "fortin-soulie", "stabilized-nc-p1"] {
        with_inertia()
            .element(pair)
            .command(&["solve"])
            .assert_error(2, &["discretization.element", "inertia", "taylor-hood"]);
    }
    with_inertia().smoother("vanka").command(&["solve"]).assert_error(2, &["solver.smoother", "inertia"]);
    let two_level = with_inertia().element("stabilized-p1-p1").set("discretization.two_level", true);
    two_level.command(&["solve"]).assert_error(2, &["two_level", "inertia"]);
}
