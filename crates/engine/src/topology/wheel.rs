//! A hierarchical timing wheel (Varghese and Lauck 1987) over the bits of a double, for edges with lifetimes.
//!
//! A timer lies at the level of the highest digit in which its time differs from the wheel's, and moves down when the
//! wheel gets there. So it is moved a few times, always in bulk, where a heap would miss the cache at every level.

use std::cmp::{Ordering, Reverse};
use std::collections::{BinaryHeap, VecDeque};

const DIGIT_BITS: u32 = 6;
const LEVELS: usize = u64::BITS.div_ceil(DIGIT_BITS) as usize;

/// When the entry with this place is to go. Its edge may have been removed since.
#[derive(Clone, Copy)]
pub(super) struct Timer {
    pub due: f64,
    pub place: f64,
}

impl Ord for Timer {
    fn cmp(&self, other: &Self) -> Ordering {
        key(self.due).cmp(&key(other.due))
    }
}

impl PartialOrd for Timer {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Timer {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Timer {}

/// Bits that are in the order of the times.
#[inline]
fn key(time: f64) -> u64 {
    let bits = (time + 0.0).to_bits();
    bits ^ ((bits as i64 >> 63) as u64 | 1 << 63)
}

/// The level and digit of the first place where a later key differs from `now`.
#[inline]
fn position(key: u64, now: u64) -> (usize, usize) {
    let level = (key ^ now).ilog2() / DIGIT_BITS;
    (level as usize, (key >> (level * DIGIT_BITS)) as usize % (1 << DIGIT_BITS))
}

pub(super) struct Wheel {
    /// The key that the wheel was turned to. All timers in `buckets` are later.
    now: u64,
    /// By level, then digit.
    buckets: Vec<Vec<Timer>>,
    /// For each level, a bit for each bucket that holds a timer.
    occupied: [u64; LEVELS],
    /// The timers that the wheel has passed, in order.
    passed: VecDeque<Timer>,
    /// The timers that it had passed before they were added.
    short: BinaryHeap<Reverse<Timer>>,
    len: usize,
}

impl Wheel {
    pub fn new() -> Self {
        let (passed, short) = Default::default();
        Self { now: 0, buckets: vec![Vec::new(); LEVELS << DIGIT_BITS], occupied: [0; LEVELS], passed, short, len: 0 }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub fn push(&mut self, timer: Timer) {
        self.len += 1;
        if key(timer.due) <= self.now { self.short.push(Reverse(timer)) } else { self.file(timer) }
    }

    #[inline]
    fn file(&mut self, timer: Timer) {
        let (level, digit) = position(key(timer.due), self.now);
        self.buckets[level << DIGIT_BITS | digit].push(timer);
        self.occupied[level] |= 1 << digit;
    }

    /// The buckets that turning to `time` would empty.
    fn reached_by(&self, time: f64) -> impl Iterator<Item = usize> + use<> {
        let reach = (!time.is_nan() && key(time) > self.now).then(|| position(key(time), self.now));
        let occupied = self.occupied;
        reach.into_iter().flat_map(move |(top, digit)| {
            (0..=top).flat_map(move |level| {
                let mut bits = occupied[level] & if level == top { u64::MAX >> (63 - digit) } else { u64::MAX };
                std::iter::from_fn(move || {
                    let digit = (bits != 0).then(|| bits.trailing_zeros() as usize);
                    bits &= bits.wrapping_sub(1);
                    Some(level << DIGIT_BITS | digit?)
                })
            })
        })
    }

    /// How many timers may be due by `time`, or are moved on the way there.
    pub fn timers_until(&self, time: f64) -> usize {
        let filed: usize = self.reached_by(time).map(|bucket| self.buckets[bucket].len()).sum();
        filed + self.passed.len() + self.short.len()
    }

    /// Makes ready to [pop](Self::pop) with any clock up to `time`.
    pub fn turn_to(&mut self, time: f64) {
        let (reached, mut due) = (self.reached_by(time), Vec::new());
        if !time.is_nan() {
            self.now = self.now.max(key(time));
        }
        // Lower levels come first, so a timer that is filed again is not met twice.
        for bucket in reached {
            self.occupied[bucket >> DIGIT_BITS] &= !(1 << (bucket % (1 << DIGIT_BITS)));
            for timer in std::mem::take(&mut self.buckets[bucket]) {
                if key(timer.due) <= self.now { due.push(timer) } else { self.file(timer) }
            }
        }
        due.sort_unstable_by_key(|timer| key(timer.due));
        self.passed.shrink_to(4 * (self.passed.len() + due.len()) + 1024);
        self.passed.extend(due);
    }

    /// The time of the earliest timer that the wheel has passed, or infinity.
    #[inline]
    pub fn next_due(&self) -> f64 {
        let short = self.short.peek().map_or(f64::INFINITY, |timer| timer.0.due);
        self.passed.front().map_or(short, |timer| timer.due.min(short))
    }

    /// The earliest timer, if it is due at `clock`.
    #[inline]
    pub fn pop(&mut self, clock: f64) -> Option<Timer> {
        let due = Some(self.next_due()).filter(|&due| due <= clock)?;
        self.len -= 1;
        if self.passed.front().is_some_and(|timer| timer.due == due) {
            self.passed.pop_front()
        } else {
            self.short.pop().map(|timer| timer.0)
        }
    }

    fn iter(&self) -> impl Iterator<Item = Timer> {
        self.buckets.iter().flatten().chain(&self.passed).copied().chain(self.short.iter().map(|timer| timer.0))
    }

    pub fn retain(&mut self, keep: impl Fn(&Timer) -> bool) {
        for bucket in &mut self.buckets {
            bucket.retain(&keep);
            bucket.shrink_to_fit();
        }
        self.passed.retain(&keep);
        self.short.retain(|timer| keep(&timer.0));
        self.len = self.iter().count();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn timers_come_up_exactly_when_due() {
        let mut rng = fastrand::Rng::with_seed(1);
        for (start, scale) in [(-500.0, 1.0), (1.7e9, 1.0), (0.0, 1e-3), (1.7e18, 1e9)] {
            let (mut wheel, mut expected, mut clock) = (Wheel::new(), Vec::new(), start);
            for _ in 0..2000 {
                let end = clock + scale * f64::from(rng.u8(..4).pow(3));
                wheel.turn_to(end);
                for now in [clock, f64::midpoint(clock, end), end] {
                    let due =
                        now + scale * [0.5, 3.0, 100.0, 9000.0, f64::INFINITY][rng.usize(..5)] * (rng.f64() + 0.1);
                    wheel.push(Timer { due, place: 0.0 });
                    expected.push(due);
                    let mut popped: Vec<f64> = std::iter::from_fn(|| wheel.pop(now)).map(|timer| timer.due).collect();
                    let mut due: Vec<f64> = expected.extract_if(.., |due| *due <= now).collect();
                    popped.sort_by(f64::total_cmp);
                    due.sort_by(f64::total_cmp);
                    assert_eq!((popped, wheel.len()), (due, expected.len()));
                }
                clock = end;
            }
        }
    }
}
