//! How a case would be shared among some number of ranks.

use std::collections::BTreeSet;

use crate::domain::Domain;
use crate::memory::Footprint;
use crate::mesh::CellSide;
use crate::patches::{Across, CELL_TOLERANCE, PatchMesh, faced_pieces, partition, work};
use crate::policy::Plan;
use crate::text::{byte_size, counted, grouped, list};

#[derive(Clone, Default)]
struct RankShare {
    patches: f64,
    work: f64,
    subdomains: BTreeSet<usize>,
    /// The ranks that get its values in each pass, and those that get its projected traces.
    hearers: BTreeSet<usize>,
    hearers_of_traces: BTreeSet<usize>,
    /// Its patch sides that another rank shares, and its nonmortar sides that face another rank.
    shared_sides: f64,
    nonmortar_sides: f64,
    neighbours: BTreeSet<usize>,
}

impl RankShare {
    fn messages(&self) -> usize {
        self.hearers.len() + self.hearers_of_traces.len()
    }
}

/// Enters the other ranks that lie across one side of a patch.
fn note_contacts(domain: &Domain, mesh: &PatchMesh, owners: &[usize], side: CellSide, shares: &mut [RankShare]) {
    let rank = owners[side.cell];
    match mesh.across(side) {
        Across::Twin(twin) if owners[twin.cell] != rank => {
            shares[rank].shared_sides += 1.0;
            shares[rank].hearers.insert(owners[twin.cell]);
            shares[rank].neighbours.insert(owners[twin.cell]);
        }
        Across::Twin(_) => {}
        Across::Border { border, position } => {
            let faced = faced_pieces(domain, border, position, mesh.pieces);
            let others = faced.map(|(mortar, piece)| owners[mesh.along(mortar)[piece].cell]);
            let others: BTreeSet<usize> = others.filter(|&other| other != rank).collect();
            shares[rank].nonmortar_sides += f64::from(!others.is_empty());
            for other in others {
                shares[rank].hearers.insert(other);
                shares[rank].neighbours.insert(other);
                shares[other].hearers_of_traces.insert(rank);
                shares[other].neighbours.insert(rank);
            }
        }
    }
}

pub(super) struct LoadBalance<'a> {
    plan: &'a Plan<'a>,
    shares: Vec<RankShare>,
}

impl<'a> LoadBalance<'a> {
    pub fn new(plan: &'a Plan<'a>, ranks: usize) -> Self {
        let mut shares = vec![RankShare::default(); ranks];
        if let [only] = &mut shares[..] {
            only.patches = plan.patches();
            return Self { plan, shares };
        }
        let mesh = PatchMesh::new(plan.domain, plan.splits);
        let sharing = plan.sharing();
        let owners = partition(plan.domain, &mesh, ranks, sharing);
        for (patch, &rank) in owners.iter().enumerate() {
            let share = &mut shares[rank];
            share.patches += 1.0;
            share.work += work(plan.domain, &mesh, patch, sharing.interface_work);
            share.subdomains.insert(mesh.patches[patch].subdomain);
            mesh.sides_of(patch).for_each(|side| note_contacts(plan.domain, &mesh, &owners, side, &mut shares));
        }
        Self { plan, shares }
    }

    fn mean_patches(&self) -> f64 {
        self.plan.patches() / self.shares.len() as f64
    }

    fn most(&self, measure: fn(&RankShare) -> f64) -> f64 {
        self.shares.iter().map(measure).fold(0.0, f64::max)
    }

    fn mean(&self, measure: fn(&RankShare) -> f64) -> f64 {
        self.shares.iter().map(measure).sum::<f64>() / self.shares.len() as f64
    }

    /// `cells` is the number on all ranks together.
    pub fn describe(&self, footprint: &Footprint, cells: f64) -> Vec<String> {
        let ranks = self.shares.len();
        let memory = |rank: usize| footprint.of_rank(self.shares[rank].patches, rank == 0);
        if ranks == 1 {
            return vec![format!("Memory      about {} on 1 rank", byte_size(memory(0)))];
        }
        let fewest = self.shares.iter().map(|share| share.patches).fold(f64::MAX, f64::min);
        let busiest = self.shares.iter().max_by_key(|share| share.messages()).unwrap_or(&self.shares[0]);
        let mut lines = vec![
            format!(
                "Memory      about {} on {}: {} on the root, and up to {} on another",
                byte_size((0..ranks).map(memory).sum()),
                counted(ranks, "rank"),
                byte_size(memory(0)),
                byte_size((1..ranks).map(memory).fold(0.0, f64::max))
            ),
            format!(
                "Balance     cells from {:.2} to {:.2} times the mean, work up to {:.2} times; up to {}",
                fewest / self.mean_patches(),
                self.most(|share| share.patches) / self.mean_patches(),
                self.most(|share| share.work) / self.mean(|share| share.work),
                counted(self.most(|share| share.neighbours.len() as f64) as usize, "neighbour")
            ),
            format!(
                "Exchange    the busiest rank sends values to {} and traces to {}; the mean rank has {:.1} shared and \
                 {:.1} nonmortar patch sides along others",
                counted(busiest.hearers.len(), "rank"),
                busiest.hearers_of_traces.len(),
                self.mean(|share| share.shared_sides),
                self.mean(|share| share.nonmortar_sides)
            ),
        ];
        let cells_of_a_patch = cells / self.plan.patches();
        let describe_rank = |(rank, share): (usize, &RankShare)| {
            format!(
                "{rank}: {} cells of {}, {}, about {}",
                grouped((share.patches * cells_of_a_patch) as u64),
                counted(share.subdomains.len(), "subdomain"),
                counted(share.neighbours.len(), "neighbour"),
                byte_size(memory(rank))
            )
        };
        lines.extend(list("Ranks", self.shares.iter().enumerate().map(describe_rank)));
        lines
    }

    /// If the ranks cannot be kept equally busy.
    pub fn warning(&self) -> Option<String> {
        let mean = self.mean_patches();
        let most = self.most(|share| share.patches);
        let allowed = (1.0 + CELL_TOLERANCE) * mean;
        if most <= allowed {
            None
        } else if mean.ceil() <= allowed {
            // Single patches could have been shared out evenly enough.
            Some(format!(
                "the line smoother keeps each stack of flat cells on one rank, which leaves a rank {:.2} times \
                 the mean, so others will wait; use fewer ranks, or a mesh with more cells along its layers",
                most / mean
            ))
        } else {
            Some(format!(
                "only {} patches can be shared out, so some ranks will wait; use fewer ranks, or lower `solver.levels`",
                grouped(self.plan.patches() as u64)
            ))
        }
    }
}
