//! The equations beyond plain Stokes flow:
//!
//! ```text
//! density (u . grad) u - div(stress) + resistance u = force,    div(u) = divergence
//! ```
//!
//! A [`Fluid`] has the coefficients as the case gives them. Its [`Laws`] evaluate those, and give a [`PointLaw`], which
//! is the whole momentum equation at one point.

mod laws;
mod materials;
mod point_law;

pub(crate) use laws::{Laws, Linearization, Scales};
pub(crate) use materials::{Fluid, Material};
pub(crate) use point_law::{Motion, PointLaw};
