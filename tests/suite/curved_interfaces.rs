//! Two polygons of one curve are joined, conserve mass, and keep the orders.

use std::f64::consts::PI;

use serde_json::Value;

use crate::meshes::*;
use crate::support::*;

/// Between the radii 1 and 2, with the inner wall turning.
const COUETTE: &str = "['-y * (4 / (x^2 + y^2) - 1) / 3', 'x * (4 / (x^2 + y^2) - 1) / 3']";
const CROSSING: &str = "['sin(2*x + 1) * cos(2*y)', '-cos(2*x + 1) * sin(2*y)']";

fn two_meshes([a, b]: &[String; 2], entries: &str) -> Run {
    Run::text(file_entry("a") + &file_entry("b") + entries).beside("a.msh", a).beside("b.msh", b)
}

/// For meshes between the radii 1 and 2.
fn flow(velocity: &str) -> String {
    let pressure = if velocity == CROSSING { "'sin(x + 2*y)'" } else { "0" };
    let wall = |on, radius| {
        format!("[[boundary]]\non = '{on}'\nvelocity = {velocity}\ncircle = {{ center = [0, 0], radius = {radius} }}\n")
    };
    format!("[exact]\nvelocity = {velocity}\npressure = {pressure}\n{}{}", wall("a.left", 1), wall("b.right", 2))
}

fn rings([inner, outer]: [usize; 2]) -> [String; 2] {
    [round_ring([1.0, 1.5], [inner.div_ceil(24), inner]), round_ring([1.5, 2.0], [outer.div_ceil(24), outer])]
}

/// The radius at a fraction of the inner or the outer part, when they meet at the radius `between`.
fn radius(is_inner: bool, fraction: f64, between: f64) -> f64 {
    let [start, end] = if is_inner { [1.0, between] } else { [between, 2.0] };
    start + (end - start) * fraction
}

/// A third of the ring, cut along a wavy curve that ends on its straight walls.
fn open_curve() -> [String; 2] {
    [(true, 9), (false, 13)].map(|(is_inner, rows)| {
        mapped_mesh([2, rows], &[], |s, t| turned([radius(is_inner, s, 1.5 + 0.12 * (5.0 * t).sin()), 0.0], 2.0 * t))
    })
}

fn oval(angle: f64) -> f64 {
    1.5 + 0.1 * (2.0 * angle).cos()
}

fn ovals(orders: [usize; 2]) -> [String; 2] {
    [(true, 20, orders[0]), (false, 27, orders[1])].map(|(is_inner, rows, order)| {
        ring_mesh([1, rows], order, |s, angle| turned([radius(is_inner, s, oval(angle)), 0.0], angle))
    })
}

#[track_caller]
fn assert_constant_is_exact(run: Run) {
    let report = run.set("exact", "{ velocity = [1, 2], pressure = 0 }").refined(1).tight_report();
    assert!(NORMS.iter().all(|norm| number(&report["errors"], norm) < 1e-9), "{}", report["errors"]);
}

fn assert_second_order(meshes: &[String; 2], most_iterations: f64, finest: u64) {
    for roles in [roles("a", "b"), roles("b", "a")] {
        assert_constant_is_exact(two_meshes(meshes, &roles));
        for velocity in [COUETTE, CROSSING] {
            let run = || two_meshes(meshes, &(flow(velocity) + &roles)).set("solver.start", "zero");
            let reports = [finest - 2, finest - 1, finest].map(|refinements| run().refined(refinements).report());
            assert_orders(&reports[1], &reports[2], [2.0, 1.0, 1.0]);
            let counts = reports.each_ref().map(|report| number(report, "iterations"));
            assert!(counts.iter().all(|&count| count <= most_iterations.min(counts[0] + 1.0)), "{counts:?}");
        }
    }
}

#[test]
fn sixteen_edges_against_twenty_three() {
    assert_second_order(&rings([16, 23]), 16.0, 4);
}

#[test]
fn twelve_edges_against_forty_eight() {
    assert_second_order(&rings([12, 48]), 24.0, 4);
}

#[test]
fn an_open_curve_that_is_no_circle() {
    assert_second_order(&open_curve(), 16.0, 4);
}

#[test]
fn meshes_of_order_two_give_the_curve() {
    let step = 2.0 * PI / 1000.0;
    let speed = |angle: f64| oval(angle).hypot(0.2 * (2.0 * angle).sin());
    let length: f64 = (0..1000).map(|index| step * speed(step * f64::from(index))).sum();
    for orders in [[2, 2], [2, 1], [1, 2]] {
        assert_near(interface_length(&two_meshes(&ovals(orders), "").report()) / length, 1.0, 5e-4);
    }
    assert!(interface_length(&two_meshes(&ovals([1, 1]), "").report()) / length < 0.997);
    assert_second_order(&ovals([2, 2]), 16.0, 4);
}

