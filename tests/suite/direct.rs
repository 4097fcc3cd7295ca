//! The direct solver: its residuals on hard meshes, its bits on any ranks, and the size of its factor.

use serde_json::Value;

use crate::choices::pairs;
use crate::meshes::*;
use crate::support::*;

const SWIRL: &str = "[flow]\nforce = ['sin(3*y)', 'x*y']\n";
const INFLOW: &str =
    "[[boundary]]\non = 'left'\nvelocity = ['4*y*(1-y)', 0]\n[[boundary]]\non = 'right'\ntraction = [0, 0]\n";

/// A true residual of 1e-10 within four iterations.
#[track_caller]
fn solved_directly(run: Run) -> Value {
    run.set("solver.method", "direct").set("solver.tolerance", 1e-10).set("solver.max_iterations", 4).report()
}

#[test]
fn every_pair_is_solved_with_walls_slip_periods_and_separate_regions() {
    let closed = rectangle("closed", [2.0, 3.0], [0.0, 1.0], [3, 4]);
    let periodic =
        "[[periodic]]\nbetween = ['square.left', 'square.right']\n[[boundary]]\non = 'square.top'\nslip = true\n";
    let open = "[[boundary]]\non = 'square.right'\ntraction = [0, 0]\n";
    for pair in pairs() {
        for conditions in [periodic, open] {
            let text = rectangle("square", [0.0, 1.0], [0.0, 1.0], [5, 4]) + &closed + SWIRL + conditions;
            let run = || Run::text(&text).element(pair).refined(3).set("output.extrapolate", false);
            let direct = solved_directly(run().ranks(if conditions == open { 3 } else { 1 }));
            let multigrid = run().set("solver.tolerance", 1e-10).report();
            for key in ["mean_velocity/0", "mean_velocity/1", "boundaries/default-wall/force/0"] {
                assert_near(number(&direct, key), number(&multigrid, key), 1e-8);
            }
        }
    }
}

#[test]
fn each_of_many_closed_regions_has_the_flow_of_one_alone() {
    let boxes = |count: usize| -> String {
        let left = |index: usize| 2.0 * index as f64;
        (0..count).map(|k| rectangle(&format!("box-{k}"), [left(k), left(k) + 1.0], [0.0, 1.0], [3, 2])).collect()
    };
    for pair in ["crouzeix-raviart", "taylor-hood"] {
        let run = |count| Run::text(boxes(count) + "[flow]\nforce = ['y', 0]\n").element(pair).refined(1);
        let [alone, together] = [1, 100].map(|count| solved_directly(run(count).ranks(count.min(3))));
        let extreme = number(&alone, "stream_function/minimum");
        assert!(extreme < -1e-4);
        assert_near(number(&together, "stream_function/minimum") / extreme, 1.0, 1e-8);
        assert!(number(&together, "factor/entries") < 150.0 * number(&alone, "factor/entries"));
    }
}

#[test]
fn a_channel_thirty_thousand_widths_long_has_its_pressure_drop() {
    let channel = |cells: [usize; 2]| {
        let run =
            Run::text(rectangle("channel", [0.0, 30e3], [0.0, 1.0], cells) + INFLOW).set("output.extrapolate", false);
        // A pressure of 240,000 puts the floor of rounding near 1e-9.
        run.set("solver.method", "direct").set("solver.max_iterations", 4)
    };
    assert_near(number(&channel([30_000, 1]).refined(1).report(), "boundaries/right/flux"), 2.0 / 3.0, 1e-9);
    // With cells that are 100 long, it is near 1e-7.
    let report = channel([300, 2]).element("taylor-hood").refined(0).set("solver.tolerance", 1e-6).report();
    assert_near(number(&report, "boundaries/left/force/0"), -8.0 * 30e3, 1e-2);
}

#[test]
fn a_mesh_graded_by_a_million_keeps_a_linear_flow() {
    // A sector whose cells grow with the radius, and stay nearly square.
    let mesh = sector(0, [280, 32], 1e-6, |_| 1.0);
    for pair in ["crouzeix-raviart", "taylor-hood"] {
        let run = Run::text(file_entry("a") + LINEAR_FLOW).beside("a.msh", &mesh).element(pair).refined(0);
        assert!(number(&solved_directly(run), "errors/velocity_h1") < 1e-7);
    }
}

