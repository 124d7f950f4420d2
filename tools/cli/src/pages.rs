//! An allocator that asks Linux for huge pages behind large blocks.
//!
//! Many systems give them only on request. On the network `munin1`, the kernel's share of a query
//! then falls from 1.3 to 0.5 seconds, as a table of megabytes takes a few faults and not thousands.

#![expect(unsafe_code, reason = "an allocator cannot be written without it")]

use std::alloc::{GlobalAlloc, Layout, System};

/// A block of this size holds no whole huge page, but neighbours in the heap do together.
const LEAST: usize = 512 << 10;
const PAGE: usize = 4096;

pub(crate) struct HugePages;

#[inline]
fn advised(block: *mut u8, size: usize) -> *mut u8 {
    if size >= LEAST && !block.is_null() {
        // The advice covers whole pages, or else the kernel would split the mapping and could no
        // longer move it when the block grows.
        let offset = block.addr() % PAGE;
        // SAFETY: this advice changes no content and no protection, and a failure is harmless.
        unsafe {
            libc::madvise(block.wrapping_sub(offset).cast(), size + offset, libc::MADV_HUGEPAGE)
        };
    }
    block
}

// SAFETY: each call goes to the system's allocator with the caller's arguments and guarantees.
unsafe impl GlobalAlloc for HugePages {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        advised(unsafe { System.alloc(layout) }, layout.size())
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        advised(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        advised(unsafe { System.realloc(block, layout, size) }, size)
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}
