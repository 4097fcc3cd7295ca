//! `mortarflow init`: a commented case file for some meshes, with what their geometry and their names suggest.

use std::collections::HashSet;
use std::path::PathBuf;
use std::sync::Arc;

use super::boundaries::{boundary_entries, guesses};
use super::curves::named_curves;
use super::discretization::discretization_sections;
use super::guesses::{Kind, Verdict, judge};
use super::toml_text::{commented, number, quoted, written};
use crate::case::Case;
use crate::domain::Domain;
use crate::error::{Error, Result};
use crate::geometry::Point;
use crate::parallel::World;
use crate::text::{counted, rounded};

const LONGEST_LIST: usize = 40;
const MOST_LOCATED_REGIONS: usize = 4;

/// The text of a case file for these meshes, which solves as it is.
///
/// # Errors
///
/// If a mesh cannot be read, or the meshes do not fit together.
pub fn init(world: &World, meshes: &[PathBuf]) -> Result<String> {
    let entries = subdomain_entries(meshes)?;

    let (case, mut domain) = read_and_join(world, &entries.concat())?;
    let subdomains = with_surfaces(&entries, &case);
    let qualified = |family: &str, name: &str| if meshes.len() > 1 { format!("{family}.{name}") } else { name.into() };

    let mut periods = String::new();
    let mut period_direction = None;
    for (family, file) in &case.notes.files {
        for sides in &file.periods {
            let [first, second] = sides.each_ref().map(|side| quoted(&qualified(family, side)));
            let entry = format!("[[periodic]]\nbetween = [{first}, {second}]\n");
            match read_and_join(world, &format!("{subdomains}{periods}{entry}")) {
                Ok((_, joined)) => {
                    domain = joined;
                    period_direction = period_direction.or(domain.period());
                    periods += &format!("# The mesh declares these sides periodic.\n{entry}\n");
                }
                Err(refusal) => {
                    let reason = refusal.problem().replace('\n', " ");
                    periods += &format!("# The mesh declares these sides periodic, but with this entry\n# {reason}.\n");
                    periods += &(commented(&entry) + "\n");
                }
            }
        }
    }

    let curves = named_curves(&domain, qualified);
    let verdicts = judge(guesses(&curves), |verdicts| {
        let text = format!("{subdomains}{periods}{}", boundary_entries(&curves, verdicts));
        read_and_join(world, &text).err().map(|refusal| refusal.problem().replace('\n', " "))
    });
    let has_inflow =
        verdicts.iter().any(|(guess, verdict)| guess.kind == Kind::Inlet && matches!(verdict, Verdict::Kept));
    let force = if has_inflow { None } else { period_direction };
    let sections = [
        heading(&case, has_inflow || force.is_some()),
        discretization_sections(&domain),
        subdomains,
        interface_comments(&domain),
        region_comments(&domain),
        periods,
        flow_section(force),
        boundary_entries(&curves, &verdicts),
        output_section(&domain),
    ];
    Ok(sections.concat())
}

fn read_and_join(world: &World, text: &str) -> Result<(Case, Arc<Domain>)> {
    let case = Case::parse_unseen(world, "cannot make a case", text)?;
    case.domain().map(|domain| (case, domain))
}

/// The entries, each with comments on its lost names, and on its surfaces if it has several.
fn with_surfaces(entries: &[String], case: &Case) -> String {
    let mut text = String::new();
    for (entry, (_, file)) in entries.iter().zip(&case.notes.files) {
        text += entry;
        if let Some(remark) = &file.lost_names {
            text += &format!("# Note: this file {remark}\n");
        }
        if file.surfaces.len() > 1 {
            let names: Vec<String> = file.surfaces.iter().take(LONGEST_LIST).map(written).collect();
            text += &format!("# surfaces = [{}]    # to keep only some of them\n", names.join(", "));
        }
        text += "\n";
    }
    text
}

fn flow_section(force: Option<Point>) -> String {
    let force = match force {
        Some(Point { x, y }) => {
            format!("force = [{}, {}]    # drives the flow along the period", number(x, 1.0), number(y, 1.0))
        }
        None => "# force = [0, 0]    # on each unit of area".into(),
    };
    format!("[flow]\nviscosity = 1\n{force}\n\n")
}

fn output_section(domain: &Domain) -> String {
    let inside = domain.subdomains[0].mesh.triangle(0).centroid().to_string();
    format!("[output]\n# probes = [[{}]]\n", inside.trim_matches(['(', ')']))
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

fn region_comments(domain: &Domain) -> String {
    if domain.parts.len() == 1 {
        return String::new();
    }
    let regions = counted(domain.parts.len(), "separate region");
    let mut text =
        format!("# The fluid falls into {regions}. If they should be one, check the coordinates and their units.\n");
    for region in 0..domain.parts.len().min(MOST_LOCATED_REGIONS) {
        text += &format!("#   {}\n", domain.locate_region(region).replace(char::is_control, " "));
    }
    text + "\n"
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
