//! The vertices that wait for a look, first come, first served.

use std::collections::VecDeque;

use edgetide_engine::Grow;

/// A queue that holds each slot at most once.
#[derive(Default)]
pub(super) struct Queue {
    slots: VecDeque<u32>,
    is_queued: Vec<bool>,
}

impl Queue {
    pub fn fit(&mut self, slots: usize) {
        self.is_queued.grow(slots, false);
    }

    #[inline]
    pub fn push(&mut self, slot: u32) {
        if !std::mem::replace(&mut self.is_queued[slot as usize], true) {
            self.slots.push_back(slot);
        }
    }

    #[inline]
    pub fn pop(&mut self) -> Option<u32> {
        self.slots.pop_front().inspect(|&slot| self.is_queued[slot as usize] = false)
    }

    pub fn is_empty(&self) -> bool {
        self.slots.is_empty()
    }

    pub fn clear(&mut self) {
        while self.pop().is_some() {}
    }
}
