//! More ranks than a laptop has cores: the bits, the balance, and who talks to whom.

use std::fs;

use serde_json::Value;

use crate::support::*;

fn by_rank(report: &Value) -> &[Value] {
    report["by_rank"].as_array().unwrap()
}

#[test]
fn the_same_bits_on_7_16_and_32_ranks() {
    // The second has several tiers of patches.
    let runs: [fn() -> Run; 2] = [
        || Run::reference("checkerboard").refined(4),
        || Run::reference("unstructured").refined(5).set("solver.levels", 6),
    ];
    let tiers = || Run::reference("square").refined(7).set("solver.levels", 8);
    for (run, counts) in [(runs[0], &[7, 16, 32][..]), (runs[1], &[7, 16]), (tiers, &[7, 32])] {
        let alone = results(&run().report());
        for &ranks in counts {
            let report = run().ranks(ranks).report();
            assert_eq!(by_rank(&report).len(), ranks);
            assert_eq!(results(&report), alone, "{ranks} ranks");
        }
    }
}

#[test]
fn tiers_beneath_the_patches_change_neither_the_answer_nor_the_rate() {
    for name in ["two-subdomains", "cross-point", "unstructured"] {
        let run = || Run::reference(name).refined(6).set("solver.tolerance", 1e-11).set("solver.start", "zero");
        let [usual, deep] =
            [run().set("solver.levels", 4), run().set("solver.levels", 7).ranks(3)].map(|run| run.report());
        NORMS
            .iter()
            .for_each(|norm| assert_near(number(&deep["errors"], norm) / number(&usual["errors"], norm), 1.0, 1e-4));
        assert!(number(&deep, "iterations") <= number(&usual, "iterations") + 1.0, "{name}");
    }
}

#[test]
fn subdomains_of_sizes_from_1_to_100_are_shared_out_evenly() {
    let mut left = 0.0;
    let subdomains = [1, 10, 2, 7, 3, 5].map(|side| {
        left += 1.0;
        rectangle(&format!("of-{side}"), [left - 1.0, left], [0.0, 1.0], [side, side])
    });
    let run = || Run::text(subdomains.concat() + LINEAR_FLOW).refined(3);
    for ranks in [3, 8, 13] {
        let report = run().ranks(ranks).report();
        let described = run().command(&["check", "--ranks", &ranks.to_string()]).stdout.replace(',', "");
        for (rank, own) in by_rank(&report).iter().enumerate() {
            assert_near(number(own, "cells") * ranks as f64 / number(&report, "cells"), 1.0, 0.1);
            assert!(described.contains(&format!(" {rank}: {} cells", own["cells"])), "{described}");
        }
    }
}

#[test]
fn check_warns_of_more_ranks_than_can_be_kept_busy() {
    let warns =
        |ranks| Run::reference("square").command(&["check", "--ranks", ranks]).stdout.contains("some ranks will wait");
    assert!(warns("4096") && !warns("2"));
}

/// The box around each rank's piece of the output.
fn boxes(run: &Run, ranks: usize) -> Vec<[[f64; 2]; 2]> {
    let around = |rank| {
        let piece = fs::read(run.path(&format!("out/pieces-1/rank-{rank}.vtu"))).unwrap();
        let points: Vec<[f64; 3]> = array(&piece, "points");
        [0, 1].map(|axis| [f64::min, f64::max].map(|pick| points.iter().map(|point| point[axis]).reduce(pick).unwrap()))
    };
    (0..ranks).map(around).collect()
}

#[test]
fn a_rank_talks_only_to_its_neighbours() {
    const RANKS: usize = 16;
    let assembled = Run::reference("checkerboard").set("solver.prolongation", "l2");
    for run in [Run::reference("checkerboard"), assembled, Run::reference("square").element("taylor-hood")] {
        let run = run.ranks(RANKS);
        let outcome = run.command(&["solve", "--json", "--output", "out"]);
        let (report, boxes): (Value, _) = (serde_json::from_str(&outcome.stdout).unwrap(), boxes(&run, RANKS));
        let touch = |a: usize, b: usize| {
            (0..2).all(|axis| {
                boxes[a][axis][0] <= boxes[b][axis][1] + 1e-9 && boxes[b][axis][0] <= boxes[a][axis][1] + 1e-9
            })
        };
        let rows = report["timings"].as_array().unwrap().iter();
        let root_solves: f64 = rows.filter(|row| row["phase"] == "root-solve").map(|row| number(row, "calls")).sum();
        for (rank, own) in by_rank(&report).iter().enumerate() {
            let partners: Vec<usize> =
                own["neighbour_messages"].as_object().unwrap().keys().map(|key| key.parse().unwrap()).collect();
            assert!(
                (2..=8).contains(&partners.len()) && partners.iter().all(|&other| touch(rank, other)),
                "{rank}: {own}"
            );
            // Only every eighth rank passes on what others gather. The rest is for set-up and output.
            assert!(rank % 8 == 0 || number(own, "gather_messages") <= root_solves + 20.0, "{rank}: {own}");
        }
    }
}
