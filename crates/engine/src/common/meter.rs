//! Counts memory by its owner.
//!
//! The allocator charges each allocation to the [`Meter`] that is current on its thread, and credits that same meter
//! when it is freed, by whichever thread and however much later. So no structure needs to know its own size.
#![allow(unsafe_code)]

use std::cell::Cell;
use std::future::poll_fn;
use std::pin::Pin;
use std::ptr::NonNull;
use std::sync::Arc;
use std::sync::atomic::AtomicIsize;
use std::sync::atomic::Ordering::{AcqRel, Relaxed};

/// A bias that a count has for as long as its meter has handles, so that it cannot reach zero before they are gone.
const HELD: isize = isize::MAX / 2;

/// How long the mapping of a large array is.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Mapping {
    /// Whole huge pages, so that the kernel aligns it to them. That is faster, and wastes a megabyte for each array.
    WholePages,
    /// As long as the array.
    Exact,
}

/// A meter's count. It is freed by whoever brings `bytes` to zero: the last handle, or else the last allocation.
pub(super) struct Count {
    bytes: AtomicIsize,
    /// What is charged here is charged there too.
    parent: Option<Meter>,
    mapping: Mapping,
}

/// A pointer to a live count. The handles keep it alive, and so does each byte that is charged to it.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Owner(NonNull<Count>);

// SAFETY: a count is shared only through its atomic, and through a parent that is `Sync`.
unsafe impl Send for Owner {}
// SAFETY: as above.
unsafe impl Sync for Owner {}

thread_local! {
    /// The current meter, and what this thread has charged to it and not yet added to its count.
    static CURRENT: Cell<(Option<Owner>, isize)> = const { Cell::new((None, 0)) };
}

impl Owner {
    #[inline]
    pub fn current() -> Option<Self> {
        CURRENT.get().0
    }

    /// How its large arrays are mapped.
    ///
    /// # Safety
    /// It is the current owner, or that of an allocation which is not yet credited.
    pub unsafe fn mapping(self) -> Mapping {
        // SAFETY: the caller keeps the count alive.
        unsafe { self.0.as_ref() }.mapping
    }

    /// # Safety
    /// As for [`Self::mapping`]. No more may be credited than was charged.
    #[inline]
    pub unsafe fn charge(self, bytes: isize) {
        match CURRENT.get() {
            (Some(current), pending) if current == self => CURRENT.set((Some(self), pending + bytes)),
            // SAFETY: the caller's promise is passed on.
            _ => unsafe { self.add(bytes) },
        }
    }

    /// # Safety
    /// The count is alive.
    unsafe fn add(self, bytes: isize) {
        // SAFETY: the caller promises it. The reference is not used once the sum may have let another thread free it.
        let Count { bytes: count, parent, .. } = unsafe { self.0.as_ref() };
        if let Some(parent) = parent {
            parent.add(bytes);
        }
        // SAFETY: as above.
        unsafe { self.settle(count.fetch_add(bytes, AcqRel) + bytes) }
    }

    /// # Safety
    /// `left` is what this thread's own change left of the count.
    unsafe fn settle(self, left: isize) {
        if left == 0 {
            // SAFETY: it came from a box, and with no handle and no allocation nothing else can reach it.
            drop(unsafe { Box::from_raw(self.0.as_ptr()) });
        }
    }
}

struct Handle(Owner);

impl Drop for Handle {
    fn drop(&mut self) {
        // SAFETY: the count is alive until this takes the handles' part away.
        unsafe { self.0.settle(self.0.0.as_ref().bytes.fetch_sub(HELD, AcqRel) - HELD) }
    }
}

/// The bytes that one owner holds. A clone is the same meter.
#[derive(Clone)]
pub(crate) struct Meter(Arc<Handle>);

/// Makes an owner current until it is dropped, which must be on the same thread and before the owner's meter is.
struct Scope((Option<Owner>, isize));

impl Scope {
    #[inline]
    fn enter(owner: Option<Owner>) -> Self {
        flush();
        Self(CURRENT.replace((owner, 0)))
    }
}

impl Drop for Scope {
    #[inline]
    fn drop(&mut self) {
        flush();
        CURRENT.set(self.0);
    }
}

/// Adds to the current meter what this thread has charged to it, for other threads to see.
#[inline]
pub(crate) fn flush() {
    if let (Some(owner), pending) = CURRENT.get()
        && pending != 0
    {
        CURRENT.set((Some(owner), 0));
        // SAFETY: the current owner's meter is borrowed for as long as its scope lasts.
        unsafe { owner.add(pending) };
    }
}

/// Counts `bytes` against the current meter until the next [`flush`], by when they may have been allocated.
pub(super) fn prepay(bytes: isize) {
    if let (Some(owner), pending) = CURRENT.get() {
        CURRENT.set((Some(owner), -bytes));
        // SAFETY: as in `flush`.
        unsafe { owner.add(pending + bytes) };
    }
}

/// Runs `work` with its allocations charged to nobody.
#[inline]
pub(crate) fn unmetered<T>(work: impl FnOnce() -> T) -> T {
    // What is pending stays so, which spares the many small uses of this an atomic operation.
    struct Pause((Option<Owner>, isize));
    impl Drop for Pause {
        #[inline]
        fn drop(&mut self) {
            CURRENT.set(self.0);
        }
    }
    let _pause = Pause(CURRENT.replace((None, 0)));
    work()
}

impl Meter {
    /// An empty meter. One that has a `parent` counts against a memory limit. Its mappings are then exact, or all arrays
    /// of all shards would take their next huge page at once.
    pub fn new(parent: Option<&Self>, mapping: Mapping) -> Self {
        let mapping = if parent.is_some() { Mapping::Exact } else { mapping };
        unmetered(|| {
            let count = Box::new(Count { bytes: AtomicIsize::new(HELD), parent: parent.cloned(), mapping });
            Self(Arc::new(Handle(Owner(NonNull::from(Box::leak(count))))))
        })
    }

    fn add(&self, bytes: isize) {
        // SAFETY: this handle keeps the count alive, and is far larger than any sum of bytes.
        unsafe { self.0.0.add(bytes) }
    }

    /// What it holds, as far as each thread has [flushed](flush).
    pub fn held(&self) -> usize {
        // SAFETY: this handle keeps the count alive.
        (unsafe { self.0.0.0.as_ref() }.bytes.load(Relaxed) - HELD).max(0) as usize
    }

    /// Makes this the current meter during `work`.
    #[inline]
    pub fn scope<T>(&self, work: impl FnOnce() -> T) -> T {
        let _scope = Scope::enter(Some(self.0.0));
        work()
    }

    /// Makes this the current meter whenever `work` runs.
    pub fn track<T>(&self, mut work: impl Future<Output = T> + Unpin) -> impl Future<Output = T> + Unpin {
        poll_fn(move |context| self.scope(|| Pin::new(&mut work).poll(context)))
    }
}
