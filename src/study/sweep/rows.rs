//! The table of a sweep, as far as its rows are done.

use serde_json::{Value, json};

use super::cases::Combinations;
use super::plot::plot;
use crate::error::Error;
use crate::policy::Strategy;
use crate::study::results::{add_results, telling_results};
use crate::study::table::{Row, Table};

pub(super) struct Rows<'a> {
    combinations: &'a Combinations,
    /// That of the first row.
    strategy: Strategy,
    ranks: usize,
    rows: Vec<Option<Row>>,
}

impl<'a> Rows<'a> {
    pub fn new(combinations: &'a Combinations, strategy: Strategy, ranks: usize) -> Self {
        Self { combinations, strategy, ranks, rows: vec![None; combinations.count()] }
    }

    fn keys(&self) -> impl Iterator<Item = String> {
        self.combinations.variations.iter().map(|variation| variation.key.clone())
    }

    /// From a report and its folder, or from what went wrong.
    pub fn set(&mut self, number: usize, outcome: Result<(&Value, &str), &Error>) {
        let values = self.combinations.settings(number).into_iter().map(|setting| setting.value.clone());
        let mut row: Row = self.keys().zip(values).collect();
        let mut add = |key: &str, value: Value| drop(row.insert(key.into(), value));
        match outcome {
            Ok((report, folder)) => {
                for key in ["converged", "stop_reason", "iterations", "unknowns"] {
                    add(key, report[key].clone());
                }
                add("error_estimate", report["error_estimate"]["velocity_h1"].clone());
                add_results(&mut row, report);
                row.extend([("folder".into(), folder.into()), ("warnings".into(), report["warnings"].clone())]);
            }
            Err(error) => {
                add("converged", false.into());
                add("stop_reason", "error".into());
                add("error", error.problem().into());
            }
        }
        self.rows[number] = Some(row);
    }

    fn done(&self) -> impl Iterator<Item = (usize, &Row)> {
        self.rows.iter().enumerate().filter_map(|(number, row)| Some((number, row.as_ref()?)))
    }

    pub fn table(&self) -> Table {
        let keys: Vec<String> = self.keys().collect();
        let facts = json!({ "ranks": self.ranks, "varied": keys, "planned_rows": self.rows.len() });
        let mut table = Table::new("sweep", &self.strategy, facts);
        for (_, row) in self.done() {
            table.push(row.clone().into(), row["converged"] == true);
        }
        table.leading_columns = Some(keys.len());
        table.kept.clone_from(&keys);
        table.show(keys);
        if !table.converged() {
            table.show(["stop_reason"]);
        }
        table.show(["error_estimate"]);
        table.show(telling_results(&table).into_iter().map(|quantity| quantity.column));
        table
    }

    /// The names and texts of the study's files.
    pub fn files(&self) -> Vec<(String, String)> {
        let table = self.table();
        let converged: Vec<(usize, &Row)> = self.done().filter(|(_, row)| row["converged"] == true).collect();
        table.files(&[("", plot(self.combinations, &converged, &telling_results(&table)))])
    }
}
