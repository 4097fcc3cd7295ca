//! The smoothers of the assembled path. A new one is a file here and a line in [`build`].

mod braess_sarazin;
mod lines;
mod schur;
mod spectrum;
mod triangular;
mod uzawa;
mod vanka;
mod verfurth;

use super::operator::Operator;
use crate::error::Result;
use crate::multigrid::{self, Settings};
use crate::runtime::Runtime;

pub(super) trait Smoother {
    /// Improves `x` as a solution of `K x = b`. `scratch` is as long as they are.
    fn step(&mut self, runtime: &Runtime, operator: &Operator, b: &[f64], x: &mut [f64], scratch: &mut [f64]);

    /// The Braess-Sarazin factor in force.
    fn alpha(&self) -> Option<f64> {
        None
    }
}

/// Collective.
pub(super) fn build(runtime: &Runtime, operator: &Operator, settings: &Settings) -> Result<Box<dyn Smoother>> {
    Ok(match settings.smoother {
        multigrid::Smoother::Uzawa => Box::new(uzawa::Uzawa::new(runtime, operator, None)),
        multigrid::Smoother::Lines => {
            Box::new(uzawa::Uzawa::new(runtime, operator, Some(lines::Lines::new(runtime, operator)?)))
        }
        multigrid::Smoother::BraessSarazin(own) => Box::new(braess_sarazin::BraessSarazin::new(runtime, operator, own)),
        multigrid::Smoother::Vanka => Box::new(vanka::Vanka::new(runtime, operator)),
        multigrid::Smoother::Verfurth => Box::new(verfurth::Verfurth::new(runtime, operator)),
    })
}
