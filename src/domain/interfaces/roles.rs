//! The choice of the mortar and the nonmortar side.
//!
//! One decision covers each smooth stretch that two subdomains share, together with all stretches that share an edge
//! with it. Unless the case says otherwise, it goes by what multigrid converges faster with:
//!
//! - For a velocity with edge means, the side with the longer edges is the nonmortar.
//! - For a velocity with values at vertices, that with the shorter edges is. Otherwise the prolongation would multiply
//!   the energy of a function.
//!
//! Where the meshes match, a pair with nodes at vertices needs no mortar, and the edges become twins.

use std::collections::BTreeMap;

use super::banks::{Bank, Banks};
use super::contact::Contact;
use crate::domain::border::{Border, Facing, Role};
use crate::domain::rules::{RoleRule, Rules};
use crate::domain::subdomain::Subdomain;
use crate::element::Pair;
use crate::error::Result;
use crate::geometry::Bend;

/// Mean edge lengths that differ by less than this fraction are a tie.
const TIE: f64 = 1e-6;

/// All that joins one subdomain, as the mortar, to another.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Interface {
    pub mortar: usize,
    pub nonmortar: usize,
    pub is_periodic: bool,
    pub length: f64,
}

/// A smooth run of interface edges. Its bank 0 is the side of its first edge, and so of the first-listed subdomain.
#[derive(Clone, Copy, Default)]
struct Stretch<'a> {
    lengths: [f64; 2],
    edges: [usize; 2],
    demanded_nonmortar: Option<(usize, &'a RoleRule)>,
    needs_mortar: bool,
}

impl Stretch<'_> {
    fn nonmortar_bank(&self, pair: &Pair) -> usize {
        let [first, second] = [0, 1].map(|bank| self.lengths[bank] / self.edges[bank] as f64);
        let ratio = if pair.velocity.has_vertex_nodes() { first / second } else { second / first };
        self.demanded_nonmortar.map_or(usize::from(ratio > 1.0 + TIE), |(bank, _)| bank)
    }
}

/// The role of each border edge that lies on an interface, and the list of interfaces.
pub(crate) fn choose_roles(
    subdomains: &[Subdomain],
    borders: &[Border],
    contacts: &[Contact],
    rules: &Rules,
) -> Result<(Vec<Option<Role>>, Vec<Interface>)> {
    let banks = group_into_stretches(borders, contacts);
    let mut stretches = measure_stretches(borders, contacts, &banks, rules.pair);
    for rule in &rules.roles {
        for edge in demanded_nonmortar_edges(subdomains, borders, contacts, rule)? {
            let Bank { group, side } = banks[edge];
            let earlier = stretches[group].demanded_nonmortar.replace((side, rule));
            if let Some((_, other)) = earlier.filter(|other| other.0 != side) {
                return Err(rule.place.error(
                    format!(
                        "this entry and the one at {} would make an edge near {} both mortar and nonmortar",
                        other.place.location,
                        borders[edge].at(0.5)
                    ),
                    "an edge that faces two subdomains takes one role: swap the roles in one entry, or remove it",
                ));
            }
        }
    }

    let mut roles = vec![None; borders.len()];
    let mut lengths = BTreeMap::<(usize, usize, bool), f64>::new();
    for contact in contacts {
        let Bank { group, side } = banks[contact.borders[0]];
        let which = usize::from(side != stretches[group].nonmortar_bank(rules.pair));
        let nonmortar = contact.borders[which];
        let own = contact.intervals[which];
        let mortar = contact.borders[1 - which];
        let [low, high] = contact.intervals[1 - which];
        if stretches[group].needs_mortar {
            roles[mortar] = Some(Role::Mortar);
            if let Role::Nonmortar(facings) = roles[nonmortar].get_or_insert(Role::Nonmortar(Vec::new())) {
                facings.push(Facing { mortar, own, across: [high, low] });
            }
        } else {
            roles[mortar] = Some(Role::Twin(nonmortar));
            roles[nonmortar] = Some(Role::Twin(mortar));
        }
        let pair = (borders[mortar].subdomain, borders[nonmortar].subdomain, contact.is_periodic);
        *lengths.entry(pair).or_default() += borders[nonmortar].length_of(own);
    }
    let interface = |((mortar, nonmortar, is_periodic), length)| Interface { mortar, nonmortar, is_periodic, length };
    Ok((roles, lengths.into_iter().map(interface).collect()))
}

fn group_into_stretches(borders: &[Border], contacts: &[Contact]) -> Vec<Bank> {
    let mut banks = Banks::new(borders.len());
    let mut faced = vec![Vec::new(); borders.len()];
    for &Contact { borders: [a, b], .. } in contacts {
        banks.join_across([a, b]);
        faced[a].push(borders[b].subdomain);
        faced[b].push(borders[a].subdomain);
    }
    for (edge, border) in borders.iter().enumerate() {
        let following = border.beside[1];
        let face_the_same = faced[edge].iter().any(|other| faced[following].contains(other));
        if face_the_same && border.is_continued_by(&borders[following]) {
            banks.join_along([edge, following]);
        }
    }
    (0..borders.len()).map(|edge| banks.of(edge)).collect()
}

/// Each stretch stands at the number of its first edge.
fn measure_stretches<'a>(borders: &[Border], contacts: &[Contact], banks: &[Bank], pair: &Pair) -> Vec<Stretch<'a>> {
    let mut stretches = vec![Stretch::default(); borders.len()];
    for (border, &Bank { group, side }) in borders.iter().zip(banks) {
        stretches[group].lengths[side] += border.length();
        stretches[group].edges[side] += 1;
    }
    for contact in contacts {
        let edge = contact.borders[0];
        // Refinement would not move twins onto a circle.
        let can_be_twins = contact.is_whole() && !matches!(borders[edge].bend, Bend::Circle(_));
        stretches[banks[edge].group].needs_mortar |= !(can_be_twins && pair.has_vertex_nodes());
    }
    stretches
}

fn demanded_nonmortar_edges(
    subdomains: &[Subdomain],
    borders: &[Border],
    contacts: &[Contact],
    RoleRule { mortar, nonmortar, place }: &RoleRule,
) -> Result<Vec<usize>> {
    let belongs = |edge: usize, name: &str| subdomains[borders[edge].subdomain].answers_to(name);
    let pairs = contacts.iter().flat_map(|&Contact { borders: [a, b], .. }| [(a, b), (b, a)]);
    let edges: Vec<usize> =
        pairs.filter(|&(a, b)| belongs(a, nonmortar) && belongs(b, mortar)).map(|pair| pair.0).collect();
    if edges.is_empty() {
        let problem = format!("subdomains `{mortar}` and `{nonmortar}` share no edge that is not a wall");
        return Err(place.error(problem, "remove this entry, or correct the geometry"));
    }
    Ok(edges)
}
