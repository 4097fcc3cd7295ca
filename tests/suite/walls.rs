//! Slip, thin, periodic and curved walls, for every pair.

use std::f64::consts::PI;

use serde_json::Value;

use crate::meshes::*;
use crate::support::*;

/// A stagnation flow in the corner of two slip walls, turned by `angle`. Its two meshes match only for `rows = 4`.
fn corner_flow(angle: f64, rows: usize) -> Run {
    let ([c, s], halves) = (turned([1.0, 0.0], 2.0 * angle), file_entry("a") + &file_entry("b"));
    let flow = format!(
        "[exact]\nvelocity = ['{c} * x + {s} * y', '{s} * x - {c} * y']\npressure = 0\n\
         [[boundary]]\nname = 'slip'\non = ['a.left', 'bottom']\nslip = true"
    );
    Run::text(halves + &flow)
        .beside("a.msh", turned_mesh([0.0, 1.0], [0.0, 1.0], [4, 4], angle))
        .beside("b.msh", turned_mesh([1.0, 2.0], [0.0, 1.0], [3, rows], angle))
}

#[test]
fn slip_walls_of_any_direction_keep_a_linear_flow() {
    for angle in [0.0, 0.5, 4.0] {
        let report = corner_flow(angle, 5)
            .refined(3)
            .set("solver.start", "zero")
            .set("solver.tolerance", 1e-12)
            .on_one_and_three();
        assert_exact(&report);
        assert!(iterations_to(&report, 1e-8) <= 15.0);
        assert_near(number(&report, "boundaries/slip/flux"), 0.0, 1e-14);
        assert_force(&report, "slip", turned([1.0, -2.0], angle), 1e-9);
    }
}

#[test]
fn slip_walls_keep_a_linear_flow_with_every_pair() {
    for (pair, ranks) in pairs().zip([1, 3].into_iter().cycle()) {
        let report =
            corner_flow(0.5, 4).element(pair).refined(2).set("solver.start", "zero").ranks(ranks).tight_report();
        assert_exact(&report);
        assert_force(&report, "slip", turned([1.0, -2.0], 0.5), 1e-8);
    }
}

#[test]
fn half_a_channel_with_slip_is_the_whole_one() {
    let case = rectangle("half", [0.0, 2.0], [0.0, 0.5], [8, 2])
        + "[exact]\nvelocity = ['4*y*(1-y)', 0]\npressure = '8 * (2 - x)'\n[[boundary]]\non = 'top'\nslip = true";
    let [coarse, fine] = [3, 4].map(|refinements| Run::text(&case).refined(refinements).report());
    assert_near((number(&coarse, "errors/velocity_l2") / number(&fine, "errors/velocity_l2")).log2(), 2.0, 0.1);
    // Each of the 128 edges on top has one unknown more than on a wall.
    let walled = Run::text(&case).refined(4).set("boundary.top", "{ on = 'top', velocity = [1, 0] }").report();
    assert_eq!(number(&fine, "unknowns") - number(&walled, "unknowns"), 128.0);
    for smoother in ["vanka", "ilu", "lines"] {
        let other = Run::text(&case).refined(3).smoother(smoother).report();
        assert_near(number(&other, "errors/velocity_l2") / number(&coarse, "errors/velocity_l2"), 1.0, 1e-3);
    }
}

/// A channel with a parabolic inflow, and a mesh that has a curve `inner`.
fn baffled(inner: &[(usize, usize)], entries: &str) -> Run {
    let ends =
        "[[boundary]]\non = 'left'\nvelocity = ['6*y*(1-y)', 0]\n[[boundary]]\non = 'right'\ntraction = [0, 0]\n";
    Run::text(file_entry("channel") + ends + entries)
        .beside("channel.msh", mapped_mesh([8, 4], inner, |s, t| [2.0 * s, t]))
}

const BAFFLE: &str = "[[boundary]]\non = 'inner'\nvelocity = [0, 0]\n";

