//! Memory hints.
#![allow(unsafe_code)]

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

/// Gives freed memory back to the system. glibc would keep it for threads that may never come again.
pub fn release_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: it touches only memory that is free, and any thread may call it.
    unsafe {
        libc::malloc_trim(0);
    }
}