fn every_pair_joins_curves(pair: Pair) {
    let [coarse, fine] =
        [1, 2].map(|refinements| two_meshes(&open_curve(), WAVY_FLOW).element(pair.name).refined(refinements).report());
    // The polygon that both sides get costs no order.
    assert_orders(&coarse, &fine, [pair.order + 0.95, pair.order - 0.05, pair.order - 0.15]);
    let on_circle = || two_meshes(&rings([16, 23]), &flow(CROSSING)).element(pair.name);
    let fine = on_circle().refined(3).ranks(3).report();
    on_circle().refined(1).on_one_and_three_with_matrices();
    assert_orders(&on_circle().refined(2).report(), &fine, [pair.order + 1.0, pair.order, pair.order - 0.1]);
}
every_pair!(tests: every_pair_joins_curves);

#[test]
fn a_rotor_turns_to_any_angle_with_the_same_bits_on_any_ranks() {
    let run = |degrees: f64| two_meshes(&rings([16, 23]), &flow(COUETTE)).set("subdomain.a.rotate", degrees).refined(4);
    let report = run(0.0).on_up_to_five();
    let interface = &report["interfaces"][0];
    assert_near(number(interface, "length"), 3.0 * PI, 1e-12);
    // About the sag of the coarser polygon.
    assert_near(number(interface, "gap") / (1.5 * (1.0 - (PI / 16.0).cos())), 1.0, 0.1);
    // Among these, vertices all but meet.
    for degrees in [1e-7, 1e-3, 0.02, 7.3, -1000.0] {
        assert_same_errors(&run(degrees).report(), &report, 0.05);
    }
    assert!(run(0.0).command(&["check"]).stdout.contains("along the circle of radius 1.5 about (0, 0)"));
}

fn arc(radii: [f64; 2], [start, end]: [f64; 2], cells: [usize; 2]) -> String {
    mapped_mesh(cells, &[], |s, t| turned([radii[0] + (radii[1] - radii[0]) * s, 0.0], start + (end - start) * t))
}

#[test]
fn a_circle_with_cross_points_and_junctions() {
    let run = || {
        let mut run = Run::text((0..7).map(|k| file_entry(&format!("p{k}"))).collect::<String>() + WAVY_FLOW);
        for k in 0..7 {
            let (radii, count, place) = if k < 3 { ([1.0, 1.5], 3.0, k) } else { ([1.5, 2.0], 4.0, k - 3) };
            let angles = [0.0, 1.0].map(|end| 2.0 * PI * (place as f64 + end) / count);
            run = run.beside(&format!("p{k}.msh"), arc(radii, angles, [2 + k % 2, 7 + k]));
        }
        run
    };
    for pair in ["crouzeix-raviart", "taylor-hood"] {
        assert_constant_is_exact(run().element(pair));
    }
    let fine = run().refined(3).on_one_and_three();
    assert_orders(&run().refined(2).report(), &fine, [2.0, 1.0, 1.0]);
    assert_near(interface_length(&fine), 3.0 * PI + 7.0 * 0.5, 1e-12);
}

#[test]
fn ports_on_a_turning_ring_pass_all_of_the_flow() {
    let conditions =
        "[[boundary]]\non = 'in.right'\nvelocity = ['-x', '-y']\n[[boundary]]\non = 'out.right'\ntraction = [0, 0]";
    for (degrees, pair) in [(0.0, "crouzeix-raviart"), (0.1, "taylor-hood"), (7.7, "crouzeix-raviart")] {
        let run = Run::text(["ring", "in", "out"].map(file_entry).concat() + conditions)
            .beside("ring.msh", round_ring([1.0, 1.5], [2, 30]))
            .beside("in.msh", arc([1.5, 2.0], [0.0, 0.7], [2, 5]))
            .beside("out.msh", arc([1.5, 2.0], [3.0, 3.9], [2, 4]));
        let report: Value = run.set("subdomain.ring.rotate", degrees).element(pair).refined(2).tight_report();
        assert_near(interface_length(&report), 1.5 * (0.7 + 0.9), 1e-12);
        assert!(number(&report, "boundaries/out.right/flux") > 2.0);
        assert_near(net_flux(&report), 0.0, 1e-10);
    }
}

