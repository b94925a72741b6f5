//! Sets of shards, as the bits of one word.

/// The set of all of so many shards.
#[inline]
pub(crate) fn all_of(shards: usize) -> u64 {
    u64::MAX >> (64 - shards)
}

/// The shards of a set, in order.
#[inline]
pub(crate) fn members(mut set: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (set != 0).then(|| set.trailing_zeros() as usize);
        set &= set.wrapping_sub(1);
        lowest
    })
}
