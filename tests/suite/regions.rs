//! Separate regions: a warning where they were probably meant to be one, and none where each has its own flow.

use crate::support::*;

fn entry(on: &str, condition: &str) -> String {
    format!("[[boundary]]\non = '{on}'\n{condition}\n")
}

fn beside(x: [f64; 2], y: [f64; 2]) -> String {
    unit_square() + &rectangle("other", x, y, [3, 3])
}

fn drop_of_pressure(inlet: f64, outlet: f64) -> String {
    entry("square.left", &format!("traction = [{inlet}, 0]"))
        + &entry("other.right", &format!("traction = [-{outlet}, 0]"))
}

#[track_caller]
fn assert_check_warns(case: String, words: &[&str]) {
    let text = Run::text(case).command(&["check"]).stdout;
    let warning = text.lines().find(|line| line.starts_with("warning: the fluid falls into")).expect(&text);
    assert!(words.iter().all(|word| warning.contains(word)), "{warning}");
}

#[test]
fn parts_that_miss_each_other_are_named_with_their_distance_and_sizes() {
    let case = beside([1.5, 3.5], [0.1, 0.9]) + &drop_of_pressure(1.0, 0.0);
    let words = [
        "2 separate regions",
        "`square` (1 by 1, from (0, 0), 0.5 away from `other`) has an inlet but no outlet",
        "`other` (2 by 0.8, from (1.5, 0.1), 0.5 away from `square`) has an outlet but no inlet",
        "the same units",
    ];
    let report = Run::text(&case).on_one_and_three();
    assert!(words.iter().all(|word| report["warnings"][0].as_str().unwrap().contains(word)), "{}", report["warnings"]);
    assert_check_warns(case, &words);
    let millimetres = beside([1000.0, 2000.0], [0.0, 1000.0]) + &drop_of_pressure(100_001.0, 100_000.0);
    assert_check_warns(millimetres, &["999 away from `other`) has an inlet", "(1000 by 1000, "]);
}

#[test]
fn other_signs_of_a_missing_joint_are_noticed() {
    let apart = beside([1.5, 2.5], [0.0, 1.0]);
    let gravity = "[flow]\nforce = [0, -1]\n";
    assert_check_warns(apart.clone() + &drop_of_pressure(1.0, 0.0) + gravity, &["has an inlet but no outlet"]);
    assert_check_warns(apart.clone() + &entry("square.top", "velocity = [1, 0]"), &["nothing to drive it"]);
    assert_check_warns(beside([1.0, 2.0], [1.0, 2.0]) + &drop_of_pressure(1.0, 0.0), &["touching `other`"]);
    let inflow = entry("square.left", "velocity = ['y*(1-y)', 0]") + &entry("other.right", "traction = [0, 0]");
    Run::text(apart + &inflow).assert_refused_on_one_and_three(&["0.5 away from `other`) has an inlet", "case.toml:"]);
}

#[test]
fn regions_that_are_separate_by_design_are_only_counted() {
    let stacked = beside([0.0, 1.0], [1.5, 2.5]);
    let outlet = entry("right", "traction = [0, 0]");
    let lid = entry("top", "velocity = [1, 0]");
    let wall = "[[interface]]\nbetween = ['square', 'other']\nwall = true\n";
    let cases = [
        stacked.clone() + &entry("left", "traction = [1, 0]") + &outlet,
        stacked.clone() + &entry("left", "velocity = ['sin(2*pi*y)^2', 0]") + &outlet,
        stacked.clone() + &lid + &outlet,
        stacked.clone() + "[flow]\nforce = ['y', 0]\n",
        stacked,
        beside([0.0, 1.0], [1.0, 2.0]) + wall + &lid,
    ];
    for case in cases {
        let outcome = Run::text(&case).command(&["solve", "--json", "--set", "output.fields=false"]);
        assert!(outcome.stderr.contains("in 2 separate regions"), "{}", outcome.stderr);
        let report = serde_json::from_str(&outcome.stdout).unwrap();
        assert!(other_warnings(&report).is_empty(), "{case}: {}", report["warnings"]);
    }
}
