//! Every pair across meshes that do not match.

use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use serde_json::Value;

use crate::support::*;

const QUADRATIC_FLOW: &str = "[exact]\nvelocity = ['x*y + y^2', 'x^2 - y^2/2']\npressure = 'x - y'\n";

/// The flow of highest degree that a pair must reproduce.
fn own_flow(pair: Pair) -> &'static str {
    if pair.order == 2.0 { QUADRATIC_FLOW } else { LINEAR_FLOW }
}

/// The unit square in nine tiles, of which the middle one touches no wall.
fn tiles() -> String {
    "[[subdomain]]\nrectangle = { x = [0, 1], y = [0, 1], cells = [2, 2], alternate_cells = [3, 3], tiles = [3, 3] }\n"
        .into()
}

/// With a coarse and with a fine side across the junction. Two of the three meshes match.
fn junctions() -> [String; 2] {
    [3, 7].map(|cells| {
        rectangle("long", [0.0, 1.0], [0.0, 0.5], [cells, cells.div_ceil(2)])
            + &rectangle("left", [0.0, 0.4], [0.5, 1.0], [2, 2])
            + &rectangle("right", [0.4, 1.0], [0.5, 1.0], [3, 2])
    })
}

fn one_to_eight() -> String {
    rectangle("coarse", [0.0, 1.0], [0.0, 0.5], [2, 1]) + &rectangle("fine", [0.0, 1.0], [0.5, 1.0], [16, 8])
}

/// The unit square, whose largest part is cut in two again and again. Its parts have from 3 to 24 cells a unit,
/// and at least `fewest_cells` along each side.
fn random_decompositions(count: usize, fewest_cells: usize) -> Vec<String> {
    let cuts = prop::collection::vec(prop::sample::select(vec![0.37, 0.5, 0.5, 0.6]), 2..6);
    let densities = prop::array::uniform6(prop::sample::select(vec![3.0, 4.0, 5.0, 7.0, 12.0, 24.0]));
    let strategy = (cuts, densities).prop_map(move |(cuts, densities)| {
        let size = |part: &[[f64; 2]; 2]| part.map(|[low, high]| high - low);
        let mut parts = vec![[[0.0, 1.0]; 2]];
        for cut in cuts {
            parts.sort_by(|a, b| size(b).iter().product::<f64>().total_cmp(&size(a).iter().product()));
            let mut second = parts[0];
            let axis = usize::from(size(&second)[1] > size(&second)[0]);
            second[axis][0] += cut * size(&second)[axis];
            parts[0][axis][1] = second[axis][0];
            parts.push(second);
        }
        let entry = |(index, (part, density)): (usize, (&[[f64; 2]; 2], f64))| {
            let cells = size(part).map(|length| fewest_cells.max((length * density).round() as usize));
            rectangle(&format!("part{index}"), part[0], part[1], cells)
        };
        parts.iter().zip(densities).enumerate().map(entry).collect::<String>()
    });
    let mut runner = TestRunner::new(Config { rng_seed: RngSeed::Fixed(2012), ..Config::default() });
    (0..count).map(|_| strategy.new_tree(&mut runner).unwrap().current()).collect()
}

fn the_patch_test_holds(pair: Pair) {
    let decompositions = [vec![tiles(), one_to_eight()], junctions().into(), random_decompositions(4, 1)].concat();
    for (index, meshes) in decompositions.into_iter().enumerate() {
        println!("{meshes}");
        let run = Run::text(meshes + own_flow(pair)).element(pair.name).refined(index as u64 % 2);
        assert_exact(&run.ranks(if index == 0 { 3 } else { 1 }).tight_report());
    }
}
every_pair!(tests: the_patch_test_holds);

fn from_zero(pair: Pair, meshes: &str, refinements: u64) -> Value {
    let run = Run::text(format!("{meshes}{WAVY_FLOW}")).element(pair.name).refined(refinements);
    run.set("solver.start", "zero").set("solver.tolerance", 1e-10).report()
}

fn assert_orders_and_iterations(pair: Pair, decompositions: &[String], finest: u64) {
    let [coarse, fine] = [finest - 1, finest].map(|refinements| from_zero(pair, &unit_square(), refinements));
    let on_matching_meshes = orders(&coarse, &fine);
    for meshes in decompositions {
        println!("{meshes}");
        let [mut coarse, mut fine] = [finest - 1, finest].map(|refinements| from_zero(pair, meshes, refinements));
        // A part of only a few cells may need one more level to show its order.
        if orders(&coarse, &fine).iter().zip(on_matching_meshes).any(|(&own, matching)| own <= matching - 0.15) {
            println!("{} needs one more level", pair.name);
            coarse = std::mem::replace(&mut fine, from_zero(pair, meshes, finest + 1));
        }
        assert_orders(&coarse, &fine, on_matching_meshes);
        let most = if pair.name == "taylor-hood" { 30.0 } else { 40.0 };
        assert!(iterations_to(&fine, 1e-8) <= most && fine["solver"]["method"] == "multigrid", "{fine:#}");
    }
}

