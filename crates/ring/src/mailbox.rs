//! A queue that any thread may add to, and at which one thread waits.

use std::collections::VecDeque;
use std::time::Duration;

use crate::bell::Bell;
use crate::scheduler::spin;
use crate::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use crate::sync::atomic::{AtomicBool, AtomicUsize};
use crate::sync::{Mutex, lock};

/// The queue has no bound, so senders must limit themselves. Items from one thread keep their order.
pub struct Mailbox<T> {
    items: Mutex<VecDeque<T>>,
    /// Their number, which lets a receiver poll without the lock. It is written only under the lock.
    len: AtomicUsize,
    is_closed: AtomicBool,
    bell: Bell,
}

impl<T> Default for Mailbox<T> {
    fn default() -> Self {
        let (items, len, is_closed, bell) = Default::default();
        Self { items, len, is_closed, bell }
    }
}

impl<T> Mailbox<T> {
    /// Adds an item, and wakes the receiver.
    pub fn push(&self, item: T) {
        let mut items = lock(&self.items);
        items.push_back(item);
        self.len.store(items.len(), Relaxed);
        drop(items);
        self.bell.ring(1);
    }

    /// The oldest item.
    pub fn pop(&self) -> Option<T> {
        if self.is_empty() {
            return None;
        }
        let mut items = lock(&self.items);
        let item = items.pop_front();
        self.len.store(items.len(), Relaxed);
        item
    }

    /// Whether no item has been seen to wait.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len.load(Relaxed) == 0
    }

    /// Ends the receiver's wait, and all its later ones. It then sees all that this thread did before.
    pub fn close(&self) {
        self.is_closed.store(true, Release);
        self.bell.ring(1);
    }

    /// Waits for an item, the close or the `timeout`. If it `spins`, it polls for a moment before it sleeps.
    ///
    /// It may return for no reason, so call it in a loop.
    pub fn wait(&self, spins: bool, timeout: Option<Duration>) {
        let ready = || !self.is_empty() || self.is_closed.load(Acquire);
        if !(spins && spin(ready)) {
            self.bell.wait(1, timeout, ready);
        }
    }
}
