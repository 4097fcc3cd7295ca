//! The entries that cannot be followed, and the moves that cannot be made.

use super::links::Link;
use super::sides::Sides;
use crate::domain::border::Border;
use crate::domain::interfaces::refuse_unknown_subdomains;
use crate::domain::rules::{JoinRule, Rules};
use crate::domain::subdomain::{Subdomain, are_named};
use crate::error::{ErrorKind, Result};
use crate::text::rounded;

/// A `gap` may span so many edges. Each edge is compared with all others within it.
const MOST_EDGES_IN_A_GAP: f64 = 50.0;

pub(super) fn refuse_absurd_joins(subdomains: &[Subdomain], borders: &[Border], rules: &Rules) -> Result<()> {
    for JoinRule { between, gap, place, .. } in &rules.joins {
        refuse_unknown_subdomains(subdomains, between.each_ref(), place)?;
        let named =
            borders.iter().filter(|edge| between.iter().any(|name| subdomains[edge.subdomain].answers_to(name)));
        let mean_length = named.clone().map(Border::length).sum::<f64>() / named.count() as f64;
        if gap.is_some_and(|gap| gap > MOST_EDGES_IN_A_GAP * mean_length) {
            let problem = format!(
                "the `gap` is over {MOST_EDGES_IN_A_GAP} times the edges' mean length, {}",
                rounded(mean_length, 3)
            );
            return Err(place.error(problem, "move the subdomains together with `translate`, or check their units"));
        }
    }
    Ok(())
}

/// An entry with a `gap` or a `circle` must join something.
pub(super) fn refuse_idle_joins(sides: &Sides, links: &[Link], rules: &Rules) -> Result<()> {
    for JoinRule { between, gap, circle, place } in &rules.joins {
        let is_own =
            |link: &&Link| are_named(link.edges.map(|edge| &sides.subdomains[sides.borders[edge].subdomain]), between);
        let mut own = links.iter().filter(is_own);
        let [first, second] = between;
        if let Some(rule) = circle {
            if !own.any(|link| link.circle == Some(rule.circle)) {
                let problem = format!("subdomains `{first}` and `{second}` face each other nowhere on this circle");
                return Err(rule.place.error(problem, "correct the centre or the radius, or widen the `gap`"));
            }
        } else if own.next().is_none() {
            let gap = gap.unwrap_or(0.0);
            let problem = format!("subdomains `{first}` and `{second}` face each other nowhere within {gap}");
            return Err(place.error(problem, "widen the `gap`, or correct the geometry"));
        }
    }
    Ok(())
}

pub(super) fn refuse_folds(subdomains: &[Subdomain]) -> Result<()> {
    for Subdomain { name, mesh, place, .. } in subdomains {
        if let Some(cell) = mesh.folded_cell() {
            let problem =
                format!("joining subdomain `{name}` to its neighbour would fold a cell near {}", cell.centroid());
            let cure =
                "narrow any `gap`, draw the borders closer together or with more edges, or make the cells thicker";
            return Err(place.error(problem, cure).of_kind(ErrorKind::InvalidMesh));
        }
    }
    Ok(())
}
