//! From the reports of a scaling study to its table and plots.

use serde_json::{Value, json};

use super::options::Scaling;
use super::trials::Trial;
use crate::case::Case;
use crate::policy::Strategy;
use crate::study::plot::Plot;
use crate::study::table::Table;
use crate::text::counted;

/// The columns of time by phase, and the phases of the timing table that each adds up.
const PHASES: [(&str, &[&str]); 8] = [
    ("domain_seconds", &["domain"]),
    ("levels_seconds", &["levels"]),
    ("factorization_seconds", &["factorization"]),
    ("load_seconds", &["load", "interpolation"]),
    ("krylov_seconds", &["residual", "krylov"]),
    ("smoothing_seconds", &["descent", "ascent", "schur"]),
    ("exchange_seconds", &["rim", "redistribution"]),
    ("root_seconds", &["root-solve"]),
];

const SHOWN: &[[&str; 2]] = &[
    ["subdomains", "subdomains"],
    ["ranks", "ranks"],
    ["threads", "threads"],
    ["unknowns", "unknowns"],
    ["iterations", "iterations"],
    ["setup_seconds", "set-up/s"],
    ["solve_seconds", "solve/s"],
    ["root_share", "root share"],
    ["messages", "messages"],
    ["peak_rank_memory_bytes", "bytes/rank"],
    ["efficiency", "efficiency"],
    ["remark", "remark"],
];

/// A launcher may print lines of its own around the report.
pub(super) fn parse_report(text: &str) -> Option<Value> {
    let starts =
        text.match_indices('{').map(|(start, _)| start).filter(|&start| start == 0 || text[..start].ends_with('\n'));
    let mut values =
        starts.filter_map(|start| serde_json::Deserializer::from_str(&text[start..]).into_iter::<Value>().next()?.ok());
    values.find(|report| seconds(report) > 0.0 && report["converged"].is_boolean())
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or(f64::NAN)
}

/// Of set-up and solve.
pub(super) fn seconds(report: &Value) -> f64 {
    number(&report["seconds"]["setup"]) + number(&report["seconds"]["solve"])
}

fn median(repeats: &[Value]) -> &Value {
    &repeats[(repeats.len() - 1) / 2]
}

fn is_oversubscribed(repeats: &[Value]) -> bool {
    repeats.iter().any(|report| report["oversubscribed"] != false)
}

/// `runs` has each trial's reports, from the fastest to the slowest.
pub(super) fn table(study: &Scaling, case: &Case, runs: &[(&Trial, Vec<Value>)]) -> Table {
    let facts = json!({ "mode": if study.is_weak { "weak" } else { "strong" }, "repeats": study.repeats });
    let mut table = Table::new("scaling", &Strategy::new(case), facts);
    table.shown = SHOWN;
    let counts = |repeats: &[Value]| !is_oversubscribed(repeats) && median(repeats)["converged"] == true;
    for (trial, repeats) in runs {
        let report = median(repeats);
        let sum = |key: &str, phases: &[&str]| {
            let rows = report["timings"].as_array().into_iter().flatten();
            rows.filter(|row| phases.iter().any(|phase| row["phase"] == *phase))
                .fold(0.0, |sum, row| sum + number(&row[key]))
        };
        let ranks = || report["by_rank"].as_array().into_iter().flatten();
        let total = |key: &str| ranks().filter_map(|rank| rank[key].as_u64()).sum::<u64>();
        // Rounding makes the sizes of a weak series uneven, so it is the unknowns a second that are compared.
        let peers =
            runs.iter().filter(|other| counts(&other.1) && (study.is_weak || other.0.subdomains == trial.subdomains));
        let base = if counts(repeats) { peers.min_by_key(|other| (other.0.cores(), other.0.threads)) } else { None };
        let speedup = |time: fn(&Value) -> f64| {
            let speed = |report: &Value| number(&report["unknowns"]) / time(report);
            base.map(|base| speed(report) / speed(median(&base.1)))
        };
        let efficiency = |time| Some(speedup(time)? * base?.0.cores() as f64 / trial.cores() as f64);
        let is_converged = report["converged"] == true;
        let mut row = json!({
            "subdomains": trial.subdomains,
            "ranks": trial.ranks,
            "threads": trial.threads,
            "cores": trial.cores(),
            "refinements": trial.refinements,
            "unknowns": report["unknowns"].as_u64(),
            "iterations": report["iterations"].as_u64(),
            "converged": is_converged,
            "oversubscribed": is_oversubscribed(repeats),
            "seconds": seconds(report),
            "fastest_seconds": seconds(&repeats[0]),
            "slowest_seconds": seconds(&repeats[repeats.len() - 1]),
            "setup_seconds": number(&report["seconds"]["setup"]),
            "solve_seconds": number(&report["seconds"]["solve"]),
            "root_share": sum("seconds", &["root-solve"]) / number(&report["seconds"]["solve"]),
            "messages": total("messages"),
            "bytes": total("bytes"),
            "peak_rank_memory_bytes": report["peak_rank_memory_bytes"].as_u64(),
            "mean_rank_memory_bytes": total("peak_memory_bytes") / trial.ranks as u64,
            "speedup": speedup(seconds),
            "efficiency": efficiency(seconds),
            "solve_efficiency": efficiency(|report| number(&report["seconds"]["solve"])),
            "remark": if is_converged { is_oversubscribed(repeats).then_some("oversubscribed") } else { Some("not converged") },
        });
        PHASES.iter().for_each(|(column, phases)| row[column] = sum("seconds", phases).into());
        table.push(row, is_converged);
    }
    table
}

