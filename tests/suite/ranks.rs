//! Real ranks under mpirun.

use mortarflow::{Case, Options, World};

use crate::support::*;

struct Sharing {
    ranks: usize,
    threads: usize,
}

fn assert_same_bits(run: impl Fn() -> Run, sharings: &[Sharing]) {
    let alone = results(&run().report());
    for &Sharing { ranks, threads } in sharings {
        let report = run().ranks(ranks).threads(threads).report();
        assert_eq!(report["ranks"], ranks);
        assert_eq!(report["threads"], threads);
        assert_eq!(results(&report), alone, "{ranks} ranks with {threads} threads");
    }
}

const SOME_SHARINGS: &[Sharing] = &[
    Sharing { ranks: 1, threads: 2 },
    Sharing { ranks: 2, threads: 2 },
    Sharing { ranks: 3, threads: 1 },
    Sharing { ranks: 5, threads: 1 },
];

#[test]
fn the_same_bits_on_two_subdomains() {
    assert_same_bits(|| Run::reference("two-subdomains").refined(5), SOME_SHARINGS);
}

#[test]
fn the_same_bits_at_cross_points() {
    assert_same_bits(|| Run::reference("cross-point").set("solver.start", "zero"), SOME_SHARINGS);
    assert_same_bits(|| Run::reference("checkerboard").set("solver.method", "full-multigrid"), SOME_SHARINGS);
}

#[test]
fn the_same_bits_on_unstructured_meshes_and_junctions() {
    assert_same_bits(|| Run::reference("unstructured"), SOME_SHARINGS);
    assert_same_bits(|| Run::reference("t-junction"), SOME_SHARINGS);
}

#[test]
fn the_same_bits_with_an_open_outlet() {
    assert_same_bits(|| Run::file("configs/cylinder.toml").refined(2), SOME_SHARINGS);
}

#[test]
fn mpirun_as_it_comes_gives_the_same_bits_on_one_rank_and_on_two() {
    let alone = results(&Run::reference("two-subdomains").report());
    for ranks in [1, 2] {
        let report = Run::reference("two-subdomains").ranks(ranks).plain_launcher().report();
        assert_eq!(report["ranks"], ranks);
        assert_eq!(results(&report), alone);
    }
}

#[test]
fn ranks_without_a_cell_take_part() {
    let run = || Run::text(rectangle("tiny", [0.0, 1.0], [0.0, 1.0], [1, 1]) + LINEAR_FLOW).refined(2);
    let crowded = run().ranks(6);
    assert_eq!(results(&crowded.report()), results(&run().report()));
    assert_eq!(crowded.command(&["solve"]).status, Some(0));
    assert!(crowded.path("results/case/solution.png").exists());
}

#[test]
fn ranks_that_share_their_cores_run_one_thread() {
    assert_eq!(Run::reference("square").ranks(2).default_threads().report()["threads"], 1);
}

#[test]
fn the_timing_table_counts_messages_only_between_ranks() {
    let rim_messages = |ranks| {
        let report = Run::reference("two-subdomains").ranks(ranks).report();
        let rows = report["timings"].as_array().unwrap().iter().filter(|row| row["phase"] == "rim");
        rows.map(|row| number(row, "messages")).sum::<f64>()
    };
    assert_eq!(rim_messages(1), 0.0);
    assert!(rim_messages(2) > 0.0);
}

#[test]
fn bad_input_gives_one_message_on_any_number_of_ranks() {
    let run = || Run::reference("square").ranks(3);
    run().set("solver.tolerence", 1).command(&["solve"]).assert_error(2, &["did you mean `tolerance`"]);
    run().arguments(&["--thread", "2"]).command(&["solve"]).assert_error(2, &["--threads"]);
    Run::text("[[subdomain]]\nfile = 'absent.msh'").ranks(3).command(&["solve"]).assert_error(2, &["absent.msh"]);
}

#[test]
fn an_error_that_one_rank_meets_ends_them_all() {
    // Undefined only on a speck that the first look at the formulas misses.
    let force = "['sqrt((x - 0.9)^2 + (y - 0.9)^2 - 0.002^2)', 0]";
    let run = || Run::reference("square").refined(6).set("flow.force", force);
    assert_eq!(run().command(&["check"]).status, Some(0));
    let [alone, together] = [run(), run().ranks(3)].map(|run| run.command(&["solve"]));
    together.assert_error(2, &[alone.stderr.lines().find(|line| line.starts_with("error: ")).unwrap(), "NaN"]);
}

/// Runs twice: as a test, which starts this binary under mpirun, and as one of those ranks.
#[test]
fn a_panic_on_one_rank_ends_them_all() {
    const AS_RANK: &str = "MORTARFLOW_TEST_AS_RANK";
    if std::env::var_os(AS_RANK).is_some() {
        let world = World::start().unwrap();
        let case = Case::parse(&world, &(unit_square() + LINEAR_FLOW)).unwrap();
        let progress = |line: &str| assert!(world.is_root() || !line.contains("iteration"), "one rank gives up");
        mortarflow::solve(&world, &case, &Options::default(), progress).unwrap();
        return;
    }
    let arguments = ["--exact", "ranks::a_panic_on_one_rank_ends_them_all", "--nocapture"].map(AsRef::as_ref);
    let outcome = Run::file("").ranks(2).environment(AS_RANK, "1").launch(std::env::current_exe().unwrap(), &arguments);
    assert!(outcome.stderr.contains("one rank gives up"), "{}", outcome.stderr);
    assert_eq!(outcome.status, Some(1));
}

mod slow {
    use super::*;

    fn assert_same_bits_however_shared(run: impl Fn() -> Run) {
        let mut sharings = Vec::new();
        for ranks in [1, 2, 3, 5] {
            sharings.push(Sharing { ranks, threads: 2 });
            if ranks > 1 {
                sharings.push(Sharing { ranks, threads: 1 });
            }
        }
        assert_same_bits(run, &sharings);
    }

    #[test]
    #[ignore = "slow: scripts/test --all runs it"]
    fn the_same_bits_on_two_subdomains() {
        assert_same_bits_however_shared(|| Run::reference("two-subdomains").refined(6));
    }

    #[test]
    #[ignore = "slow: scripts/test --all runs it"]
    fn the_same_bits_at_cross_points() {
        assert_same_bits_however_shared(|| Run::reference("cross-point").refined(5).set("solver.start", "zero"));
        assert_same_bits_however_shared(|| {
            Run::reference("checkerboard").refined(4).set("solver.method", "full-multigrid")
        });
    }

    #[test]
    #[ignore = "slow: scripts/test --all runs it"]
    fn the_same_bits_on_unstructured_meshes_and_junctions() {
        assert_same_bits_however_shared(|| Run::reference("unstructured").refined(5));
        assert_same_bits_however_shared(|| Run::reference("t-junction"));
    }

    #[test]
    #[ignore = "slow: scripts/test --all runs it"]
    fn the_same_bits_with_an_open_outlet() {
        assert_same_bits_however_shared(|| Run::file("configs/cylinder.toml"));
    }
}
