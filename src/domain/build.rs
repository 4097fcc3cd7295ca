//! From the input meshes and the rules to a domain that has passed its checks.

use std::collections::BTreeSet;

use super::border::{Exposure, Role};
use super::boundaries::{Freedom, bend_walls, open_throats};
use super::checks::{refuse_curved_slip, refuse_free_motion, refuse_gaps, refuse_overlaps, refuse_unrelated_meshes};
use super::counts::Counts;
use super::edge_roles::EdgeRoles;
use super::interfaces::{Survey, slit, split_at_interface_ends};
use super::rules::{ConditionKind, Rules};
use super::runs::{halve, lone_edges, run_starts};
use super::seams::close_seams;
use super::subdomain::Subdomain;
use super::{Domain, Part};
use crate::disjoint_sets::DisjointSets;
use crate::error::{ErrorKind, Result};
use crate::geometry::Bend;

impl Domain {
    /// `meshings` has the subdomains once for each of their meshes, from the coarsest to the finest.
    pub fn new(mut meshings: Vec<Vec<Subdomain>>, rules: &Rules) -> Result<Self> {
        let mut domain = Self::of_meshes(meshings.pop().unwrap_or_default(), rules)?;
        for (number, subdomains) in (1..).zip(meshings) {
            let coarser = Self::of_meshes(subdomains, rules);
            domain
                .coarser
                .push(coarser.map_err(|error| error.within(&format!("on mesh {number} of the list")))?.into());
        }
        refuse_unrelated_meshes(&domain)?;
        Ok(domain)
    }

    /// Whether a slip wall has bent edges on the finest meshes. Any fault of those shows when the domain is built.
    pub fn has_curved_slip(meshings: &[Vec<Subdomain>], rules: &Rules) -> bool {
        let Some(subdomains) = meshings.last() else { return false };
        let has_bends = subdomains.iter().any(|subdomain| !subdomain.mesh.bends.is_empty());
        let may_be_curved = has_bends || rules.boundaries.iter().any(|rule| rule.shape.is_some());
        let has_bent_slip = |domain: Self| {
            (0..domain.borders.len()).any(|edge| domain.is_slip(edge) && !domain.borders[edge].bend.is_straight())
        };
        may_be_curved
            && rules.boundaries.iter().any(|rule| rule.kind == ConditionKind::Slip)
            && Self::joined(subdomains.clone(), rules).is_ok_and(has_bent_slip)
    }

    fn of_meshes(subdomains: Vec<Subdomain>, rules: &Rules) -> Result<Self> {
        let mut domain = Self::joined(subdomains, rules)?;
        refuse_gaps(&domain, rules).map_err(|error| error.of_kind(ErrorKind::InvalidMesh))?;
        if domain.is_axisymmetric {
            domain.refuse_unless_revolvable()?;
        }
        refuse_curved_slip(&domain, rules.fluid.stress)?;
        refuse_free_motion(&domain, &rules.fluid)?;
        domain.describe_parts();
        domain.counts = domain.count();
        Ok(domain)
    }

    fn joined(subdomains: Vec<Subdomain>, rules: &Rules) -> Result<Self> {
        let mut subdomains = slit(subdomains, rules);
        let mut survey = Survey::new(&subdomains);
        let closures = close_seams(&mut subdomains, &mut survey, rules)?;
        // The straight cells along a curved interface may overlap.
        if survey.contacts.iter().any(|contact| !survey.borders[contact.borders[0]].bend.is_straight()) {
            subdomains.iter_mut().for_each(|subdomain| subdomain.mesh.bend_layers());
        }
        refuse_overlaps(&subdomains, &survey.borders).map_err(|error| error.of_kind(ErrorKind::InvalidMesh))?;
        let split_points = split_at_interface_ends(&mut subdomains, &mut survey, rules)?;
        let mut edges = EdgeRoles::new(&subdomains, survey, rules)?;
        bend_walls(&mut subdomains, &edges.borders, &edges.assignment.shapes)?;
        let cut_walls = make_room_for_curves(&mut subdomains, &edges);

        // All meshes are cut or none, so that those that matched still do.
        let is_cut = rules.pair.corners == 4 && subdomains.iter().any(|subdomain| subdomain.mesh.has_triangles());
        if is_cut {
            subdomains.iter_mut().try_for_each(Subdomain::cut_into_quadrilaterals)?;
        }
        for subdomain in &mut subdomains {
            (0..subdomain.extra_refinements).try_for_each(|_| subdomain.refine(rules.pair.corners))?;
        }
        if is_cut || cut_walls > 0 || subdomains.iter().any(|subdomain| subdomain.extra_refinements > 0) {
            let survey = Survey::after_refinement(&mut subdomains);
            edges = EdgeRoles::new(&subdomains, survey, rules)?;
        }
        let halved_edges = halve_lone_edges(&mut subdomains, &mut edges, rules)?;
        for (border, role) in edges.borders.iter_mut().zip(&edges.assignment.roles) {
            let mesh = &mut subdomains[border.subdomain].mesh;
            if let Role::Twin(_) = role {
                mesh.set_bend(mesh.ends(border.side), Bend::Straight);
            }
            border.bend = mesh.bend(border.side);
        }

        // Cuts and twins have made straight edges.
        subdomains.iter_mut().try_for_each(|subdomain| subdomain.unfold(rules.pair.corners))?;
        let mut sets = DisjointSets::new(subdomains.len());
        for interface in &edges.interfaces {
            sets.join(interface.mortar, interface.nonmortar);
        }
        let (part_count, part_of) = sets.numbered();
        Ok(Self {
            pair: rules.pair,
            is_axisymmetric: rules.fluid.is_axisymmetric,
            subdomains,
            borders: edges.borders,
            roles: edges.assignment.roles,
            exposures: edges.exposures,
            is_shape_stated: edges.assignment.shapes.iter().map(Option::is_some).collect(),
            interfaces: edges.interfaces,
            boundaries: edges.assignment.boundaries,
            parts: vec![Part { closed: true, area: 0.0 }; part_count],
            part_of,
            closures,
            split_points,
            halved_edges,
            cut_walls,
            is_cut,
            counts: Counts::default(),
            coarser: Vec::new(),
        })
    }

