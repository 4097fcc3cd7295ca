//! This rank's patches, dealt into groups of one patch a lane.

use std::ops::Deref;
use std::sync::Arc;

use crate::geometry::{Point, Triangle};
use crate::mortar::Mortars;
use crate::parallel::{ExactSum, World};
use crate::patches::{Across, LocalMesh};
use crate::simd::{LANES, Lanes, Real, Vector};
use crate::stokes::{MassBalance, Means};

pub(super) struct Group {
    /// At most one for each lane.
    pub patches: Vec<usize>,
    /// For each side: whether the cells along it belong to the rim in any of the patches, as Crouzeix-Raviart's do on a
    /// mortar.
    pub mortar_sides: [bool; 3],
    /// Whether any of them has a value in a constraint: on an interface, in either role, on a slip wall, or at a vertex.
    pub is_constrained: bool,
    /// Whether they lie on curves. It is all or none, so that a patch has the same arithmetic in any group.
    pub is_curved: bool,
}

/// What a patch needs beyond the usual work; see [`Group`].
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Kind {
    is_curved: bool,
    /// Whether it sends neither twins nor reactions to another rank.
    is_inside: bool,
    mortar_sides: [bool; 3],
    is_constrained: bool,
}

impl Kind {
    /// `foreign` are the nonmortar sides that concern other ranks.
    fn of_patch(local_mesh: &LocalMesh, foreign: &Mortars, patch: usize) -> Self {
        let LocalMesh { domain, mesh, .. } = local_mesh;
        let mut kind =
            Self { is_curved: mesh.is_curved(patch), is_inside: true, mortar_sides: [false; 3], is_constrained: false };
        for side in mesh.sides_of(patch) {
            match mesh.across(side) {
                Across::Twin(twin) => kind.is_inside &= local_mesh.is_own(twin.cell),
                Across::Border { border, .. } => {
                    kind.is_inside &= !foreign.has(side);
                    kind.mortar_sides[side.side] = Mortars::is_mortar(domain, mesh, side);
                    kind.is_constrained |= domain.boundary(border).is_none() || domain.is_slip(border);
                }
            }
        }
        if domain.pair.has_vertex_nodes() {
            let mut around = mesh.sides_of(patch).flat_map(|side| mesh.corners_at(side));
            kind.is_inside &= around.all(|corner| local_mesh.is_own(corner.cell) && !foreign.has(corner));
            kind.mortar_sides = [false; 3];
            kind.is_constrained = true;
        }
        kind
    }
}

/// Where a patch's values are.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Seat {
    pub group: usize,
    pub lane: usize,
}

pub(crate) struct Layout {
    pub local_mesh: Arc<LocalMesh>,
    seats: Vec<Seat>,
    pub(super) groups: Vec<Group>,
    /// The first groups hold all the patches that send twins or reactions to another rank.
    pub(super) frontier_groups: usize,
    /// The next tier: fewer and larger patches, whose finest level is this patch mesh.
    pub(super) beneath: Option<Arc<Self>>,
}

impl Deref for Layout {
    type Target = LocalMesh;

    fn deref(&self) -> &LocalMesh {
        &self.local_mesh
    }
}

impl Layout {
    /// `lower_tiers` has the refinements of each patch mesh beneath this one, in descending order.
    pub fn new(local_mesh: Arc<LocalMesh>, lower_tiers: &[u32]) -> Arc<Self> {
        let LocalMesh { domain, mesh, own, .. } = &*local_mesh;
        let beneath = lower_tiers.split_first().map(|(&splits, rest)| Self::new(local_mesh.coarsened(splits), rest));

        let foreign = Mortars::new(domain, mesh, |patch| !local_mesh.is_own(patch));
        let kind = |&patch: &usize| Kind::of_patch(&local_mesh, &foreign, patch);
        // Patches with the same extra work sit together, so that few groups have it.
        let mut order: Vec<(Kind, usize)> = own.iter().map(kind).zip(own.iter().copied()).collect();
        order.sort_by_key(|&(kind, _)| kind);
        let group = |members: &[(Kind, usize)]| Group {
            patches: members.iter().map(|&(_, patch)| patch).collect(),
            mortar_sides: [0, 1, 2].map(|side| members.iter().any(|(kind, _)| kind.mortar_sides[side])),
            is_constrained: members.iter().any(|(kind, _)| kind.is_constrained),
            is_curved: members[0].0.is_curved,
        };
        let (straight, curved) = order.split_at(order.partition_point(|(kind, _)| !kind.is_curved));
        let mut groups: Vec<Group> = curved.chunks(LANES).chain(straight.chunks(LANES)).map(group).collect();
        groups.sort_by_cached_key(|group| kind(&group.patches[0]).is_inside);
        let frontier_groups = groups.partition_point(|group| !kind(&group.patches[0]).is_inside);

        let mut seats = vec![Seat { group: 0, lane: 0 }; own.len()];
        for (group, Group { patches, .. }) in groups.iter().enumerate() {
            patches
                .iter()
                .enumerate()
                .for_each(|(lane, &patch)| seats[local_mesh.position(patch)] = Seat { group, lane });
        }
        Arc::new(Self { local_mesh, seats, groups, frontier_groups, beneath })
    }