#[test]
fn a_baffle_is_the_same_as_a_curve_and_as_a_walled_interface() {
    let probes = "[[1, 0], [1, 0.5], [0.9, 0.25], [1.1, 0.25]]";
    let by_curve = || baffled(&[(4, 0), (4, 1), (4, 2)], BAFFLE).refined(3).set("output.probes", probes);
    let by_interface = || {
        let upper = "[[subdomain]]\nname = 'over'\nrectangle = { x = [0, 2], y = [0.5, 1], cells = [8, 2] }\n";
        let lower = rectangle("a", [0.0, 1.0], [0.0, 0.5], [4, 2]) + &rectangle("b", [1.0, 2.0], [0.0, 0.5], [4, 2]);
        let entries = "[[interface]]\nname = 'inner'\nbetween = ['a', 'b']\nwall = true\n\
                       [[boundary]]\non = 'left'\nvelocity = ['6*y*(1-y)', 0]\n[[boundary]]\non = 'right'\ntraction = [0, 0]";
        Run::text(lower + upper + entries).refined(3).set("output.probes", probes)
    };
    let reports = [by_curve().on_one_and_three(), by_interface().on_one_and_three()];
    let others = [by_curve(), by_interface()].map(|run| run.element("taylor-hood").ranks(3).report());
    for report in reports.iter().chain(&others) {
        assert_eq!(number(report, "boundaries/inner/length"), 1.0);
        let passing = number(report, "probes/1/stream_function") - number(report, "probes/0/stream_function");
        assert_near(passing, 0.0, 1e-7 + number(report, "stream_function/jump"));
        assert!(number(report, "probes/2/pressure") > number(report, "probes/3/pressure") + 20.0);
        assert_near(
            number(report, "boundaries/inner/force/0") / number(&others[0], "boundaries/inner/force/0"),
            1.0,
            0.1,
        );
    }
    assert_eq!(others[0]["unknowns"], others[1]["unknowns"]);
}

#[test]
fn a_thin_wall_of_one_edge_or_with_slip_keeps_a_linear_flow() {
    for (pair, condition) in
        [("crouzeix-raviart", "slip = true"), ("taylor-hood", "slip = true"), ("q2-p1", "velocity = ['x', 0]")]
    {
        let flow =
            format!("[exact]\nvelocity = ['x', '0.5 - y']\npressure = 0\n[[boundary]]\non = 'inner'\n{condition}");
        let mesh = mapped_mesh([4, 4], &[(1, 2), (2, 2)], |s, t| [s, t]);
        assert_exact(&Run::text(file_entry("a") + &flow).beside("a.msh", mesh).element(pair).refined(2).tight_report());
    }
}

#[test]
fn a_wall_across_a_subdomain_makes_two_regions() {
    let flow = "[exact]\nvelocity = [0, 0]\npressure = 'if(x < 1, 3, -5)'\n";
    let mesh = mapped_mesh([4, 2], &[(2, 0), (2, 1), (2, 2)], |s, t| [2.0 * s, t]);
    let run = Run::text(file_entry("a") + flow + BAFFLE).beside("a.msh", mesh).set("flow.force", "[1, 0]");
    let report = run.refined(3).set("output.probes", "[[0.5, 0.3], [1.5, 0.3]]").on_one_and_three();
    assert_eq!(report["subdomains"], 1);
    ["probes/0/pressure", "probes/1/pressure"].iter().for_each(|path| assert_near(number(&report, path), 0.0, 0.02));
    assert_near(number(&report, "boundaries/inner/extrapolated/force/0"), 1.0, 0.01);
}

const PERIOD: &str = "[[periodic]]\nbetween = ['left', 'right']\n";

