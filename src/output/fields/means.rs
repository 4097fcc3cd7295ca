//! The means at the points of what jumps between cells: the vorticity, and the velocity of a nonconforming pair.
//!
//! A mean is over all cells of a mesh at the point, whichever patch and rank they belong to.

use super::drawing::{Drawing, Moments};
use crate::geometry::Point;
use crate::patches::RimStars;
use crate::runtime::Runtime;
use crate::stokes::DiscreteFlow;

/// At the points of one patch.
#[derive(Default)]
pub(super) struct PatchMeans {
    pub vorticities: Vec<f64>,
    /// Empty unless the velocity has jumps.
    pub velocities: Vec<Point>,
}

/// For each of this rank's patches, in ascending order. Collective.
pub(super) fn means(runtime: &Runtime, drawing: &Drawing, solution: &dyn DiscreteFlow) -> Vec<PatchMeans> {
    let local_mesh = &**solution.local_mesh();
    let rim_length = drawing.rim_length();
    let vorticity = |moments: &Moments| moments.vorticity / moments.area;
    let velocity = |moments: &Moments| moments.velocity * (1.0 / moments.area);

    let mut means = Vec::from_iter(local_mesh.own.iter().map(|_| PatchMeans::default()));
    let mut rims = vec![Moments::default(); means.len() * rim_length];
    let mut rest = rims.as_mut_slice();
    let own_rims = std::iter::from_fn(|| rest.split_off_mut(..rim_length));
    runtime.team.for_each(local_mesh.own.iter().zip(&mut means).zip(own_rims), |((&patch, means), rim)| {
        let moments = drawing.moments(&local_mesh.mesh.outline(patch), &solution.velocities(patch));
        rim.copy_from_slice(&moments[..rim_length]);
        means.vorticities = moments.iter().map(vorticity).collect();
        if drawing.has_velocity_jumps() {
            means.velocities = moments.iter().map(velocity).collect();
        }
    });

    let stars = RimStars::within_meshes(&runtime.world, local_mesh, drawing.rim, rims);
    runtime.team.for_each(local_mesh.own.iter().zip(&mut means), |(&patch, means)| {
        for (point, moments) in stars.of_patch(patch).enumerate() {
            means.vorticities[point] = vorticity(&moments);
            if let Some(mean) = means.velocities.get_mut(point) {
                *mean = velocity(&moments);
            }
        }
    });
    means
}