    /// The seat of one of this rank's patches.
    #[inline]
    pub fn seat(&self, patch: usize) -> Seat {
        debug_assert!(self.is_own(patch));
        self.seat_at(self.position(patch))
    }

    /// That of the patch at a position among this rank's.
    #[inline]
    pub fn seat_at(&self, position: usize) -> Seat {
        self.seats[position]
    }

    /// The patch in each lane of a group. Spare lanes repeat the last one, so that they stay finite.
    pub(super) fn lane_patches(&self, group: usize) -> impl Iterator<Item = usize> {
        let patches = &self.groups[group].patches;
        (0..LANES).map(|lane| patches[lane.min(patches.len() - 1)])
    }

    /// This rank's patches in the order of their values.
    pub(super) fn patches_by_group(&self) -> Vec<usize> {
        self.groups.iter().flat_map(|group| group.patches.iter().copied()).collect()
    }

    /// `sources` has the integral of the divergence over each patch.
    pub(super) fn add_sources<T: Real>(&self, balance: &mut MassBalance, sources: &[Lanes<T>]) {
        for (group, sources) in self.groups.iter().zip(sources) {
            for (lane, &patch) in group.patches.iter().enumerate() {
                balance.add_source(self.part(patch), sources.get(lane));
            }
        }
    }

    /// Adds up one number a patch over each part.
    pub(super) fn total_by_part(&self, world: &World, groups: impl Iterator<Item = Lanes<f64>>) -> Vec<f64> {
        let mut sums = vec![ExactSum::ZERO; self.domain.parts.len()];
        for (group, terms) in self.groups.iter().zip(groups) {
            group.patches.iter().zip(terms.0).for_each(|(&patch, term)| sums[self.part(patch)].add(term));
        }
        world.add_up(&mut sums);
        sums.iter().map(ExactSum::value).collect()
    }

    /// The means of a flow, from the integrals of its two components and of its pressure over each patch. Those of the
    /// velocity are `excess` times too large. Collective.
    pub(super) fn means(&self, world: &World, resolution: usize, integrals: &[[Lanes<f64>; 3]], excess: f64) -> Means {
        let parts = self.parts(resolution);
        let pressures = self.total_by_part(world, integrals.iter().map(|sums| sums[2]));
        let velocity = self.total(world, integrals.iter().map(|sums| [sums[0], sums[1]]));
        let area: f64 = parts.iter().map(|part| part.area).sum();
        Means {
            pressures: parts.iter().zip(pressures).map(|(part, integral)| part.offset(integral)).collect(),
            velocity: Point::from(velocity) * (1.0 / (excess * area)),
        }
    }

    /// A property of each patch of a group.
    pub(super) fn lanes<T: Real>(&self, group: usize, property: impl Fn(usize, &Triangle) -> f64) -> Lanes<T> {
        let mut lanes = Lanes::splat(0.0);
        for (lane, patch) in self.lane_patches(group).enumerate() {
            lanes.set(lane, property(patch, &self.mesh.patches[patch].shape));
        }
        lanes
    }

    /// Likewise, a vector.
    pub(super) fn vectors<T: Real>(&self, group: usize, property: impl Fn(usize) -> Point) -> Vector<T> {
        Vector {
            x: self.lanes(group, |patch, _| property(patch).x),
            y: self.lanes(group, |patch, _| property(patch).y),
        }
    }

    /// Adds up `N` numbers a patch over all ranks, to bits that do not depend on the partition.
    pub(super) fn total<T: Real, const N: usize>(
        &self,
        world: &World,
        groups: impl Iterator<Item = [Lanes<T>; N]>,
    ) -> [f64; N] {
        let mut sums = [ExactSum::ZERO; N];
        for (group, terms) in self.groups.iter().zip(groups) {
            for (sum, terms) in sums.iter_mut().zip(terms) {
                terms.0[..group.patches.len()].iter().for_each(|&term| sum.add(term.to_double()));
            }
        }
        world.add_up(&mut sums);
        sums.map(|sum| sum.value())
    }
}
