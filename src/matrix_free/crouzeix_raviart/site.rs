//! How a group stores its values.

use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut};

use crate::simd::{Lanes, Real, Vector};

/// The values that belong to one upright cell of a patch; see [`super::lattice`].
#[derive(Clone, Copy, Debug, Zeroable)]
#[repr(C)]
pub(super) struct Site<T> {
    /// On its three edges.
    pub velocity: [Vector<T>; 3],
    /// In the cell itself, and in the inverted cell that follows it in its row.
    pub pressure: [Lanes<T>; 2],
}

// SAFETY: its fields are `Pod` and of one alignment, so it has no padding.
#[allow(unsafe_code)]
unsafe impl<T: Real> Pod for Site<T> {}

/// The numbers of a site, in each lane.
pub(super) const FIELDS: usize = 8;

#[inline(always)]
pub(super) fn sites<T: Real>(values: &[Lanes<T>]) -> &[Site<T>] {
    cast_slice(values)
}

#[inline(always)]
pub(super) fn sites_mut<T: Real>(values: &mut [Lanes<T>]) -> &mut [Site<T>] {
    cast_slice_mut(values)
}
