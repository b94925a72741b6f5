//! Memory hints, and the allocator.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

/// About what the system's allocator adds to each allocation.
const OVERHEAD: usize = 16;
/// The size of a huge page.
const HUGE: usize = 2 << 20;

thread_local! {
    /// The bytes that this thread has allocated, less those that it has freed. Nobody reads it in a graph with no limit.
    static ALLOCATED: Cell<isize> = const { Cell::new(0) };
}

/// Sets this thread's count of allocated bytes, and gives what it was. Only [`HugePages`] counts.
pub(super) fn replace_allocated(bytes: isize) -> isize {
    ALLOCATED.replace(bytes)
}

#[inline]
fn count(taken: usize, freed: usize) {
    ALLOCATED.with(|count| count.set(count.get().wrapping_add_unsigned(taken).wrapping_sub_unsigned(freed)));
}

/// Starts fetching `items[index]` into the cache. The index may be out of range.
///
/// It asks for the second level, which takes many more misses at once. The first drops requests that come in a burst.
#[inline(always)]
pub fn prefetch<T>(items: &[T], index: usize) {
    let _address = items.as_ptr().wrapping_add(index);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch reads nothing and cannot fault, so any address will do; SSE is part of x86-64.
    unsafe {
        std::arch::x86_64::_mm_prefetch(_address.cast(), std::arch::x86_64::_MM_HINT_T1);
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: a prefetch reads nothing and cannot fault, so any address will do.
    unsafe {
        std::arch::asm!("prfm pldl2keep, [{0}]", in(reg) _address, options(nostack, readonly, preserves_flags));
    }
}

/// The memory that a slice's items take.
pub fn bytes_of<T>(items: &[T]) -> usize {
    resident(size_of_val(items))
}

/// The memory that an array of so many bytes takes, which for a large one is whole huge pages.
#[inline]
pub(crate) fn resident(bytes: usize) -> usize {
    if cfg!(target_os = "linux") && bytes >= HUGE / 2 { bytes.next_multiple_of(HUGE) } else { bytes }
}

/// What an array of so many bytes is about to take, up to a huge page. Shards are alike, so all take theirs at once.
pub(crate) fn next_page(bytes: usize) -> usize {
    let step = resident(bytes + bytes / 8) - resident(bytes);
    step.min(HUGE)
}

/// Gives freed memory back to the system. glibc would keep it for threads that may never come again.
pub fn release_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: it touches only memory that is free, and any thread may call it.
    unsafe {
        libc::malloc_trim(0);
    }
}

/// The system's allocator, but on Linux large arrays are mapped by themselves, on huge pages.
///
/// Shards read their arrays at random, so with small pages most reads miss the TLB. A mapping also grows without a
/// copy, and goes back to the system when freed.
pub struct HugePages;

#[cfg(target_os = "linux")]
mod mapped {
    use std::alloc::Layout;
    use std::ptr::null_mut;

    use super::HUGE;

    pub fn serves(layout: Layout) -> bool {
        layout.size() >= HUGE / 2 && layout.align() <= 4096
    }

    /// Whole huge pages, so that the kernel aligns the mapping to them.
    fn length(size: usize) -> usize {
        size.next_multiple_of(HUGE)
    }

    /// Zeroed memory, or null.
    pub fn map(size: usize) -> *mut u8 {
        let (access, kind) = (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANONYMOUS);
        // SAFETY: a new anonymous mapping touches no existing memory.
        let start = unsafe { libc::mmap(null_mut(), length(size), access, kind, -1, 0) };
        if start == libc::MAP_FAILED {
            return null_mut();
        }
        // SAFETY: the range is the mapping just made. The advice changes no content, and a refusal does no harm.
        unsafe { libc::madvise(start, length(size), libc::MADV_HUGEPAGE) };
        start.cast()
    }

    /// # Safety
    /// `start` is a live mapping of this module, of `old` bytes. It is gone unless the result is null.
    pub unsafe fn remap(start: *mut u8, old: usize, new: usize) -> *mut u8 {
        // SAFETY: the caller owns the whole mapping.
        let moved = unsafe { libc::mremap(start.cast(), length(old), length(new), libc::MREMAP_MAYMOVE) };
        if moved == libc::MAP_FAILED { null_mut() } else { moved.cast() }
    }

    /// # Safety
    /// `start` is a live mapping of this module, of `size` bytes, and is not used again.
    pub unsafe fn unmap(start: *mut u8, size: usize) {
        // SAFETY: the caller owns the whole mapping.
        unsafe { libc::munmap(start.cast(), length(size)) };
    }
}

// SAFETY: the layout alone decides whether an allocation is a mapping or the system's, and callers give the same layout
// back, so each is resized and freed by what made it. Mappings are aligned to pages, which `serves` requires be enough.
unsafe impl GlobalAlloc for HugePages {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(resident(layout.size()) + OVERHEAD, 0);
        #[cfg(target_os = "linux")]
        if mapped::serves(layout) {
            return mapped::map(layout.size());
        }
        // SAFETY: the caller's promises are passed on.
        unsafe { System.alloc(layout) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        count(resident(layout.size()) + OVERHEAD, 0);
        #[cfg(target_os = "linux")]
        if mapped::serves(layout) {
            return mapped::map(layout.size());
        }
        // SAFETY: the caller's promises are passed on.
        unsafe { System.alloc_zeroed(layout) }
    }

    unsafe fn dealloc(&self, start: *mut u8, layout: Layout) {
        count(0, resident(layout.size()) + OVERHEAD);
        #[cfg(target_os = "linux")]
        if mapped::serves(layout) {
            // SAFETY: an allocation of this layout is a mapping.
            return unsafe { mapped::unmap(start, layout.size()) };
        }
        // SAFETY: an allocation of this layout is the system's.
        unsafe { System.dealloc(start, layout) }
    }

    unsafe fn realloc(&self, start: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        #[cfg(target_os = "linux")]
        {
            // SAFETY: the caller promises that the new size is valid at this alignment.
            let wanted = unsafe { Layout::from_size_align_unchecked(size, layout.align()) };
            if mapped::serves(layout) && mapped::serves(wanted) {
                count(resident(size), resident(layout.size()));
                // SAFETY: an allocation of this layout is a mapping.
                return unsafe { mapped::remap(start, layout.size(), size) };
            }
            if mapped::serves(layout) || mapped::serves(wanted) {
                // SAFETY: the two allocations are distinct and both hold the bytes copied; the old one is freed only
                // once the new one exists.
                unsafe {
                    let moved = self.alloc(wanted);
                    if !moved.is_null() {
                        moved.copy_from_nonoverlapping(start, layout.size().min(size));
                        self.dealloc(start, layout);
                    }
                    return moved;
                }
            }
        }
        count(resident(size), resident(layout.size()));
        // SAFETY: both layouts are the system's.
        unsafe { System.realloc(start, layout, size) }
    }
}
