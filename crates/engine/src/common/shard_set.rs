//! Sets of shards, as the bits of one word.

use super::mask::Mask;

/// The set of all of so many shards.
#[inline]
pub(crate) fn all_of(shards: usize) -> u64 {
    u64::MAX >> (64 - shards)
}

/// The shards of a set, in order.
#[inline]
pub(crate) fn members(set: u64) -> Mask {
    Mask(set)
}