#[test]
fn periodic_sides_keep_a_shear_flow() {
    let shear = "[exact]\nvelocity = ['1 + 2*y', 3]\npressure = 0\n";
    let unequal = rectangle("a", [0.0, 1.0], [0.0, 1.0], [3, 3]) + &rectangle("b", [1.0, 2.0], [0.0, 1.0], [4, 5]);
    let report =
        Run::text(unequal.clone() + PERIOD + shear).refined(3).set("solver.tolerance", 1e-12).on_one_and_three();
    assert_exact(&report);
    assert_eq!(report["interfaces"].as_array().unwrap().iter().filter(|own| own["periodic"] == true).count(), 1);
    for pair in pairs() {
        assert_exact(&Run::text(unequal.clone() + PERIOD + shear).element(pair).refined(1).tight_report());
    }

    // With one cell along the period, a patch faces itself.
    for (pair, ranks) in pairs().zip([3, 1].into_iter().cycle()) {
        let case = rectangle("a", [0.0, 0.5], [0.0, 1.0], [1, 2]) + PERIOD + shear;
        assert_exact(&Run::text(case).element(pair).refined(3).set("solver.start", "zero").ranks(ranks).tight_report());
    }
}

#[test]
fn a_periodic_flow_converges_with_its_order() {
    let flow = "[exact]\nvelocity = ['sin(2*pi*x) * y', 'cos(2*pi*x) + y^2']\npressure = 'sin(2*pi*x + y)'\n";
    let by_position = "[[periodic]]\nwhere = ['x < 1e-9', 'x > 0.999']\n";
    for (pair, rows, order) in [("crouzeix-raviart", 5, 2.0), ("taylor-hood", 4, 3.0)] {
        let halves =
            rectangle("a", [0.0, 0.5], [0.0, 1.0], [2, 4]) + &rectangle("b", [0.5, 1.0], [0.0, 1.0], [3, rows]);
        let error = |refinements| {
            let report = Run::text(format!("{halves}{by_position}{flow}")).element(pair).refined(refinements).report();
            number(&report, "errors/velocity_l2")
        };
        assert_near((error(3) / error(4)).log2(), order, 0.1);
    }
}

/// Couette's flow between a turning cylinder of radius 1 and a still one of radius 2. Its sectors match if `step = 0`.
fn couette(step: usize) -> Run {
    let entries: String = (0..4).map(|quarter| file_entry(&format!("q{quarter}"))).collect();
    let flow = "[parameters]\nspin = '(4 / (x^2 + y^2) - 1) / 3'\n[exact]\nvelocity = ['-y * spin', 'x * spin']\npressure = 0\n\
        [[boundary]]\non = 'left'\nvelocity = ['-y', 'x']\ncircle = { center = [0, 0], radius = 1 }\n\
        [[boundary]]\non = 'right'\nvelocity = [0, 0]\ncircle = { center = [0, 0], radius = 2 }";
    (0..4).fold(Run::text(entries + flow), |run, quarter| {
        run.beside(&format!("q{quarter}.msh"), sector(quarter, [2 + step * (quarter % 2), 4], 1.0, |_| 2.0))
    })
}

fn order(reports: &[Value; 2], path: &str, limit: f64) -> f64 {
    ((number(&reports[0], path) - limit) / (number(&reports[1], path) - limit)).log2()
}

#[test]
fn refinement_follows_circles_with_order_two() {
    let reports = [couette(1).refined(4).report(), couette(1).refined(5).on_one_and_three()];
    for (path, limit) in [("errors/velocity_l2", 0.0), ("area", 3.0 * PI), ("boundaries/left/length", 2.0 * PI)] {
        assert_near(order(&reports, path, limit), 2.0, 0.05);
    }
    assert!(number(&reports[1], "iterations") <= 12.0);
    let assembled = couette(1).refined(4).smoother("vanka").report();
    NORMS.iter().for_each(|norm| {
        assert_near(number(&assembled["errors"], norm) / number(&reports[0]["errors"], norm), 1.0, 1e-4)
    });
}

fn circles_cost_no_order(pair: Pair) {
    let reports = [2, 3].map(|refinements| couette(0).element(pair.name).refined(refinements).report());
    assert!(order(&reports, "errors/velocity_l2", 0.0) > pair.order + 0.8);
    assert_near(order(&reports, "area", 3.0 * PI), if pair.has_curved_cells() { 4.0 } else { 2.0 }, 0.05);
}
every_pair!(tests: circles_cost_no_order);

