//! The vertices that wait to spread their keys, best first.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// A vertex stays listed under a key that it no longer has; the taker skips it.
#[derive(Default)]
pub(super) struct Frontier {
    /// The key's rank, the depth and the slot, from the high bits down.
    heap: BinaryHeap<Reverse<u128>>,
}

/// Maps the bits of a double to an integer of the same order, and back.
fn flip(bits: u64, is_negative: bool) -> u64 {
    if is_negative { !bits } else { bits ^ 1 << 63 }
}

impl Frontier {
    #[inline]
    pub fn push(&mut self, slot: u32, key: f64, depth: u32) {
        let rank = flip(key.to_bits(), key.is_sign_negative());
        self.heap.push(Reverse(u128::from(rank) << 64 | u128::from(depth) << 32 | u128::from(slot)));
    }

    /// Replaces `group` with up to `count` of the best slots, each with its key.
    pub fn take(&mut self, count: usize, group: &mut Vec<(u32, f64)>) {
        group.clear();
        while group.len() < count
            && let Some(Reverse(entry)) = self.heap.pop()
        {
            let rank = (entry >> 64) as u64;
            group.push((entry as u32, f64::from_bits(flip(rank, rank >> 63 == 0))));
        }
    }

    pub fn len(&self) -> usize {
        self.heap.len()
    }

    pub fn is_empty(&self) -> bool {
        self.heap.is_empty()
    }

    pub fn bytes(&self) -> usize {
        self.heap.capacity() * size_of::<u128>()
    }
}
