//! Patches are shared out among ranks by recursive bisection.
//!
//! The patches are lined up along each axis, once by their own centres and once subdomain by subdomain. Of all cuts
//! through those lines, the one is taken that leaves the least work on the busier side, counting the cut itself as
//! work.

use std::ops::{Range, RangeInclusive};

use super::adjacency::Adjacency;
use super::line_partition;
use super::patch_mesh::{Patch, PatchMesh};
use crate::domain::{Domain, Role};
use crate::geometry::{Point, bounds};

/// How far a rank's number of cells, and so its memory, may be from the mean. Only whole patches, or whole
/// stacks for the line smoother, can force more.
pub(crate) const CELL_TOLERANCE: f64 = 0.08;
/// How much more work is accepted for the sake of whole subdomains.
const WORTH_OF_WHOLE_SUBDOMAINS: f64 = 0.04;
/// The work that a patch side on a cut causes, in patches.
const CUT_WORK: f64 = 0.25;

/// The work of a patch, which is one and `interface_work` for each of its sides on an interface.
pub(crate) fn work(domain: &Domain, mesh: &PatchMesh, patch: usize, interface_work: f64) -> f64 {
    let borders = mesh.sides_of(patch).filter_map(|side| mesh.border(side));
    1.0 + interface_work * borders.filter(|&border| !matches!(domain.roles[border], Role::Outer(_))).count() as f64
}

/// What a partition must heed.
#[derive(Clone, Copy, Default)]
pub(crate) struct Sharing {
    /// What a side on an interface adds to the work of a patch.
    pub interface_work: f64,
    /// Whether the smoother solves along lines, which must not be cut.
    pub keeps_lines: bool,
}

/// The rank of each patch.
pub(crate) fn partition(domain: &Domain, mesh: &PatchMesh, ranks: usize, sharing: Sharing) -> Vec<usize> {
    let count = mesh.patches.len();
    if ranks == 1 {
        return vec![0; count];
    }
    if sharing.keeps_lines {
        return line_partition::partition(domain, mesh, ranks);
    }
    let mean = count as f64 / ranks as f64;
    let fewest = ((1.0 - CELL_TOLERANCE) * mean).ceil().min(mean.floor());
    let most = ((1.0 + CELL_TOLERANCE) * mean).floor().max(mean.ceil());
    let mut bisection = Bisection {
        mesh,
        adjacency: Adjacency::new(domain, mesh),
        work: (0..count).map(|patch| work(domain, mesh, patch, sharing.interface_work)).collect(),
        load: fewest as usize..=most as usize,
        owners: vec![0; count],
        positions: vec![0; count],
    };
    bisection.split(lines(mesh, domain.subdomains.len()), 0..ranks);
    bisection.owners
}

/// The patches in each order. The first two keep subdomains together.
fn lines(mesh: &PatchMesh, subdomains: usize) -> Vec<Vec<u32>> {
    let centres: Vec<Point> = mesh.patches.iter().map(|patch| patch.shape.centroid()).collect();
    let mut sums = vec![(Point::default(), 0.0); subdomains];
    for (patch, &centre) in mesh.patches.iter().zip(&centres) {
        let (sum, count) = sums[patch.subdomain];
        sums[patch.subdomain] = (sum + centre, count + 1.0);
    }
    // Rounded, so that centres in one row tie and the other axis orders them.
    let [low, high] = bounds(centres.iter().copied());
    let scale = 1e9 / (high - low).length();
    let key = |point: Point, axis: usize| {
        let steps = ((point - low) * scale).coordinates();
        [(steps[axis] + 0.5) as u32, (steps[1 - axis] + 0.5) as u32]
    };
    let line = |(by_subdomain, axis): (bool, usize)| {
        let mut order: Vec<usize> = (0..subdomains).collect();
        order.sort_by_key(|&subdomain| key(sums[subdomain].0 * (1.0 / sums[subdomain].1), axis));
        let mut places = vec![0; subdomains];
        order.into_iter().zip(0..).for_each(|(subdomain, place)| places[subdomain] = place * u32::from(by_subdomain));
        // Four numbers in one, which is sorted far faster than a tuple.
        let packed = |(index, (patch, &centre)): (usize, (&Patch, &Point))| {
            let [major, minor] = key(centre, axis);
            [places[patch.subdomain], major, minor, index as u32]
                .iter()
                .fold(0, |all, &own| all << 32 | u128::from(own))
        };
        let mut line: Vec<u128> = mesh.patches.iter().zip(&centres).enumerate().map(packed).collect();
        line.sort_unstable();
        line.iter().map(|&packed| packed as u32).collect()
    };
    [(true, 0), (true, 1), (false, 0), (false, 1)].into_iter().take(2 * subdomains.min(2)).map(line).collect()
}

struct Bisection<'a> {
    mesh: &'a PatchMesh,
    adjacency: Adjacency,
    work: Vec<f64>,
    /// The numbers of patches that a rank may get.
    load: RangeInclusive<usize>,
    /// The first of the ranks that a patch may still go to.
    owners: Vec<usize>,
    /// Within the line at hand.
    positions: Vec<usize>,
}