#[test]
fn a_given_circle_joins_what_is_too_coarse_or_too_far_apart() {
    let entry = |keys: &str| format!("[[interface]]\nbetween = ['a', 'b']\n{keys}\n");
    let circle = |radius: f64| format!("circle = {{ center = [0, 0], radius = {radius} }}");
    let coarse = [round_ring([0.5, 1.5], [1, 6]), round_ring([1.5, 3.0], [1, 7])];
    two_meshes(&coarse, "").command(&["check"]).assert_error(2, &["overlap"]);
    assert_constant_is_exact(two_meshes(&coarse, &entry(&circle(1.5))));
    two_meshes(&coarse, &entry(&circle(1.4))).command(&["check"]).assert_error(2, &["nowhere on this circle"]);

    let apart = [round_ring([1.0, 1.48], [1, 30]), round_ring([1.5, 2.0], [1, 41])];
    two_meshes(&apart, "").command(&["check"]).assert_error(2, &["apart", "`gap`"]);
    for keys in ["gap = 0.03".into(), format!("gap = 0.03\n{}", circle(1.5))] {
        let run = || two_meshes(&apart, &(flow(COUETTE) + &entry(&keys)));
        assert_orders(&run().refined(3).report(), &run().refined(4).report(), [2.0, 1.0, 1.0]);
    }
}

#[test]
fn a_generous_gap_changes_no_shape() {
    let entry = "[[interface]]\nbetween = ['a', 'b']\ngap = 0.1";
    let arcs = [arc([1.0, 1.5], [0.0, 0.6], [2, 6]), arc([1.5, 2.0], [0.0, 0.6], [2, 9])];
    for meshes in [open_curve(), arcs] {
        let [plain, with_gap] = ["", entry].map(|entry| two_meshes(&meshes, entry).report());
        assert_near(number(&with_gap, "area"), number(&plain, "area"), 1e-3);
        assert_near(interface_length(&with_gap), interface_length(&plain), 1e-3);
        let walls = "boundaries/default-wall/length";
        assert_near(number(&with_gap, walls), number(&plain, walls), 1e-13);
    }
}

#[test]
fn a_thin_wall_between_two_circles_is_not_joined_away() {
    let meshes = [round_ring([0.7, 1.0], [1, 42]), round_ring([1.003, 1.4], [1, 29])];
    two_meshes(&meshes, "").command(&["check"]).assert_error(2, &["two circles that are up to 0.003 apart"]);
    let report = two_meshes(&meshes, "[[interface]]\nbetween = ['a', 'b']\ngap = 0.006").report();
    assert_near(interface_length(&report), 2.0 * PI, 1e-9);
}

#[test]
fn an_interface_may_lie_under_a_boundary_layer() {
    let layers = ring_mesh([6, 23], 1, |s, angle| turned([1.5 + 0.5 * s.powi(4), 0.0], angle));
    let meshes = [round_ring([1.0, 1.5], [1, 60]), layers];
    assert_constant_is_exact(two_meshes(&meshes, ""));
    let [coarse, fine] =
        [1, 2].map(|level| two_meshes(&meshes, &flow(COUETTE)).set("discretization.order", 3).refined(level).report());
    assert_orders(&coarse, &fine, [4.0, 3.0, 3.0]);
}

#[test]
fn a_curved_interface_can_be_a_wall_and_matching_polygons_stay_polygons() {
    let wall = "[[interface]]\nbetween = ['a', 'b']\nwall = true\nname = 'can'\n[[boundary]]\non = 'a.left'\nvelocity = ['-y', 'x']";
    let report = two_meshes(&rings([16, 23]), wall).refined(4).set("output.probes", "[[1.7, 0]]").report();
    assert_near(number(&report, "boundaries/can/length"), 6.0 * PI, 1e-3);
    assert_eq!(report["probes"][0]["velocity"], serde_json::json!([0.0, 0.0]));

    let report = two_meshes(&rings([16, 16]), "").report();
    assert_near(interface_length(&report), 48.0 * (PI / 16.0).sin(), 1e-12);
    assert_eq!(report["interfaces"][0]["gap"], 0.0);
}

#[test]
fn the_two_level_method_refuses_a_curved_mortar() {
    let run = two_meshes(&rings([16, 23]), "").element("stabilized-p1-p1").set("discretization.two_level", true);
    run.command(&["check"]).assert_error(2, &["takes no curved interface"]);
}

mod slow {
    use super::*;

    #[test]
    #[ignore = "slow: scripts/test --all runs it"]
    fn iterations_do_not_grow_with_the_level() {
        assert_second_order(&rings([16, 23]), 16.0, 6);
        assert_second_order(&open_curve(), 16.0, 6);
        for roles in [roles("a", "b"), roles("b", "a")] {
            let run = || two_meshes(&rings([12, 48]), &(roles.clone() + WAVY_FLOW)).set("solver.start", "zero");
            let [coarse, fine] = [3, 7].map(|refinements| run().refined(refinements).report());
            assert!(number(&fine, "iterations") <= number(&coarse, "iterations") + 1.0, "{fine:#}");
            assert_eq!(fine["solver"]["changes"], Value::Null);
        }
    }
}
