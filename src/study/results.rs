//! The columns that hold a solve's results: those on each boundary, and the mean velocity.

use std::collections::HashMap;

use serde_json::Value;

use super::table::{Row, Table};

/// A result that changes by less than this, relative to the largest of its kind, is the solver's noise.
const NOISE: f64 = 1e-7;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Kind {
    Flux,
    Force,
    Torque,
    Pressure,
    Velocity,
}

/// The ending of each column, and its path in a boundary's entry of the report.
const OF_A_BOUNDARY: [(&str, &str, Kind); 5] = [
    (".flux", "/flux", Kind::Flux),
    (".force_x", "/force/0", Kind::Force),
    (".force_y", "/force/1", Kind::Force),
    (".torque", "/torque", Kind::Torque),
    (".mean_pressure", "/mean_pressure", Kind::Pressure),
];
const MEAN_VELOCITY: [&str; 2] = ["mean_velocity_x", "mean_velocity_y"];

/// From the keys `boundaries` and `mean_velocity` of a report.
pub(super) fn add_results(row: &mut Row, report: &Value) {
    for (name, boundary) in report["boundaries"].as_object().into_iter().flatten() {
        for (ending, path, _) in OF_A_BOUNDARY {
            row.insert(format!("{name}{ending}"), boundary.pointer(path).cloned().unwrap_or_default());
        }
    }
    for (axis, column) in MEAN_VELOCITY.into_iter().enumerate() {
        row.insert(column.into(), report["mean_velocity"][axis].clone());
    }
}

fn kind(column: &str) -> Option<Kind> {
    let of_boundary = OF_A_BOUNDARY.iter().find(|(ending, ..)| column.ends_with(ending)).map(|own| own.2);
    of_boundary.or(MEAN_VELOCITY.contains(&column).then_some(Kind::Velocity))
}

/// A column of results.
pub(super) struct Quantity {
    pub column: String,
    /// The largest magnitude of any result of its kind.
    pub scale: f64,
}

impl Quantity {
    pub fn is_noise(&self, change: f64) -> bool {
        change.abs() <= NOISE * self.scale
    }
}

/// A solve that has diverged must not set the scale.
fn has_results(row: &Row) -> bool {
    row.get("converged").is_none_or(|converged| *converged == true)
}

/// The results that change from row to row. If none does, those that are not zero.
pub(super) fn telling_results(table: &Table) -> Vec<Quantity> {
    let mut results = Vec::new();
    let mut scales = HashMap::<Kind, f64>::new();
    for column in table.columns().into_iter().filter(|column| !table.kept.contains(column)) {
        let values = || table.rows.iter().filter(|row| has_results(row)).filter_map(|row| row.get(column)?.as_f64());
        if let (Some(kind), Some(low), Some(high)) =
            (kind(column), values().reduce(f64::min), values().reduce(f64::max))
        {
            let scale = scales.entry(kind).or_default();
            *scale = scale.max(high).max(-low);
            results.push((column, kind, [high - low, high.max(-low)]));
        }
    }
    let above_noise = |measure: usize| {
        let quantity = |(column, kind, measures): &(&String, Kind, [f64; 2])| {
            Some(Quantity { column: column.to_string(), scale: scales[kind] })
                .filter(|own| !own.is_noise(measures[measure]))
        };
        results.iter().filter_map(quantity).collect::<Vec<_>>()
    };
    let changing = above_noise(0);
    if changing.is_empty() { above_noise(1) } else { changing }
}
