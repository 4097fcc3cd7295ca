//! From the reports of a scaling study to its table.

use serde_json::{Value, json};

use super::options::Scaling;
use super::trials::{Trial, varies};
use crate::policy::Strategy;
use crate::study::table::Table;

/// The columns of time by phase, and the phases of the timing table that each adds up.
const PHASES: [(&str, &[&str]); 8] = [
    ("domain_seconds", &["domain"]),
    ("levels_seconds", &["levels"]),
    ("factorization_seconds", &["factorization"]),
    ("load_seconds", &["load", "interpolation"]),
    ("krylov_seconds", &["residual", "krylov"]),
    ("smoothing_seconds", &["descent", "ascent", "schur"]),
    ("exchange_seconds", &["rim", "handover"]),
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
    ["nanoseconds_per_unknown", "ns/unknown"],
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
pub(super) fn table(study: &Scaling, strategy: &Strategy, trials: &[Trial], runs: &[(&Trial, Vec<Value>)]) -> Table {
    let facts = json!({ "mode": if study.is_weak { "weak" } else { "strong" }, "repeats": study.repeats });
    let mut table = Table::new("scaling", strategy, facts);
    let cores_vary = varies(trials, Trial::cores);
    table.shown = SHOWN
        .iter()
        .filter(|[key, _]| cores_vary || *key != "efficiency")
        .map(|column| column.map(String::from))
        .collect();
    table.kept = ["speedup", "efficiency", "solve_efficiency"].map(String::from).into();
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
        // On one number of cores, a run of a strong study would be its own base.
        let has_base = counts(repeats) && (cores_vary || study.is_weak);
        let base = if has_base { peers.min_by_key(|other| (other.0.cores(), other.0.threads)) } else { None };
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
        // Programs that read the CSV file may count its columns, so these come last.
        let nanoseconds = 1e9 * seconds(report) / number(&report["unknowns"]);
        row["nanoseconds_per_unknown"] = nanoseconds.into();
        row["core_nanoseconds_per_unknown"] = (nanoseconds * trial.cores() as f64).into();
        table.push(row, is_converged);
    }
    table
}
