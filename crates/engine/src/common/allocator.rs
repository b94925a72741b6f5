//! The allocator that a program must have to count a graph's memory: the system's, with two additions.
//!
//! Each allocation is charged to its [owner](super::meter), whose address it keeps after its last byte. And on Linux
//! large arrays are mapped by themselves, on huge pages. Shards read their arrays at random, so with small pages most
//! reads miss the TLB. A mapping also grows without a copy, and goes back to the system when freed.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::ptr::null_mut;

use super::meter::Owner;

/// About what the owner's address and the system's allocator add to each allocation.
const OVERHEAD: isize = 24;

thread_local! {
    static AVOIDS_HUGE_PAGES: Cell<bool> = const { Cell::new(false) };
}

/// Runs `work` with its new arrays on small pages. On a virtual machine the first write to a huge page can stop a core for
/// milliseconds, whatever the thread's priority, which is too long for work that is to stay out of other callers' way.
pub(crate) fn on_small_pages<T>(work: impl FnOnce() -> T) -> T {
    struct Restore(bool);
    impl Drop for Restore {
        fn drop(&mut self) {
            AVOIDS_HUGE_PAGES.set(self.0);
        }
    }
    let _restore = Restore(AVOIDS_HUGE_PAGES.replace(true));
    work()
}

/// Declare it as the `#[global_allocator]`.
pub struct Allocator;

/// The layout with room for the owner after it.
#[inline]
fn with_owner(layout: Layout) -> Option<Layout> {
    Layout::from_size_align(layout.size() + size_of::<Option<Owner>>(), layout.align()).ok()
}

/// Notes the owner of an allocation of `size` bytes, unless it failed, and charges it `bytes`.
///
/// # Safety
/// `start` is null or has the room that [`with_owner`] gives, and the owner is alive.
#[inline]
unsafe fn assign(start: *mut u8, size: usize, owner: Option<Owner>, bytes: isize) -> *mut u8 {
    if !start.is_null() {
        // SAFETY: the caller promises both.
        unsafe {
            start.add(size).cast::<Option<Owner>>().write_unaligned(owner);
            owner.inspect(|owner| owner.charge(bytes));
        }
    }
    start
}

/// # Safety
/// `start` is live, and was [assigned](assign) with this size.
#[inline]
unsafe fn owner_of(start: *mut u8, size: usize) -> Option<Owner> {
    // SAFETY: the caller promises it.
    unsafe { start.add(size).cast::<Option<Owner>>().read_unaligned() }
}

#[cfg(target_os = "linux")]
mod mapped {
    use std::alloc::Layout;
    use std::collections::BTreeMap;
    use std::ptr::null_mut;
    use std::sync::Mutex;

    use super::super::meter::{Mapping, Owner, unmetered};
    use super::super::threads::lock;

    /// The size of a huge page.
    const HUGE: usize = 2 << 20;

    /// The length and owner of each mapping, by its start. Many arrays fill their pages exactly, with no room for that.
    static MAPPINGS: Mutex<BTreeMap<usize, (usize, Option<Owner>)>> = Mutex::new(BTreeMap::new());

    #[inline]
    pub fn serves(layout: Layout) -> bool {
        layout.size() >= HUGE / 2 && layout.align() <= 4096
    }

    /// The length of the mapping for an array of this size.
    ///
    /// # Safety
    /// The owner is alive.
    unsafe fn length(size: usize, owner: Option<Owner>) -> usize {
        // SAFETY: the caller promises it.
        let is_exact = owner.is_some_and(|owner| unsafe { owner.mapping() } == Mapping::Exact);
        if is_exact { size } else { size.next_multiple_of(HUGE) }
    }

    // The table's own allocations are small, so they never come back here.
    fn note(start: *mut u8, mapping: (usize, Option<Owner>)) {
        unmetered(|| lock(&MAPPINGS).insert(start.addr(), mapping));
    }

    fn forget(start: *mut u8) -> (usize, Option<Owner>) {
        lock(&MAPPINGS).remove(&start.addr()).unwrap_or_default()
    }

