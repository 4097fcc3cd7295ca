//! The shear that is only noise: what the solver leaves in a fluid that is at rest, or moves as a whole.

use crate::domain::Domain;
use crate::stokes::{Flow, StaticPressure, largest_force};

/// `residual` is the relative residual that the solver has left.
pub(super) fn shear_of_noise(
    domain: &Domain,
    flow: &Flow,
    static_pressure: &StaticPressure,
    wall_speed: f64,
    residual: f64,
) -> f64 {
    /// The error of the gradient over the relative residual.
    const AMPLIFICATION: f64 = 1e3;
    /// A loose tolerance must not pass off a real flow as noise.
    const MOST_NOISE: f64 = 1e-5;
    const ROUNDING: f64 = 1e-13;

    let width = domain.hydraulic_diameter();
    // Where walls move, a large force must not pass off their flow as noise.
    let of_data = if wall_speed > 0.0 {
        wall_speed / width
    } else {
        largest_force(domain, flow, static_pressure) * width / flow.viscosity()
    };
    let of_rounding = ROUNDING * static_pressure.largest(domain) / flow.viscosity();
    (AMPLIFICATION * residual).clamp(ROUNDING, MOST_NOISE) * of_data + of_rounding
}
