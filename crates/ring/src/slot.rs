//! Storage for the items of a ring. The ring, not the slot, knows whether an item is there and whose turn it is.
#![allow(unsafe_code)]

use std::alloc::{self, Layout};
use std::mem::MaybeUninit;
use std::ptr::NonNull;

use crossbeam_utils::CachePadded;

use crate::sync::UnsafeCell;

/// Room for one item. Dropping a slot does not drop its item.
pub(crate) struct Slot<T>(UnsafeCell<MaybeUninit<T>>);

// SAFETY: a slot lends no reference to its item. It only moves the item in and out, one thread at a time.
unsafe impl<T: Send> Sync for Slot<T> {}

impl<T> Slot<T> {
    pub(crate) fn vacant() -> Self {
        Self(UnsafeCell::new(MaybeUninit::uninit()))
    }

    /// # Safety
    /// Every other access to the slot must happen before this one or after it.
    pub(crate) unsafe fn put(&self, item: T) {
        // SAFETY: the caller has the slot to itself.
        self.0.with_mut(|cell| unsafe { cell.write(MaybeUninit::new(item)) });
    }

    /// # Safety
    /// As for [`Slot::put`], and the slot must hold an item that has not been taken.
    pub(crate) unsafe fn take(&self) -> T {
        // SAFETY: the caller has the slot to itself, and knows that it holds an item.
        self.0.with_mut(|cell| unsafe { cell.read().assume_init() })
    }
}

/// A circle of slots on cache lines of its own, so that small rings made one after another share none.
///
/// This is a pointer: each end of a ring keeps a copy, and one of them calls [`Circle::free`].
pub(crate) struct Circle<T> {
    first: NonNull<Slot<T>>,
    /// A power of two.
    len: usize,
}

impl<T> Clone for Circle<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Circle<T> {}

impl<T> Circle<T> {
    /// Allocates `at_least` vacant slots, or up to twice as many.
    pub(crate) fn allocate(at_least: usize) -> Self {
        let len = at_least.checked_next_power_of_two().expect("the ring fits in the address space");
        let layout = Self::layout(len);
        // SAFETY: the layout is at least one cache line long.
        let memory = unsafe { alloc::alloc(layout) };
        let first = NonNull::new(memory.cast::<Slot<T>>()).unwrap_or_else(|| alloc::handle_alloc_error(layout));
        for index in 0..len {
            // SAFETY: the allocation has room for `len` slots, and is aligned for them.
            unsafe { first.add(index).write(Slot::vacant()) };
        }
        Self { first, len }
    }

    fn layout(len: usize) -> Layout {
        let line = align_of::<CachePadded<u8>>();
        Layout::array::<Slot<T>>(len)
            .and_then(|slots| Layout::from_size_align(slots.size().max(line), slots.align().max(line)))
            .expect("the ring fits in the address space")
            .pad_to_align()
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// # Safety
    /// The circle must not be freed while the slot is in use.
    pub(crate) unsafe fn at(&self, position: u64) -> &Slot<T> {
        // SAFETY: the mask keeps the index below `len`, and the caller keeps the allocation alive.
        unsafe { self.first.add(position as usize & (self.len - 1)).as_ref() }
    }

    /// # Safety
    /// Every use of every copy of the circle must happen before this call.
    pub(crate) unsafe fn free(self) {
        // SAFETY: `allocate` made these slots with this layout, and the caller is their last user.
        unsafe {
            NonNull::slice_from_raw_parts(self.first, self.len).drop_in_place();
            alloc::dealloc(self.first.as_ptr().cast(), Self::layout(self.len));
        }
    }
}
