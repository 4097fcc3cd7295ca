//! The smoothers of the assembled path. A new one is a file here and a line in [`build`].

mod braess_sarazin;
mod chebyshev;
mod cholesky;
mod distributive;
mod lines;
mod schur;
mod spectrum;
mod step;
mod triangular;
mod uzawa;
mod vanka;
mod verfurth;

pub(crate) use step::SmoothingStep;

use super::operator::{Operator, Storage};
use crate::error::Result;
use crate::runtime::Runtime;
use crate::settings::Smoother;

/// Collective.
pub(super) fn build(runtime: &Runtime, operator: &Operator, smoother: Smoother) -> Result<Box<dyn SmoothingStep>> {
    if let Storage::Cells(cells) = &operator.storage {
        return Ok(Box::new(chebyshev::Chebyshev::new(runtime, operator, cells)));
    }
    if let Storage::Fluid(fluid) = &operator.storage {
        return Ok(Box::new(distributive::Distributive::new(runtime, operator, fluid)));
    }
    Ok(match smoother {
        Smoother::Uzawa => Box::new(uzawa::Uzawa::new(runtime, operator, None)),
        Smoother::Lines => Box::new(uzawa::Uzawa::new(runtime, operator, Some(lines::Lines::new(runtime, operator)?))),
        Smoother::BraessSarazin(own) => Box::new(braess_sarazin::BraessSarazin::new(runtime, operator, own)),
        Smoother::Vanka => Box::new(vanka::Vanka::new(runtime, operator)),
        Smoother::Verfurth => Box::new(verfurth::Verfurth::new(runtime, operator)),
    })
}
