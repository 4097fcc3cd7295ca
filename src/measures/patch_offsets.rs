//! Functions that each patch knows only up to a constant, joined into one.

use crate::disjoint_sets::DisjointSets;
use crate::domain::Role;
use crate::geometry::{on_reference_side, reference_corners};
use crate::mesh::CellSide;
use crate::parallel::World;
use crate::patches::{Across, LocalMesh};

/// A patch, and a reference point of it.
type PatchPoint = (usize, [f64; 2]);

/// Two places that are one point.
struct Meeting {
    places: [PatchPoint; 2],
    /// Whether it is a vertex of both patches, so that nothing is interpolated.
    is_exact: bool,
}

/// The ends of the stretches that patches share, those that need no interpolation first.
fn meetings(LocalMesh { domain, mesh, .. }: &LocalMesh) -> impl Iterator<Item = Meeting> {
    let place = |side: CellSide, fraction: f64| (side.cell, on_reference_side(mesh.corners, side.side, fraction));
    let twins = (0..mesh.patches.len()).flat_map(|patch| mesh.sides_of(patch)).filter_map(move |side| {
        match mesh.across(side) {
            Across::Twin(twin) => Some(Meeting { places: [place(side, 0.0), place(twin, 1.0)], is_exact: true }),
            Across::Border { .. } => None,
        }
    });
    let on_border = |border: usize, fraction: f64| {
        let piece = ((fraction * mesh.pieces as f64) as usize).min(mesh.pieces - 1);
        place(mesh.along(border)[piece], fraction * mesh.pieces as f64 - piece as f64)
    };
    let mut mortars = Vec::new();
    for (border, role) in domain.roles.iter().enumerate() {
        // A pair without mortars has twins across its interfaces.
        let facings = match role {
            Role::Nonmortar(facings) if domain.pair.takes_mortars() => facings,
            _ => continue,
        };
        for (facing, end) in facings.iter().flat_map(|facing| [(facing, 0), (facing, 1)]) {
            let own = facing.own[end];
            let across = facing.across[end];
            let places = [on_border(border, own), on_border(facing.mortar, across)];
            mortars.push(Meeting { places, is_exact: own.fract() == 0.0 && across.fract() == 0.0 });
        }
    }
    mortars.sort_by_key(|meeting| !meeting.is_exact);
    let has_periods = domain.interfaces.iter().any(|interface| interface.is_periodic);
    let is_one_point = |places: &[PatchPoint; 2]| {
        let [first, second] = places.map(|(patch, point)| mesh.patches[patch].polygon().at(point));
        (first - second).length() < 1e-3 * mesh.patches[places[0].0].shape.longest_side()
    };
    twins.chain(mortars).filter(move |meeting| !has_periods || is_one_point(&meeting.places))
}

/// A spanning forest of the patches. Every rank holds all of it, as it does the patch mesh.
pub(super) struct Forest<'a> {
    local_mesh: &'a LocalMesh,
    /// The lowest vertex of each tree, the leftmost if there are several.
    roots: Vec<PatchPoint>,
}

impl<'a> Forest<'a> {
    pub fn new(local_mesh: &'a LocalMesh) -> Self {
        let mesh = &local_mesh.mesh;
        let mut sets = DisjointSets::new(local_mesh.mesh.patches.len());
        meetings(local_mesh).for_each(|Meeting { places: [a, b], .. }| sets.join(a.0, b.0));
        let (count, tree_of) = sets.numbered();
        let mut roots: Vec<Option<PatchPoint>> = vec![None; count];
        let position = |(patch, point): PatchPoint| mesh.patches[patch].polygon().at(point);
        for (patch, &tree) in tree_of.iter().enumerate() {
            let slack = 1e-9 * mesh.patches[patch].shape.longest_side();
            for &corner in reference_corners(mesh.corners) {
                let step = roots[tree].map(|root| position((patch, corner)) - position(root));
                if step.is_none_or(|step| step.y < -slack || (step.y <= slack && step.x < -slack)) {
                    roots[tree] = Some((patch, corner));
                }
            }
        }
        Self { local_mesh, roots: roots.into_iter().flatten().collect() }
    }

    /// This rank's places at which [`Self::join`] needs the values.
    pub fn places(&self) -> Vec<PatchPoint> {
        let all = meetings(self.local_mesh).flat_map(|meeting| meeting.places).chain(self.roots.iter().copied());
        all.filter(|place| self.local_mesh.is_own(place.0)).collect()
    }

    /// Collective. Returns each patch's constant, and the largest jump that is left at a vertex.
    pub fn join(&self, world: &World, values: &[f64]) -> (Vec<f64>, f64) {
        let owners = &self.local_mesh.owners;
        let mut sets = DisjointSets::new(self.local_mesh.owners.len());
        let mut by_rank: Vec<_> = world.all_gather(values).into_iter().map(Vec::into_iter).collect();
        let mut take = |patch: usize| by_rank[owners[patch]].next().unwrap_or(f64::NAN);
        // From one patch to another, with the step of the constant.
        let mut branches = Vec::new();
        let mut closures = Vec::new();
        for Meeting { places: [(a, _), (b, _)], is_exact } in meetings(self.local_mesh) {
            let step = take(a) - take(b);
            if sets.find(a) != sets.find(b) {
                sets.join(a, b);
                branches.extend([(a as u32, b as u32, step), (b as u32, a as u32, -step)]);
            } else if is_exact {
                closures.push((a as u32, b as u32, step));
            }
        }
        branches.sort_unstable_by_key(|branch| (branch.0, branch.1));

        let mut constants = vec![0.0; owners.len()];
        let mut pending: Vec<_> = self.roots.iter().map(|&(root, _)| (root as u32, root as u32, -take(root))).collect();
        while let Some((parent, patch, constant)) = pending.pop() {
            constants[patch as usize] = constant;
            let own =
                branches[branches.partition_point(|branch| branch.0 < patch)..].iter().take_while(|own| own.0 == patch);
            pending.extend(
                own.filter(|branch| branch.1 != parent).map(|&(_, child, step)| (patch, child, constant + step)),
            );
        }
        let jumps =
            closures.into_iter().map(|(a, b, step)| (constants[a as usize] + step - constants[b as usize]).abs());
        let jump = jumps.fold(0.0, f64::max);
        (constants, jump)
    }
}