/// Tiles whose meshes match nowhere, with so many cells that several ranks share the factorisation.
fn tiles(count: usize, refinements: u64) -> Run {
    Run::reference("checkerboard")
        .set("subdomain.tile.rectangle.tiles", format!("[{count}, {count}]"))
        .refined(refinements)
}

fn assert_same_bits(rank_counts: &[usize]) {
    let stretched = || Run::reference("square").set("subdomain.square.rectangle.cells", "[4, 100]").refined(2);
    let cases: [&dyn Fn() -> Run; 3] = [&|| tiles(30, 0), &|| tiles(30, 1), &stretched];
    for case in cases {
        let alone = case().threads(1).report();
        assert_eq!(results(&case().threads(2).report()), results(&alone));
        for &ranks in rank_counts {
            let report = case().ranks(ranks).report();
            assert_eq!(results(&report), results(&alone), "{ranks} ranks");
            assert_eq!(report["factor"]["entries"], alone["factor"]["entries"]);
        }
    }
}

#[test]
fn the_same_bits_on_any_ranks_and_threads() {
    assert_same_bits(&[2, 3, 7]);
}

#[cfg(feature = "mpi")]
fn longest_path(report: &Value) -> f64 {
    number(report, "factor/entries_on_longest_path") / number(report, "factor/entries")
}

#[test]
#[cfg(feature = "mpi")]
fn ranks_share_a_large_factor_and_a_small_one_is_gathered() {
    assert!(longest_path(&tiles(30, 0).ranks(8).report()) < 0.25);
    assert_eq!(longest_path(&tiles(4, 1).ranks(8).report()), 1.0);
}

#[test]
fn check_foresees_the_size_of_the_factor() {
    let channel = || Run::text(rectangle("channel", [0.0, 100.0], [0.0, 1.0], [100, 1]) + INFLOW).refined(4);
    let square = |pair: &str| Run::reference("square").element(pair).refined(4);
    for run in [tiles(30, 0), channel(), square("crouzeix-raviart").refined(6), square("taylor-hood"), square("q2-p1")]
    {
        let run = run.set("solver.method", "direct").set("output.extrapolate", false);
        let description = run.command(&["check"]).stdout.replace(',', "");
        let words = description.split_once("Factor      about ").unwrap().1;
        let expected: f64 = words.split_once(' ').unwrap().0.parse().unwrap();
        assert_near(expected / number(&run.report(), "factor/entries"), 1.0, 0.1);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_factor_that_will_not_fit_is_refused_beforehand() {
    let run = Run::reference("square").refined(7).prelude("ulimit -d 250000");
    run.report();
    let outcome = run.set("solver.method", "direct").command(&["solve"]);
    outcome.assert_error(2, &["need about", "`ulimit -d` leaves", "at most 6"]);
}

#[test]
#[cfg(target_os = "linux")]
fn stretched_cells_are_smoothed_along_lines_where_only_that_fits() {
    let run =
        Run::reference("square").set("subdomain.square.rectangle.cells", "[4, 64]").refined(3).element("taylor-hood");
    let report = run.set("output.fields", false).prelude("ulimit -d 110000").report();
    assert!(report["solver"]["smoother"] == "lines" && report["solver"]["changes"].to_string().contains("no room"));
}

mod slow {
    use super::*;

    #[test]
    #[ignore = "slow: scripts/test --all runs it"]
    fn the_same_bits_on_any_ranks_and_threads() {
        assert_same_bits(&[32]);
    }

    #[test]
    #[cfg(feature = "mpi")]
    #[ignore = "slow: scripts/test --all runs it"]
    fn of_4096_subdomains_on_64_ranks_the_longest_path_has_an_eighth_at_most() {
        assert!(longest_path(&tiles(64, 0).ranks(64).report()) <= 1.0 / 8.0);
    }
}
