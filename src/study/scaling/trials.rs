//! The runs of a scaling study, and the case that each solves.

use std::fmt::{self, Display};

use super::options::Scaling;
use crate::case::Case;
use crate::error::{Error, Result};
use crate::mesh::Rectangle;
use crate::text::counted;

const MOST_TRIALS: usize = 1000;

pub(super) struct Trial {
    pub subdomains: usize,
    pub ranks: usize,
    pub threads: usize,
    pub refinements: u32,
    /// What turns the study's case into this run's.
    pub overrides: Vec<String>,
}

impl Trial {
    pub fn cores(&self) -> usize {
        self.ranks * self.threads
    }
}

impl Display for Trial {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [subdomains, ranks, threads] =
            [(self.subdomains, "subdomain"), (self.ranks, "rank"), (self.threads, "thread")]
                .map(|(count, noun)| counted(count, noun));
        write!(out, "{subdomains} on {ranks} of {threads}")
    }
}

pub(super) fn varies(trials: &[Trial], count: fn(&Trial) -> usize) -> bool {
    trials.iter().any(|trial| count(trial) != count(&trials[0]))
}

/// `own_subdomains` is the count in the case as it stands.
pub(super) fn plan(study: &Scaling, case: &Case, own_subdomains: usize) -> Result<Vec<Trial>> {
    let own = [own_subdomains];
    let lists = [if study.subdomains.is_empty() { &own[..] } else { &study.subdomains }, &study.ranks, &study.threads];
    let combinations = if study.is_weak { side_by_side(lists)? } else { all_combinations(lists)? };
    let first_cores = combinations.first().map_or(1, |[_, ranks, threads]| ranks * threads);
    let trial = |&[mut subdomains, ranks, threads]: &[usize; 3]| {
        let growth = match (study.is_weak, study.subdomains.is_empty()) {
            (false, _) => 1.0,
            (true, false) => subdomains as f64 / own_subdomains as f64,
            (true, true) => (ranks * threads) as f64 / first_cores as f64,
        };
        if study.subdomains.is_empty() && case.sole_rectangle.is_some() {
            subdomains = ((own_subdomains as f64 * growth).round() as usize).max(1);
        }
        let (refinements, mut overrides) = resize(case, [own_subdomains, subdomains], growth)?;
        if refinements != case.refinements {
            overrides.push(format!("mesh.refinements={refinements}"));
        }
        Ok(Trial { subdomains, ranks, threads, refinements, overrides })
    };
    combinations.iter().map(trial).collect()
}

pub(crate) fn refuse_excess(count: usize) -> Result<()> {
    let refusal = || Error::input(format!("{count} runs pass the limit of {MOST_TRIALS}"), "give shorter lists");
    if count > MOST_TRIALS { Err(refusal()) } else { Ok(()) }
}

fn all_combinations([subdomains, ranks, threads]: [&[usize]; 3]) -> Result<Vec<[usize; 3]>> {
    refuse_excess(subdomains.len() * ranks.len() * threads.len())?;
    let pairs = subdomains.iter().flat_map(|&subdomains| threads.iter().map(move |&threads| (subdomains, threads)));
    Ok(pairs.flat_map(|(subdomains, threads)| ranks.iter().map(move |&ranks| [subdomains, ranks, threads])).collect())
}

fn side_by_side(lists: [&[usize]; 3]) -> Result<Vec<[usize; 3]>> {
    let longest = lists.iter().map(|list| list.len()).max().unwrap_or(0);
    refuse_excess(longest)?;
    if lists.iter().any(|list| list.len() != 1 && list.len() != longest) {
        return Err(Error::input(
            "weak scaling goes through `--subdomains`, `--ranks` and `--threads` side by side, but their lengths differ",
            format!("give each of them one count or {longest}"),
        ));
    }
    Ok((0..longest).map(|index| lists.map(|list| list[index % list.len()])).collect())
}

/// The refinements and further overrides that give the case another count of subdomains and `growth` times its cells.
fn resize(case: &Case, [own_subdomains, subdomains]: [usize; 2], growth: f64) -> Result<(u32, Vec<String>)> {
    let refinements = f64::from(case.refinements) + (growth * own_subdomains as f64 / subdomains as f64).log2() / 2.0;
    let cure = "describe the domain by one `rectangle`, whose `tiles` the study sets";
    match &case.sole_rectangle {
        _ if subdomains == own_subdomains && refinements.fract() == 0.0 && refinements >= 0.0 => {
            Ok((refinements as u32, Vec::new()))
        }
        Some((name, rectangle)) => {
            let refinements = refinements.round().max(0.0);
            let tiles = tiling(rectangle, subdomains);
            let scale = growth.sqrt() * (f64::from(case.refinements) - refinements).exp2();
            // Cells keep their shape, whatever that of the tiles.
            let cells = |own: [usize; 2]| {
                [0, 1].map(|axis| {
                    (scale * (own[axis] * rectangle.tiles[axis]) as f64 / tiles[axis] as f64).round().max(1.0) as usize
                })
            };
            let values = [
                ("tiles", tiles),
                ("cells", cells(rectangle.cells[0])),
                ("alternate_cells", cells(rectangle.cells[1])),
            ];
            Ok((
                refinements as u32,
                values.map(|(key, value)| format!("subdomain.{name}.rectangle.{key}={value:?}")).into(),
            ))
        }
        None if subdomains != own_subdomains => Err(case
            .place
            .error(format!("its {} cannot become {subdomains}", counted(own_subdomains, "subdomain")), cure)),
        None => Err(case.place.error(
            format!("refinement cannot give its meshes {growth} times the cells"),
            format!("let the cores grow by factors of 4; or {cure}"),
        )),
    }
}

/// The tiling with `count` tiles whose proportions are nearest to the rectangle's own.
fn tiling(rectangle: &Rectangle, count: usize) -> [usize; 2] {
    let distortion = |tiles: &[usize; 2]| {
        let wider = tiles[0] * rectangle.tiles[1];
        let taller = tiles[1] * rectangle.tiles[0];
        wider.max(taller) as f64 / wider.min(taller) as f64
    };
    let tilings = (1..=count).filter(|rows| count.is_multiple_of(*rows)).map(|rows| [count / rows, rows]);
    tilings.min_by(|a, b| distortion(a).total_cmp(&distortion(b))).unwrap_or([count, 1])
}
