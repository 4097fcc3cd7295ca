//! `mortarflow init`: a commented case file for some meshes, with what their geometry and their names suggest.

use std::collections::HashSet;
use std::path::PathBuf;
use std::sync::Arc;

use super::curves::{NamedCurve, named_curves};
use crate::case::Case;
use crate::domain::Domain;
use crate::error::{Error, Result};
use crate::geometry::Point;
use crate::parallel::World;
use crate::text::{counted, grouped, rounded};

/// The refinements stay within this many cells, which take about a second.
const QUICK_CELLS: f64 = 500e3;
const MOST_REFINEMENTS: u32 = 5;
const LONGEST_LIST: usize = 40;

/// A TOML string, which is also safe in a comment.
fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string().replace('\u{7f}', "\\u007f")
}

/// Rounded to what mesh generators get right, relative to `scale`.
fn number(value: f64, scale: f64) -> String {
    let digits = (10.0 + (value.abs() / scale).log10().floor()).min(17.0);
    if digits >= 1.0 { rounded(value, digits as usize) } else { "0".into() }
}

fn commented(entry: &str) -> String {
    entry.lines().map(|line| format!("# {line}\n")).collect()
}

/// The text of a case file for these meshes, which solves as it is.
///
/// # Errors
///
/// If a mesh cannot be read, or the meshes do not fit together.
pub fn init(world: &World, meshes: &[PathBuf]) -> Result<String> {
    let entries = subdomain_entries(meshes)?;
    let join = |text: &str| -> Result<(Case, Arc<Domain>)> {
        let case = Case::parse_as(world, "the new case", text)?;
        case.domain().map(|domain| (case, domain))
    };
    let (case, mut domain) = join(&entries.concat())?;
    let mut subdomains = String::new();
    let mut periods = String::new();
    let mut force = None;
    for (entry, (_, file)) in entries.iter().zip(&case.notes.files) {
        subdomains += entry;
        if file.surfaces.len() > 1 {
            let names: Vec<String> = file.surfaces.iter().take(LONGEST_LIST).map(|name| quoted(name)).collect();
            subdomains += &format!("# surfaces = [{}]    # to keep only some of them\n", names.join(", "));
        }
        subdomains += "\n";
    }
    let qualified = |family: &str, name: &str| if meshes.len() > 1 { format!("{family}.{name}") } else { name.into() };
    for (family, [first, second]) in
        case.notes.files.iter().flat_map(|(family, file)| file.periods.iter().map(move |own| (family, own)))
    {
        let entry = format!(
            "[[periodic]]\nbetween = [{}, {}]\n",
            quoted(&qualified(family, first)),
            quoted(&qualified(family, second))
        );
        periods += &match join(&format!("{subdomains}{periods}{entry}")) {
            Ok((_, joined)) => {
                domain = joined;
                force = force.or(domain.period());
                format!("# The mesh declares these sides periodic.\n{entry}\n")
            }
            Err(refusal) => {
                let reason = refusal.problem().replace('\n', " ");
                format!(
                    "# The mesh declares these sides periodic, but with this entry\n# {reason}.\n{}\n",
                    commented(&entry)
                )
            }
        };
    }

    let curves = named_curves(&domain, qualified);
    let (mut boundaries, mut is_driven) = boundary_entries(&curves, true);
    // A guess may not hold, as for an inlet into a part without the outlet.
    if join(&format!("{subdomains}{periods}{boundaries}")).is_err() {
        (boundaries, is_driven) = boundary_entries(&curves, false);
    }
    let refinements = (1..=MOST_REFINEMENTS).take_while(|&count| domain.cells(count) <= QUICK_CELLS).count();
    let force = match force {
        Some(along) if !is_driven => format!(
            "force = [{}, {}]    # drives the flow along the period",
            number(along.x, 1.0),
            number(along.y, 1.0)
        ),
        _ => "# force = [0, 0]    # on each unit of area".into(),
    };
    let text = format!(
        "{}\n[mesh]\nrefinements = {refinements}    # each cuts every cell in four; this makes {} cells\n\n{subdomains}{}{periods}\
         [flow]\nviscosity = 1\n{force}\n\n{boundaries}[output]\n# probes = [[{}]]\n",
        heading(&case, is_driven || force.starts_with("force")),
        grouped(domain.cells(refinements as u32) as u64),
        interface_comments(&domain),
        domain.subdomains[0].mesh.triangle(0).centroid().to_string().trim_matches(['(', ')']),
    );
    Ok(text)
}

fn subdomain_entries(meshes: &[PathBuf]) -> Result<Vec<String>> {
    let mut taken = HashSet::new();
    let entry = |path: &PathBuf| {
        let cure = "rename it, since a case file is UTF-8";
        let file =
            path.to_str().ok_or_else(|| Error::input(format!("the path {} is not UTF-8", path.display()), cure))?;
        // A dot in a name would read as that of a part.
        let stem = path.file_stem().map_or("mesh".into(), |stem| stem.to_string_lossy().replace('.', "-"));
        let numbered = (1..).map(|count| if count == 1 { stem.clone() } else { format!("{stem}-{count}") });
        let name = numbered.into_iter().find(|name| taken.insert(name.clone())).unwrap_or_default();
        Ok(format!("[[subdomain]]\nname = {}\nfile = {}\n", quoted(&name), quoted(file)))
    };
    meshes.iter().map(entry).collect()
}

fn heading(case: &Case, is_driven: bool) -> String {
    let mut text =
        "# Stokes flow. Solve it with: mortarflow solve THIS-FILE\n# Paths are relative to this file.\n".to_owned();
    if !is_driven {
        text += "#\n# Nothing drives the flow yet: give a boundary a velocity, or the fluid a force.\n";
    }
    case.notes
        .warnings
        .iter()
        .for_each(|warning| text += &format!("# Note: {}\n", warning.replace(char::is_control, " ")));
    text
}

fn interface_comments(domain: &Domain) -> String {
    let name = |subdomain: usize| quoted(&domain.subdomains[subdomain].name);
    let joined: Vec<_> = domain.interfaces.iter().filter(|interface| !interface.is_periodic).collect();
    let Some(first) = joined.first() else { return String::new() };
    let mut text =
        format!("# Found from the geometry, and joined without an entry: {}.\n", counted(joined.len(), "interface"));
    for own in joined.iter().take(LONGEST_LIST) {
        text += &format!(
            "#   mortar {}, nonmortar {}, length {}\n",
            name(own.mortar),
            name(own.nonmortar),
            rounded(own.length, 6)
        );
    }
    if first.mortar != first.nonmortar {
        let entry =
            format!("[[interface]]\nbetween = [{}, {}]\nwall = true", name(first.mortar), name(first.nonmortar));
        text += &format!("# To make one a thin wall:\n{}", commented(&entry));
    }
    text + "\n"
}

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

/// The text, and whether it has an inflow. With `guesses`, names and shapes suggest conditions and circles.
fn boundary_entries(curves: &[NamedCurve], guesses: bool) -> (String, bool) {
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
    (text + "\n", curves.iter().any(|curve| inlet(curve).is_some()))
}
