//! Reading reports, and comparing them with known values and with each other.

use serde_json::Value;

use crate::support::Run;

pub const NORMS: [&str; 3] = ["velocity_l2", "velocity_h1", "pressure_l2"];

/// The number at a path such as `errors/velocity_l2`.
#[track_caller]
pub fn number(report: &Value, path: &str) -> f64 {
    match report.pointer(&format!("/{path}")).and_then(Value::as_f64) {
        Some(number) => number,
        None => panic!("no {path} in {report:#}"),
    }
}

/// The iterations after which a solve had reached a relative residual.
pub fn iterations_to(report: &Value, residual: f64) -> f64 {
    let residuals = report["residuals"].as_array().unwrap();
    residuals.iter().position(|reached| reached.as_f64().unwrap() <= residual).unwrap() as f64
}

pub fn interface_length(report: &Value) -> f64 {
    report["interfaces"].as_array().unwrap().iter().map(|interface| number(interface, "length")).sum()
}

/// The text of all that must not depend on ranks or threads. Equal text means equal bits.
pub fn results(report: &Value) -> String {
    [
        "residuals",
        "errors",
        "exact_norms",
        "boundaries",
        "mean_velocity",
        "probes",
        "stream_function",
        "solver",
        "error_estimate",
        "extrapolated",
    ]
    .map(|key| report[key].to_string())
    .join("\n")
}

#[track_caller]
pub fn assert_near(value: f64, expected: f64, allowed: f64) {
    assert!((value - expected).abs() <= allowed, "{value} is not within {allowed:e} of {expected}");
}

#[track_caller]
pub fn assert_force(report: &Value, boundary: &str, expected: [f64; 2], allowed: f64) {
    for (axis, component) in expected.into_iter().enumerate() {
        assert_near(number(report, &format!("boundaries/{boundary}/force/{axis}")), component, allowed);
    }
}

/// Compares with a row of `tests/cases/expected.json` or `elements.json`.
#[track_caller]
pub fn assert_reference_row(report: &Value, row: &Value) {
    assert_eq!(report["unknowns"], row["unknowns"]);
    for norm in NORMS {
        assert_near(number(&report["errors"], norm) / number(row, norm), 1.0, 1e-3);
    }
}

/// The patch test. Of the three norms, only `velocity_l2` sees a constant jump across a mortar.
#[track_caller]
pub fn assert_exact(report: &Value) {
    let speed = number(report, "exact_norms/velocity_l2");
    let shear = number(report, "exact_norms/velocity_h1");
    let errors = &report["errors"];
    assert!(number(errors, "velocity_l2") < 1e-9 * speed, "{errors}");
    assert!(number(errors, "velocity_h1") < 1e-8 * shear, "{errors}");
    assert!(number(errors, "pressure_l2") < 1e-8 * shear, "{errors}");
}

/// Of each norm, between two meshes of which the second is the first refined once.
pub fn orders(coarse: &Value, fine: &Value) -> [f64; 3] {
    NORMS.map(|norm| (number(&coarse["errors"], norm) / number(&fine["errors"], norm)).log2())
}

/// At least these, less 0.15.
#[track_caller]
pub fn assert_orders(coarse: &Value, fine: &Value, expected: [f64; 3]) {
    let orders = orders(coarse, fine);
    assert!(
        orders.iter().zip(expected).all(|(&order, expected)| order > expected - 0.15),
        "{orders:?}, not {expected:?}"
    );
}

pub fn net_flux(report: &Value) -> f64 {
    report["boundaries"].as_object().unwrap().values().map(|boundary| number(boundary, "flux")).sum()
}

/// Compares each error norm, relative to that error.
#[track_caller]
/// At these refinements and one more, on one rank and on three, the errors fall at least as Taylor-Hood's should.
pub fn assert_full_orders(run: impl Fn() -> Run, refinements: u64) {
    let coarse = run().refined(refinements).report();
    let order = number(&coarse, "order");
    for fine in run().refined(refinements + 1).alone_and_on_three() {
        let seen = orders(&coarse, &fine);
        assert!(seen[0] > order + 0.8 && seen[1] > order - 0.15 && seen[2] > order - 0.15, "orders {seen:?}");
    }
}

pub fn assert_same_errors(report: &Value, other: &Value, allowed: f64) {
    for norm in NORMS {
        assert_near(number(&report["errors"], norm) / number(&other["errors"], norm), 1.0, allowed);
    }
}

/// The paths of a report's results, by their kind.
#[derive(Default)]
struct Measures {
    velocities: Vec<String>,
    stresses: Vec<String>,
}

fn measures(report: &Value) -> Measures {
    let mut paths = Measures::default();
    paths.velocities.extend(["mean_velocity/0".into(), "mean_velocity/1".into()]);
    for name in report["boundaries"].as_object().unwrap().keys() {
        paths.velocities.push(format!("boundaries/{name}/flux"));
        paths.stresses.extend([0, 1].map(|axis| format!("boundaries/{name}/force/{axis}")));
    }
    for probe in 0..report["probes"].as_array().unwrap().len() {
        paths.velocities.extend([0, 1].map(|axis| format!("probes/{probe}/velocity/{axis}")));
        paths.stresses.push(format!("probes/{probe}/pressure"));
    }
    if !report["stream_function"].is_null() {
        paths.velocities.extend(["stream_function/minimum".into(), "stream_function/maximum".into()]);
    }
    if !report["errors"].is_null() {
        for table in ["errors", "exact_norms"] {
            paths.velocities.push(format!("{table}/velocity_l2"));
            paths.stresses.extend([format!("{table}/velocity_h1"), format!("{table}/pressure_l2")]);
        }
    }
    paths
}

/// Compares fluxes, forces, probes, means, the stream function and the norms. Some of them are zero but for rounding,
/// so `allowed` is relative to the largest of their kind.
#[track_caller]
pub fn assert_same_measures(report: &Value, other: &Value, allowed: f64) {
    assert_eq!(report["unknowns"], other["unknowns"]);
    let Measures { velocities, stresses } = measures(other);
    for paths in [velocities, stresses] {
        let largest = paths.iter().map(|path| number(other, path).abs()).fold(0.0, f64::max);
        for path in paths {
            let value = number(report, &path);
            let expected = number(other, &path);
            assert!((value - expected).abs() <= allowed * largest, "{path}: {value} is not {expected}");
        }
    }
}

/// For two solves of one discrete problem that does not hold its exact solution.
#[track_caller]
pub fn assert_same_solution(report: &Value, other: &Value, allowed: f64) {
    assert_same_errors(report, other, allowed);
    assert_same_measures(report, other, allowed);
}

/// All but that of a large error estimate, which most meshes of quick tests deserve.
pub fn other_warnings(report: &Value) -> Vec<&str> {
    let warnings = report["warnings"].as_array().unwrap().iter().map(|warning| warning.as_str().unwrap());
    warnings.filter(|warning| !warning.starts_with("the estimated error")).collect()
}
