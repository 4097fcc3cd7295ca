//! Cells that follow their curves: under boundary layers, in narrow throats, and from meshes of any order.

use std::f64::consts::PI;
use std::fs;

use serde_json::Value;

use crate::meshes::*;
use crate::support::*;

/// The confined cylinder, with first cells that are so many times as long as they are thick. The mesh round the body
/// has this order, and at order 1 the case gives the circle.
fn layered_cylinder(aspect: f64, order: usize) -> Run {
    const LAYERS: usize = 16;
    const ROWS: usize = 48;
    let first = 2.0 * PI / ROWS as f64 / aspect;
    let share = |growth: f64, layers: f64| (growth.powf(layers) - 1.0) / (growth.powi(LAYERS as i32) - 1.0);
    let growth = (101..).map(|step| f64::from(step) / 100.0).find(|&growth| share(growth, 1.0) <= first).unwrap();
    let body = ring_mesh([LAYERS, ROWS], order, |s, angle| {
        let to_the_square = 2.0 / angle.cos().abs().max(angle.sin().abs());
        turned([1.0 + (to_the_square - 1.0) * share(growth, s * LAYERS as f64), 0.0], angle)
    });
    let channel =
        rectangle("in", [-8.0, -2.0], [-2.0, 2.0], [8, 7]) + &rectangle("out", [2.0, 8.0], [-2.0, 2.0], [8, 7]);
    let entries = "[[boundary]]\non = 'in.left'\nvelocity = ['1.5 * (1 - (y/2)^2)', 0]\n\
                   [[boundary]]\non = 'out.right'\ntraction = [0, 0]\n\
                   [[boundary]]\nname = 'cylinder'\non = 'body.left'\nvelocity = [0, 0]\n";
    let circle = if order == 1 { "circle = true" } else { "" };
    Run::text(channel + &file_entry("body") + entries + circle).beside("body.msh", body)
}

#[test]
fn the_drag_is_right_under_boundary_layers() {
    for (aspect, order) in [50.0, 200.0, 1000.0].into_iter().flat_map(|aspect| [(aspect, 1), (aspect, 2)]) {
        let curved = layered_cylinder(aspect, order).element("taylor-hood").report();
        assert_near(number(&curved, "boundaries/cylinder/force/0") / 132.357, 1.0, 1e-3);
        let polygons = layered_cylinder(aspect, order).refined(3).report();
        assert_near(number(&polygons, "boundaries/cylinder/extrapolated/force/0") / 132.357, 1.0, 1e-3);
    }
}

/// Between the radii 1 and 2, with cells of 300:1 on both walls.
fn layered_ring(flow: &str) -> Run {
    let mesh =
        ring_mesh([8, 14], 1, |s, angle| turned([1.0 + s.powi(4) / (s.powi(4) + (1.0 - s).powi(4)), 0.0], angle));
    let entries = format!(
        "[exact]\nvelocity = {flow}\npressure = 0\n[[boundary]]\non = ['left', 'right']\nvelocity = {flow}\ncircle = true"
    );
    Run::text(file_entry("a") + &entries).beside("a.msh", mesh)
}

const LINEAR: &str = "['x + 2*y', '3*x - y']";

fn every_pair_follows_a_boundary_layer(pair: Pair) {
    let run = layered_ring(LINEAR).element(pair.name).refined(1).set("output.probes", "[[0.6003, 0.8004]]");
    let report = run.set("solver.tolerance", 1e-11).report();
    assert!(number(&report, "errors/velocity_l2") < 1e-8, "{}", report["errors"]);
    assert_near(number(&report, "probes/0/velocity/0"), 2.2011, 1e-8);
    assert_near(number(&report, "area") / (3.0 * PI), 1.0, 0.01);
}
every_pair!(tests: every_pair_follows_a_boundary_layer);

#[test]
fn the_matrix_free_cycle_follows_layers_in_every_tier() {
    let thin = ring_mesh([3, 6], 1, |s, angle| turned([1.0 + 0.9 * s, 0.0], angle));
    let run = || layered_ring(LINEAR).beside("a.msh", &thin).smoother("uzawa").set("solver.tolerance", 1e-12);
    let report = run().refined(5).set("solver.levels", 6).set("solver.start", "zero").on_one_and_three();
    assert_exact(&report);
    assert!(report["timings"].to_string().contains("handover"));
}

