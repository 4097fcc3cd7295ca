//! AVX2 and AVX-512.
//!
//! SAFETY of every block here: these types are reached only through `with_instruction_set!`, which takes a `Simd`,
//! and a `Simd` is only made for a set that the processor has reported.

use std::arch::x86_64::*;

use bytemuck::{Pod, Zeroable, must_cast_mut, must_cast_ref};

use super::lanes::{Lanes, Real};

/// Into the second cache only: requests for the first one would take the slots that the sweep itself needs.
#[inline(always)]
pub(super) fn prefetch_line(address: *const i8) {
    // SAFETY: a prefetch never faults, and every x86-64 processor has it.
    unsafe { _mm_prefetch::<_MM_HINT_T1>(address) }
}

macro_rules! operation {
    ($name:ident, $scalar:ty, $register:ty, $intrinsic:ident) => {
        #[inline(always)]
        fn $name(mut a: Lanes<Self>, b: Lanes<Self>) -> Lanes<Self> {
            type Registers = [$register; size_of::<Lanes<$scalar>>() / size_of::<$register>()];
            let (left, right): (&mut Registers, &Registers) = (must_cast_mut(&mut a), must_cast_ref(&b));
            for register in 0..left.len() {
                left[register] = unsafe { $intrinsic(left[register], right[register]) };
            }
            a
        }
    };
}

macro_rules! number {
    ($name:ident($scalar:ty), $double:ty, $feature:literal, $register:ty, [$add:ident, $subtract:ident, $multiply:ident]) => {
        #[derive(Clone, Copy, Debug, Pod, Zeroable)]
        #[repr(transparent)]
        pub(crate) struct $name($scalar);

        impl Real for $name {
            type Double = $double;

            #[inline(always)]
            fn run<T>(kernel: impl FnOnce() -> T) -> T {
                #[target_feature(enable = $feature)]
                fn enabled<T>(kernel: impl FnOnce() -> T) -> T {
                    kernel()
                }
                unsafe { enabled(kernel) }
            }

            #[inline(always)]
            fn from_double(value: f64) -> Self {
                Self(value as $scalar)
            }

            #[inline(always)]
            fn to_double(self) -> f64 {
                self.0.into()
            }

            operation!(add, $scalar, $register, $add);
            operation!(subtract, $scalar, $register, $subtract);
            operation!(multiply, $scalar, $register, $multiply);
        }
    };
}

number!(Single256(f32), Double256, "avx2", __m256, [_mm256_add_ps, _mm256_sub_ps, _mm256_mul_ps]);
number!(Double256(f64), Double256, "avx2", __m256d, [_mm256_add_pd, _mm256_sub_pd, _mm256_mul_pd]);
number!(Single512(f32), Double512, "avx512f", __m512, [_mm512_add_ps, _mm512_sub_ps, _mm512_mul_ps]);
number!(Double512(f64), Double512, "avx512f", __m512d, [_mm512_add_pd, _mm512_sub_pd, _mm512_mul_pd]);
