//! Numbers that look random and follow from their seed alone, so that runs repeat.

/// The finaliser of the SplitMix64 generator.
pub(crate) fn scrambled(number: u64) -> u64 {
    let mix = |bits: u64, shift: u32, factor: u64| (bits ^ bits >> shift).wrapping_mul(factor);
    let bits =
        mix(mix(number.wrapping_add(0x9e37_79b9_7f4a_7c15), 30, 0xbf58_476d_1ce4_e5b9), 27, 0x94d0_49bb_1331_11eb);
    bits ^ bits >> 31
}

/// From -1 to 1.
pub(crate) fn signed_unit(seed: u64) -> f64 {
    scrambled(seed) as i64 as f64 / i64::MAX as f64
}
