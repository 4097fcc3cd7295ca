//! How a case would be shared among some number of ranks, for `check`.

use std::collections::BTreeSet;

use crate::case::Case;
use crate::memory::Footprint;
use crate::patches::{Adjacency, CELL_TOLERANCE, PatchMesh, partition, work};
use crate::policy::Plan;
use crate::text::{byte_size, counted, grouped, list};

#[derive(Clone, Default)]
struct Load {
    patches: f64,
    work: f64,
    subdomains: BTreeSet<usize>,
    neighbours: BTreeSet<usize>,
}

fn loads(plan: &Plan, ranks: usize) -> Vec<Load> {
    let (domain, mesh) = (plan.domain, PatchMesh::new(plan.domain, plan.splits));
    let (owners, adjacency) = (partition(domain, &mesh, ranks, plan.sharing), Adjacency::new(domain, &mesh));
    let mut loads = vec![Load::default(); ranks];
    for (patch, &rank) in owners.iter().enumerate() {
        let load = &mut loads[rank];
        load.patches += 1.0;
        load.work += work(domain, &mesh, patch, plan.sharing.interface_work);
        load.subdomains.insert(mesh.patches[patch].subdomain);
        load.neighbours.extend(adjacency.of(patch).map(|other| owners[other]).filter(|&other| other != rank));
    }
    loads
}

/// Lines of text, and a warning if the ranks cannot be kept equally busy.
pub(crate) fn describe_balance(
    case: &Case,
    plan: &Plan,
    footprint: &Footprint,
    ranks: usize,
) -> (Vec<String>, Option<String>) {
    if ranks == 1 {
        return (
            vec![format!("Memory      about {} on 1 rank", byte_size(footprint.of_rank(plan.patches(), true)))],
            None,
        );
    }
    let (loads, mean) = (loads(plan, ranks), plan.patches() / ranks as f64);
    let memory = |rank: usize| footprint.of_rank(loads[rank].patches, rank == 0);
    let most = |measure: fn(&Load) -> f64| loads.iter().map(measure).fold(0.0, f64::max);
    let fewest = loads.iter().map(|load| load.patches).fold(f64::MAX, f64::min);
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
            fewest / mean,
            most(|load| load.patches) / mean,
            most(|load| load.work) * ranks as f64 / loads.iter().map(|load| load.work).sum::<f64>(),
            counted(most(|load| load.neighbours.len() as f64) as usize, "neighbour")
        ),
    ];
    let cells_per_patch = case.size(plan.domain).cells / plan.patches();
    lines.extend(list(
        "Ranks",
        loads.iter().enumerate().map(|(rank, load)| {
            format!(
                "{rank}: {} cells of {}, {}, about {}",
                grouped((load.patches * cells_per_patch) as u64),
                counted(load.subdomains.len(), "subdomain"),
                counted(load.neighbours.len(), "neighbour"),
                byte_size(memory(rank))
            )
        }),
    ));
    let warning = (mean.ceil() > (1.0 + CELL_TOLERANCE) * mean).then(|| {
        let patches = grouped(plan.patches() as u64);
        format!("only {patches} patches can be shared out, so some ranks will wait; use fewer ranks, or lower `solver.levels`")
    });
    (lines, warning)
}
