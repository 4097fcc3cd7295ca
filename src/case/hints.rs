//! Cures for words that a case does not know: other names of the same thing, and keys in the wrong table.

use super::document::{Content, Node};
use super::keys::{LISTS, TABLES, Table};
use crate::error::choose_from;

/// Each of our words, with what the literature and other programs call it, as [`squeezed`] leaves that.
const SYNONYMS: [(&str, &[&str]); 29] = [
    ("taylor-hood", &["p2p1", "th", "hoodtaylor"]),
    ("crouzeix-raviart", &["cr", "crp0", "p1ncp0", "ncp1p0", "p1p0nc", "p1nc"]),
    ("rannacher-turek", &["rotatedq1", "rotatedq1q0", "q1ncq0", "q1ncp0", "q1rotq0"]),
    ("mini", &["p1bp1", "p1+p1", "p1bubblep1", "p1+bp1"]),
    ("p2-bubble-p1", &["p2bp1", "p2bp1dc", "p2bp1disc", "p2+p1", "p2+p1dc", "p2+p1disc", "conformingcrouzeixraviart"]),
    ("scott-vogelius", &["sv", "p2p1dc", "p2p1disc", "p2dg1"]),
    ("bernardi-raugel", &["br"]),
    ("fortin-soulie", &["fs", "p2ncp1", "p2ncp1dc", "p2ncp1disc"]),
    ("iso-p1-p0", &["p1isop2p0", "p1isop0"]),
    ("stabilized-p1-p1", &["p1p1"]),
    ("stabilized-nc-p1", &["p1ncp1", "ncp1p1"]),
    ("q2-p1", &["q2p1dc", "q2p1disc", "q2pm1"]),
    ("multigrid", &["mg", "gmg"]),
    ("full-multigrid", &["fmg"]),
    ("direct", &["lu", "umfpack", "mumps", "superlu"]),
    ("braess-sarazin", &["bs"]),
    ("viscosity", &["nu", "mu", "eta"]),
    ("density", &["rho"]),
    ("resistance", &["permeability", "darcy", "brinkman"]),
    ("axisymmetric", &["axisymmetry", "axisym", "cylindrical"]),
    ("force", &["f", "bodyforce", "gravity", "rhs"]),
    ("velocity", &["u", "dirichlet"]),
    ("traction", &["neumann", "stress"]),
    ("flow_rate", &["q", "flux", "inflow", "discharge", "volumeflow", "volumetricflowrate"]),
    ("element", &["pair", "fe"]),
    ("tolerance", &["tol", "rtol"]),
    ("max_iterations", &["maxit", "maxiter", "iterations"]),
    ("refinements", &["refine"]),
    ("file", &["mesh", "path"]),
];

/// The same for what is not offered, with the nearest thing that is.
const SUBSTITUTES: [(&str, &[&str]); 6] = [
    ("taylor-hood", &["p3p2", "p4p3"]),
    ("q2-p1", &["q2q1", "q2q0", "q2p0"]),
    ("crouzeix-raviart", &["p1p0"]),
    ("rannacher-turek", &["q1p0", "q1q0"]),
    ("stabilized-p1-p1", &["q1q1"]),
    ("gcr", &["gmres", "fgmres", "minres", "cg", "bicgstab"]),
];

/// A key of another table is suggested for a word that is at least this much like it.
const LEAST_LIKENESS: f64 = 0.9;

fn squeezed(word: &str) -> String {
    word.to_lowercase().replace(|letter: char| !letter.is_alphanumeric() && letter != '+', "")
}

fn look_up(table: &[(&'static str, &[&str])], word: &str) -> Option<&'static str> {
    let word = squeezed(word);
    table.iter().find(|(own, others)| squeezed(own) == word || others.contains(&word.as_str())).map(|entry| entry.0)
}

/// For a word that is none of the `known` ones.
pub(super) fn for_word(word: &str, known: &[&str]) -> String {
    let choices = known.join(", ");
    if let Some(meant) = look_up(&SYNONYMS, word).filter(|meant| known.contains(meant)) {
        return format!("did you mean `{meant}`? The choices are: {choices}");
    }
    if let Some(nearest) = look_up(&SUBSTITUTES, word).filter(|nearest| known.contains(nearest)) {
        return format!("the nearest to it is `{nearest}`. The choices are: {choices}");
    }
    choose_from(word, known)
}

/// For a key of `table` that is none of the `known` ones.
pub(super) fn for_key(table: &Node, key: &str, known: &[&str]) -> String {
    let meant = look_up(&SYNONYMS, key).unwrap_or(key);
    let is_known_here = known.contains(&meant) || homes(key).any(|home| home.path == table.place.key);
    if is_known_here {
        return for_word(key, known);
    }
    // Only the whole document has the parameters and the entries.
    if table.get("parameters").is_some_and(|parameters| parameters.get(key).is_some()) {
        return format!("did you mean `parameters.{key}`?");
    }
    if let Some(list) = LISTS.into_iter().find(|list| has_entry(table, list, key)) {
        return format!("to reach that entry, start with `{list}.{key}`");
    }
    let likeness = |other: &str| strsim::jaro_winkler(&meant.to_lowercase(), other);
    let all_keys = TABLES.iter().flat_map(|table| table.keys).copied();
    // Of equally near keys the last is taken, so that one of this table wins.
    let nearest = all_keys.chain(known.iter().copied()).max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    let is_elsewhere = |nearest: &&str| likeness(nearest) >= LEAST_LIKENESS && !known.contains(nearest);
    let own = Some(key).filter(|key| homes(key).next().is_some());
    let Some(key) = own.or(nearest.filter(is_elsewhere)) else { return for_word(key, known) };
    let paths: Vec<String> = homes(key).map(|home| home.path_of(key)).collect();
    let headings: Vec<String> = homes(key).map(Table::heading).collect();
    format!(
        "did you mean `{}`? In a case file it stands under {}. The choices here are: {}",
        paths.join("` or `"),
        headings.join(" or "),
        known.join(", ")
    )
}

/// For a line of a case file that defines something for the second time.
pub(super) fn for_repetition(line: &str) -> String {
    let Some(heading) = line.strip_prefix('[') else {
        return "give each key once; each further entry of a list needs a heading of its own, such as [[boundary]]"
            .into();
    };
    let path = heading.trim_start_matches('[').split(']').next().unwrap_or_default().trim();
    if LISTS.contains(&path) {
        format!("write the heading of every entry as [[{path}]], in double brackets")
    } else {
        format!("put all its keys under one heading [{path}]")
    }
}

fn homes(key: &str) -> impl Iterator<Item = &'static Table> {
    TABLES.iter().filter(move |table| table.keys.contains(&key))
}

fn has_entry(document: &Node, list: &str, name: &str) -> bool {
    let Some(Node { content: Content::List(entries), .. }) = document.get(list) else { return false };
    entries.iter().enumerate().any(|(index, entry)| entry.entry_name(index) == name)
}
