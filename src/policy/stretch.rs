//! How stretched the input cells are. The stretch of a triangle is the cotangent of its smallest angle.

use crate::domain::Subdomain;

/// So few bad cells need only the smoothing for half of their stretch, since the Krylov method removes the rest.
const EXCEPTIONAL_SHARE: f64 = 0.02;

/// Below this there are no lines to find. Above it they are faster if there are matrices anyway.
pub(super) const LEAST_STRETCH_OF_A_LINE: f64 = 3.0;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Stretch {
    /// All but the exceptional cells stay below it.
    pub usual: f64,
    pub largest: f64,
}

impl Stretch {
    /// Whether more than the exceptional cells are stretched.
    pub fn is_common(self) -> bool {
        self.usual > LEAST_STRETCH_OF_A_LINE
    }

    pub fn of(subdomains: &[Subdomain]) -> Self {
        let meshes = subdomains.iter().map(|subdomain| &subdomain.mesh);
        let mut all: Vec<f64> =
            meshes.flat_map(|mesh| (0..mesh.cells.len()).map(|cell| mesh.triangle(cell).stretch())).collect();
        let exceptional = (EXCEPTIONAL_SHARE * all.len() as f64) as usize;
        let (worse, &mut usual, _) = all.select_nth_unstable_by(exceptional, |a, b| b.total_cmp(a));
        Self { usual, largest: worse.iter().copied().fold(usual, f64::max) }
    }
}
