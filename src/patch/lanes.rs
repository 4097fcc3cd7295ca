//! Sixteen patches at once: every number of the kernels is an array with one lane for each patch of a group.
//!
//! Lanes never mix, so a patch gets the same bits in any lane of any group.

use std::ops::{Add, AddAssign, Mul, Sub, SubAssign};

use bytemuck::{Pod, Zeroable};

/// One AVX-512 register, and one cache line, of single precision.
pub(super) const LANES: usize = 16;

/// Single precision inside the cycle, double precision around it.
pub(super) trait Real:
    Pod + Send + Sync + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Into<f64>
{
    fn from_double(value: f64) -> Self;
}

impl Real for f32 {
    #[inline(always)]
    fn from_double(value: f64) -> Self {
        value as f32
    }
}

impl Real for f64 {
    #[inline(always)]
    fn from_double(value: f64) -> Self {
        value
    }
}

#[derive(Clone, Copy, Debug, Zeroable)]
#[repr(C, align(64))]
pub(super) struct Lanes<T>(pub [T; LANES]);

/// The two components of a velocity or a normal.
#[derive(Clone, Copy, Debug, Zeroable)]
#[repr(C)]
pub(super) struct Vector<T> {
    pub x: Lanes<T>,
    pub y: Lanes<T>,
}

/// The values that belong to one upright cell of a patch; see [`super::lattice`].
#[derive(Clone, Copy, Debug, Zeroable)]
#[repr(C)]
pub(super) struct Site<T> {
    /// On its three edges.
    pub velocity: [Vector<T>; 3],
    /// In the cell itself, and in the inverted cell that follows it in its row.
    pub pressure: [Lanes<T>; 2],
}

// SAFETY: sixteen floats of either precision fill whole multiples of the alignment, so none of these has padding.
#[allow(unsafe_code)]
unsafe impl<T: Real> Pod for Lanes<T> {}
#[allow(unsafe_code)]
unsafe impl<T: Real> Pod for Vector<T> {}
#[allow(unsafe_code)]
unsafe impl<T: Real> Pod for Site<T> {}

impl<T: Real> Lanes<T> {
    #[inline(always)]
    pub fn splat(value: f64) -> Self {
        Self([T::from_double(value); LANES])
    }

    #[inline(always)]
    pub fn from_fn(mut value: impl FnMut(usize) -> f64) -> Self {
        let mut lanes = Self::splat(0.0);
        for lane in 0..LANES {
            lanes.0[lane] = T::from_double(value(lane));
        }
        lanes
    }

    #[inline(always)]
    pub fn cast<U: Real>(self) -> Lanes<U> {
        Lanes::from_fn(
            #[inline(always)]
            |lane| self.0[lane].into(),
        )
    }
}

impl<T: Real> Vector<T> {
    #[inline(always)]
    pub fn zero() -> Self {
        Self { x: Lanes::splat(0.0), y: Lanes::splat(0.0) }
    }

    #[inline(always)]
    pub fn dot(self, other: Self) -> Lanes<T> {
        self.x * other.x + self.y * other.y
    }

    #[inline(always)]
    pub fn cast<U: Real>(self) -> Vector<U> {
        Vector { x: self.x.cast(), y: self.y.cast() }
    }

    #[inline(always)]
    pub fn lane(&self, lane: usize) -> [T; 2] {
        [self.x.0[lane], self.y.0[lane]]
    }

    #[inline(always)]
    pub fn set_lane(&mut self, lane: usize, [x, y]: [T; 2]) {
        (self.x.0[lane], self.y.0[lane]) = (x, y);
    }
}

macro_rules! lane_by_lane {
    ($operator:ident, $method:ident) => {
        impl<T: Real> $operator for Lanes<T> {
            type Output = Self;
            #[inline(always)]
            fn $method(mut self, other: Self) -> Self {
                for lane in 0..LANES {
                    self.0[lane] = self.0[lane].$method(other.0[lane]);
                }
                self
            }
        }
    };
    ($operator:ident, $method:ident, $assigning_operator:ident, $assigning_method:ident) => {
        lane_by_lane!($operator, $method);

        impl<T: Real> $operator for Vector<T> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self { x: self.x.$method(other.x), y: self.y.$method(other.y) }
            }
        }

        impl<T: Real> $assigning_operator for Lanes<T> {
            #[inline(always)]
            fn $assigning_method(&mut self, other: Self) {
                *self = self.$method(other);
            }
        }

        impl<T: Real> $assigning_operator for Vector<T> {
            #[inline(always)]
            fn $assigning_method(&mut self, other: Self) {
                *self = self.$method(other);
            }
        }
    };
}

lane_by_lane!(Add, add, AddAssign, add_assign);
lane_by_lane!(Sub, sub, SubAssign, sub_assign);
lane_by_lane!(Mul, mul);

impl<T: Real> Mul<Lanes<T>> for Vector<T> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, factor: Lanes<T>) -> Self {
        Self { x: self.x * factor, y: self.y * factor }
    }
}
