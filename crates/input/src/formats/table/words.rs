//! Tests on eight bytes at once. The first byte is the lowest, and a byte that passes has its high bit set.

const ONES: u64 = u64::MAX / 255;
pub(super) const HIGH: u64 = ONES * 0x80;

/// The bytes below `bound`, which is at most 128. Those after the first that passes may be wrong.
#[inline(always)]
pub(super) fn first_below(word: u64, bound: u8) -> u64 {
    word.wrapping_sub(ONES * u64::from(bound)) & !word & HIGH
}

/// The bytes equal to `byte`. Those after the first that passes may be wrong.
#[inline(always)]
pub(super) fn first_equal(word: u64, byte: u8) -> u64 {
    first_below(word ^ (ONES * u64::from(byte)), 1)
}

/// The number of bytes before the first that passed.
#[inline(always)]
pub(super) fn before(passed: u64) -> usize {
    passed.trailing_zeros() as usize / 8
}

/// How many bytes equal `byte` before the first of `stops`.
#[inline(always)]
pub(super) fn count_equal(word: u64, byte: u8, stops: u64) -> usize {
    let differences = word ^ (ONES * u64::from(byte));
    let equal = !(((differences & !HIGH) + !HIGH) | differences) & HIGH;
    (((equal & stops.wrapping_sub(1) & !stops) >> 7).wrapping_mul(ONES) >> 56) as usize
}

/// The value and the number of the digits that `word` starts with. Neighbors merge into pairs, fours, then all eight.
#[inline(always)]
pub(super) fn leading_digits(word: u64) -> (u64, usize) {
    let digits = word ^ (ONES * u64::from(b'0'));
    let count = before((digits.wrapping_add(ONES * (0x80 - 10)) | digits) & HIGH);
    let digits = digits.unbounded_shl(64 - 8 * count as u32);
    let pairs = (digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00FF_00FF_00FF_00FF;
    let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_FFFF_0000_FFFF;
    (fours.wrapping_mul(10_000 << 32 | 1) >> 32, count)
}
