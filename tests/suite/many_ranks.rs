//! More ranks than a laptop has cores: the bits, the balance, and who talks to whom.

use std::fs;

use serde_json::Value;

use crate::support::*;

fn by_rank(report: &Value) -> &[Value] {
    report["by_rank"].as_array().unwrap()
}

fn assert_same_bits(run: impl Fn() -> Run, rank_counts: &[usize]) {
    let alone = results(&run().report());
    for &ranks in rank_counts {
        let report = run().ranks(ranks).report();
        assert_eq!(by_rank(&report).len(), ranks);
        assert_eq!(results(&report), alone, "{ranks} ranks");
    }
}

/// With every level in use, so that there are several tiers of patches.
fn tiered(name: &str, refinements: u64) -> Run {
    Run::reference(name).refined(refinements).set("solver.levels", refinements + 1)
}

#[test]
fn the_same_bits_on_7_and_16_ranks() {
    assert_same_bits(|| Run::reference("checkerboard"), &[16]);
    assert_same_bits(|| tiered("square", 5), &[7]);
}

fn assert_tiers_change_nothing(name: &str, refinements: u64) {
    let run = || tiered(name, refinements).set("solver.tolerance", 1e-11).set("solver.start", "zero");
    let usual = run().set("solver.levels", 4).report();
    let deep = run().ranks(3).report();
    assert!(deep["timings"].to_string().contains("handover"), "{name} has only one tier");
    assert_same_errors(&deep, &usual, 1e-4);
    assert!(number(&deep, "iterations") <= number(&usual, "iterations") + 1.0, "{name}");
}

#[test]
fn tiers_beneath_the_patches_change_neither_the_answer_nor_the_rate() {
    for name in ["two-subdomains", "cross-point"] {
        assert_tiers_change_nothing(name, 5);
    }
}

fn assert_even_shares(rank_counts: &[usize]) {
    let mut left = 0.0;
    let subdomains = [1, 10, 2, 7, 3, 5].map(|side| {
        left += 1.0;
        rectangle(&format!("of-{side}"), [left - 1.0, left], [0.0, 1.0], [side, side])
    });
    let run = || Run::text(subdomains.concat() + LINEAR_FLOW).refined(3);
    for &ranks in rank_counts {
        let report = run().ranks(ranks).report();
        let described = run().command(&["check", "--ranks", &ranks.to_string()]).stdout.replace(',', "");
        for (rank, own) in by_rank(&report).iter().enumerate() {
            assert_near(number(own, "cells") * ranks as f64 / number(&report, "cells"), 1.0, 0.1);
            assert!(described.contains(&format!(" {rank}: {} cells", own["cells"])), "{described}");
        }
    }
}

#[test]
fn subdomains_of_sizes_from_1_to_100_are_shared_out_evenly() {
    assert_even_shares(&[3, 8]);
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

fn assert_ranks_talk_only_to_their_neighbours(run: Run) {
    const RANKS: usize = 16;
    let run = run.ranks(RANKS);
    let outcome = run.command(&["solve", "--json", "--output", "out"]);
    let report: Value = serde_json::from_str(&outcome.stdout).unwrap();
    let boxes = boxes(&run, RANKS);
    let touch = |a: usize, b: usize| {
        (0..2)
            .all(|axis| boxes[a][axis][0] <= boxes[b][axis][1] + 1e-9 && boxes[b][axis][0] <= boxes[a][axis][1] + 1e-9)
    };
    let rows = report["timings"].as_array().unwrap().iter();
    let root_solves: f64 = rows.filter(|row| row["phase"] == "root-solve").map(|row| number(row, "calls")).sum();
    for (rank, entry) in by_rank(&report).iter().enumerate() {
        let partners: Vec<usize> =
            entry["neighbour_messages"].as_object().unwrap().keys().map(|key| key.parse().unwrap()).collect();
        assert!((2..=8).contains(&partners.len()), "{rank}: {entry}");
        assert!(partners.iter().all(|&other| touch(rank, other)), "{rank}: {entry}");
        // Only every eighth rank passes on what others gather. The rest is for set-up and output.
        assert!(rank % 8 == 0 || number(entry, "gather_messages") <= root_solves + 20.0, "{rank}: {entry}");
    }
}

#[test]
fn a_rank_talks_only_to_its_neighbours() {
    assert_ranks_talk_only_to_their_neighbours(Run::reference("checkerboard"));
}

#[test]
fn a_rank_with_matrices_talks_only_to_its_neighbours() {
    assert_ranks_talk_only_to_their_neighbours(Run::reference("checkerboard").set("solver.prolongation", "l2"));
}

mod slow {
    use super::*;

    #[test]
    #[ignore = "slow: scripts/test --all runs it"]
    fn the_same_bits_on_7_16_and_32_ranks() {
        assert_same_bits(|| Run::reference("checkerboard").refined(4), &[7, 16, 32]);
        assert_same_bits(|| tiered("unstructured", 5), &[7, 16]);
        assert_same_bits(|| tiered("square", 7), &[7, 32]);
    }

    #[test]
    #[ignore = "slow: scripts/test --all runs it"]
    fn tiers_beneath_the_patches_change_neither_the_answer_nor_the_rate() {
        for name in ["two-subdomains", "cross-point", "unstructured"] {
            assert_tiers_change_nothing(name, 6);
        }
    }

    #[test]
    #[ignore = "slow: scripts/test --all runs it"]
    fn subdomains_of_sizes_from_1_to_100_are_shared_out_evenly() {
        assert_even_shares(&[13]);
    }

    #[test]
    #[ignore = "slow: scripts/test --all runs it"]
    fn a_rank_with_a_continuous_velocity_talks_only_to_its_neighbours() {
        assert_ranks_talk_only_to_their_neighbours(Run::reference("square").element("taylor-hood"));
    }
}
