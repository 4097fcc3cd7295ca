//! The choice of the mortar and the nonmortar side.
//!
//! One decision covers each smooth stretch that two subdomains share, together with all stretches that share an edge
//! with it. Unless the case says otherwise, it goes by what multigrid converges faster with:
//!
//! - For a velocity with edge means, the side with the longer edges is the nonmortar.
//! - For a velocity with values at vertices, that with the shorter edges is. Otherwise the prolongation would multiply
//!   the energy of a function.
//!
//! Before either rule, a much stiffer or more resistant side is the mortar, for that same reason.
//!
//! Where the meshes match, a pair with nodes at vertices needs no mortar, and the edges become twins. But twins share
//! their pressure, so there are none where the viscosity or the resistance jumps.

use std::collections::BTreeMap;

use super::banks::{Bank, Banks};
use super::contact::Contact;
use crate::domain::border::{Border, Facing, Role};
use crate::domain::rules::{RoleRule, Rules};
use crate::domain::subdomain::Subdomain;
use crate::element::Pair;
use crate::error::Result;
use crate::fluid::Fluid;
use crate::geometry::Bend;

/// Mean edge lengths that differ by less than this fraction are a tie.
const TIE: f64 = 1e-6;

/// One formula jumps if its values on the two sides differ by more than this factor.
const SMALLEST_JUMP: f64 = 1.2;

/// From this factor on, the stiffness decides the roles.
const DECISIVE_CONTRAST: f64 = 3.0;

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
    /// The integral over the stretch of the logarithm of bank 0's stiffness over that of bank 1.
    contrast: f64,
    demanded_nonmortar: Option<(usize, &'a RoleRule)>,
    needs_mortar: bool,
}

impl Stretch<'_> {
    fn nonmortar_bank(&self, pair: &Pair) -> usize {
        let [first, second] = [0, 1].map(|bank| self.lengths[bank] / self.edges[bank] as f64);
        let ratio = if pair.velocity.has_vertex_nodes() { first / second } else { second / first };
        let is_decisive = self.contrast.abs() > DECISIVE_CONTRAST.ln() * self.lengths[0];
        let is_second = if is_decisive { self.contrast > 0.0 } else { ratio > 1.0 + TIE };
        self.demanded_nonmortar.map_or(usize::from(is_second), |(bank, _)| bank)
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
    if !rules.fluid.is_uniform() {
        for contact in contacts {
            let Bank { group, side } = banks[contact.borders[0]];
            let (is_jump, contrast) = compare_materials(subdomains, borders, contact, &rules.fluid);
            stretches[group].needs_mortar |= is_jump;
            stretches[group].contrast += if side == 0 { contrast } else { -contrast };
        }
    }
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

/// Whether the material jumps across a contact, and that contact's share of [`Stretch::contrast`].
fn compare_materials(subdomains: &[Subdomain], borders: &[Border], contact: &Contact, fluid: &Fluid) -> (bool, f64) {
    /// Each side is sampled this far towards the middle of its cell.
    const INSET: f64 = 0.02;
    let sides = contact.borders.map(|edge| &borders[edge]);
    let materials = sides.map(|border| fluid.material(subdomains[border.subdomain].entry));
    let [first, second] = [0, 1].map(|which| {
        let border = sides[which];
        let fraction = (contact.intervals[which][0] + contact.intervals[which][1]) / 2.0;
        let inward = subdomains[border.subdomain].mesh.triangle(border.side.cell).centroid() - border.at(fraction);
        materials[which].rough_coefficients(border.on_curve(fraction) + inward * INSET)
    });
    let differ = |which: usize| first[which].max(second[which]) > SMALLEST_JUMP * first[which].min(second[which]);
    let area = sides[0].length() * sides[1].length();
    let stiffness = |[viscosity, resistance]: [f64; 2]| viscosity + (resistance + fluid.lid_drag * viscosity) * area;
    let contrast = (stiffness(first) / stiffness(second)).ln() * sides[0].length_of(contact.intervals[0]).abs();
    (!materials[0].resists_like(materials[1]) || differ(0) || differ(1), contrast)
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
