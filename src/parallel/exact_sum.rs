//! Sums without rounding, which therefore do not depend on the order of their terms.
//!
//! Every double is a whole multiple of 2^-1074, so a long fixed-point number holds any sum exactly
//! (Kulisch's accumulator). Ranks add theirs digit by digit, as integers.

use bytemuck::{Pod, Zeroable};

const DIGIT_BITS: usize = 32;
const DIGITS: usize = 67;

/// A sum of up to 2^31 doubles.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct ExactSum {
    /// Digit `k` counts 2^(32 k - 1074). The spare high bits let carries wait until the end.
    digits: [i64; DIGITS],
    terms_not_finite: i64,
}

impl ExactSum {
    pub const ZERO: Self = Self { digits: [0; DIGITS], terms_not_finite: 0 };

    pub fn add(&mut self, term: f64) {
        if !term.is_finite() {
            self.terms_not_finite += 1;
            return;
        }
        let exponent = (term.to_bits() >> 52 & 0x7ff) as usize;
        let fraction = term.to_bits() & ((1 << 52) - 1);
        let (mantissa, shift) = if exponent == 0 { (fraction, 0) } else { (fraction | 1 << 52, exponent - 1) };
        let shifted = u128::from(mantissa) << (shift % DIGIT_BITS);
        let sign = if term < 0.0 { -1 } else { 1 };
        for (place, digit) in self.digits[shift / DIGIT_BITS..][..3].iter_mut().enumerate() {
            *digit += sign * i64::from((shifted >> (place * DIGIT_BITS)) as u32);
        }
    }

    /// The sum to within a unit or two in the last place; NaN if a term was not finite.
    pub fn value(&self) -> f64 {
        if self.terms_not_finite > 0 {
            return f64::NAN;
        }
        let mut sum = 0.0;
        let mut carry = 0;
        for (place, digit) in self.digits.iter().enumerate() {
            // Digits centred on zero spare a negative sum from ending in a long borrow.
            let whole = digit + carry;
            let centred = i64::from(whole as i32);
            carry = (whole - centred) >> DIGIT_BITS;
            let half_exponent = (place * DIGIT_BITS) as i64 / 2 - 537;
            let root_of_unit = f64::from_bits(((half_exponent + 1023) as u64) << 52);
            sum += centred as f64 * root_of_unit * root_of_unit;
        }
        sum
    }
}

impl From<f64> for ExactSum {
    fn from(term: f64) -> Self {
        let mut sum = Self::ZERO;
        sum.add(term);
        sum
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    fn sum<'a>(terms: impl Iterator<Item = &'a f64>) -> f64 {
        let mut sum = ExactSum::ZERO;
        terms.for_each(|&term| sum.add(term));
        sum.value()
    }

    #[test]
    fn cancellation_loses_nothing() {
        assert_eq!(sum([1e300, -0.1, -1e300].iter()), -0.1);
        assert_eq!(sum([5e-324, 1.0, -1.0].iter()), 5e-324);
        assert!(sum([1.0, f64::INFINITY].iter()).is_nan());
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(200))]
        #[test]
        fn order_does_not_matter(terms in prop::collection::vec((-1.0..1.0, -30..30), 1..60)) {
            let terms: Vec<f64> = terms.into_iter().map(|(digits, power)| digits * 3_f64.powi(power)).collect();
            prop_assert_eq!(sum(terms.iter()).to_bits(), sum(terms.iter().rev()).to_bits());
            let size: f64 = terms.iter().map(|term| term.abs()).sum();
            prop_assert!((sum(terms.iter()) - terms.iter().sum::<f64>()).abs() <= 1e-14 * size);
        }
    }
}
