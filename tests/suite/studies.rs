//! The studies, and through them the papers' tables on their smaller levels.
//!
//! A *printed* figure is a paper's, and a test that is called a reproduction meets it. Where the program
//! misses the paper, `docs/papers.md` says by how much, and a regression check pins the figures *recorded* there.

use std::fs;

use serde_json::Value;

use crate::support::*;

fn paper(name: &str, options: &str) -> Run {
    Run::file(&format!("configs/papers/{name}.toml")).arguments(&options.split_whitespace().collect::<Vec<_>>())
}

fn rows(run: &Run, kind: &str) -> Vec<Value> {
    let outcome = run.command(&["study", kind, "--json"]);
    assert_eq!(outcome.status, Some(0), "{}", outcome.stderr);
    serde_json::from_str::<Value>(&outcome.stdout).unwrap()["rows"].as_array().unwrap().clone()
}

fn column(rows: &[Value], key: &str) -> Vec<f64> {
    rows.iter().map(|row| number(row, key)).collect()
}

#[test]
fn a_convergence_study_finds_the_orders_and_writes_three_files() {
    let run = Run::reference("two-subdomains").ranks(3);
    let rows = rows(&run, "convergence");
    assert_eq!(column(&rows, "refinements"), [0.0, 1.0, 2.0, 3.0, 4.0]);
    for (norm, order) in NORMS.into_iter().zip([2.0, 1.0, 1.0]) {
        assert_near(number(&rows[4], &format!("{norm}_order")), order, 0.03);
    }
    let read = |ending| fs::read_to_string(run.path(&format!("results/two-subdomains/convergence.{ending}"))).unwrap();
    assert_eq!(serde_json::from_str::<Value>(&read("json")).unwrap()["rows"], Value::from(rows.clone()));
    let table = read("csv");
    let last_row: Vec<(&str, &str)> =
        table.lines().next().unwrap().split(',').zip(table.lines().nth(5).unwrap().split(',')).collect();
    assert_eq!(
        last_row.iter().find(|cell| cell.0 == "pressure_l2").unwrap().1.parse(),
        Ok(number(&rows[4], "pressure_l2"))
    );
    assert!(read("svg").matches("<circle").count() == 15 && read("svg").contains("order 2"));
    assert_eq!(fs::read_dir(run.path("results/two-subdomains")).unwrap().count(), 3);
}

#[test]
fn jiang_and_chen_table_1_is_reproduced() {
    const PRINTED_VALUES: [f64; 5] = [178.0, 668.0, 2584.0, 10160.0, 40288.0];
    const PRINTED_ERRORS: [f64; 3] = [0.0242334, 0.0123836, 0.00619081];
    let rows = rows(&paper("jiang-chen", "--set solver={tolerance=1e-10}"), "convergence");
    assert_eq!(column(&rows, "velocity_values"), PRINTED_VALUES);
    for (error, printed) in column(&rows[2..], "velocity_nodal").into_iter().zip(PRINTED_ERRORS) {
        assert_near(error / printed, 1.0, 0.01);
    }
}

/// The counts of one of Jiang and Chen's cycles, from their level 2 on.
struct Counts {
    smoothing: &'static str,
    printed: [f64; 4],
    recorded: [f64; 4],
}

const TABLE_2: [Counts; 2] = [
    Counts { smoothing: "4,4", printed: [9.0, 8.0, 8.0, 9.0], recorded: [11.0, 8.0, 10.0, 8.0] },
    Counts { smoothing: "5,5", printed: [8.0, 8.0, 7.0, 7.0], recorded: [8.0, 7.0, 7.0, 7.0] },
];

/// The paper states neither its alpha nor its norm, so its counts can be met only roughly.
fn assert_jiang_and_chen_table_2(refinements: usize, ranks: usize) {
    for counts in TABLE_2 {
        let run = paper("jiang-chen", &format!("--refinements 1..{refinements} --smoothing {}", counts.smoothing));
        let found = column(&rows(&run.ranks(ranks), "cycles"), "iterations");
        assert_eq!(found, counts.recorded[..refinements]);
        for (count, printed) in found.into_iter().zip(counts.printed) {
            assert_near(count, printed, 2.0);
        }
    }
}

#[test]
fn jiang_and_chen_table_2_keeps_its_recorded_counts() {
    assert_jiang_and_chen_table_2(2, 1);
}