    fn describe_parts(&mut self) {
        for (Subdomain { mesh, .. }, &part) in self.subdomains.iter().zip(&self.part_of) {
            self.parts[part].area += (0..mesh.cells.len()).map(|cell| mesh.triangle(cell).area()).sum::<f64>();
        }
        for border in 0..self.borders.len() {
            if self.kind(border) == Some(ConditionKind::Traction) {
                self.parts[self.part_of[self.borders[border].subdomain]].closed = false;
            }
        }
    }

    fn count(&self) -> Counts {
        let triangles: usize = self.subdomains.iter().map(|subdomain| subdomain.mesh.cells.len()).sum();
        let borders = |has: fn(&Self, usize) -> bool| (0..self.borders.len()).filter(|&edge| has(self, edge)).count();
        let mut counts = Counts {
            cells: (triangles / (self.pair.corners - 2)) as f64,
            borders: self.borders.len() as f64,
            twins: borders(|domain, edge| matches!(domain.roles[edge], Role::Twin(_))) as f64 / 2.0,
            nonmortars: borders(Self::is_nonmortar) as f64,
            open_runs: run_starts(&self.borders, &self.roles).count() as f64,
            walls: borders(Self::is_wall) as f64,
            slips: borders(|domain, edge| matches!(domain.freedom([edge]), Freedom::Along(_))) as f64,
            ..Counts::default()
        };
        if self.pair.has_vertex_nodes() {
            let vertices = self.vertices();
            counts.vertices = vertices.count as f64;
            for corner in vertices.corners {
                match self.freedom_at_vertex([corner.starting, corner.ending]) {
                    Freedom::Free => {}
                    Freedom::Along(_) => counts.slip_vertices += 1.0,
                    Freedom::Fixed => counts.wall_vertices += 1.0,
                }
            }
        }
        counts
    }
}

/// Returns how many edges of walls had to be cut.
fn make_room_for_curves(subdomains: &mut [Subdomain], edges: &EdgeRoles) -> usize {
    let mut walls = vec![BTreeSet::new(); subdomains.len()];
    for (border, _) in edges.borders.iter().zip(&edges.exposures).filter(|(_, own)| **own == Exposure::Outer) {
        walls[border.subdomain].insert(subdomains[border.subdomain].mesh.ends(border.side));
    }
    let curved = subdomains.iter_mut().zip(walls).filter(|(subdomain, _)| !subdomain.mesh.bends.is_empty());
    curved.map(|(subdomain, walls)| open_throats(&mut subdomain.mesh, walls)).sum()
}

/// Returns their number. The roles are given out anew after each change, and may leave other edges alone in their runs.
fn halve_lone_edges<'a>(subdomains: &mut [Subdomain], edges: &mut EdgeRoles<'a>, rules: &'a Rules) -> Result<usize> {
    let mut count = 0;
    while rules.pair.velocity.has_vertex_nodes() {
        let lone = lone_edges(&edges.borders, &edges.assignment.roles);
        if lone.is_empty() {
            break;
        }
        count += halve(subdomains, &lone, rules.pair.corners)?;
        let survey = Survey::after_refinement(subdomains);
        *edges = EdgeRoles::new(subdomains, survey, rules)?;
    }
    Ok(count)
}
