//! The result of a study: rows of numbers, for the terminal, CSV and JSON.

use std::fmt::{self, Display};

use serde_json::{Map, Value, json};

use super::plot::Plot;
use crate::policy::Strategy;
use crate::text::counted;

/// The rows of a study. It displays as a table for people.
pub struct Table {
    study: &'static str,
    strategy: Strategy,
    /// What holds for all rows.
    facts: Value,
    /// The columns for the terminal, each with its heading there. If none are named, all are shown.
    pub(super) shown: Vec<[&'static str; 2]>,
    /// The columns that the CSV file has even if they are empty.
    pub(super) kept: &'static [&'static str],
    /// All have the same keys. They hold numbers and the program's own words, never a user's text.
    rows: Vec<Map<String, Value>>,
    failed_rows: usize,
}

impl Table {
    pub(super) fn new(study: &'static str, strategy: &Strategy, facts: Value) -> Self {
        Self {
            study,
            strategy: strategy.clone(),
            facts,
            shown: Vec::new(),
            kept: &[],
            rows: Vec::new(),
            failed_rows: 0,
        }
    }

    pub(super) fn push(&mut self, row: Value, succeeded: bool) {
        self.rows.extend(row.as_object().cloned());
        if !succeeded {
            self.failed_rows += 1;
        }
    }

    /// The values of two columns, in the rows that have both and that `wanted` picks.
    pub(super) fn points(&self, [x, y]: [&str; 2], wanted: impl Fn(&Map<String, Value>) -> bool) -> Vec<[f64; 2]> {
        self.rows
            .iter()
            .filter(|row| wanted(row))
            .filter_map(|row| Some([row.get(x)?.as_f64()?, row.get(y)?.as_f64()?]))
            .collect()
    }

    /// Whether every solve reached its goal.
    pub fn converged(&self) -> bool {
        self.failed_rows == 0
    }

    /// How many rows failed, in words, if any did.
    pub fn verdict(&self) -> Option<String> {
        (!self.converged())
            .then(|| format!("NOT CONVERGED in {} of {}.", self.failed_rows, counted(self.rows.len(), "row")))
    }

    /// The text of the study's JSON file.
    pub fn to_json(&self) -> String {
        let mut tree =
            json!({ "version": env!("CARGO_PKG_VERSION"), "study": self.study, "converged": self.converged() });
        self.facts.as_object().into_iter().flatten().for_each(|(key, value)| tree[key] = value.clone());
        tree["solver"] = json!(self.strategy);
        tree["rows"] = json!(self.rows);
        format!("{tree:#}")
    }

    /// The names and texts of the study's files. Each plot comes with the suffix of its name.
    pub(super) fn files(&self, plots: &[(&str, Plot)]) -> Vec<(String, String)> {
        let plots = plots.iter().map(|(suffix, plot)| (format!("{suffix}.svg"), plot.to_svg()));
        let all = plots.chain([(".csv".into(), self.to_csv()), (".json".into(), self.to_json() + "\n")]);
        all.map(|(ending, text)| (format!("{}{ending}", self.study), text)).collect()
    }

    /// The heading and the rows as text, without the columns that hold lists or nothing, unless they are `kept`.
    fn cells(&self, kept: &[&str], write_number: impl Fn(&str, f64) -> String) -> Vec<Vec<String>> {
        let has_value = |key: &&String| {
            kept.contains(&key.as_str()) || self.rows.iter().any(|row| !row[*key].is_null() && !row[*key].is_array())
        };
        let keys: Vec<&String> = self.rows.iter().take(1).flat_map(Map::keys).filter(has_value).collect();
        let cell = |key: &str, value: &Value| match value {
            Value::Number(number) if number.is_f64() => write_number(key, number.as_f64().unwrap_or_default()),
            Value::String(word) => word.clone(),
            Value::Null => String::new(),
            other => other.to_string(),
        };
        let rows = self.rows.iter().map(|row| keys.iter().map(|key| cell(key, &row[*key])).collect());
        [keys.iter().map(|key| key.to_string()).collect()].into_iter().chain(rows).collect()
    }

    fn to_csv(&self) -> String {
        self.cells(self.kept, |_, number| format!("{number:?}")).iter().map(|row| row.join(",") + "\n").collect()
    }
}

impl Display for Table {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_plain = |key: &str, number: f64| {
            ["order", "rate", "seconds", "share", "efficiency", "speedup", "per_unknown"]
                .iter()
                .any(|word| key.ends_with(word))
                && number.abs() < 1e4
        };
        let mut cells =
            self.cells(
                &[],
                |key, number| if is_plain(key, number) { format!("{number:.3}") } else { format!("{number:.3e}") },
            );
        if !self.shown.is_empty() {
            let column = |&[key, heading]: &[&'static str; 2]| {
                Some((cells[0].iter().position(|column| column == key)?, heading))
            };
            let columns: Vec<_> = self.shown.iter().filter_map(column).collect();
            cells = cells.iter().map(|row| columns.iter().map(|column| row[column.0].clone()).collect()).collect();
            cells[0] = columns.iter().map(|column| column.1.into()).collect();
        }
        cells[0].iter_mut().filter(|key| key.ends_with("_order")).for_each(|key| *key = "order".into());
        let width = |column: usize| cells.iter().map(|row| row[column].len()).max().unwrap_or(0);
        let line = |row: &Vec<String>| {
            row.iter().enumerate().map(|(column, cell)| format!("  {cell:>0$}", width(column))).collect::<String>()
        };
        out.write_str(&cells.iter().map(line).collect::<Vec<_>>().join("\n"))
    }
}
