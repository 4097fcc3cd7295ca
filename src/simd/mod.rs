//! Vector instructions, chosen at run time because login and compute nodes differ.
//!
//! Kernels compute with [`Lanes`] of a [`Real`], which is a precision on an instruction set. That maps each
//! operation to the set's instructions explicitly: left to itself, the compiler breaks large kernels into scalar
//! pieces, which run several times slower. No kernel fuses a multiplication with an addition, so all sets round alike.

mod lanes;
#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
pub(crate) mod x86;

pub(crate) use lanes::{LANES, Lanes, Real, Vector, clear};

use crate::error::{Error, Result, choose_from};
use crate::parallel::World;

/// The environment variable that lowers the instruction set.
const LIMIT_VARIABLE: &str = "MORTARFLOW_SIMD";
const NAMES: [&str; 3] = ["scalar", "avx2", "avx512"];

/// An instruction set that this processor is known to have.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Simd {
    /// Its position in `NAMES`.
    grade: usize,
}

impl Simd {
    /// What this processor has, from the narrowest to the widest.
    pub fn available() -> Vec<Self> {
        let present = [
            true,
            #[cfg(target_arch = "x86_64")]
            is_x86_feature_detected!("avx2"),
            #[cfg(target_arch = "x86_64")]
            is_x86_feature_detected!("avx512f"),
        ];
        (0..present.len()).take_while(|&grade| present[grade]).map(|grade| Self { grade }).collect()
    }

    /// The widest set that every rank has and the user allows.
    pub fn agree(world: &World) -> Result<Self> {
        let own = world.agree(highest_allowed_grade())?.min(Self::available().len() - 1);
        Ok(Self { grade: world.minimum(own as f64) as usize })
    }

    /// ARM has no kernels of its own: `neon` stands for the portable loops, as the compiler builds them there.
    pub fn name(self) -> &'static str {
        if cfg!(target_arch = "aarch64") { "neon" } else { NAMES[self.grade] }
    }
}

/// Evaluates an expression with a type name standing for single precision on the instruction set of a [`Simd`].
///
/// This is the only place that may name the types in [`x86`], which is what makes them safe to use.
macro_rules! with_instruction_set {
    ($simd:expr, $number:ident => $body:expr) => {
        match $simd.name() {
            #[cfg(target_arch = "x86_64")]
            "avx512" => {
                type $number = $crate::simd::x86::Single512;
                $body
            }
            #[cfg(target_arch = "x86_64")]
            "avx2" => {
                type $number = $crate::simd::x86::Single256;
                $body
            }
            _ => {
                type $number = f32;
                $body
            }
        }
    };
}
pub(crate) use with_instruction_set;

/// Compiles an expression with the instructions of a number type. Only code that is inlined into it can use them.
macro_rules! vectorized {
    ($number:ty, $kernel:expr) => {
        <$number as $crate::simd::Real>::run(
            #[inline(always)]
            || $kernel,
        )
    };
}
pub(crate) use vectorized;

fn highest_allowed_grade() -> Result<usize> {
    let Some(limit) = std::env::var_os(LIMIT_VARIABLE) else { return Ok(NAMES.len() - 1) };
    let limit = limit.to_string_lossy();
    NAMES.iter().position(|name| *name == limit).ok_or_else(|| {
        Error::input(
            format!("{LIMIT_VARIABLE} names an unknown instruction set, `{limit}`"),
            choose_from(&limit, &NAMES),
        )
    })
}

/// Asks for as much memory as `values` has, at a distance in bytes. Any distance will do.
#[inline(always)]
pub(crate) fn prefetch_shifted<T>(values: &[T], distance: isize) {
    let start = values.as_ptr().cast::<i8>().wrapping_offset(distance);
    for offset in (0..size_of_val(values)).step_by(64) {
        prefetch_line(start.wrapping_add(offset));
    }
}

/// Asks for the item at an index, which may lie past the end.
#[inline(always)]
pub(crate) fn prefetch_at<T>(first: *const T, index: usize) {
    for offset in (0..size_of::<T>()).step_by(64) {
        prefetch_line(first.wrapping_add(index).cast::<i8>().wrapping_add(offset));
    }
}

/// Asks for a cache line that will be read soon. Any address will do.
#[inline(always)]
fn prefetch_line(_address: *const i8) {
    #[cfg(target_arch = "x86_64")]
    x86::prefetch_line(_address);
}
