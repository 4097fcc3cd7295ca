//! Straight sides that miss each other: by rounding, or by a `gap` of the case.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::meshes::*;
use crate::support::*;

fn with_digits(point: [f64; 2], digits: usize) -> [f64; 2] {
    point.map(|coordinate| format!("{coordinate:.*e}", digits - 1).parse().unwrap())
}

#[test]
#[expect(clippy::approx_constant, reason = "the fault is a pi with too few digits")]
fn a_ring_closes_with_a_short_pi() {
    let case = "[[boundary]]\non = 'left'\nvelocity = ['-y', 'x']\ncircle = { center = [0, 0], radius = 1 }\n\
                [[boundary]]\non = 'right'\nvelocity = [0, 0]\ncircle = { center = [0, 0], radius = 2 }\n\
                [output]\nprobes = [[-1.5, 0]]";
    for (pi, pair) in [(3.141_592_6, "crouzeix-raviart"), (3.141_592_7, "crouzeix-raviart"), (3.141_592_6, "mini")] {
        let ring = mapped_mesh([3, 24], &[], |s, t| turned([1.0 + s, 0.0], 2.0 * pi * t));
        let report = Run::text(file_entry("ring") + case).beside("ring.msh", ring).element(pair).refined(3).report();
        assert_near(number(&report, "probes/0/velocity/1"), -7.0 / 18.0, 5e-4);
        assert_near(number(&report, "interfaces/0/gap"), 4.0 * (pi - std::f64::consts::PI).abs(), 1e-12);
    }
}

fn typed_gap(end: f64, entries: &str) -> Run {
    let meshes = rectangle("a", [0.0, end], [0.0, 1.0], [2, 4]) + &rectangle("b", [1.0 / 3.0, 2.0], [0.0, 1.0], [5, 3]);
    Run::text(meshes + entries)
}

const CHANNEL: &str =
    "[[boundary]]\non = 'left'\nvelocity = ['4*y*(1-y)', 0]\n[[boundary]]\non = 'right'\ntraction = [0, 0]\n";

#[test]
fn a_typed_third_is_a_third() {
    for end in [0.333_333, 0.333_334] {
        let run = typed_gap(end, CHANNEL).set("output.probes", "[[0.01, 0.51]]").element("taylor-hood");
        assert!(run.command(&["check"]).stdout.contains("Joined      a and b: gap "));
        let report = run.tight_report();
        assert_near(number(&report, "boundaries/right/flux"), 2.0 / 3.0, 1e-12);
        assert_near(number(&report, "probes/0/pressure"), 15.92, 1e-9);
        assert_near(number(&report, "interfaces/0/gap"), (end - 1.0 / 3.0).abs(), 1e-15);
    }
}

#[test]
fn two_faces_that_the_case_makes_walls_stay_apart() {
    for condition in ["velocity = [0, 0]", "slip = true"] {
        let report = typed_gap(0.333_333, &format!("[[boundary]]\non = ['left', 'right']\n{condition}")).report();
        assert_eq!(report["interfaces"], serde_json::json!([]));
    }
    let belts = "[[boundary]]\non = 'a.right'\nvelocity = [0, 1]\n[[boundary]]\non = 'b.left'\nvelocity = [0, -1]";
    assert_eq!(typed_gap(0.333_333, belts).report()["interfaces"], serde_json::json!([]));
}

#[test]
fn sides_on_one_line_may_end_apart() {
    let meshes =
        rectangle("a", [0.0, 1.0], [0.0, 0.333_333], [6, 2]) + &rectangle("b", [1.0, 2.0], [0.0, 1.0 / 3.0], [9, 3]);
    let report = Run::text(meshes + LINEAR_FLOW).refined(1).tight_report();
    assert_exact(&report);
    assert_near(number(&report, "boundaries/default-wall/length"), 4.0 + 2.0 / 3.0, 1e-5);
}

#[test]
fn a_thin_film_is_no_gap() {
    let layers = rectangle("a", [0.0, 0.333_333], [0.0, 1.0], [1, 2])
        + &rectangle("b", [1.0 / 3.0, 1.0], [0.0, 1.0], [2, 3])
        + &rectangle("film", [1.0, 1.0001], [0.0, 1.0], [1, 7])
        + &rectangle("c", [1.0001, 2.0], [0.0, 1.0], [2, 2]);
    let report = Run::text(layers + LINEAR_FLOW).report();
    assert_near(interface_length(&report), 3.0, 1e-12);
    assert!(number(&report, "errors/velocity_l2") < 1e-7);
}

#[test]
fn a_period_in_single_precision() {
    let mesh = mapped_mesh([6, 5], &[], |s, t| [1.7 * s + 0.3 * t, t].map(|coordinate| f64::from(coordinate as f32)));
    let case = file_entry("cell") + "[flow]\nforce = [1, 0]\n[[periodic]]\nbetween = ['left', 'right']";
    let report = Run::text(case).beside("cell.msh", mesh).element("taylor-hood").tight_report();
    assert_near(number(&report, "mean_velocity/0"), 1.0 / 12.0, 1e-7);
    assert!((1e-9..1e-6).contains(&number(&report, "interfaces/0/gap")));
}

