//! What the solver chooses where the case leaves it open: first from the shapes of the cells, and then if it stalls.

use crate::case::Case;
use crate::domain::{Domain, Subdomain};
use crate::settings::{Method, Settings, Smoother};
use crate::text::{counted, grouped, rounded};

/// So few bad cells need only the smoothing for half of their stretch, since the Krylov method removes the rest.
const EXCEPTIONAL_SHARE: f64 = 0.02;

/// Point relaxation needs a quarter of the squared stretch in steps. From here on, lines on matrices are faster.
const STRETCH_FOR_LINES: f64 = 9.0;
/// Below this there are no lines to find. Above it they are faster if there are matrices anyway.
const LEAST_STRETCH_OF_A_LINE: f64 = 3.0;

/// The most unknowns that a stalled solve puts on the root: as the coarsest level, and as the only one.
const MOST_COARSEST_UNKNOWNS: f64 = 300e3;
const MOST_DIRECT_UNKNOWNS: f64 = 4e6;

/// The stretch that all but exceptional cells stay below, and the largest.
fn stretches(subdomains: &[Subdomain]) -> [f64; 2] {
    let meshes = subdomains.iter().map(|subdomain| &subdomain.mesh);
    let mut all: Vec<f64> =
        meshes.flat_map(|mesh| (0..mesh.cells.len()).map(|cell| mesh.triangle(cell).stretch())).collect();
    let exceptional = (EXCEPTIONAL_SHARE * all.len() as f64) as usize;
    let (worse, &mut usual, _) = all.select_nth_unstable_by(exceptional, |a, b| b.total_cmp(a));
    [usual, worse.iter().copied().fold(usual, f64::max)]
}

/// On stretched cells, and after much smoothing, a residual falls faster than the error, by about this factor.
pub(crate) fn residual_excess(domain: &Domain, settings: &Settings) -> f64 {
    let steps = settings.smoothing[1] as f64 / settings.usual_steps as f64;
    (stretches(&domain.subdomains)[0] / LEAST_STRETCH_OF_A_LINE).max(1.0).powi(2) * steps.max(1.0)
}

impl Settings {
    fn smooth_along_lines(&mut self) {
        (self.smoother, self.is_assembled, self.second_visits) = (Smoother::Lines, true, None);
        self.smoothing = [self.usual_steps; 2];
    }

    fn may_choose(&self) -> bool {
        self.open.smoothing && self.method != Method::Direct
    }
}

impl Case {
    pub(crate) fn adapt_to_shapes(&mut self) {
        let (settings, Some(finest)) = (&mut self.settings, self.meshings.last()) else { return };
        if !settings.may_choose()
            || settings.smoother != Smoother::Uzawa
            || (self.refinements, self.meshings.len()) == (0, 1)
        {
            return;
        }
        let [usual, largest] = stretches(finest);
        let stretch = usual.max(largest / 2.0);
        let steps = (stretch.min(STRETCH_FOR_LINES).powi(2) / 4.0).round() as usize;
        let limit = if settings.is_assembled { LEAST_STRETCH_OF_A_LINE } else { STRETCH_FOR_LINES };
        let change = if settings.open.smoother && stretch > limit {
            settings.smooth_along_lines();
            "along lines".into()
        } else if steps > 1 {
            settings.smoothing = [steps * settings.usual_steps; 2];
            format!("{:?}", settings.smoothing)
        } else {
            return;
        };
        settings.changes.push(format!("cells are stretched up to {}:1: smoothing {change}", rounded(largest, 3)));
    }

    /// The settings to start again with, after `stalled` ones could not smooth any more.
    pub(crate) fn stronger(&self, domain: &Domain, stalled: &Settings) -> Option<Settings> {
        let mut settings = Settings { levels: self.settings.levels, ..stalled.clone() };
        let (open, levels) = (stalled.open, stalled.levels.filter(|&levels| levels > 1 && stalled.may_choose())?);
        let unknowns = |levels: u32| domain.size((self.refinements + 1).saturating_sub(levels)).unknowns();
        let fewer = (2..levels.min(self.refinements + 2)).find(|&levels| unknowns(levels) <= MOST_COARSEST_UNKNOWNS);
        let change = if open.smoother
            && stalled.smoother == Smoother::Uzawa
            && stretches(&domain.subdomains)[1] > LEAST_STRETCH_OF_A_LINE
        {
            settings.smooth_along_lines();
            "smoothing along lines".into()
        } else if let Some(levels) = fewer.filter(|_| open.levels) {
            settings.levels = Some(levels);
            format!(
                "only {}, with {} unknowns on the coarsest",
                counted(levels as usize, "level"),
                grouped(unknowns(levels) as u64)
            )
        } else if open.levels && open.method && unknowns(1) <= MOST_DIRECT_UNKNOWNS {
            (settings.method, settings.levels, settings.second_visits) = (Method::Direct, None, None);
            settings.is_assembled = !domain.pair.is_crouzeix_raviart();
            "the direct solver".into()
        } else {
            return None;
        };
        settings.changes.push(format!("no convergence: starting again with {change}"));
        Some(settings)
    }
}
