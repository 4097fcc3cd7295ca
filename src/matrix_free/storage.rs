//! The memory of one vector on one level.

use std::marker::PhantomData;
use std::slice::{ChunksExact, ChunksExactMut};

use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut};
use memmap2::MmapMut;

use crate::error::{Error, ErrorKind, Result};
use crate::simd::{Lanes, Real, Vector, prefetch_line, prefetch_shifted};
use crate::text::byte_size;

/// The values that belong to one upright cell of a patch; see [`super::lattice`].
#[derive(Clone, Copy, Debug, Zeroable)]
#[repr(C)]
pub(crate) struct Site<T> {
    /// On its three edges.
    pub velocity: [Vector<T>; 3],
    /// In the cell itself, and in the inverted cell that follows it in its row.
    pub pressure: [Lanes<T>; 2],
}

// SAFETY: its fields are `Pod` and of one alignment, so it has no padding.
#[allow(unsafe_code)]
unsafe impl<T: Real> Pod for Site<T> {}

impl<T: Real> Site<T> {
    /// All its values, for work that treats them alike.
    #[inline(always)]
    pub fn fields(&self) -> &[Lanes<T>; 8] {
        bytemuck::must_cast_ref(self)
    }

    #[inline(always)]
    pub fn fields_mut(&mut self) -> &mut [Lanes<T>; 8] {
        bytemuck::must_cast_mut(self)
    }
}

const LEAD_BYTES: usize = 8192;

/// Asks for a site some way past `index`, which may lie in the next group or nowhere.
///
/// A sweep reads the lines of a site out of order and over two rows, which defeats the processor's own prefetcher.
#[inline(always)]
pub(crate) fn prefetch_past<T>(sites: &[Site<T>], index: usize) {
    let start = sites.as_ptr().wrapping_add(index).cast::<i8>().wrapping_add(LEAD_BYTES);
    for offset in (0..size_of::<Site<T>>()).step_by(64) {
        prefetch_line(start.wrapping_add(offset));
    }
}

/// Asks for what the next groups have of the same, if a group has so little that its sweeps cannot look ahead.
#[inline(always)]
pub(crate) fn prefetch_next_groups<T>(of_group: &[T]) {
    if size_of_val(of_group) <= LEAD_BYTES {
        prefetch_shifted(of_group, LEAD_BYTES as isize);
    }
}

/// The sites of all groups, zero at first.
///
/// The memory is mapped directly: pages cost nothing until they are written, the thread that first writes one gets it
/// on its own socket, and huge pages spare nearly all page faults.
pub(crate) struct Values<T> {
    memory: MmapMut,
    sites_per_group: usize,
    precision: PhantomData<T>,
}

impl<T: Real> Values<T> {
    pub fn new(groups: usize, sites_per_group: usize) -> Result<Self> {
        let bytes = groups * sites_per_group * size_of::<Site<T>>();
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
        Ok(Self { memory, sites_per_group, precision: PhantomData })
    }

    /// The same numbers for another instruction set.
    pub fn retyped<U: Real>(self) -> Values<U> {
        assert_eq!(size_of::<T>(), size_of::<U>());
        Values { memory: self.memory, sites_per_group: self.sites_per_group, precision: PhantomData }
    }

    pub fn bytes(&self) -> usize {
        self.memory.len()
    }

    /// All groups, one after the other.
    pub fn sites(&self) -> &[Site<T>] {
        cast_slice(&self.memory)
    }

    pub fn sites_mut(&mut self) -> &mut [Site<T>] {
        cast_slice_mut(&mut self.memory)
    }

    pub fn group(&self, group: usize) -> &[Site<T>] {
        &cast_slice(&self.memory)[group * self.sites_per_group..][..self.sites_per_group]
    }

    pub fn group_mut(&mut self, group: usize) -> &mut [Site<T>] {
        &mut cast_slice_mut(&mut self.memory)[group * self.sites_per_group..][..self.sites_per_group]
    }

    pub fn groups(&self) -> ChunksExact<'_, Site<T>> {
        cast_slice(&self.memory).chunks_exact(self.sites_per_group)
    }

    pub fn groups_mut(&mut self) -> ChunksExactMut<'_, Site<T>> {
        cast_slice_mut(&mut self.memory).chunks_exact_mut(self.sites_per_group)
    }
}