#[test]
fn curved_patches_keep_a_linear_flow_in_every_tier() {
    let exact = "{ velocity = ['x + 2*y', '3*x - y'], pressure = 0 }";
    let linear = |run: Run| {
        ["left", "right"]
            .iter()
            .fold(run, |run, side| run.set(&format!("boundary.{side}.velocity"), "['x + 2*y', '3*x - y']"))
    };
    let report = linear(couette(1))
        .set("exact", exact)
        .refined(5)
        .set("solver.levels", 6)
        .set("solver.start", "zero")
        .tight_report();
    assert_exact(&report);
    assert!(iterations_to(&report, 1e-8) <= 16.0 && report["timings"].to_string().contains("handover"));
    // The fine step of the two-level method hardly determines its pressure.
    let trisected = linear(couette(0))
        .set("exact", exact)
        .refined(1)
        .element("stabilized-p1-p1")
        .set("discretization.two_level", true)
        .tight_report();
    assert!(number(&trisected, "errors/velocity_h1") < 1e-9);
}

#[test]
fn a_mesh_of_order_two_carries_its_curve() {
    // One triangle, whose longest side bulges by 0.1 in both coordinates: a parabola over that chord has the area 2/15.
    let mesh = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n6\n1 0 0 0\n2 1 0 0\n3 0 1 0\n4 0.5 0 0\n5 0.6 0.6 0\n6 0 0.5 0\n\
                $EndNodes\n$Elements\n1\n1 9 0 1 2 3 4 5 6\n$EndElements\n";
    for (pair, refinements, pieces) in [
        ("crouzeix-raviart", 0, 1.0_f64),
        ("crouzeix-raviart", 4, 16.0),
        ("rannacher-turek", 2, 8.0),
        ("q2-p1", 0, f64::INFINITY),
    ] {
        let report = Run::text(file_entry("a") + LINEAR_FLOW)
            .beside("a.msh", mesh)
            .element(pair)
            .refined(refinements)
            .tight_report();
        assert_near(number(&report, "area"), 0.5 + (1.0 - pieces.powi(-2)) * 2.0 / 15.0, 1e-14);
        assert_exact(&report);
    }
}

#[test]
fn walls_that_cannot_be_are_refused() {
    let slipping = |circle: &str| couette(0).set("boundary.left", format!("{{ on = 'left', slip = true{circle} }}"));
    let flat =
        file_entry("a") + "[[boundary]]\non = 'left'\nvelocity = [0, 0]\ncircle = { center = [0, 0], radius = 1 }";
    let periodic = |entries: &str| Run::text(unit_square() + PERIOD + entries);
    let mistakes = [
        (slipping(""), "`left` is curved at"),
        (
            slipping(", circle = { center = [0, 0], radius = 1 }").set("flow.stress", "gradient"),
            "only on straight walls",
        ),
        (couette(0).set("boundary.left.circle.radius", 1.01), "is not on the circle: it lies 1 from the centre"),
        (Run::text(flat).beside("a.msh", sector(0, [1, 2], 1.0, |_| 1.05)), "would fold a cell"),
        (baffled(&[(4, 0), (4, 1)], "[[boundary]]\non = 'inner'\ntraction = [0, 0]"), "takes no traction"),
        (periodic("[[periodic]]\nbetween = ['bottom', 'top']"), "has no wall"),
        (periodic("[[boundary]]\non = 'left'\nvelocity = [0, 0]"), "`left` is periodic already"),
        (Run::text(unit_square() + "[[periodic]]\nbetween = ['left', 'top']"), "no translates of each other"),
        (Run::text(unit_square() + "[[periodic]]\nbetween = ['left', 'left']"), "on both sides"),
        (
            Run::text(unit_square() + "[[interface]]\nbetween = ['square', 'other']\nwall = true"),
            "no subdomain `other`",
        ),
        (Run::text(unit_square() + "[[boundary]]\non = 'top'\nslip = true\nvelocity = [0, 0]"), "contradicts"),
    ];
    mistakes.iter().for_each(|(run, words)| run.command(&["check"]).assert_error(2, &[words]));
}