fn orders_are_those_of_matching_meshes(pair: Pair) {
    assert_orders_and_iterations(pair, &[tiles(), junctions()[1].clone()], 3);
}
every_pair!(tests: orders_are_those_of_matching_meshes);

/// Nothing but the mortars keeps the outflow equal to the inflow.
fn no_mass_is_lost(pair: Pair) {
    let channel =
        "[[boundary]]\non = 'bottom'\nvelocity = ['x', 'sin(3*x)']\n[[boundary]]\non = 'top'\ntraction = [0, 1e3]";
    for meshes in [tiles(), one_to_eight(), junctions()[0].clone()] {
        let report = Run::text(meshes + channel).element(pair.name).refined(1).tight_report();
        assert!(number(&report, "boundaries/top/flux") > 0.5);
        assert_near(net_flux(&report), 0.0, 1e-11);
    }
}
every_pair!(tests: no_mass_is_lost);

fn the_other_roles_give_the_right_answer_too(pair: Pair) {
    let picked = Run::text(one_to_eight()).element(pair.name).report()["interfaces"][0].clone();
    let has_edge_means = ["crouzeix-raviart", "rannacher-turek", "stabilized-nc-p1"].contains(&pair.name);
    assert_eq!(picked["nonmortar"], if has_edge_means { "coarse" } else { "fine" });
    let swapped = roles(picked["nonmortar"].as_str().unwrap(), picked["mortar"].as_str().unwrap());
    let run = Run::text(one_to_eight() + &swapped + own_flow(pair)).element(pair.name).refined(2);
    assert_exact(&run.set("solver.start", "zero").tight_report());
}
every_pair!(tests: the_other_roles_give_the_right_answer_too);

fn every_smoother_serves(pair: Pair) {
    let run = || Run::text(tiles() + WAVY_FLOW).element(pair.name).refined(1).set("solver.tolerance", 1e-11);
    let direct = run().set("solver.method", "direct").report();
    for (smoother, ranks) in SMOOTHERS.iter().zip([3, 1, 1, 1, 1, 1, 1, 2]) {
        println!("{smoother}");
        assert_same_errors(&run().set("solver.levels", 2).smoother(smoother).ranks(ranks).report(), &direct, 1e-6);
    }
}

#[test]
fn every_smoother_serves_taylor_hood() {
    every_smoother_serves(*PAIRS.iter().find(|pair| pair.name == "taylor-hood").unwrap());
}

#[test]
fn a_nonmortar_side_of_one_edge_is_halved() {
    for (pair, length) in [("mini", 2), ("taylor-hood", 2), ("taylor-hood", 101), ("q2-p1", 2)] {
        let pair = *PAIRS.iter().find(|own| own.name == pair).unwrap();
        let strip = rectangle("b", [1.0, 1.0 + length as f64], [0.0, 1.0], [length, 1]);
        let case = rectangle("a", [0.0, 1.0], [0.0, 1.0], [3, 3]) + &strip + &roles("a", "b") + own_flow(pair);
        let report = Run::text(case).element(pair.name).refined(1).tight_report();
        assert_exact(&report);
        assert!(other_warnings(&report).iter().any(|warning| warning.contains("single edges were halved in 1 place")));
    }
}

#[test]
fn the_two_level_method_takes_straight_mortars() {
    for pair in ["stabilized-p1-p1", "stabilized-nc-p1"] {
        let run = Run::text(junctions()[0].clone() + LINEAR_FLOW).element(pair).set("discretization.two_level", true);
        assert_exact(&run.ranks(2).tight_report());
    }
}

#[test]
fn bubbles_stay_unique_between_slip_walls() {
    let plug = "[exact]\nvelocity = [1, 0]\npressure = 0\n[[boundary]]\non = ['top', 'bottom']\nslip = true\n";
    let strips = (0..3).map(|k| rectangle(&format!("s{k}"), [k as f64, k as f64 + 1.0], [0.0, 1.0], [2, 2 + k]));
    let report = Run::text(strips.collect::<String>() + plug).element("fortin-soulie").tight_report();
    assert!(NORMS.iter().all(|norm| number(&report["errors"], norm) < 1e-10), "{}", report["errors"]);
}

#[test]
fn the_estimate_follows_the_error_across_mortars() {
    for pair in ["mini", "taylor-hood"] {
        let report = Run::text(tiles() + WAVY_FLOW).element(pair).refined(3).report();
        let error = number(&report, "errors/velocity_h1") / number(&report, "exact_norms/velocity_h1");
        assert_near(number(&report, "error_estimate/velocity_h1") / error, 1.0, 0.3);
    }
}

mod slow {
    use super::*;

    /// On a part of one cell, `p2-bubble-p1` would need five refinements to show its order, even without mortars.
    fn orders_hold_on_random_decompositions(pair: Pair) {
        assert_orders_and_iterations(pair, &[vec![one_to_eight()], random_decompositions(6, 2)].concat(), 3);
    }
    every_pair!(slow tests: orders_hold_on_random_decompositions);

    every_pair!(slow tests: every_smoother_serves);
}