/// Time, efficiency and iterations: against the cores if those vary, and otherwise against the subdomains.
pub(super) fn plots(study: &Scaling, trials: &[Trial], table: &Table) -> [(&'static str, Plot); 3] {
    let varies = |count: fn(&Trial) -> usize| trials.iter().any(|trial| count(trial) != count(&trials[0]));
    let axis = if varies(Trial::cores) { "cores" } else { "subdomains" };
    // In a strong study the lists are crossed, and each choice from those off the axis has its curve.
    let is_crossed = !study.is_weak && axis == "cores";
    let parts_subdomains = is_crossed && varies(|trial| trial.subdomains);
    let parts_threads = is_crossed && varies(|trial| trial.threads) && varies(|trial| trial.ranks);
    let family = |trial: &Trial| [parts_subdomains.then_some(trial.subdomains), parts_threads.then_some(trial.threads)];
    let mut families: Vec<_> = trials.iter().map(family).collect();
    families.dedup();
    let curves = |columns: [&str; 2], is_time: bool| {
        let mut curves = Vec::new();
        for (family, oversubscribed) in
            [false, true].into_iter().flat_map(|flag| families.iter().map(move |family| (family, flag)))
        {
            let keys =
                || family.iter().zip(["subdomain", "thread"]).filter_map(|(count, noun)| Some(((*count)?, noun)));
            let mut points = table.points(columns, |row| {
                keys().all(|(count, noun)| row[&format!("{noun}s")] == count)
                    && (is_time && row["oversubscribed"] == true) == oversubscribed
            });
            points.sort_by(|a, b| a[0].total_cmp(&b[0]));
            let words =
                keys().map(|(count, noun)| counted(count, noun)).chain(oversubscribed.then(|| "oversubscribed".into()));
            let label = words.reduce(|label, word| format!("{label}, {word}")).unwrap_or("measured".into());
            if !points.is_empty() {
                curves.push((label, points));
            }
        }
        curves
    };
    let title = if study.is_weak { "Weak scaling" } else { "Strong scaling" };
    let plot = |axis: &'static str, column: &str, label: &'static str| Plot {
        title,
        axis_labels: [axis, label],
        starts_at_zero: column != "seconds",
        curves: curves([axis, column], column == "seconds"),
        slopes: Vec::new(),
    };
    let ideal_slope = f64::from(study.is_weak) - f64::from(axis == "cores");
    let time = Plot {
        slopes: vec![("ideal slope".into(), ideal_slope, 0)],
        ..plot(axis, "seconds", "seconds of set-up and solve")
    };
    let iterations_axis = if varies(|trial| trial.subdomains) && !is_crossed { "subdomains" } else { axis };
    [
        ("", time),
        ("-efficiency", plot(axis, "efficiency", "efficiency")),
        ("-iterations", plot(iterations_axis, "iterations", "iterations")),
    ]
}
