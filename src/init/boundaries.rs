//! The `[[boundary]]` entries of a new case, with guesses from the names and the shapes of the curves.

use super::curves::NamedCurve;
use super::guesses::{Guess, Kind, Verdict, Verdicts};
use super::toml_text::{commented, number, quoted, written};
use crate::geometry::Circle;
use crate::geometry::Point;
use crate::text::{counted, rounded};

const KINDS: [Kind; 3] = [Kind::Outlet, Kind::Inlet, Kind::Circle];

const CIRCLES: &str = "circle = true    # the vertices of each piece lie on a circle; make this false for polygons";

/// A parabola across a straight inlet, with a peak of one.
fn inflow([start, end]: [Point; 2]) -> String {
    let middle = start.towards(end, 0.5);
    let half = (end - start) * 0.5;
    let normal = (end - start).normal().unit();
    // The coordinate that changes most along the inlet measures the way across it.
    let (axis, centre, reach) =
        if half.x.abs() > half.y.abs() { ("x", middle.x, half.x.abs()) } else { ("y", middle.y, half.y.abs()) };
    let offset = match number(centre.abs(), reach).as_str() {
        "0" => axis.into(),
        distance => format!("({axis} {} {distance})", if centre > 0.0 { '-' } else { '+' }),
    };
    let profile = format!("1 - ({offset} / {})^2", number(reach, reach));
    let [x, y] = normal.coordinates().map(|outward| match number(-outward, 1.0).as_str() {
        "0" => "0".into(),
        "1" => quoted(&profile),
        factor => quoted(&format!("{factor} * ({profile})")),
    });
    format!("velocity = [{x}, {y}]    # a guess from the name: a parabola with a peak of 1")
}

fn circle(Circle { center, radius }: Circle) -> String {
    let [x, y, radius] = [center.x, center.y, radius].map(|value| number(value, 1e4 * radius));
    format!(
        "circle = {{ center = [{x}, {y}], radius = {radius} }}    # its vertices lie on it; make this false for a polygon"
    )
}

/// The line that a guess gives a curve's entry, if the curve suggests it.
fn suggestion(curve: &NamedCurve, kind: Kind) -> Option<String> {
    match kind {
        _ if curve.objection.is_some() => None,
        Kind::Circle => curve.circle.map(circle).or(curve.has_circles.then(|| CIRCLES.into())),
        _ if curve.opening != Some(kind) => None,
        Kind::Inlet => curve.straight.map(inflow),
        Kind::Outlet => Some("traction = [0, 0]    # a guess from the name".into()),
    }
}

pub(super) fn guesses(curves: &[NamedCurve]) -> Vec<Guess> {
    let all = (0..curves.len()).flat_map(|curve| KINDS.map(|kind| Guess { kind, curve }));
    all.filter(|guess| suggestion(&curves[guess.curve], guess.kind).is_some()).collect()
}

/// With the guesses that are kept, and a comment on each that is dropped.
pub(super) fn boundary_entries(curves: &[NamedCurve], verdicts: &Verdicts) -> String {
    let mut text = "# Each boundary takes `velocity = [u, v]`, `flow_rate = q`, `pressure = p`, `traction = [x, y]` or `slip = true`.\n\
                    # A value may be a formula in quotes, such as \"4*y*(1-y)\". What no entry selects is a no-slip wall.\n\n"
        .to_owned();
    for (index, curve) in curves.iter().enumerate() {
        let [low, high] = curve.bounds;
        text +=
            &format!("# {}, length {}, within {low} to {high}", counted(curve.edges, "edge"), rounded(curve.length, 6));
        let entry = entry(curve, |kind| verdicts.get(&Guess { kind, curve: index }));
        text += &match curve.objection {
            Some(objection) => format!("; {objection}\n{}\n", commented(&entry)),
            None => format!("\n{entry}\n"),
        };
    }
    text += "# Edges without a name are selected by their midpoints:\n";
    text + &commented("[[boundary]]\nname = \"outlet\"\nwhere = \"x > 0.999\"\ntraction = [0, 0]") + "\n"
}

fn entry<'a>(curve: &NamedCurve, verdict: impl Fn(Kind) -> Option<&'a Verdict>) -> String {
    let mut text = format!("[[boundary]]\non = {}\n", written(&curve.label));
    if curve.label.is_number {
        // Otherwise it would share its key in the report with the curve that has those digits as its name.
        text += &format!("name = \"number-{}\"\n", curve.label.text);
    }
    if !matches!(curve.opening.and_then(&verdict), Some(Verdict::Kept)) {
        text += "velocity = [0, 0]\n";
    }
    if curve.opening == Some(Kind::Inlet) && curve.straight.is_none() {
        text += "# No inflow is guessed, since the curve is not one straight piece.\n";
    }
    for kind in KINDS {
        match (suggestion(curve, kind), verdict(kind)) {
            (Some(line), Some(Verdict::Kept)) => text += &format!("{line}\n"),
            (Some(line), Some(Verdict::Dropped(reason))) => {
                text += &commented(&format!("The next line is left out: {reason}.\n{line}"));
            }
            _ => {}
        }
    }
    text
}
