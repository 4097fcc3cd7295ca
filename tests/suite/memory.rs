//! A case that cannot fit is refused before it allocates. `scripts/benchmark memory` measures the estimate's accuracy.

use crate::support::*;

/// The word that follows `before` in a message.
fn word_after<'a>(text: &'a str, before: &str) -> &'a str {
    text.split_once(before).unwrap_or_else(|| panic!("no {before:?} in {text}")).1.split_whitespace().next().unwrap()
}

#[test]
fn a_case_beyond_this_machine_can_be_checked_but_not_solved() {
    let run = Run::reference("square").refined(15);
    run.command(&["solve"]).assert_error(2, &["TiB", "at most"]);
    assert!(!run.path("results").exists());
    let checked = run.command(&["check"]);
    assert!(checked.status == Some(0) && checked.stdout.contains("cannot be solved here"));
}

/// The refinement that a refusal under a limit on memory names. That one must fit, and the next must not.
fn largest_refinement_within(pair: &str, ranks: usize, kibibytes: u32) -> u64 {
    let run = |refinements| {
        let run = Run::reference("square").element(pair).refined(refinements).ranks(ranks).threads(1);
        // On several ranks, one that is not the root has the limit.
        let limit = format!("[ $rank != {} ] || ulimit -d {kibibytes}", run.rank_count() - 1);
        run.prelude(&limit)
    };
    let refusal = run(9).command(&["solve", "--set", "output.fields=false"]);
    refusal.assert_error(2, &["`mesh.refinements`", "need about", "`ulimit -d` leaves"]);
    let most: u64 = word_after(&refusal.stderr, "at most ").parse().unwrap();
    run(most).report();
    run(most + 1).command(&["solve"]).assert_error(2, &[&format!("at most {most}")]);
    most
}

#[test]
fn the_largest_refinement_that_a_refusal_names_does_fit() {
    assert!(largest_refinement_within("crouzeix-raviart", 1, 200_000) >= 5);
    assert!(largest_refinement_within("taylor-hood", 2, 100_000) >= 4);
}

#[test]
#[cfg(feature = "mpi")]
fn ranks_on_one_host_draw_on_its_memory_together() {
    let [alone, together] = [1, 4].map(|ranks| Run::reference("square").refined(14).ranks(ranks).command(&["solve"]));
    together.assert_error(2, &["for 4 ranks on"]);
    let need = |outcome: &Outcome| word_after(&outcome.stderr, "need about ").parse::<f64>().unwrap();
    assert_near(need(&together) / need(&alone), 1.0, 0.05);
}

mod slow {
    use super::*;

    #[test]
    #[ignore = "slow: scripts/test --all runs it"]
    fn the_largest_refinement_that_a_refusal_names_does_fit() {
        assert!(largest_refinement_within("crouzeix-raviart", 3, 200_000) >= 5);
        assert!(largest_refinement_within("taylor-hood", 2, 200_000) >= 5);
    }
}
