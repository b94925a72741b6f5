//! The slots that something happened to, in order, for as long as some follower has not seen them.

use std::collections::VecDeque;

#[derive(Default)]
pub(super) struct SlotLog {
    /// The latest ones.
    slots: VecDeque<u32>,
    /// How many there have been in all.
    count: u64,
}

impl SlotLog {
    #[inline]
    pub fn push(&mut self, slot: u32) {
        self.slots.push_back(slot);
        self.count += 1;
    }

    #[inline]
    pub fn count(&self) -> u64 {
        self.count
    }

    /// Those after the first `count`, unless they have been forgotten.
    #[inline]
    pub fn since(&self, count: u64) -> Option<impl ExactSizeIterator<Item = u32>> {
        let first = self.slots.len().checked_sub((self.count - count) as usize)?;
        Some(self.slots.range(first..).copied())
    }

    /// Replaces `slots` by the same, each once and in order. They must not have been forgotten.
    #[inline]
    pub fn list_since(&self, count: u64, slots: &mut Vec<u32>) {
        slots.clear();
        slots.extend(self.since(count).expect("it is kept for each follower"));
        slots.sort_unstable();
        slots.dedup();
    }

    /// Forgets the first `count`.
    #[inline]
    pub fn forget(&mut self, count: u64) {
        let (room, kept) = (2 * self.slots.len() + 64, (self.count - count) as usize);
        if kept < self.slots.len() {
            self.slots.drain(..self.slots.len() - kept);
            self.slots.shrink_to(if self.slots.capacity() > 4 * room { room } else { usize::MAX });
        }
    }

    /// A copy of those after the first `count`, if one is given. They must not have been forgotten.
    pub fn fork(&self, count: Option<u64>) -> Self {
        let slots = self.since(count.unwrap_or(self.count)).expect("it is kept for each follower").collect();
        Self { slots, count: self.count }
    }

    /// An empty log whose count is past this one's, so that every follower finds its slots forgotten.
    pub fn after_break(&self) -> Self {
        Self { slots: VecDeque::new(), count: self.count + 1 }
    }
}
