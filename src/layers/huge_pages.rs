//! An allocator for the command line and the Python package. A program that embeds the library chooses its own.

use std::alloc::{GlobalAlloc, Layout, System};

/// The system's allocator, which asks Linux to back large blocks with huge pages.
/// A join touches most of its memory only once or twice, so page faults can otherwise take half its time.
#[derive(Debug)]
pub struct HugePages;

#[cfg(target_os = "linux")]
fn advised(block: *mut u8, size: usize) -> *mut u8 {
    const LEAST_SIZE: usize = 4 << 20;
    if size >= LEAST_SIZE && !block.is_null() {
        let lead = block.addr() % rustix::param::page_size();
        // SAFETY: the pages are mapped, and this advice changes nothing that a program can read. It may be refused.
        let _ = unsafe {
            rustix::mm::madvise(block.wrapping_sub(lead).cast(), lead + size, rustix::mm::Advice::LinuxHugepage)
        };
    }
    block
}

#[cfg(not(target_os = "linux"))]
fn advised(block: *mut u8, _: usize) -> *mut u8 {
    block
}

// SAFETY: every call is passed on unchanged to the system's allocator.
unsafe impl GlobalAlloc for HugePages {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        advised(unsafe { System.alloc(layout) }, layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        advised(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as above.
        advised(unsafe { System.realloc(block, layout, size) }, size)
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { System.dealloc(block, layout) }
    }
}