#[test]
fn extra_refinements_follow_the_layers_too() {
    let flow = "['-y / (x^2 + y^2)', 'x / (x^2 + y^2)']";
    let run = || layered_ring(flow).element("taylor-hood");
    assert_same_errors(&run().set("subdomain.a.extra_refinements", 1).report(), &run().refined(1).report(), 0.05);
}

fn grains(mesh: &str) -> Run {
    let entries = "[[boundary]]\non = 'inlet'\ntraction = [1, 0]\n[[boundary]]\non = 'outlet'\ntraction = [0, 0]\n\
                   [[boundary]]\non = 'grains'\nvelocity = [0, 0]";
    Run::text(file_entry("a") + entries)
        .beside("a.msh", fs::read(project_path(&format!("tests/meshes/{mesh}.msh"))).unwrap())
}

fn flux(report: &Value) -> f64 {
    number(report, "boundaries/outlet/flux")
}

#[test]
fn fitted_circles_and_a_mesh_of_order_six_give_the_same_grains() {
    let area = 5.0 * 4.6 - PI * (2.0 + 0.8 * 0.8 + 0.7 * 0.7 / 2.0);
    let circles = || grains("grains").set("boundary.grains.circle", true);
    assert!(circles().command(&["check"]).stdout.contains("of walls cut in two"));
    let [fitted, meshed] = [circles(), grains("grains-order-6")].map(|run| run.set("discretization.order", 7).report());
    assert_near(number(&fitted, "area"), area, 1e-10);
    assert_near(number(&meshed, "area"), area, 1e-7);
    assert_near(flux(&fitted) / flux(&meshed), 1.0, 1e-5);
    let polygons = circles().refined(5).report();
    let bar = number(&polygons, "boundaries/outlet/extrapolated/flux_error");
    assert_near(number(&polygons, "boundaries/outlet/extrapolated/flux"), flux(&fitted), bar);
    assert!(bar < 0.01 * flux(&fitted));
}

#[test]
fn a_sampled_curve_draws_a_warning_and_init_finds_its_circles() {
    let warns = |run: Run| other_warnings(&run.report()).iter().any(|text| text.contains("looks like a sampled curve"));
    assert!(warns(grains("grains")));
    assert!(!warns(grains("grains").set("boundary.grains.circle", false)) && !warns(grains("grains-order-6")));
    let ring = |edges| Run::text(file_entry("a") + LINEAR_FLOW).beside("a.msh", round_ring([1.0, 2.0], [1, edges]));
    assert!(!warns(ring(6)) && warns(ring(24)) && !warns(ring(200)));
    assert!(warns(ring(200).set("discretization.order", 4)));
    assert!(warns(ring(24).element("q2-p1").set("subdomain.a.extra_refinements", 1)));
    assert!(grains("grains").program(&["init", "a.msh"]).stdout.contains("\ncircle = true"));
}

#[test]
fn parabolas_that_miss_their_curve_draw_a_warning_at_high_order() {
    let oval = |edges| ring_mesh([1, edges], 2, |s, angle| [(2.0 + s) * angle.cos(), (1.0 + s) * angle.sin()]);
    let warns = |edges, order: usize| {
        let run = Run::text(file_entry("a") + LINEAR_FLOW).beside("a.msh", oval(edges));
        let report = run.set("discretization.order", order).report();
        other_warnings(&report).iter().any(|text| text.contains("seem to miss their curve"))
    };
    assert!(!warns(16, 2) && warns(16, 5) && !warns(200, 5));
}

#[test]
fn walls_that_are_no_circles_are_refused() {
    let circle = |mesh: String| {
        Run::text(file_entry("a") + "[[boundary]]\non = 'left'\nvelocity = [0, 0]\ncircle = true").beside("a.msh", mesh)
    };
    let oval = ring_mesh([1, 20], 1, |s, angle| turned([1.0 + s + 0.1 * (2.0 * angle).cos(), 0.0], angle));
    circle(oval).assert_refused_on_one_and_three(&["is not on the circle", "only circles and arcs"]);
    circle(turned_mesh([0.0, 1.0], [0.0, 1.0], [2, 5], 0.3)).assert_refused_on_one_and_three(&["is straight"]);
}
