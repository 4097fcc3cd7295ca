//! The memory of one vector on one level.

use std::marker::PhantomData;
use std::slice::{ChunksExact, ChunksExactMut};

use bytemuck::{cast_slice, cast_slice_mut};
use memmap2::MmapMut;

use crate::error::{Error, ErrorKind, Result};
use crate::simd::{Lanes, Real, prefetch_at, prefetch_shifted};
use crate::text::byte_size;

const LEAD_BYTES: usize = 8192;

/// Asks for an item some way past `index`, which may lie in the next group or nowhere.
///
/// A sweep reads its lines out of order and over several rows, which defeats the processor's own prefetcher.
#[inline(always)]
pub(crate) fn prefetch_past<T>(items: &[T], index: usize) {
    prefetch_at(items.as_ptr().wrapping_byte_add(LEAD_BYTES), index);
}

/// Asks for what the next groups have of the same, if a group has so little that its sweeps cannot look ahead.
#[inline(always)]
pub(crate) fn prefetch_next_groups<T>(of_group: &[T]) {
    if size_of_val(of_group) <= LEAD_BYTES {
        prefetch_shifted(of_group, LEAD_BYTES as isize);
    }
}

/// The values of all groups, zero at first.
///
/// The memory is mapped directly: pages cost nothing until they are written, the thread that first writes one gets it
/// on its own socket, and huge pages spare nearly all page faults.
pub(crate) struct Values<T> {
    memory: MmapMut,
    /// Of a group.
    length: usize,
    precision: PhantomData<T>,
}

impl<T: Real> Values<T> {
    pub fn new(groups: usize, length: usize) -> Result<Self> {
        let bytes = groups * length * size_of::<Lanes<T>>();
        let memory = MmapMut::map_anon(bytes).map_err(|error| {
            let problem = format!("cannot allocate {}: {error}", byte_size(bytes as f64));
            Error::new(
                ErrorKind::OutOfResources,
                problem,
                "lower `mesh.refinements`, or spread the ranks over more machines",
            )
        })?;
        // Only a hint: where it is refused, ordinary pages serve.
        #[cfg(target_os = "linux")]
        let _ = memory.advise(memmap2::Advice::HugePage);
        Ok(Self { memory, length, precision: PhantomData })
    }

    /// The same numbers for another instruction set.
    pub fn retyped<U: Real>(self) -> Values<U> {
        assert_eq!(size_of::<T>(), size_of::<U>());
        Values { memory: self.memory, length: self.length, precision: PhantomData }
    }

    pub fn bytes(&self) -> usize {
        self.memory.len()
    }

    /// All groups, one after the other.
    pub fn all(&self) -> &[Lanes<T>] {
        cast_slice(&self.memory)
    }

    pub fn all_mut(&mut self) -> &mut [Lanes<T>] {
        cast_slice_mut(&mut self.memory)
    }

    pub fn group(&self, group: usize) -> &[Lanes<T>] {
        &cast_slice(&self.memory)[group * self.length..][..self.length]
    }

    pub fn group_mut(&mut self, group: usize) -> &mut [Lanes<T>] {
        &mut cast_slice_mut(&mut self.memory)[group * self.length..][..self.length]
    }

    pub fn groups(&self) -> ChunksExact<'_, Lanes<T>> {
        cast_slice(&self.memory).chunks_exact(self.length)
    }

    pub fn groups_mut(&mut self) -> ChunksExactMut<'_, Lanes<T>> {
        cast_slice_mut(&mut self.memory).chunks_exact_mut(self.length)
    }
}
