//! Sixteen patches at once: every number of the kernels is an array with one lane for each patch of a group.
//!
//! Lanes never mix, so a patch gets the same bits in any lane of any group.

use std::ops::{Add, AddAssign, Mul, Sub, SubAssign};

use bytemuck::{Pod, Zeroable};

use crate::geometry::Point;

/// One AVX-512 register, and one cache line, of single precision.
pub(crate) const LANES: usize = 16;

/// Single or double precision, on one instruction set.
pub(crate) trait Real: Pod + Send + Sync {
    /// Double precision on the same instruction set.
    type Double: Real;

    /// Runs a kernel with the instructions enabled; see [`super::vectorized`].
    fn run<T>(kernel: impl FnOnce() -> T) -> T;

    fn from_double(value: f64) -> Self;
    fn to_double(self) -> f64;
    fn add(a: Lanes<Self>, b: Lanes<Self>) -> Lanes<Self>;
    fn subtract(a: Lanes<Self>, b: Lanes<Self>) -> Lanes<Self>;
    fn multiply(a: Lanes<Self>, b: Lanes<Self>) -> Lanes<Self>;
}

/// Whatever the compiler makes of plain loops for the baseline of the target.
macro_rules! portable {
    ($scalar:ty, $($operation:ident = $operator:tt),+) => {
        impl Real for $scalar {
            type Double = f64;

            fn run<T>(kernel: impl FnOnce() -> T) -> T {
                kernel()
            }

            #[inline(always)]
            fn from_double(value: f64) -> Self {
                value as Self
            }

            #[inline(always)]
            fn to_double(self) -> f64 {
                self.into()
            }

            $(
                #[inline(always)]
                fn $operation(mut a: Lanes<Self>, b: Lanes<Self>) -> Lanes<Self> {
                    for lane in 0..LANES {
                        a.0[lane] $operator b.0[lane];
                    }
                    a
                }
            )+
        }
    };
}

portable!(f32, add = +=, subtract = -=, multiply = *=);
portable!(f64, add = +=, subtract = -=, multiply = *=);

#[derive(Clone, Copy, Debug, Zeroable)]
#[repr(C, align(64))]
pub(crate) struct Lanes<T>(pub [T; LANES]);

/// The two components of a velocity or a normal.
#[derive(Clone, Copy, Debug, Zeroable)]
#[repr(C)]
pub(crate) struct Vector<T> {
    pub x: Lanes<T>,
    pub y: Lanes<T>,
}

// SAFETY: sixteen floats of either precision fill whole multiples of the alignment, so none of these has padding.
#[allow(unsafe_code)]
unsafe impl<T: Real> Pod for Lanes<T> {}
#[allow(unsafe_code)]
unsafe impl<T: Real> Pod for Vector<T> {}

/// Sets values to zero.
#[inline(always)]
pub(crate) fn clear<T: Pod>(values: &mut [T]) {
    bytemuck::fill_zeroes(values);
}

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
    pub fn get(&self, lane: usize) -> f64 {
        self.0[lane].to_double()
    }

    #[inline(always)]
    pub fn set(&mut self, lane: usize, value: f64) {
        self.0[lane] = T::from_double(value);
    }

    #[inline(always)]
    pub fn inverse(self) -> Self {
        Self::from_fn(
            #[inline(always)]
            |lane| 1.0 / self.get(lane),
        )
    }

    /// The same numbers in another precision or for another instruction set.
    #[inline(always)]
    pub fn cast<U: Real>(self) -> Lanes<U> {
        if size_of::<T>() == size_of::<U>() {
            return bytemuck::cast(self);
        }
        Lanes::from_fn(
            #[inline(always)]
            |lane| self.get(lane),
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

    /// One lane's value, as it is stored.
    #[inline(always)]
    pub fn lane(&self, lane: usize) -> [T; 2] {
        [self.x.0[lane], self.y.0[lane]]
    }

    #[inline(always)]
    pub fn set_lane(&mut self, lane: usize, [x, y]: [T; 2]) {
        self.x.0[lane] = x;
        self.y.0[lane] = y;
    }

    #[inline(always)]
    pub fn get(&self, lane: usize) -> Point {
        Point::new(self.x.get(lane), self.y.get(lane))
    }

    #[inline(always)]
    pub fn set(&mut self, lane: usize, value: Point) {
        self.set_lane(lane, [T::from_double(value.x), T::from_double(value.y)]);
    }
}

macro_rules! additive {
    ($operator:ident::$method:ident, $assigning:ident::$assign:ident, $operation:ident) => {
        impl<T: Real> $operator for Lanes<T> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                T::$operation(self, other)
            }
        }

        impl<T: Real> $operator for Vector<T> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self { x: self.x.$method(other.x), y: self.y.$method(other.y) }
            }
        }

        impl<T: Real> $assigning for Lanes<T> {
            #[inline(always)]
            fn $assign(&mut self, other: Self) {
                *self = self.$method(other);
            }
        }

        impl<T: Real> $assigning for Vector<T> {
            #[inline(always)]
            fn $assign(&mut self, other: Self) {
                *self = self.$method(other);
            }
        }
    };
}

additive!(Add::add, AddAssign::add_assign, add);
additive!(Sub::sub, SubAssign::sub_assign, subtract);

impl<T: Real> Mul for Lanes<T> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        T::multiply(self, other)
    }
}

impl<T: Real> Mul<Lanes<T>> for Vector<T> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, factor: Lanes<T>) -> Self {
        Self { x: self.x * factor, y: self.y * factor }
    }
}
