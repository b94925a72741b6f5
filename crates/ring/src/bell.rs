//! Where one thread sleeps until another has something for it.
//!
//! # Why no wake-up is lost
//!
//! ```text
//! waiter                     ringer
//! announce the reasons       make something available
//! fence(SeqCst)              fence(SeqCst)
//! look for something         look for an announcement
//! ```
//!
//! One of the two fences comes first. If it is the ringer's, the waiter finds what was made available and does not
//! sleep. If it is the waiter's, the ringer finds the announcement, or finds it already withdrawn: by the waiter, which
//! is then awake, or by another ringer, which wakes it. The same argument covers the waiter's next wait.
//!
//! A ringer that withdraws the announcement passes through the mutex before it notifies, and the waiter holds the
//! mutex from its last look at the announcement until it sleeps. So the notification cannot fall between the two.

use std::time::Duration;

use crossbeam_utils::CachePadded;

use crate::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
use crate::sync::atomic::{AtomicU32, fence};
use crate::sync::{Condvar, Mutex, lock};

const AWAKE: u32 = 0;
/// Set beside the reasons, so that a wait for none of them is still a wait.
const WAITING: u32 = 1 << u8::BITS;

/// A place for one thread at a time to wait, which any thread may ring.
///
/// Reasons are bit masks whose meaning is the caller's. A ring is not remembered: the waiter learns of what came
/// before its wait from its own `ready` check.
#[derive(Default)]
pub struct Bell {
    /// `AWAKE`, or `WAITING` and the reasons. While the owner is busy nobody writes it, so ringers share the line.
    announced: CachePadded<AtomicU32>,
    gate: Mutex<()>,
    wake: Condvar,
}

impl Bell {
    /// A bell at which nobody waits.
    pub fn new() -> Self {
        Self::default()
    }

    /// Wakes the owner if it waits for any bit of `reason`; otherwise costs a fence and a load.
    ///
    /// Call it *after* the change that makes the owner's `ready` true.
    #[inline]
    pub fn ring(&self, reason: u8) {
        fence(SeqCst);
        if self.announced.load(Relaxed) & u32::from(reason) != 0 {
            self.wake_owner();
        }
    }

    #[cold]
    fn wake_owner(&self) {
        // Of many ringers, only the first pays for the system call.
        if self.announced.swap(AWAKE, Release) != AWAKE {
            drop(lock(&self.gate));
            self.wake.notify_one();
        }
    }

    /// Sleeps, unless `ready()`, until the bell is rung for one of `reasons` or `timeout` has passed.
    ///
    /// It may return for no reason, so call it in a loop. It calls `ready` at most twice, and does not spin.
    pub fn wait(&self, reasons: u8, timeout: Option<Duration>, mut ready: impl FnMut() -> bool) {
        if ready() {
            return;
        }
        self.announced.swap(WAITING | u32::from(reasons), Relaxed);
        fence(SeqCst);
        if !ready() {
            let gate = lock(&self.gate);
            if self.announced.load(Acquire) != AWAKE {
                match timeout {
                    Some(timeout) => drop(self.wake.wait_timeout(gate, timeout)),
                    None => drop(self.wake.wait(gate)),
                }
            }
        }
        self.announced.swap(AWAKE, Relaxed);
    }
}

#[cfg(all(test, not(loom)))]
mod tests {
    use super::*;

    #[test]
    fn a_ring_for_another_reason_leaves_the_announcement_standing() {
        let bell = Bell::new();
        let mut seen = Vec::new();
        bell.wait(0b01, Some(Duration::ZERO), || {
            bell.ring(0b10);
            seen.push(bell.announced.load(Relaxed));
            false
        });
        assert_eq!(seen, [AWAKE, WAITING | 0b01]);
        assert_eq!(bell.announced.load(Relaxed), AWAKE);
    }
}
