//! Subdomains that are placed, and refined, one by one.

use crate::meshes::*;
use crate::support::*;

#[test]
fn a_mesh_is_scaled_then_turned_then_moved() {
    let placed =
        rectangle("a", [0.0, 2000.0], [0.0, 1000.0], [4, 2]) + "scale = 1e-3\nrotate = 30\ntranslate = [5, -1]\n";
    let drawn = mapped_mesh([4, 2], &[], |s, t| {
        let [x, y] = turned([2.0 * s, t], 30_f64.to_radians());
        [x + 5.0, y - 1.0]
    });
    let entries =
        format!("{WAVY_FLOW}[[boundary]]\non = 'right'\ntraction = ['x', 'y']\n[output]\nprobes = [[5.5, 0]]");
    let runs = [Run::text(placed + &entries), Run::text(file_entry("a") + &entries).beside("a.msh", drawn)];
    let [placed, drawn] = runs.map(|run| run.element("q2-p1").refined(1).tight_report());
    assert_same_solution(&placed, &drawn, 1e-9);
}

#[test]
fn the_curves_of_a_mesh_turn_with_it() {
    let ring = ring_mesh([1, 12], 2, |s, angle| turned([1.0 + s, 0.0], angle));
    let area =
        |keys: &str| number(&Run::text(file_entry("a") + keys).beside("a.msh", &ring).refined(3).report(), "area");
    assert_near(area("scale = 2\nrotate = 100"), 4.0 * area(""), 1e-11);
}

#[test]
fn right_angles_are_exact() {
    let quarter =
        |k: i32| rectangle(&format!("q{k}"), [0.0, 1.0], [0.0, 1.0], [2, 3]) + &format!("rotate = {}\n", 90 * k);
    let report = Run::text([0, 1, -2, 7].map(quarter).concat() + LINEAR_FLOW).tight_report();
    assert_exact(&report);
    assert_eq!(interface_length(&report), 4.0);
    assert!(report["interfaces"].as_array().unwrap().iter().all(|interface| interface["gap"] == 0.0));
}

#[test]
fn absurd_placements_and_refinements_are_refused() {
    for (key, words) in [
        ("scale = 0", "scale"),
        ("scale = -1", "scale"),
        ("translate = [1e30, 0]", "too far out"),
        ("rotate = '1/0'", "rotate"),
        ("extra_refinements = -1", "extra_refinements"),
        ("extra_refinements = 10", "the limit is 8000000"),
    ] {
        Run::text(unit_square() + key).command(&["check"]).assert_error(2, &[words]);
    }
}

fn halves(cells: usize, extra: usize) -> String {
    rectangle("a", [0.0, 1.0], [0.0, 1.0], [3, 3])
        + &rectangle("b", [1.0, 2.0], [0.0, 1.0], [cells; 2])
        + &format!("extra_refinements = {extra}\n{WAVY_FLOW}")
}

#[test]
fn extra_refinements_are_more_cells() {
    for pair in ["crouzeix-raviart", "taylor-hood", "q2-p1"] {
        let [refined, drawn] =
            [halves(2, 2), halves(8, 0)].map(|case| Run::text(case).element(pair).refined(2).tight_report());
        assert_same_solution(&refined, &drawn, 1e-6);
        assert_eq!(refined["interfaces"], drawn["interfaces"]);
    }
}

#[test]
fn differences_of_up_to_four_levels_take_few_iterations() {
    for (extra, refinements) in [(1, 4), (2, 4), (3, 3), (4, 2)] {
        let papers_case = Run::reference("two-subdomains").set("subdomain.upper.extra_refinements", extra);
        for run in [Run::text(halves(2, extra)), papers_case] {
            let report = run.refined(refinements).set("solver.start", "zero").report();
            assert!(number(&report, "iterations") <= 16.0 && report["solver"]["changes"].is_null(), "{report:#}");
        }
    }
}

#[test]
fn uneven_refinement_has_the_same_bits_and_even_ranks() {
    let run = || Run::text(halves(2, 3)).refined(3);
    run().on_up_to_five();
    let report = run().ranks(3).report();
    for rank in report["by_rank"].as_array().unwrap() {
        assert_near(
            number(rank, "cells") * report["by_rank"].as_array().unwrap().len() as f64 / number(&report, "cells"),
            1.0,
            0.1,
        );
    }
}

#[test]
fn extra_refinements_follow_curved_walls_and_interfaces() {
    let wall = "[[boundary]]\non = 'a.left'\nvelocity = ['-y', 'x']\ncircle = { center = [0, 0], radius = 1 }";
    let run = |refinements, extras: [u64; 2]| {
        Run::text(file_entry("a") + &file_entry("b") + wall)
            .beside("a.msh", round_ring([1.0, 1.5], [1, 16]))
            .beside("b.msh", round_ring([1.5, 2.0], [1, 23]))
            .set("subdomain.a.extra_refinements", extras[0])
            .set("subdomain.b.extra_refinements", extras[1])
            .refined(refinements)
            .tight_report()
    };
    let even = run(3, [0, 0]);
    let same = run(1, [2, 2]);
    let uneven = run(1, [2, 0]);
    for path in ["area", "stream_function/maximum"] {
        assert_near(number(&same, path), number(&even, path), 1e-9);
    }
    assert_near(number(&uneven, "boundaries/a.left/length"), number(&even, "boundaries/a.left/length"), 1e-12);
    assert_near(number(&uneven, "stream_function/maximum") / number(&even, "stream_function/maximum"), 1.0, 0.02);
}
