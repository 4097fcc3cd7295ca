//! Round values for an axis.

use crate::text::rounded;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Tick {
    pub value: f64,
    pub label: String,
}

/// The multiples within a range of the least round step that is not below `least_step`.
pub(crate) fn even_ticks([low, high]: [f64; 2], least_step: f64) -> Vec<Tick> {
    /// An end of the range that misses a tick by rounding still gets it.
    const SLACK: f64 = 1e-9;
    let power = 10_f64.powf(least_step.log10().floor());
    let steps = [1.0, 2.0, 5.0].map(|lead| lead * power);
    let step = steps.into_iter().find(|&step| step >= least_step * (1.0 - SLACK)).unwrap_or(10.0 * power);
    let size = low.abs().max(high.abs());
    let digits = ((size / power).log10().floor() as usize).saturating_add(1).min(17);
    let first = (low / step - SLACK).ceil();
    let count = (high / step + SLACK).floor() - first + 1.0;
    let tick = |index: u32| {
        let value = (first + f64::from(index)) * step;
        let exact: f64 = rounded(value, digits).parse().unwrap_or(value);
        // In one notation for the whole axis.
        let is_plain = exact == 0.0 || (1e-3..1e7).contains(&size);
        Tick { value, label: if is_plain { format!("{exact}") } else { format!("{exact:e}") } }
    };
    (0..count as u32).map(tick).collect()
}

/// Round values between two powers of ten, at most about `most` of them. The range has their exponents.
pub(super) fn logarithmic_ticks([low, high]: [f64; 2], most: f64) -> Vec<Tick> {
    let decades = high - low;
    if decades < 0.7 {
        let range = [low, high].map(|exponent| 10_f64.powf(exponent));
        return even_ticks(range, (range[1] - range[0]) / most.min(6.0));
    }
    let leads: &[f64] = if 3.0 * decades < most { &[1.0, 2.0, 5.0] } else { &[1.0] };
    let powers = (low.floor() as i32..=high.ceil() as i32).step_by((decades / most).ceil() as usize);
    let values = powers.flat_map(|power| leads.iter().map(move |lead| lead * 10_f64.powi(power)));
    let within = values.filter(|value| (low..=high).contains(&value.log10()));
    within.map(|value| Tick { value, label: rounded(value, 1) }).collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(300))]

        #[test]
        fn even_ticks_lie_in_their_range_and_say_their_values(
            power in -30..30_i32, start in -1e4..1e4_f64, width in 0.01..100.0_f64, most in 3..12_u32,
        ) {
            let [low, high] = [start, start + width].map(|end| end * 10_f64.powi(power));
            let ticks = even_ticks([low, high], (high - low) / f64::from(most));
            prop_assert!((1..=most as usize + 1).contains(&ticks.len()));
            for Tick { value, label } in ticks {
                let slack = 1e-6 * (high - low);
                prop_assert!(low - slack <= value && value <= high + slack);
                prop_assert!((label.parse::<f64>().unwrap() - value).abs() <= slack, "{label} for {value}");
            }
        }
    }
}
