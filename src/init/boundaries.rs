//! The `[[boundary]]` entries of a new case, with guesses from the names and the shapes of the curves.

use super::curves::NamedCurve;
use super::toml_text::{commented, number, quoted};
use crate::geometry::Point;
use crate::text::{counted, rounded};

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

pub(super) struct BoundaryEntries {
    pub text: String,
    pub has_inflow: bool,
}

/// With `guesses`, names and shapes suggest conditions and circles.
pub(super) fn boundary_entries(curves: &[NamedCurve], guesses: bool) -> BoundaryEntries {
    let is_called = |curve: &NamedCurve, words: [&str; 2]| {
        let name = curve.own_name.to_lowercase();
        guesses && curve.is_plain && words.iter().any(|word| name.contains(word))
    };
    let is_outlet = |curve: &NamedCurve| is_called(curve, ["outlet", "outflow"]);
    let inlet = |curve: &NamedCurve| {
        if is_called(curve, ["inlet", "inflow"]) && curves.iter().any(is_outlet) { curve.straight } else { None }
    };
    let mut text = "# Each boundary takes `velocity = [u, v]`, `traction = [0, 0]` for an open outlet, or `slip = true`.\n\
                    # A value may be a formula in quotes, such as \"4*y*(1-y)\". What no entry selects is a no-slip wall.\n\n"
        .to_owned();
    for curve in curves {
        let mut entry = format!("[[boundary]]\non = {}\n", quoted(&curve.name));
        entry += &match inlet(curve) {
            Some(ends) => inflow(ends),
            None if is_outlet(curve) => "traction = [0, 0]    # a guess from the name".into(),
            None => "velocity = [0, 0]".into(),
        };
        if guesses && let Some((center, radius)) = curve.circle {
            let [x, y, radius] = [center.x, center.y, radius].map(|value| number(value, 1e4 * radius));
            entry += &format!(
                "\ncircle = {{ center = [{x}, {y}], radius = {radius} }}    # its vertices lie on it; remove this for a polygon"
            );
        }
        let [low, high] = curve.bounds;
        text += &format!(
            "# {}, length {}, within {low} to {high}{}\n",
            counted(curve.edges, "edge"),
            rounded(curve.length, 6),
            curve.remark
        );
        text += &if curve.is_plain { entry + "\n\n" } else { commented(&entry) + "\n" };
    }
    text += "# Edges without a name are selected by their midpoints:\n";
    text += &commented("[[boundary]]\nname = \"outlet\"\nwhere = \"x > 0.999\"\ntraction = [0, 0]");
    BoundaryEntries { text: text + "\n", has_inflow: curves.iter().any(|curve| inlet(curve).is_some()) }
}
