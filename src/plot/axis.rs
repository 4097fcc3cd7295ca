//! An axis that is fitted to its data: the range, and the ticks that have room.

use super::Scale;
use super::markup::{fitted, text_width};
use super::ticks::{Tick, even_ticks, logarithmic_ticks};
use crate::text::rounded;

/// The share of the data's range that is left free at either end.
const MARGIN: f64 = 0.05;

/// Values that differ by less than this fraction are drawn as one constant.
const CONSTANT: f64 = 1e-7;

/// Where the labels of ticks stand.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    Below,
    Left,
}

pub(super) struct FittedAxis<'a> {
    scale: &'a Scale,
    /// As [`Scale::position`] gives them.
    range: [f64; 2],
    /// In ascending order, if all data are whole numbers. Counts get whole ticks.
    counts: Option<Vec<f64>>,
}

impl Scale {
    /// It is not finite for a value that the scale cannot show.
    pub(super) fn position(&self, value: f64) -> f64 {
        if *self == Self::Logarithmic { value.log10() } else { value }
    }
}

impl<'a> FittedAxis<'a> {
    /// It also holds the values `beside` the data.
    pub fn new(scale: &'a Scale, mut data: Vec<f64>, beside: &[f64]) -> Self {
        data.retain(|&value| scale.position(value).is_finite());
        let positions = || data.iter().chain(beside).map(|&value| scale.position(value));
        let low = positions().reduce(f64::min).unwrap_or(0.0);
        let high = positions().reduce(f64::max).unwrap_or(0.0);
        let size = low.abs().max(high.abs());
        let margin = match scale {
            Scale::Categories(_) => 0.5,
            Scale::Logarithmic => MARGIN * (high - low) + 0.04,
            _ if high - low > CONSTANT * size => MARGIN * (high - low),
            _ if size > 0.0 => MARGIN * size,
            _ => 1.0,
        };
        let range = match scale {
            Scale::FromZero => [0.0, high + margin.max(2.0 * MARGIN * high)],
            _ => [low - margin, high + margin],
        };
        let counts = data.iter().all(|value| value.fract() == 0.0).then(|| {
            data.sort_by(f64::total_cmp);
            data.dedup();
            data
        });
        Self { scale, range, counts }
    }

    /// From 0 at its low end to 1 at its high end.
    pub fn fraction(&self, value: f64) -> f64 {
        (self.scale.position(value) - self.range[0]) / (self.range[1] - self.range[0])
    }

    /// For an axis of this length. Their labels keep clear of each other.
    pub fn ticks(&self, length: f64, side: Side) -> Vec<Tick> {
        /// In pixels.
        const SPACING: f64 = 44.0;
        const CLEARANCE: f64 = 12.0;
        let extent = |tick: &Tick| if side == Side::Below { text_width(&tick.label) } else { CLEARANCE };
        let are_apart = |a: &Tick, b: &Tick| {
            length * (self.fraction(b.value) - self.fraction(a.value)) >= (extent(a) + extent(b)) / 2.0 + CLEARANCE
        };
        let have_room = |ticks: &Vec<Tick>| ticks.windows(2).all(|pair| are_apart(&pair[0], &pair[1]));
        let round = (1..=(length / SPACING) as u32).rev().map(|most| self.round_ticks(most.into(), length));
        self.ticks_at_counts().into_iter().chain(round).find(have_room).unwrap_or_default()
    }

    /// Such as 1, 2, 4 and 8 cores.
    fn ticks_at_counts(&self) -> Option<Vec<Tick>> {
        const LARGEST: f64 = 1e5;
        let counts = self.counts.as_ref().filter(|counts| counts.iter().all(|&count| count < LARGEST))?;
        let tick = |&value: &f64| Tick { value, label: rounded(value, 6) };
        (*self.scale == Scale::Logarithmic).then(|| counts.iter().map(tick).collect())
    }

    fn round_ticks(&self, most: f64, length: f64) -> Vec<Tick> {
        let [low, high] = self.range;
        let least_step = ((high - low) / most).max(if self.counts.is_some() { 1.0 } else { 0.0 });
        let mut ticks = match self.scale {
            Scale::Logarithmic => logarithmic_ticks(self.range, most),
            Scale::Linear | Scale::FromZero => even_ticks(self.range, least_step),
            Scale::Categories(names) => {
                let stride = (names.len() as f64 / most).ceil().max(1.0);
                let room = 0.8 * length * stride / (high - low);
                let tick = |(index, name): (usize, &String)| Tick { value: index as f64, label: fitted(name, room) };
                names.iter().enumerate().step_by(stride as usize).map(tick).collect()
            }
        };
        let is_whole = |tick: &Tick| (tick.value - tick.value.round()).abs() < 1e-9;
        ticks.retain(|tick| {
            (self.counts.is_none() || is_whole(tick)) && (-1e-6..1.0).contains(&self.fraction(tick.value))
        });
        ticks
    }
}
