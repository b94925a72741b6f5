//! A ring for one producer and one consumer that starts small and grows under a burst.
//!
//! Items have positions that count from 0 and, being 64 bits wide, never wrap. The ring holds those from `head` up to
//! `tail`, in a chain of segments, each a circle of slots. When the producer's segment is full and the cap is not
//! reached, it links one of twice the size and never touches the old one again. The consumer drains the old one, frees
//! it and follows. So growing copies nothing and waits for nobody, and a ring that has stopped growing is one circle.
//!
//! Two pairs of a release and an acquire carry all the data. Through `tail` the consumer sees the items that were put,
//! and through `head` the producer sees the slots that were vacated. Each end remembers how far it may go, and looks
//! at the other's counter only when it gets there.
#![allow(unsafe_code)]

use std::collections::VecDeque;
use std::ptr::NonNull;

use crossbeam_utils::CachePadded;

use crate::PushError;
use crate::slot::Circle;
use crate::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use crate::sync::atomic::{AtomicBool, AtomicPtr, AtomicU64};
use crate::sync::{Arc, Cell};

/// Makes a ring that has room for `initial` items at first, and grows until it holds `cap`. It never shrinks.
///
/// Dropping either end closes the ring. Items that were never popped are dropped with the second end.
///
/// # Panics
/// If `cap` is 0.
pub fn growable<T: Send>(initial: usize, cap: usize) -> (Producer<T>, Consumer<T>) {
    assert!(cap > 0, "a ring's cap must be at least 1");
    let slots = Circle::allocate(initial.min(cap));
    let segment = Segment::allocate(slots, 0);
    let head = Head { position: AtomicU64::new(0), closed: AtomicBool::new(false), segment: AtomicPtr::default() };
    let tail = Tail { position: AtomicU64::new(0), closed: AtomicBool::new(false) };
    let shared = Arc::new(Shared { head: CachePadded::new(head), tail: CachePadded::new(tail) });
    let cursor = || Cursor { position: 0, limit: 0, segment, slots };
    (Producer { shared: shared.clone(), cursor: cursor(), cap: cap as u64 }, Consumer { shared, cursor: cursor() })
}

struct Segment<T> {
    slots: Circle<T>,
    /// The position of the first item put here. The segment holds all from there up to the next one's `start`.
    /// It never changes; the cell lets loom check that a segment is published before it is read.
    start: Cell<u64>,
    /// Null until the producer leaves. Setting it is the producer's last access to this segment.
    next: AtomicPtr<Segment<T>>,
}

impl<T> Segment<T> {
    fn allocate(slots: Circle<T>, start: u64) -> NonNull<Self> {
        NonNull::from(Box::leak(Box::new(Self { slots, start: Cell::new(start), next: AtomicPtr::default() })))
    }

    /// Frees a segment, but not its items, and returns the next.
    ///
    /// # Safety
    /// Every other use of the segment must happen before this call.
    unsafe fn free(segment: NonNull<Self>) -> Option<NonNull<Self>> {
        // SAFETY: `allocate` leaked this box, and the caller is its last user.
        let segment = unsafe { Box::from_raw(segment.as_ptr()) };
        // SAFETY: a circle is used only by an end that stands in its segment.
        unsafe { segment.slots.free() };
        NonNull::new(segment.next.load(Relaxed))
    }
}

/// Where one end stands. Private to that end.
struct Cursor<T> {
    /// The next position to put or take.
    position: u64,
    /// The positions from `position` up to this one lie in `segment`, and are known to be this end's to use.
    limit: u64,
    /// Alive: the consumer frees only segments that both ends have left.
    segment: NonNull<Segment<T>>,
    /// A copy of the segment's, which spares the fast path a pointer chase.
    slots: Circle<T>,
}

// SAFETY: a cursor moves items between threads and lends none, and its pointers are tied to no thread.
unsafe impl<T: Send> Send for Cursor<T> {}
// SAFETY: slots are reached only through `&mut` of an end; through `&` only the counters are read.
unsafe impl<T: Send> Sync for Cursor<T> {}

impl<T> Cursor<T> {
    fn segment(&self) -> &Segment<T> {
        // SAFETY: the segment that a cursor stands in is alive.
        unsafe { self.segment.as_ref() }
    }

