//! From the values of a field to colours.

use super::raster::Raster;
use crate::settings::PictureField;

const SHADES: usize = 256;

/// Stresses are infinite at some corners. So this share of the pixels at either end may be left out of the range, where
/// that narrows it by more than the factor below.
const OUTLIERS: f64 = 0.005;
const NOTABLE_NARROWING: f64 = 2.0;

pub(super) struct ColourScale {
    pub range: [f64; 2],
    /// Whether there are values below that, and above.
    pub is_passed: [bool; 2],
    pub palette: Vec<[u8; 3]>,
}

impl ColourScale {
    pub fn new(field: PictureField, raster: &Raster) -> Self {
        let values = || raster.values().map(|(_, value)| value);
        let whole = [values().reduce(f64::min), values().reduce(f64::max)].map(Option::unwrap_or_default);
        let range = match field {
            PictureField::Speed | PictureField::Mesh => [0.0, whole[1]],
            PictureField::Pressure => without_outliers(values().collect(), whole),
            PictureField::Vorticity => {
                let [low, high] = without_outliers(values().collect(), whole);
                let largest = low.abs().max(high.abs());
                [-largest, largest]
            }
        };
        let shade = |shade: usize| match field {
            // Red for anticlockwise.
            PictureField::Vorticity => colorous::RED_BLUE.eval_rational(SHADES - 1 - shade, SHADES),
            _ => colorous::VIRIDIS.eval_rational(shade, SHADES),
        };
        let palette = (0..SHADES).map(|index| shade(index).as_array()).collect();
        Self { range, is_passed: [whole[0] < range[0], whole[1] > range[1]], palette }
    }

    pub fn colour(&self, value: f64) -> [u8; 3] {
        let [low, high] = self.range;
        self.palette[((SHADES as f64 * (value - low) / (high - low)) as usize).min(SHADES - 1)]
    }
}

fn without_outliers(mut values: Vec<f64>, whole: [f64; 2]) -> [f64; 2] {
    let Some(last) = values.len().checked_sub(1) else { return whole };
    let left_out = (OUTLIERS * last as f64) as usize;
    let [low, high] = [left_out, last - left_out].map(|rank| *values.select_nth_unstable_by(rank, f64::total_cmp).1);
    if high > low && whole[1] - whole[0] > NOTABLE_NARROWING * (high - low) { [low, high] } else { whole }
}

/// The ground of a subdomain's mesh.
pub(super) fn tint(subdomain: usize) -> [u8; 3] {
    let tints = &colorous::PASTEL1[1..];
    tints[subdomain % tints.len()].as_array()
}

/// Whether a dark line shows better on it than a white one.
pub(super) fn is_light(colour: [u8; 3]) -> bool {
    let [red, green, blue] = colour.map(f64::from);
    0.3 * red + 0.6 * green + 0.1 * blue > 165.0
}
