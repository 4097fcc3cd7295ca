//! The inside of the Uzawa smoother: an over-relaxed Gauss-Seidel sweep on the velocity, and the pressure step
//!
//! ```text
//! p += step * (B u - C p - g) / mass
//! ```
//!
//! The rim takes Jacobi steps between the sweeps; see [`super::rim`].

use super::fields::{Fields, FieldsMut};
use super::space::PatchSpace;
use super::stencil::Stencil;
use crate::simd::{Lanes, Real};

#[inline(always)]
pub(super) fn relax<T: Real>(
    space: &PatchSpace,
    stencil: Stencil<T>,
    x: &mut FieldsMut<T>,
    b: Fields<T>,
    with_pressure: bool,
) {
    let over_relaxation = Lanes::splat(space.relaxation.over_relaxation);
    let pressure_step = Lanes::splat(space.relaxation.pressure_step);
    let lead = space.lead;
    for band in &space.bands {
        for node in band.velocities.clone() {
            lead.fetch_operand(x.read(), node);
            if with_pressure {
                lead.fetch(b, node)
            } else {
                lead.fetch_velocity(b, node)
            }
            let residual = b.velocity[node] - stencil.momentum(node, x.read());
            x.velocity[node] += residual * (stencil.inverse_diagonal(node) * over_relaxation);
        }
        if !with_pressure {
            continue;
        }
        for node in band.pressures.clone() {
            let excess = stencil.continuity(node, x.read()) - b.pressure[node];
            x.pressure[node] += excess * (stencil.inverse_mass(node) * pressure_step);
        }
    }
}
