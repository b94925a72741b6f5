//! Picks items by a test whose outcome the processor cannot predict, with no branch on it.
//!
//! Writing each item and counting only the wanted ones has no branch either. But the address of each write then depends on
//! the test before it, and a processor may hold all later reads until it knows that address.

/// Some of up to [`Mask::LEN`] items. It iterates over their indexes.
#[derive(Clone, Copy)]
pub struct Mask(pub u64);

impl Mask {
    /// The most items.
    pub const LEN: usize = 64;

    /// The items that pass.
    #[inline(always)]
    pub fn of<T>(items: &[T], mut passes: impl FnMut(&T) -> bool) -> Self {
        debug_assert!(items.len() <= Self::LEN);
        let bits = items.iter().fold(0_u64, |bits, item| bits << 1 | u64::from(passes(item)));
        Self(bits.reverse_bits().unbounded_shr((Self::LEN - items.len()) as u32))
    }
}

impl Iterator for Mask {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let lowest = (self.0 != 0).then(|| self.0.trailing_zeros() as usize);
        self.0 &= self.0.wrapping_sub(1);
        lowest
    }
}