/// The gap is more than a thousandth of an edge, and only the digits of the files explain it.
#[test]
fn six_digits_far_from_the_origin() {
    let run = |digits: usize, gap: f64| {
        let part = |start: f64, cells: usize| {
            mapped_mesh([cells; 2], &[], |s, t| with_digits([500.0 + start + s + t / 3.0, t], digits))
        };
        Run::text(file_entry("a") + &file_entry("b") + LINEAR_FLOW)
            .beside("a.msh", part(0.0, 7))
            .beside("b.msh", part(1.0 + gap, 9))
    };
    assert_exact(&run(6, 0.0).tight_report());
    run(17, 5e-4).command(&["check"]).assert_error(2, &["apart"]);
}

#[test]
fn a_gap_joins_what_is_further_apart() {
    let entry = |gap: f64| format!("[[interface]]\nbetween = ['a', 'b']\ngap = {gap}\n");
    for (end, refusal) in [(0.32, "apart"), (0.34, "overlap")] {
        typed_gap(end, "").command(&["check"]).assert_error(2, &[refusal, "`between = [\"a\", \"b\"]`"]);
        let report = typed_gap(end, &(entry(0.02) + CHANNEL)).element("taylor-hood").tight_report();
        assert_near(number(&report, "boundaries/left/force/0"), -16.0, 1e-9);
        assert_near(number(&report, "interfaces/0/gap"), (end - 1.0 / 3.0).abs(), 1e-15);
    }
    typed_gap(0.32, &entry(0.01)).assert_refused_on_one_and_three(&["nowhere within 0.01"]);
    typed_gap(0.32, &entry(-1.0)).command(&["check"]).assert_error(2, &["gap"]);
    typed_gap(0.32, &entry(0.02).replace("'b'", "'c'")).command(&["check"]).assert_error(2, &["no subdomain `c`"]);
    typed_gap(0.32, &entry(1e9)).command(&["check"]).assert_error(2, &["over 50 times"]);
    let with_roles = typed_gap(0.32, &(roles("b", "a") + "gap = 0.02")).report();
    assert_eq!(with_roles["interfaces"][0]["mortar"], "b");
}

#[test]
fn what_a_gap_leaves_over_is_a_wall() {
    let wedge = rectangle("a", [-1.0, 0.0], [0.0, 2.0], [4, 8]) + &rectangle("b", [0.0, 1.0], [0.0, 2.0], [5, 10]);
    let run = Run::text(wedge + "rotate = -1\n[[interface]]\nbetween = ['a', 'b']\ngap = 0.02\n" + LINEAR_FLOW);
    let description = run.command(&["check"]).stdout;
    let left_over: f64 = description.split("a length of ").nth(1).unwrap().split(' ').next().unwrap().parse().unwrap();
    let report = run.tight_report();
    assert_exact(&report);
    // The sides are 0.02 apart at the height 1.146, and whole edges are joined or not.
    assert_near(interface_length(&report), 1.046, 0.1);
    assert_near(left_over + 2.0 * interface_length(&report), 4.0, 1e-3);
}

#[test]
fn a_gap_that_would_fold_a_cell_is_refused() {
    let meshes = rectangle("a", [0.0, 1.3], [0.0, 1.0], [1, 1]) + &rectangle("b", [1.0, 2.0], [0.0, 1.0], [8, 1]);
    let run = Run::text(meshes + "[[interface]]\nbetween = ['a', 'b']\ngap = 0.4");
    run.assert_refused_on_one_and_three(&["would fold a cell"]);
}

proptest! {
    #![proptest_config(Config { cases: 30, rng_seed: RngSeed::Fixed(2012), failure_persistence: None, ..Config::default() })]

    /// Four bricks in a pinwheel round a fifth, so that every interface ends on another. Each file has its own digits.
    #[test]
    fn any_pinwheel_with_few_digits(
        cells in prop::array::uniform5([2..6_usize, 2..6_usize]),
        digits in prop::array::uniform5(6..11_usize),
        angle in 0.0..6.3,
        pair in prop::sample::select(vec!["crouzeix-raviart", "taylor-hood", "mini"]),
    ) {
        let bricks = [[0, 2, 0, 1], [2, 3, 0, 2], [1, 3, 2, 3], [0, 1, 1, 3], [1, 2, 1, 2]];
        let mut run = Run::text((0..5).map(|brick| file_entry(&format!("b{brick}"))).collect::<String>() + LINEAR_FLOW);
        for (brick, ends) in bricks.into_iter().enumerate() {
            let [left, right, bottom, top] = ends.map(|thirds| f64::from(thirds) / 3.0);
            let place = |s: f64, t: f64| turned([left + (right - left) * s, bottom + (top - bottom) * t], angle);
            run = run.beside(&format!("b{brick}.msh"), mapped_mesh(cells[brick], &[], |s, t| with_digits(place(s, t), digits[brick])));
        }
        let report = run.element(pair).refined(1).tight_report();
        assert_exact(&report);
        assert_near(interface_length(&report), 8.0 / 3.0, 1e-4);
        assert_near(number(&report, "boundaries/default-wall/length"), 4.0, 1e-4);
    }
}