impl Bisection<'_> {
    fn split(&mut self, lines: Vec<Vec<u32>>, ranks: Range<usize>) {
        if ranks.len() == 1 || lines[0].is_empty() {
            return;
        }
        let halves = [ranks.len().div_ceil(2), ranks.len() / 2];
        let cuts = lines.iter().enumerate().map(|(index, line)| (self.best_cut(line, index < 2, halves), line));
        let Some(((_, cut), line)) = cuts.min_by(|a, b| a.0.0.total_cmp(&b.0.0)) else { return };
        let middle = ranks.start + halves[0];
        line[cut..].iter().for_each(|&patch| self.owners[patch as usize] = middle);
        if ranks.len() == 2 {
            return;
        }
        let part = |line: Vec<u32>| line.into_iter().partition(|&patch| self.owners[patch as usize] < middle);
        let (low, high) = lines.into_iter().map(part).unzip();
        self.split(low, ranks.start..middle);
        self.split(high, middle..ranks.end);
    }

    /// The cost and the position of the best cut that leaves these numbers of ranks an allowed load.
    fn best_cut(&mut self, line: &[u32], is_by_subdomain: bool, [before, after]: [usize; 2]) -> (f64, usize) {
        let patches = line.iter().map(|&patch| patch as usize);
        patches.clone().enumerate().for_each(|(position, patch)| self.positions[patch] = position);
        let fewest = *self.load.start();
        let most = *self.load.end();
        let first = (fewest * before).max(line.len().saturating_sub(most * after));
        let last = (most * before).min(line.len() - fewest * after);
        let subdomain = |position: usize| Some(self.mesh.patches[*line.get(position)? as usize].subdomain);

        let total: f64 = patches.map(|patch| self.work[patch]).sum();
        let mut work = 0.0;
        let mut length = 0.0;
        let mut best = (f64::INFINITY, first);
        for cut in 0..=last {
            if cut >= first {
                let busier =
                    ((work + CUT_WORK * length) / before as f64).max((total - work + CUT_WORK * length) / after as f64);
                let is_between = is_by_subdomain && subdomain(cut.wrapping_sub(1)) != subdomain(cut);
                let cost = if is_between { busier / (1.0 + WORTH_OF_WHOLE_SUBDOMAINS) } else { busier };
                best = if cost < best.0 { (cost, cut) } else { best };
            }
            if let Some(patch) = line.get(cut).map(|&patch| patch as usize) {
                let inside = self.adjacency.of(patch).filter(|&other| self.owners[other] == self.owners[patch]);
                length += inside.map(|other| if self.positions[other] > cut { 1.0 } else { -1.0 }).sum::<f64>();
                work += self.work[patch];
            }
        }
        best
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::decomposition;
    use crate::{Case, World};

    fn tiles(rectangle: &str) -> String {
        format!("[[subdomain]]\nrectangle = {{ x = [0, 4], y = [0, 1], {rectangle} }}\n")
    }

    /// The patches of each rank and subdomain.
    fn loads(text: &str, ranks: usize, interface_work: f64) -> Vec<Vec<usize>> {
        let domain = Case::parse(&World::serial(), text).unwrap().domain().unwrap();
        let mesh = PatchMesh::new(&domain, 1);
        let mut loads = vec![vec![0; domain.subdomains.len()]; ranks];
        let owners = partition(&domain, &mesh, ranks, Sharing { interface_work, keeps_lines: false });
        owners.into_iter().zip(&mesh.patches).for_each(|(rank, patch)| loads[rank][patch.subdomain] += 1);
        loads
    }

    #[test]
    fn subdomains_stay_whole_where_that_balances() {
        for (subdomains, ranks) in [(4, 2), (4, 4), (6, 3), (41, 2)] {
            let loads = loads(&tiles(&format!("cells = [4, 4], tiles = [{subdomains}, 1]")), ranks, 0.1);
            assert!(loads.concat().iter().all(|&load| load == 0 || load == 128), "{loads:?}");
        }
    }

    #[test]
    fn the_cut_crosses_the_fewest_cells_and_not_the_shortest_distance() {
        let domain = Case::parse(&World::serial(), &tiles("cells = [4, 32]")).unwrap().domain().unwrap();
        let mesh = PatchMesh::new(&domain, 0);
        let owners = partition(&domain, &mesh, 2, Sharing::default());
        let adjacency = Adjacency::new(&domain, &mesh);
        let lower = (0..owners.len()).filter(|&patch| owners[patch] == 0);
        assert_eq!(lower.flat_map(|patch| adjacency.of(patch)).filter(|&other| owners[other] == 1).count(), 4);
    }

    #[test]
    fn a_rank_with_more_interfaces_gets_fewer_cells() {
        let text = tiles("cells = [4, 4], tiles = [8, 2]")
            + "[[subdomain]]\nrectangle = { x = [4, 8], y = [0, 1], cells = [32, 8] }";
        let cells = |interface_work| loads(&text, 2, interface_work)[0].iter().sum::<usize>();
        assert_eq!(cells(0.0), 2048);
        assert!(cells(1.0) < 1950);
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(64))]

        #[test]
        fn every_rank_gets_about_the_mean(text in decomposition(), ranks in 1_usize..40, interface_work in 0.0..4.0) {
            let loads: Vec<usize> = loads(&text, ranks, interface_work).iter().map(|load| load.iter().sum()).collect();
            let mean = loads.iter().sum::<usize>() as f64 / ranks as f64;
            assert!(loads.iter().all(|&load| (load as f64 - mean).abs() <= (CELL_TOLERANCE * mean).max(1.0)), "{loads:?}");
        }
    }
}
