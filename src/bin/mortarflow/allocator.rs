//! The system's allocator, with a request for huge pages on large blocks.
//!
//! Most distributions give huge pages only on request. Touching ordinary pages for the first time takes a quarter of a
//! direct solve.

use std::alloc::{GlobalAlloc, Layout, System};

/// Twice a huge page, so that a block holds one at least.
const LARGE_BLOCK: usize = 4 << 20;

/// Where pages are larger, the advice is mostly refused, which does no harm.
const PAGE: usize = 4096;

struct HugePages;

#[global_allocator]
static ALLOCATOR: HugePages = HugePages;

/// Whole pages are named, since the system can move a mapping without a copy only while it is all of one kind.
fn advised(block: *mut u8, size: usize) -> *mut u8 {
    if size >= LARGE_BLOCK && !block.is_null() {
        let offset = block.addr() % PAGE;
        // SAFETY: this advice changes neither the contents of the pages nor the right to use them.
        unsafe { libc::madvise(block.wrapping_sub(offset).cast(), offset + size, libc::MADV_HUGEPAGE) };
    }
    block
}

// SAFETY: each method passes its arguments to the system's allocator, and returns that one's block.
unsafe impl GlobalAlloc for HugePages {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        advised(unsafe { System.alloc(layout) }, layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // With a wide alignment the system writes the zeros at once, which would be before the advice.
        if layout.align() <= align_of::<libc::max_align_t>() {
            return advised(unsafe { System.alloc_zeroed(layout) }, layout.size());
        }
        let block = unsafe { self.alloc(layout) };
        if !block.is_null() {
            unsafe { block.write_bytes(0, layout.size()) };
        }
        block
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        advised(unsafe { System.realloc(block, layout, size) }, size)
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}
