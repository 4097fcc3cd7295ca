//! How a case would be shared among some number of ranks.

use std::collections::BTreeSet;

use crate::memory::Footprint;
use crate::patches::{Adjacency, CELL_TOLERANCE, PatchMesh, partition, work};
use crate::policy::Plan;
use crate::text::{byte_size, counted, grouped, list};

#[derive(Clone, Default)]
struct RankShare {
    patches: f64,
    work: f64,
    subdomains: BTreeSet<usize>,
    neighbours: BTreeSet<usize>,
    /// Its patches along other ranks, each once for each of those.
    frontier: f64,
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
        let adjacency = Adjacency::new(plan.domain, &mesh);
        for (patch, &rank) in owners.iter().enumerate() {
            let share = &mut shares[rank];
            share.patches += 1.0;
            share.work += work(plan.domain, &mesh, patch, sharing.interface_work);
            share.subdomains.insert(mesh.patches[patch].subdomain);
            let others: BTreeSet<usize> =
                adjacency.of(patch).map(|other| owners[other]).filter(|&other| other != rank).collect();
            share.frontier += others.len() as f64;
            share.neighbours.extend(others);
        }
        Self { plan, shares }
    }

    fn mean_patches(&self) -> f64 {
        self.plan.patches() / self.shares.len() as f64
    }

    fn most(&self, measure: fn(&RankShare) -> f64) -> f64 {
        self.shares.iter().map(measure).fold(0.0, f64::max)
    }

    /// `cells` is the number on all ranks together.
    pub fn describe(&self, footprint: &Footprint, cells: f64) -> Vec<String> {
        let ranks = self.shares.len();
        let memory = |rank: usize| footprint.of_rank(self.shares[rank].patches, rank == 0);
        if ranks == 1 {
            return vec![format!("Memory      about {} on 1 rank", byte_size(memory(0)))];
        }
        let fewest = self.shares.iter().map(|share| share.patches).fold(f64::MAX, f64::min);
        let mean_work = self.shares.iter().map(|share| share.work).sum::<f64>() / ranks as f64;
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
                self.most(|share| share.work) / mean_work,
                counted(self.most(|share| share.neighbours.len() as f64) as usize, "neighbour")
            ),
            format!(
                "Frontier    a rank has {:.1} patches along other ranks on average, and up to {}",
                self.shares.iter().map(|share| share.frontier).sum::<f64>() / ranks as f64,
                self.most(|share| share.frontier)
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
