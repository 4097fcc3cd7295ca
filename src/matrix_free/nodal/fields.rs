//! The values of one group: all velocities, and then all pressures.

use crate::simd::{Lanes, Vector};

#[derive(Clone, Copy)]
pub(super) struct Fields<'a, T> {
    pub velocity: &'a [Vector<T>],
    pub pressure: &'a [Lanes<T>],
}

pub(super) struct FieldsMut<'a, T> {
    pub velocity: &'a mut [Vector<T>],
    pub pressure: &'a mut [Lanes<T>],
}

impl<T> FieldsMut<'_, T> {
    #[inline(always)]
    pub fn read(&self) -> Fields<'_, T> {
        Fields { velocity: self.velocity, pressure: self.pressure }
    }
}
