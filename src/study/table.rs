//! The result of a study: rows of numbers, for the terminal, CSV and JSON.

use std::collections::HashSet;
use std::fmt::{self, Display};

use serde_json::{Map, Value, json};

use crate::plot::Plot;
use crate::policy::Strategy;
use crate::text::{counted, printable, quoted_for_csv, rounded, shortened};

pub(super) type Row = Map<String, Value>;

/// The rows of a study. It displays as a table for people.
pub struct Table {
    study: &'static str,
    strategy: Strategy,
    /// What holds for all rows.
    facts: Value,
    /// The columns for the terminal, each with its heading there. If none are named, all are shown.
    pub(super) shown: Vec<[String; 2]>,
    /// The columns that the CSV file has even if they are empty, or hold lists.
    pub(super) kept: Vec<String>,
    /// In a table of results, so many of the shown columns say which row it is. Such a table is shown with more digits,
    /// and in several blocks if it is wide.
    pub(super) leading_columns: Option<usize>,
    /// One that has failed may lack columns.
    pub(super) rows: Vec<Row>,
    failed_rows: usize,
}

impl Table {
    pub(super) fn new(study: &'static str, strategy: &Strategy, facts: Value) -> Self {
        Self {
            study,
            strategy: strategy.clone(),
            facts,
            shown: Vec::new(),
            kept: Vec::new(),
            leading_columns: None,
            rows: Vec::new(),
            failed_rows: 0,
        }
    }

    /// Shows these columns under their own names.
    pub(super) fn show(&mut self, keys: impl IntoIterator<Item = impl Into<String>>) {
        self.shown.extend(keys.into_iter().map(Into::into).map(|key: String| [key.clone(), key]));
    }

    pub(super) fn push(&mut self, row: Value, succeeded: bool) {
        self.rows.extend(row.as_object().cloned());
        if !succeeded {
            self.failed_rows += 1;
        }
    }

    /// The values of two columns, in the rows that have both and that `wanted` picks.
    pub(super) fn points(&self, [x, y]: [&str; 2], wanted: impl Fn(&Row) -> bool) -> Vec<[f64; 2]> {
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

    /// In the order in which they first appear, without those that hold lists or nothing, unless they are `kept`.
    pub(super) fn columns(&self) -> Vec<&String> {
        let is_value = |value: &Value| !value.is_null() && !value.is_array();
        let with_values: HashSet<&String> =
            self.rows.iter().flatten().filter(|own| is_value(own.1)).map(|own| own.0).collect();
        let mut seen = HashSet::new();
        let keys = self.rows.iter().flat_map(Map::keys).filter(|&key| seen.insert(key));
        keys.filter(|&key| with_values.contains(key) || self.kept.contains(key)).collect()
    }

    fn to_csv(&self) -> String {
        let is_plain = |text: &str| {
            text.starts_with(|letter: char| letter.is_ascii_alphanumeric())
                && text.chars().all(|letter| letter.is_ascii_alphanumeric() || "_.- ".contains(letter))
        };
        let field = |text: &str| if is_plain(text) { text.into() } else { quoted_for_csv(text) };
        let cell = |value: Option<&Value>| match value.unwrap_or(&Value::Null) {
            Value::Number(number) if number.is_f64() => format!("{:?}", number.as_f64().unwrap_or_default()),
            Value::Number(number) => number.to_string(),
            Value::String(text) => field(text),
            Value::Null => String::new(),
            other => field(&other.to_string()),
        };
        let columns = self.columns();
        let heading = Vec::from_iter(columns.iter().map(|key| field(key)));
        let rows = self.rows.iter().map(|row| Vec::from_iter(columns.iter().map(|&key| cell(row.get(key)))));
        [heading].into_iter().chain(rows).map(|cells| cells.join(",") + "\n").collect()
    }

    fn shown_number(&self, key: &str, number: f64) -> String {
        const PLAIN: [&str; 7] = ["order", "rate", "seconds", "share", "efficiency", "speedup", "per_unknown"];
        match self.leading_columns {
            Some(_) if key.ends_with("_order") => format!("{number:.2}"),
            Some(_) => rounded(number, if key == "error_estimate" { 2 } else { 7 }),
            None if PLAIN.iter().any(|word| key.ends_with(word)) && number.abs() < 1e4 => format!("{number:.3}"),
            None => format!("{number:.3e}"),
        }
    }

    /// Its heading and its cells, all of one width.
    fn shown_column(&self, key: &str, heading: &str) -> Vec<String> {
        let cell = |row: &Row| match row.get(key).unwrap_or(&Value::Null) {
            Value::Number(number) if number.is_f64() => self.shown_number(key, number.as_f64().unwrap_or_default()),
            Value::Null => String::new(),
            other => in_words(other),
        };
        let heading = if heading.ends_with("_order") { "order" } else { heading };
        let cells = [heading.into()].into_iter().chain(self.rows.iter().map(cell));
        let cells: Vec<String> = cells.map(|cell| printable(&shortened(&cell)).replace(['\n', '\t'], " ")).collect();
        let width = cells.iter().map(|cell| cell.chars().count()).max().unwrap_or(0);
        cells.iter().map(|cell| format!("  {cell:>width$}")).collect()
    }
}

/// A text stands without quotes.
pub(super) fn in_words(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), String::from)
}

impl Display for Table {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        /// In letters.
        const WIDEST_BLOCK: usize = 120;
        let present = self.columns();
        let all: Vec<[String; 2]> = present.iter().map(|&key| [key.clone(), key.clone()]).collect();
        let shown = if self.shown.is_empty() { &all } else { &self.shown };
        let shown: Vec<&[String; 2]> = shown.iter().filter(|[key, _]| present.contains(&key)).collect();
        let columns: Vec<Vec<String>> = shown.iter().map(|[key, heading]| self.shown_column(key, heading)).collect();

        let leading = self.leading_columns.unwrap_or(columns.len()).min(columns.len());
        let width = |block: &[usize]| block.iter().map(|&column| columns[column][0].chars().count()).sum::<usize>();
        let mut blocks = vec![Vec::from_iter(0..leading)];
        for (column, [key, _]) in shown.iter().enumerate().skip(leading) {
            let last = blocks.len() - 1;
            // An observed order stays beside its column.
            let may_break = blocks[last].len() > leading && !key.ends_with("_order");
            if may_break && width(&blocks[last]) + width(&[column]) > WIDEST_BLOCK {
                blocks.push((0..leading).chain([column]).collect());
            } else {
                blocks[last].push(column);
            }
        }
        let text = |block: &Vec<usize>| {
            let line = |row: usize| String::from_iter(block.iter().map(|&column| columns[column][row].as_str()));
            Vec::from_iter((0..=self.rows.len()).map(line)).join("\n")
        };
        out.write_str(&Vec::from_iter(blocks.iter().map(text)).join("\n\n"))
    }
}