/// Levels 3 and 4, each with 6, 12 and 24 smoothing steps.
#[test]
fn john_and_tobiska_tables_1_and_2_keep_their_recorded_rates_and_printed_trends() {
    const RECORDED_SMOOTHING_RATES: [f64; 6] = [0.573, 0.296, 0.130, 0.576, 0.292, 0.121];
    const RECORDED_ERROR_RATES: [f64; 6] = [0.939, 0.504, 0.234, 0.991, 0.517, 0.235];
    const PRINTED_ERROR_RATES: [f64; 6] = [0.831, 0.463, 0.223, 0.874, 0.477, 0.230];
    // Ours is the rate of the eighth cycle, and theirs a mean over an unstated number.
    const KNOWN_MISS: f64 = 0.14;
    let run = paper(
        "john-tobiska-two-level",
        "--refinements 3..4 --start 1 1 --cycles 8 --smoothing 6,0 --smoothing 12,0 --smoothing 24,0",
    );
    let rows = rows(&run, "cycles");
    let error_rates = column(&rows, "last_error_rate");
    let smoothing_rates = column(&rows, "smoothing_rate");
    for row in 0..6 {
        assert_near(smoothing_rates[row], RECORDED_SMOOTHING_RATES[row], 1e-3);
        assert_near(error_rates[row], RECORDED_ERROR_RATES[row], 1e-3);
        assert_near(error_rates[row] / PRINTED_ERROR_RATES[row], 1.0, KNOWN_MISS);
    }
    // The paper's claims: the smoothing rate does not depend on the level, and halves when the steps double.
    for row in 0..3 {
        assert_near(smoothing_rates[row + 3] / smoothing_rates[row], 1.0, 0.1);
    }
    for row in [0, 1, 3, 4] {
        assert_near(smoothing_rates[row] / smoothing_rates[row + 1], 2.0, 0.5);
    }
}

/// The rates of the four approximations, in the paper's order from the best to the worst.
fn rates_of_the_approximations(refinements: &str) -> [Vec<f64>; 4] {
    ["'ilu'", "'ilu',beta=1", "'ssor'", "'diagonal'"].map(|choice| {
        let options =
            format!("--refinements {refinements} --cycles 10 --set solver.braess_sarazin={{approximation={choice}}}");
        column(&rows(&paper("john-tobiska-grid-1", &options), "cycles"), "rate")
    })
}

#[test]
fn john_and_tobiskas_ranking_is_reproduced() {
    let rates = rates_of_the_approximations("5");
    assert!(rates.is_sorted_by_key(|rates| rates[0]), "{rates:?}");
}

#[test]
fn deng_and_feng_contract_on_every_level() {
    for prolongation in ["average", "random-choice"] {
        let run = paper("deng-feng", "--refinements 2..3 --cycles 25").set("solver.prolongation", prolongation);
        let rates = column(&rows(&run, "cycles"), "last_rate");
        assert!(rates[1] < 0.9);
        assert_near(rates[1], rates[0], 0.02);
    }
}

#[test]
fn both_paths_start_from_a_given_vector() {
    let run = |prolongation| {
        Run::reference("square").set("solver.prolongation", prolongation).arguments(&[
            "--refinements",
            "3",
            "--start",
            "sin(9*x)",
            "-y",
        ])
    };
    for rows in ["average", "l2"].map(|prolongation| rows(&run(prolongation).ranks(2), "cycles")) {
        assert_eq!(rows[0]["stop_reason"], "tolerance");
        assert!(number(&rows[0], "error_rate") < 0.4);
    }
}

#[test]
fn a_study_reports_failure_and_bad_input() {
    let cycles = |name, options| paper(name, options).command(&["study", "cycles"]);
    assert_eq!(cycles("deng-feng", "--refinements 2 --smoothing 1,1 --cycles 20").status, Some(3));
    cycles("john-tobiska-two-level", "").assert_error(2, &["--start"]);
    cycles("deng-feng", "--start 2x 0").assert_error(2, &["--start", "character 2"]);
    cycles("deng-feng", "--smoothing 0,0").assert_error(2, &["--smoothing"]);
    cycles("deng-feng", "--refinements 4..2").assert_error(2, &["ascending"]);
    cycles("deng-feng", "--refinements 1..25").assert_error(2, &["memory"]);
}

#[test]
fn a_study_counts_the_rows_that_failed() {
    // Without refinement the solve is direct, and that row converges.
    let run = Run::reference("square").set("solver.max_iterations", 3);
    let outcome = run.command(&["study", "convergence", "--refinements", "0..2"]);
    assert!(
        outcome.status == Some(3) && outcome.stdout.contains("NOT CONVERGED in 2 of 3 rows."),
        "{}",
        outcome.stdout
    );
}

mod slow {
    use super::*;

    #[test]
    #[ignore = "slow: scripts/test --all runs it"]
    fn jiang_and_chen_table_2_keeps_its_recorded_counts() {
        assert_jiang_and_chen_table_2(4, 2);
    }

    #[test]
    #[ignore = "slow: scripts/test --all runs it"]
    fn john_and_tobiskas_ranking_is_reproduced_with_rates_that_do_not_grow() {
        let rates = rates_of_the_approximations("5..6");
        assert!(rates.is_sorted_by_key(|rates| rates[1]), "{rates:?}");
        for by_level in &rates[..3] {
            assert_near(by_level[1], by_level[0], 0.05);
        }
    }
}
