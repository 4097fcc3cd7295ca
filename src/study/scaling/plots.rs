//! The plots of a scaling study: against the cores if those vary, and otherwise against the subdomains.

use super::options::Scaling;
use super::trials::{Trial, varies};
use crate::plot::{Axis, Curve, Panel, Plot, Scale};
use crate::study::table::Table;
use crate::text::counted;

/// The runs on one curve. In a strong study the lists are crossed, and each choice from those off the axis has a curve.
#[derive(PartialEq)]
struct Family {
    subdomains: Option<usize>,
    threads: Option<usize>,
}

impl Family {
    fn label(&self, oversubscribed: bool) -> String {
        let mut words = Vec::new();
        words.extend(self.subdomains.map(|count| counted(count, "subdomain")));
        words.extend(self.threads.map(|count| counted(count, "thread")));
        if oversubscribed {
            words.push("oversubscribed".into());
        }
        if words.is_empty() { "measured".into() } else { words.join(", ") }
    }
}

/// What a plot has on its vertical axis.
struct Quantity {
    column: &'static str,
    label: &'static str,
    /// A time has a logarithmic axis, and its oversubscribed runs have curves of their own.
    is_time: bool,
}

const EFFICIENCY: Quantity = Quantity { column: "efficiency", label: "efficiency", is_time: false };
const ITERATIONS: Quantity = Quantity { column: "iterations", label: "iterations", is_time: false };
const SECONDS: Quantity = Quantity { column: "seconds", label: "seconds of set-up and solve", is_time: true };
const TIME_AN_UNKNOWN: Quantity =
    Quantity { column: "nanoseconds_per_unknown", label: "nanoseconds an unknown, of set-up and solve", is_time: true };
const CORE_TIME_AN_UNKNOWN: Quantity = Quantity {
    column: "core_nanoseconds_per_unknown",
    label: "nanoseconds an unknown, times the cores",
    is_time: true,
};

fn curves(table: &Table, families: &[Family], axis: &str, quantity: &Quantity) -> Vec<Curve> {
    let mut curves = Vec::new();
    for oversubscribed in [false, true] {
        for family in families {
            let mut points = table.points([axis, quantity.column], |row| {
                family.subdomains.is_none_or(|count| row["subdomains"] == count)
                    && family.threads.is_none_or(|count| row["threads"] == count)
                    && (quantity.is_time && row["oversubscribed"] == true) == oversubscribed
            });
            points.sort_by(|a, b| a[0].total_cmp(&b[0]));
            if !points.is_empty() {
                curves.push(Curve::new(family.label(oversubscribed), points));
            }
        }
    }
    curves
}

/// Time, efficiency and iterations, each with the suffix of its file's name.
pub(super) fn plots(study: &Scaling, trials: &[Trial], table: &Table) -> [(&'static str, Plot); 3] {
    let cores_vary = varies(trials, Trial::cores);
    let subdomains_vary = varies(trials, |trial| trial.subdomains);
    let is_crossed = cores_vary && !study.is_weak;
    let parts_threads = is_crossed && varies(trials, |trial| trial.threads) && varies(trials, |trial| trial.ranks);
    let family = |trial: &Trial| Family {
        subdomains: (is_crossed && subdomains_vary).then_some(trial.subdomains),
        threads: parts_threads.then_some(trial.threads),
    };
    let mut families: Vec<Family> = trials.iter().map(family).collect();
    families.dedup();

    let title = match (cores_vary, study.is_weak) {
        (false, _) => "Scaling with the subdomains",
        (true, false) => "Strong scaling",
        (true, true) => "Weak scaling",
    };
    let panel = |axis: &str, quantity: Quantity| {
        let scale = if quantity.is_time { Scale::Logarithmic } else { Scale::FromZero };
        Panel::new(Axis::new(quantity.label, scale), curves(table, &families, axis, &quantity))
    };
    let plot = |axis: &str, panel: Panel| Plot::single(title, Axis::logarithmic(axis), panel);
    let axis = if cores_vary { "cores" } else { "subdomains" };
    // Seconds compare only runs of one size, and rounding gives each count of subdomains its own.
    let time = if cores_vary && study.is_weak {
        CORE_TIME_AN_UNKNOWN
    } else if is_crossed && !subdomains_vary {
        SECONDS
    } else {
        TIME_AN_UNKNOWN
    };
    let ideal_slope = if is_crossed { -1.0 } else { 0.0 };
    let mut efficiency = plot(axis, panel(axis, EFFICIENCY));
    if !cores_vary {
        efficiency.title = "No efficiency: all runs have the same number of cores".into();
        efficiency.panels.clear();
    }
    let axis_of_iterations = if subdomains_vary && !is_crossed { "subdomains" } else { axis };
    [
        ("", plot(axis, panel(axis, time).with_guide("ideal slope", ideal_slope, 0))),
        ("-efficiency", efficiency),
        ("-iterations", plot(axis_of_iterations, panel(axis_of_iterations, ITERATIONS))),
    ]
}