    /// Zeroed memory, or null.
    pub fn map(size: usize) -> *mut u8 {
        let (access, kind) = (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANONYMOUS);
        let owner = Owner::current();
        // SAFETY: the current owner is alive. A new anonymous mapping touches no existing memory, the advice changes no
        // content, and a refusal of it does no harm.
        unsafe {
            let length = length(size, owner);
            let start = libc::mmap(null_mut(), length, access, kind, -1, 0);
            if start == libc::MAP_FAILED {
                return null_mut();
            }
            let advice = if super::AVOIDS_HUGE_PAGES.get() { libc::MADV_NOHUGEPAGE } else { libc::MADV_HUGEPAGE };
            libc::madvise(start, length, advice);
            note(start.cast(), (length, owner));
            owner.inspect(|owner| owner.charge(length as isize));
            start.cast()
        }
    }

    /// # Safety
    /// `start` is a live mapping of this module. It is gone unless the result is null.
    pub unsafe fn remap(start: *mut u8, size: usize) -> *mut u8 {
        let (old, owner) = forget(start);
        // SAFETY: the caller owns the whole mapping, whose charge keeps its owner alive.
        unsafe {
            let new = length(size, owner);
            let moved =
                if new == old { start.cast() } else { libc::mremap(start.cast(), old, new, libc::MREMAP_MAYMOVE) };
            if moved == libc::MAP_FAILED {
                note(start, (old, owner));
                return null_mut();
            }
            note(moved.cast(), (new, owner));
            owner.inspect(|owner| owner.charge(new as isize - old as isize));
            moved.cast()
        }
    }

    /// # Safety
    /// `start` is a live mapping of this module, and is not used again.
    pub unsafe fn unmap(start: *mut u8) {
        let (length, owner) = forget(start);
        // SAFETY: the caller owns the whole mapping, whose charge keeps its owner alive.
        unsafe {
            libc::munmap(start.cast(), length);
            owner.inspect(|owner| owner.charge(-(length as isize)));
        }
    }
}

// SAFETY: the layout alone decides whether an allocation is a mapping or the system's, and callers give the same layout
// back, so each is resized and freed by what made it. Mappings are aligned to pages, which `serves` requires be enough.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        #[cfg(target_os = "linux")]
        if mapped::serves(layout) {
            return mapped::map(layout.size());
        }
        let Some(whole) = with_owner(layout) else { return null_mut() };
        // SAFETY: the layout is not empty, and the current owner is alive.
        unsafe { assign(System.alloc(whole), layout.size(), Owner::current(), layout.size() as isize + OVERHEAD) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        #[cfg(target_os = "linux")]
        if mapped::serves(layout) {
            return mapped::map(layout.size());
        }
        let Some(whole) = with_owner(layout) else { return null_mut() };
        // SAFETY: as in `alloc`.
        unsafe {
            assign(System.alloc_zeroed(whole), layout.size(), Owner::current(), layout.size() as isize + OVERHEAD)
        }
    }

    #[inline]
    unsafe fn dealloc(&self, start: *mut u8, layout: Layout) {
        #[cfg(target_os = "linux")]
        if mapped::serves(layout) {
            // SAFETY: an allocation of this layout is a mapping.
            return unsafe { mapped::unmap(start) };
        }
        // SAFETY: an allocation of this layout is the system's, was made with room for its owner, and was charged so.
        unsafe {
            let owner = owner_of(start, layout.size());
            System.dealloc(start, with_owner(layout).unwrap_unchecked());
            owner.inspect(|owner| owner.charge(-(layout.size() as isize + OVERHEAD)));
        }
    }

    unsafe fn realloc(&self, start: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller promises that the new size is valid at this alignment.
        let wanted = unsafe { Layout::from_size_align_unchecked(size, layout.align()) };
        #[cfg(target_os = "linux")]
        if mapped::serves(layout) && mapped::serves(wanted) {
            // SAFETY: an allocation of this layout is a mapping.
            return unsafe { mapped::remap(start, size) };
        } else if mapped::serves(layout) || mapped::serves(wanted) {
            // SAFETY: the two allocations are distinct and both hold the bytes copied; the old one is freed only once
            // the new one exists.
            unsafe {
                let moved = self.alloc(wanted);
                if !moved.is_null() {
                    moved.copy_from_nonoverlapping(start, layout.size().min(size));
                    self.dealloc(start, layout);
                }
                return moved;
            }
        }
        let Some(whole) = with_owner(wanted) else { return null_mut() };
        // SAFETY: both layouts are the system's. The allocation's charge keeps its owner alive.
        unsafe {
            let owner = owner_of(start, layout.size());
            let moved = System.realloc(start, with_owner(layout).unwrap_unchecked(), whole.size());
            assign(moved, size, owner, size as isize - layout.size() as isize)
        }
    }
}