    /// For the consumer: raises `limit` toward `tail`, which it has acquired. False if there is no item to take.
    fn reach(&mut self, tail: u64) -> bool {
        if self.position == tail {
            return false;
        }
        loop {
            // The link may be newer than `tail`, so it needs an acquire of its own.
            let Some(next) = NonNull::new(self.segment().next.load(Acquire)) else {
                self.limit = tail;
                return true;
            };
            // SAFETY: only the consumer frees segments, and it has not reached this one.
            let Segment { slots, start, .. } = unsafe { next.as_ref() };
            let (slots, start) = (*slots, start.get());
            if self.position < start {
                self.limit = tail.min(start);
                return true;
            }
            // SAFETY: the segment is drained, and the producer left it before it published a tail beyond `start`.
            unsafe { Segment::free(self.segment) };
            (self.segment, self.slots) = (next, slots);
        }
    }

    /// # Safety
    /// This must be the producer's cursor, with `position < limit`.
    unsafe fn put(&mut self, item: T) {
        // SAFETY: below the limit, the slot is new or an acquired `head` has passed its last item.
        unsafe { self.slots.at(self.position).put(item) };
        self.position += 1;
    }

    /// # Safety
    /// This must be the consumer's cursor, with `position < limit`.
    unsafe fn take(&mut self) -> T {
        // SAFETY: below the limit, an acquired `tail` has passed this item, and `head` has not.
        let item = unsafe { self.slots.at(self.position).take() };
        self.position += 1;
        item
    }
}

/// Each end has one cache line. Its `closed` flag is on that line, though the other end sets it, because it is
/// written once and read often.
struct Shared<T> {
    head: CachePadded<Head<T>>,
    tail: CachePadded<Tail>,
}

struct Head<T> {
    position: AtomicU64,
    /// The producer is gone.
    closed: AtomicBool,
    /// Where the consumer stood when it was dropped; null until then.
    segment: AtomicPtr<Segment<T>>,
}

struct Tail {
    position: AtomicU64,
    /// The consumer is gone.
    closed: AtomicBool,
}

impl<T> Drop for Shared<T> {
    fn drop(&mut self) {
        // The `Arc` has ordered all that both ends did before this.
        let (head, tail) = (self.head.position.load(Relaxed), self.tail.position.load(Relaxed));
        let segment = NonNull::new(self.head.segment.load(Relaxed)).expect("the consumer left its segment");
        // SAFETY: the consumer did not free the segment it stood in.
        let slots = unsafe { segment.as_ref() }.slots;
        let mut cursor = Cursor { position: head, limit: head, segment, slots };
        while cursor.position < cursor.limit || cursor.reach(tail) {
            // SAFETY: this cursor succeeds the consumer's, and is below its limit.
            drop(unsafe { cursor.take() });
        }
        let mut rest = Some(cursor.segment);
        while let Some(segment) = rest {
            // SAFETY: both ends are gone.
            rest = unsafe { Segment::free(segment) };
        }
    }
}

/// The pushing end of a [`growable`] ring.
pub struct Producer<T> {
    shared: Arc<Shared<T>>,
    cursor: Cursor<T>,
    cap: u64,
}

impl<T> Producer<T> {
    /// Appends an item, and grows the ring if it must.
    ///
    /// # Errors
    /// `Closed` if the consumer is gone, else `Full` if the ring holds its cap.
    #[inline]
    pub fn try_push(&mut self, item: T) -> Result<(), PushError<T>> {
        if self.is_closed() {
            return Err(PushError::Closed(item));
        }
        if !self.reserve() {
            return Err(PushError::Full(item));
        }
        // SAFETY: `reserve` left the cursor below its limit.
        unsafe { self.cursor.put(item) };
        self.publish();
        Ok(())
    }

    /// Moves as many items as fit from the front of `items`, and returns how many: none if the ring is closed.
    /// The consumer sees them all at once.
    pub fn push_batch(&mut self, items: &mut VecDeque<T>) -> usize {
        if self.is_closed() {
            return 0;
        }
        let offered = items.len();
        while !items.is_empty() && self.reserve() {
            let run = (self.cursor.limit - self.cursor.position).min(items.len() as u64);
            for item in items.drain(..run as usize) {
                // SAFETY: the run ends at or before the limit.
                unsafe { self.cursor.put(item) };
            }
        }
        let moved = offered - items.len();
        if moved > 0 {
            self.publish();
        }
        moved
    }

