//! Walls with fluid on both sides. Each side is a border edge of its own, and the two are not joined.

use super::contact::Contact;
use crate::domain::border::Border;
use crate::domain::rules::{Rules, Selector, WallRule};
use crate::domain::selection::curves_called;
use crate::domain::subdomain::{Subdomain, are_named};
use crate::error::{Place, Result, choose_from};

impl WallRule {
    pub fn separates(&self, subdomains: &[Subdomain], borders: &[Border], pair: [usize; 2]) -> bool {
        are_named(pair.map(|edge| &subdomains[borders[edge].subdomain]), &self.between)
    }
}

/// Slits the meshes along the curves that have a condition. The pieces of a subdomain that falls apart keep its name.
pub(crate) fn slit(mut subdomains: Vec<Subdomain>, rules: &Rules) -> Vec<Subdomain> {
    for rule in &rules.boundaries {
        let Selector::On(labels, _) = &rule.selector else { continue };
        for (subdomain, curve) in labels.iter().flat_map(|label| curves_called(&subdomains, label)).collect::<Vec<_>>()
        {
            let curve = &mut subdomains[subdomain].mesh.curves[curve];
            curve.is_wall = !curve.outer_only;
        }
    }
    let pieces = |mut subdomain: Subdomain| {
        if !subdomain.mesh.has_inner_walls() {
            return vec![subdomain];
        }
        let parts = std::mem::take(&mut subdomain.mesh).parts();
        parts.into_iter().map(|mesh| Subdomain { mesh, ..subdomain.clone() }).collect()
    };
    subdomains.into_iter().flat_map(pieces).collect()
}

/// Whether a wall stands between two edges that lie against each other.
pub(crate) fn is_walled(subdomains: &[Subdomain], borders: &[Border], rules: &Rules, pair: [usize; 2]) -> bool {
    pair.iter().any(|&edge| subdomains[borders[edge].subdomain].mesh.is_walled(borders[edge].side))
        || rules.walls.iter().any(|rule| rule.separates(subdomains, borders, pair))
}

pub(crate) fn refuse_unknown_subdomains(subdomains: &[Subdomain], names: [&String; 2], place: &Place) -> Result<()> {
    match names.into_iter().find(|name| !subdomains.iter().any(|subdomain| subdomain.answers_to(name))) {
        Some(name) => {
            let known: Vec<&str> = subdomains.iter().map(|subdomain| subdomain.name.as_str()).collect();
            Err(place.error(format!("there is no subdomain `{name}`"), choose_from(name, &known)))
        }
        None => Ok(()),
    }
}

/// Each `[[interface]]` entry must name a pair of its own, and a wall must stand somewhere.
pub(crate) fn refuse_idle_rules(
    subdomains: &[Subdomain],
    borders: &[Border],
    rules: &Rules,
    walled: &[Contact],
) -> Result<()> {
    let roles = rules.roles.iter().map(|rule| ([&rule.mortar, &rule.nonmortar], &rule.place));
    let entries: Vec<_> = roles.chain(rules.walls.iter().map(|rule| (rule.between.each_ref(), &rule.place))).collect();
    for (position, &([first, second], place)) in entries.iter().enumerate() {
        refuse_unknown_subdomains(subdomains, [first, second], place)?;
        if first == second {
            return Err(place.error(format!("`{first}` is named as both sides"), "name two different subdomains"));
        }
        if let Some(other) =
            entries[..position].iter().find(|other| other.0 == [first, second] || other.0 == [second, first])
        {
            let problem = format!("the interface between `{first}` and `{second}` is given twice");
            return Err(place.error(problem, format!("remove this entry or the one at {}", other.1.location)));
        }
    }
    match rules
        .walls
        .iter()
        .find(|rule| !walled.iter().any(|contact| rule.separates(subdomains, borders, contact.borders)))
    {
        Some(WallRule { between: [first, second], place, .. }) => Err(place.error(
            format!("subdomains `{first}` and `{second}` share no edge"),
            "remove this entry, or correct the geometry",
        )),
        None => Ok(()),
    }
}
