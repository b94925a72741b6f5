//! A ring for many producers and one consumer, in which an item's stamp chooses its slot.
//!
//! Stamp `s` belongs to slot `s % capacity`, on lap `s / capacity`. A slot's state names the lap it serves and how far
//! that lap has come, and only ever rises:
//!
//! ```text
//! (lap, VACANT) ─producer─► (lap, CLAIMED) ─producer─► (lap, FILLED) ─consumer─► (lap + 1, VACANT)
//! ```
//!
//! The consumer goes through the slots in order, so it yields items in stamp order whoever wrote first, and a slot
//! reaches the lap of `s` just when `s - capacity` has been popped. There is no shared counter to fight over: a push
//! and its pop write to one slot, which has its cache lines to itself. The claim is an uncontended compare-and-swap,
//! and is there so that a stamp used twice is a panic and not a data race.
#![allow(unsafe_code)]

use std::collections::VecDeque;

use crossbeam_utils::CachePadded;

use crate::PushError;
use crate::slot::Slot;
use crate::sync::Arc;
use crate::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use crate::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};

/// A state is `lap * STEPS + step`. It would take 2^62 pops to overflow.
const STEPS: u64 = 4;
const VACANT: u64 = 0;
const CLAIMED: u64 = 1;
const FILLED: u64 = 2;

/// Makes a ring that accepts the next `capacity` stamps in any order, and yields their items in stamp order.
///
/// Stamps count from 0, and each must be pushed once: the consumer does not get past one that is missing. Dropping the
/// consumer or the last producer closes the ring. Items that were never popped are dropped with the last handle.
///
/// # Panics
/// If `capacity` is 0.
pub fn stamped<T: Send>(capacity: usize) -> (StampedProducer<T>, StampedConsumer<T>) {
    assert!(capacity > 0, "a ring's capacity must be at least 1");
    let place = |_| CachePadded::new(Place { state: AtomicU64::new(VACANT), slot: Slot::vacant() });
    let shared = Arc::new(CachePadded::new(Shared {
        places: (0..capacity).map(place).collect(),
        producers: AtomicUsize::new(1),
        consumer_gone: AtomicBool::new(false),
    }));
    (StampedProducer { shared: shared.clone() }, StampedConsumer { shared, index: 0, lap: 0 })
}

struct Place<T> {
    state: AtomicU64,
    /// The claiming producer's while the state is `CLAIMED`. The consumer's, with an item in it, while `FILLED`.
    slot: Slot<T>,
}

impl<T> Drop for Place<T> {
    fn drop(&mut self) {
        if self.state.load(Relaxed) % STEPS == FILLED {
            // SAFETY: `&mut self` excludes every handle, and the state says that the item is there.
            drop(unsafe { self.slot.take() });
        }
    }
}

struct Shared<T> {
    places: Box<[CachePadded<Place<T>>]>,
    producers: AtomicUsize,
    consumer_gone: AtomicBool,
}

/// A pushing end of a [`stamped`] ring. Clone it for each thread that pushes.
pub struct StampedProducer<T> {
    shared: Arc<CachePadded<Shared<T>>>,
}

impl<T> StampedProducer<T> {
    /// Puts an item in the slot of its stamp.
    ///
    /// # Errors
    /// `Closed` if the consumer is gone, else `Full` while `stamp >= popped + capacity`.
    ///
    /// # Panics
    /// If the stamp has been pushed before. The ring is unharmed.
    #[inline]
    pub fn try_push(&self, stamp: u64, item: T) -> Result<(), PushError<T>> {
        if self.is_closed() {
            return Err(PushError::Closed(item));
        }
        let (place, lap) = self.locate(stamp);
        if place.state.load(Relaxed) / STEPS < lap {
            return Err(PushError::Full(item));
        }
        let base = lap * STEPS;
        let claim = place.state.compare_exchange(base + VACANT, base + CLAIMED, Acquire, Relaxed);
        assert!(claim.is_ok(), "stamp {stamp} was pushed twice");
        // SAFETY: one claim succeeds per lap, and it acquired the consumer's release of the lap before.
        unsafe { place.slot.put(item) };
        place.state.store(base + FILLED, Release);
        Ok(())
    }

    /// Whether a push of `stamp` would be anything but `Full`. It is true once closed, so that a wait for room ends.
    #[inline]
    pub fn has_room(&self, stamp: u64) -> bool {
        let (place, lap) = self.locate(stamp);
        place.state.load(Acquire) / STEPS >= lap || self.is_closed()
    }

    /// Whether the consumer is gone.
    #[inline]
    pub fn is_closed(&self) -> bool {
        self.shared.consumer_gone.load(Acquire)
    }

    #[inline]
    fn locate(&self, stamp: u64) -> (&Place<T>, u64) {
        let capacity = self.shared.places.len() as u64;
        (&self.shared.places[(stamp % capacity) as usize], stamp / capacity)
    }
}

impl<T> Clone for StampedProducer<T> {
    fn clone(&self) -> Self {
        self.shared.producers.fetch_add(1, Relaxed);
        Self { shared: self.shared.clone() }
    }
}

impl<T> Drop for StampedProducer<T> {
    fn drop(&mut self) {
        self.shared.producers.fetch_sub(1, Release);
    }
}

/// The popping end of a [`stamped`] ring.
pub struct StampedConsumer<T> {
    shared: Arc<CachePadded<Shared<T>>>,
    /// The next stamp is `lap * capacity + index`.
    index: usize,
    lap: u64,
}

impl<T> StampedConsumer<T> {
    /// Takes the item of the next stamp, if it has been pushed. Later stamps wait their turn.
    #[inline]
    pub fn pop(&mut self) -> Option<T> {
        if !self.is_ready() {
            return None;
        }
        let place = &self.shared.places[self.index];
        // SAFETY: `is_ready` acquired the producer's release of the item, and no claim succeeds until the store below.
        let item = unsafe { place.slot.take() };
        place.state.store((self.lap + 1) * STEPS + VACANT, Release);
        self.index += 1;
        if self.index == self.shared.places.len() {
            (self.index, self.lap) = (0, self.lap + 1);
        }
        Some(item)
    }

    /// Moves the items of up to `max` consecutive stamps to the back of `items`, and returns how many.
    pub fn pop_batch(&mut self, items: &mut VecDeque<T>, max: usize) -> usize {
        let before = items.len();
        items.extend(std::iter::from_fn(|| self.pop()).take(max));
        items.len() - before
    }

    /// Whether the next stamp has been pushed. When it has, what its producer did before the push is visible.
    #[inline]
    pub fn is_ready(&self) -> bool {
        self.shared.places[self.index].state.load(Acquire) == self.lap * STEPS + FILLED
    }

    /// Whether every producer is gone. Their items remain: the ring is spent only if it is not ready *after* this.
    pub fn is_closed(&self) -> bool {
        self.shared.producers.load(Acquire) == 0
    }
}

impl<T> Drop for StampedConsumer<T> {
    fn drop(&mut self) {
        self.shared.consumer_gone.store(true, Release);
    }
}
