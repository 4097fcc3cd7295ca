//! Vector instructions, chosen at run time because login and compute nodes differ.
//!
//! Kernels are plain loops over lanes, compiled once for each instruction set. None uses a fused multiply-add, so
//! all of them round alike.

use crate::error::{Error, Result, choose_from};
use crate::parallel::World;

/// The environment variable that lowers the instruction set.
const LIMIT_VARIABLE: &str = "MORTARFLOW_SIMD";

/// An instruction set that this processor is known to have.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Simd {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(pulp::x86::V3),
    #[cfg(target_arch = "x86_64")]
    Avx512(pulp::x86::V4),
}

impl Simd {
    /// What this processor has, from the narrowest to the widest.
    pub fn available() -> Vec<Self> {
        let sets = [
            Some(Self::Portable),
            #[cfg(target_arch = "x86_64")]
            pulp::x86::V3::try_new().map(Self::Avx2),
            #[cfg(target_arch = "x86_64")]
            pulp::x86::V4::try_new().map(Self::Avx512),
        ];
        sets.into_iter().map_while(|set| set).collect()
    }

    /// The widest set that every rank has and the user allows.
    pub fn agree(world: &World) -> Result<Self> {
        let available = Self::available();
        let allowed = world.agree(allowed_sets())?.min(available.len());
        Ok(available[world.minimum(allowed as f64) as usize - 1])
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Portable if cfg!(target_arch = "aarch64") => "neon",
            Self::Portable => "scalar",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => "avx2",
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => "avx512",
        }
    }

    /// Runs a kernel. Only code that is inlined into it gets the wide instructions; see [`vectorized`].
    #[inline(always)]
    pub fn run<T>(self, kernel: impl FnOnce() -> T) -> T {
        match self {
            Self::Portable => kernel(),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(instructions) => instructions.vectorize(kernel),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(instructions) => instructions.vectorize(kernel),
        }
    }
}

/// Compiles an expression for every instruction set, and runs the given one's version.
macro_rules! vectorized {
    ($simd:expr, $kernel:expr) => {
        $simd.run(
            #[inline(always)]
            || $kernel,
        )
    };
}
pub(crate) use vectorized;

fn allowed_sets() -> Result<usize> {
    const NAMES: [&str; 3] = ["scalar", "avx2", "avx512"];
    let Some(limit) = std::env::var_os(LIMIT_VARIABLE) else { return Ok(NAMES.len()) };
    let limit = limit.to_string_lossy();
    let position = NAMES.iter().position(|name| *name == limit);
    position.map(|position| position + 1).ok_or_else(|| {
        Error::input(
            format!("{LIMIT_VARIABLE} names an unknown instruction set, `{limit}`"),
            choose_from(&limit, &NAMES),
        )
    })
}