    /// Whether a push would be anything but `Full`. It is true of a closed ring, so that a wait for room ends.
    pub fn has_room(&self) -> bool {
        self.cursor.position < self.cursor.limit
            || self.cursor.position - self.shared.head.position.load(Acquire) < self.cap
            || self.is_closed()
    }

    /// Whether the consumer is gone.
    #[inline]
    pub fn is_closed(&self) -> bool {
        self.shared.tail.closed.load(Acquire)
    }

    #[inline]
    fn publish(&self) {
        self.shared.tail.position.store(self.cursor.position, Release);
    }

    /// Leaves the cursor below its limit, or returns false if the ring holds its cap.
    #[inline]
    fn reserve(&mut self) -> bool {
        self.cursor.position < self.cursor.limit || self.raise_limit()
    }

    fn raise_limit(&mut self) -> bool {
        let head = self.shared.head.position.load(Acquire);
        if self.cursor.position - head == self.cap {
            return false;
        }
        let segment_limit = |cursor: &Cursor<T>| head.max(cursor.segment().start.get()) + cursor.slots.len() as u64;
        if self.cursor.position == segment_limit(&self.cursor) {
            self.grow();
        }
        self.cursor.limit = segment_limit(&self.cursor).min(head.saturating_add(self.cap));
        true
    }

    #[cold]
    fn grow(&mut self) {
        let slots = Circle::allocate(self.cursor.slots.len().saturating_mul(2));
        let next = Segment::allocate(slots, self.cursor.position);
        self.cursor.segment().next.store(next.as_ptr(), Release);
        (self.cursor.segment, self.cursor.slots) = (next, slots);
    }
}

impl<T> Drop for Producer<T> {
    fn drop(&mut self) {
        self.shared.head.closed.store(true, Release);
    }
}

/// The popping end of a [`growable`] ring.
pub struct Consumer<T> {
    shared: Arc<Shared<T>>,
    cursor: Cursor<T>,
}

impl<T> Consumer<T> {
    /// Takes the oldest item, if there is one.
    #[inline]
    pub fn pop(&mut self) -> Option<T> {
        if !self.find_item() {
            return None;
        }
        // SAFETY: `find_item` left the cursor below its limit.
        let item = unsafe { self.cursor.take() };
        self.publish();
        Some(item)
    }

    /// Moves up to `max` of the oldest items to the back of `items`, and returns how many.
    pub fn pop_batch(&mut self, items: &mut VecDeque<T>, max: usize) -> usize {
        let mut moved = 0;
        while moved < max && self.find_item() {
            let run = ((self.cursor.limit - self.cursor.position) as usize).min(max - moved);
            // SAFETY: the run ends at or before the limit.
            items.extend((0..run).map(|_| unsafe { self.cursor.take() }));
            moved += run;
        }
        if moved > 0 {
            self.publish();
        }
        moved
    }

    /// Whether there is nothing to pop. When it is false, what the producer did before that push is visible.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.cursor.position == self.cursor.limit && self.len() == 0
    }

    /// How many items can be popped now.
    #[inline]
    pub fn len(&self) -> usize {
        (self.shared.tail.position.load(Acquire) - self.cursor.position) as usize
    }

    /// Whether the producer is gone. Its items remain: the ring is spent only if it is found empty *after* this.
    pub fn is_closed(&self) -> bool {
        self.shared.head.closed.load(Acquire)
    }

    #[inline]
    fn publish(&self) {
        self.shared.head.position.store(self.cursor.position, Release);
    }

    /// Leaves the cursor below its limit, or returns false if the ring is empty.
    #[inline]
    fn find_item(&mut self) -> bool {
        self.cursor.position < self.cursor.limit || self.cursor.reach(self.shared.tail.position.load(Acquire))
    }
}

impl<T> Drop for Consumer<T> {
    fn drop(&mut self) {
        // A batch that unwound has taken items without saying so, and the cleanup must not drop them again.
        self.publish();
        self.shared.head.segment.store(self.cursor.segment.as_ptr(), Relaxed);
        self.shared.tail.closed.store(true, Release);
    }
}
