//! The studies, and through them the papers' tables on their smaller levels.

use std::fs;

use serde_json::Value;

use crate::support::*;

fn paper(name: &str, options: &str) -> Run {
    Run::file(&format!("configs/papers/{name}.toml")).arguments(&options.split_whitespace().collect::<Vec<_>>())
}

fn rows(run: &Run, kind: &str) -> Vec<Value> {
    let outcome = run.command(&["study", kind, "--json", "--threads", "1"]);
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
fn jiang_and_chen_table_1() {
    let rows = rows(&paper("jiang-chen", "--set solver={tolerance=1e-10}"), "convergence");
    assert_eq!(column(&rows, "velocity_values"), [178.0, 668.0, 2584.0, 10160.0, 40288.0]);
    for (error, printed) in column(&rows[2..], "velocity_nodal").into_iter().zip([0.0242334, 0.0123836, 0.00619081]) {
        assert_near(error / printed, 1.0, 0.02);
    }
}

#[test]
fn jiang_and_chen_table_2() {
    for row in rows(&paper("jiang-chen", "--refinements 1..4 --smoothing 4,4 --smoothing 5,5").ranks(2), "cycles") {
        assert!(number(&row, "iterations") <= if row["before"] == 4 { 12.0 } else { 9.0 }, "{row}");
    }
}

#[test]
fn john_and_tobiska_tables_1_and_2() {
    let run = paper(
        "john-tobiska-two-level",
        "--refinements 3..4 --start 1 1 --cycles 8 --smoothing 6,0 --smoothing 12,0 --smoothing 24,0",
    );
    let rows = rows(&run, "cycles");
    for (rate, printed) in column(&rows, "last_error_rate").into_iter().zip([0.831, 0.463, 0.223, 0.874, 0.477, 0.230])
    {
        assert_near(rate / printed, 1.0, 0.15);
    }
    let smoothing = column(&rows, "smoothing_rate");
    (0..3).for_each(|steps| assert_near(smoothing[steps + 3] / smoothing[steps], 1.0, 0.1));
    [0, 1, 3, 4].into_iter().for_each(|row| assert_near(smoothing[row] / smoothing[row + 1], 2.0, 0.5));
}

#[test]
fn john_and_tobiska_rank_the_approximations() {
    let rates = ["'ilu'", "'ilu',beta=1", "'ssor'", "'diagonal'"].map(|own| {
        let options = format!("--refinements 5..6 --cycles 10 --set solver.braess_sarazin={{approximation={own}}}");
        column(&rows(&paper("john-tobiska-grid-1", &options), "cycles"), "rate")
    });
    assert!(rates.is_sorted_by_key(|rates| rates[1]), "{rates:?}");
    rates[..3].iter().for_each(|rates| assert_near(rates[1], rates[0], 0.05));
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
    Run::file("configs/cylinder.toml").command(&["study", "convergence"]).assert_error(2, &["[exact]"]);
}
