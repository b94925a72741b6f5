//! Weights as integers, so that sums never round.
//!
//! Every double is a whole multiple of some power of two. A [`Scale`] picks one such unit for all weights, and
//! enough words for their sum: one for integers up to 16 million, two for everyday fractions, and 34 for the whole
//! range of doubles. A wide range thus costs memory and time, and never accuracy.

use std::ops::{Add, AddAssign, Neg, Sub, SubAssign};

use edgetide_engine::Reduce;
use serde::{Deserialize, Serialize};

/// The sizes of an amount, in 64-bit words. [`Scale::run`] has an arm for each.
const WIDTHS: [usize; 5] = [1, 2, 4, 18, 34];
/// The bits above the largest weight: a sign, and room for the sum over all the edges that 64 shards can hold.
const HEADROOM: i32 = 40;
/// The exponent of the smallest double.
const FINEST: i32 = -1074;

/// The odd number and the exponent of two whose product is the weight, unless that is zero.
#[inline]
fn split(weight: f64) -> Option<(u64, i32)> {
    let (field, fraction) = ((weight.to_bits() >> 52 & 0x7ff) as i32, weight.to_bits() & ((1 << 52) - 1));
    let (digits, exponent) = if field == 0 { (fraction, FINEST) } else { (fraction | 1 << 52, FINEST + field - 1) };
    (digits != 0).then(|| (digits >> digits.trailing_zeros(), exponent + digits.trailing_zeros() as i32))
}

/// The binary places that some weights use: each is a multiple of 2^`low`, and is below 2^`high`.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Places {
    pub low: i32,
    pub high: i32,
}

impl Places {
    pub const NONE: Self = Self { low: i32::MAX, high: i32::MIN };

    #[inline]
    pub fn include(&mut self, weight: f64) {
        if let Some((digits, exponent)) = split(weight) {
            self.low = self.low.min(exponent);
            self.high = self.high.max(exponent + digits.ilog2() as i32 + 1);
        }
    }
}

impl Reduce for Places {
    fn reduce(&mut self, next: &Self) {
        *self = Self { low: self.low.min(next.low), high: self.high.max(next.high) };
    }
}

/// Work that can be done with amounts of any size.
pub(crate) trait Job {
    type Output;
    fn run<const WORDS: usize>(self, scale: Scale) -> Self::Output;
}

/// How weights become amounts.
#[derive(Clone, Copy)]
pub(crate) struct Scale {
    /// An amount of 1 stands for 2^`unit`.
    unit: i32,
    pub words: usize,
}

impl Scale {
    /// The narrowest scale for these places, with its spare bits shared between finer and larger weights to come.
    pub fn fitting(places: Places) -> Self {
        let Places { low, high } = if places.low < places.high { places } else { Places { low: 0, high: 1 } };
        let spare = |words: usize| 64 * words as i32 - HEADROOM - (high - low);
        let words = WIDTHS.into_iter().find(|&words| spare(words) >= 0).expect("the widest holds every double");
        Self { unit: FINEST.max(low - spare(words) / 2), words }
    }

    pub fn holds(self, places: Places) -> bool {
        self.unit <= places.low && places.high <= self.unit + 64 * self.words as i32 - HEADROOM
    }

    pub fn run<J: Job>(self, job: J) -> J::Output {
        match self.words {
            1 => job.run::<1>(self),
            2 => job.run::<2>(self),
            4 => job.run::<4>(self),
            18 => job.run::<18>(self),
            _ => job.run::<34>(self),
        }
    }

    /// The amount for the size of a weight that the scale holds.
    #[inline]
    pub fn amount<const WORDS: usize>(self, weight: f64) -> Amount<WORDS> {
        let mut words = [0; WORDS];
        if let Some((digits, exponent)) = split(weight) {
            let shift = (exponent - self.unit) as usize;
            let shifted = u128::from(digits) << (shift % 64);
            words[shift / 64] = shifted as u64;
            if let Some(next) = words.get_mut(shift / 64 + 1) {
                *next = (shifted >> 64) as u64;
            }
        }
        Amount(words)
    }

    /// The double nearest to an amount that is not negative; infinity if it is beyond all doubles.
    pub fn weight<const WORDS: usize>(self, Amount(words): Amount<WORDS>) -> f64 {
        let Some(top) = words.iter().rposition(|&word| word != 0) else { return 0.0 };
        let bottom = top.saturating_sub(1);
        let digits = words[bottom..=top].iter().rev().fold(0, |digits, &word| digits << 64 | u128::from(word));
        // All that lower words can do is break a tie, and one low bit does the same.
        let digits = digits | u128::from(words[..bottom].iter().any(|&word| word != 0));
        let exponent = self.unit + 64 * bottom as i32;
        let power = if exponent >= -1022 { ((exponent + 1023) as u64) << 52 } else { 1 << (exponent - FINEST) };
        digits as f64 * f64::from_bits(power)
    }

    fn signed_amount<const WORDS: usize>(self, weight: f64) -> Amount<WORDS> {
        if weight < 0.0 { -self.amount(weight) } else { self.amount(weight) }
    }

    fn signed_weight<const WORDS: usize>(self, amount: Amount<WORDS>) -> f64 {
        if amount.is_negative() { -self.weight(-amount) } else { self.weight(amount) }
    }
}

/// A sum of any finite doubles, of either sign.
#[derive(Clone, Copy)]
pub(crate) struct WideSum(Amount<34>);

impl WideSum {
    pub const ZERO: Self = Self(Amount::ZERO);
    const SCALE: Scale = Scale { unit: FINEST, words: 34 };

    pub fn plus(self, term: f64) -> Self {
        Self(self.0 + Self::SCALE.signed_amount(term))
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_zero()
    }

    /// The nearest double.
    pub fn rounded(&self) -> f64 {
        Self::SCALE.signed_weight(self.0)
    }
}

/// The double nearest to the sum of some weights of either sign.
pub(crate) fn sum(weights: &[f64]) -> f64 {
    struct Sum<'a>(&'a [f64]);

    impl Job for Sum<'_> {
        type Output = f64;

        fn run<const WORDS: usize>(self, scale: Scale) -> f64 {
            scale.signed_weight(self.0.iter().map(|&it| scale.signed_amount::<WORDS>(it)).fold(Amount::ZERO, Add::add))
        }
    }

    let mut places = Places::NONE;
    weights.iter().for_each(|&weight| places.include(weight));
    Scale::fitting(places).run(Sum(weights))
}

/// A signed integer in two's complement, lowest word first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(into = "Vec<u64>", try_from = "Vec<u64>")]
pub(crate) struct Amount<const WORDS: usize>([u64; WORDS]);

impl<const WORDS: usize> From<Amount<WORDS>> for Vec<u64> {
    fn from(Amount(words): Amount<WORDS>) -> Self {
        words.into()
    }
}

impl<const WORDS: usize> TryFrom<Vec<u64>> for Amount<WORDS> {
    type Error = std::array::TryFromSliceError;

    fn try_from(words: Vec<u64>) -> Result<Self, Self::Error> {
        words[..].try_into().map(Self)
    }
}

impl<const WORDS: usize> Amount<WORDS> {
    pub const ZERO: Self = Self([0; WORDS]);

    #[inline]
    pub fn is_zero(&self) -> bool {
        self.0.iter().all(|&word| word == 0)
    }

    #[inline]
    pub fn is_negative(&self) -> bool {
        self.0[WORDS - 1] >> 63 == 1
    }

    #[inline]
    pub fn is_positive(&self) -> bool {
        !self.is_negative() && !self.is_zero()
    }

    #[inline]
    pub fn min(self, other: Self) -> Self {
        if (self - other).is_negative() { self } else { other }
    }

    /// Adds or subtracts, as `step` does for one word.
    #[inline]
    fn ripple(mut self, other: Self, step: impl Fn(u64, u64) -> (u64, bool)) -> Self {
        let mut carry = false;
        for (word, other) in self.0.iter_mut().zip(other.0) {
            let (partial, first) = step(*word, other);
            let (whole, second) = step(partial, u64::from(carry));
            (*word, carry) = (whole, first | second);
        }
        self
    }
}

impl<const WORDS: usize> Add for Amount<WORDS> {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        self.ripple(other, u64::overflowing_add)
    }
}

impl<const WORDS: usize> Sub for Amount<WORDS> {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        self.ripple(other, u64::overflowing_sub)
    }
}

impl<const WORDS: usize> Neg for Amount<WORDS> {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self::ZERO - self
    }
}

impl<const WORDS: usize> AddAssign for Amount<WORDS> {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl<const WORDS: usize> SubAssign for Amount<WORDS> {
    #[inline]
    fn sub_assign(&mut self, other: Self) {
        *self = *self - other;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The sum of two doubles is correctly rounded, so the hardware is an independent reference.
    struct Compare(f64, f64);

    impl Job for Compare {
        type Output = ();

        fn run<const WORDS: usize>(self, scale: Scale) {
            assert_eq!(WORDS, scale.words);
            let Self(x, y) = self;
            let (a, b) = (scale.amount::<WORDS>(x), scale.amount(y));
            assert_eq!(scale.weight(a + b), x + y, "{x:e} + {y:e}");
            assert_eq!(scale.weight(a + b - a), y);
            assert_eq!(scale.weight(a.min(b)), x.min(y));
            assert_eq!(scale.weight(if x < y { -(a - b) } else { a - b }), (x - y).abs());
            assert_eq!(Amount::try_from(Vec::from(a - b)).unwrap(), a - b);
        }
    }

    #[test]
    fn arithmetic_matches_the_hardware_at_every_width() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut weights = vec![0.0, -0.0, 5e-324, f64::MIN_POSITIVE, 0.1, 0.2, 1.0, 255.0, 1e20, f64::MAX];
        weights.extend([f64::EPSILON / 2.0, f64::EPSILON / 2.0 * (1.0 + f64::EPSILON)]);
        weights.extend((0..200).map(|_| f64::from_bits(rng.u64(..f64::INFINITY.to_bits()))));
        weights.extend((0..100).map(|_| rng.f64() * 2_f64.powi(rng.i32(-70..70))));
        let mut widths = std::collections::BTreeSet::new();
        for &x in &weights {
            for &y in &weights {
                let mut places = Places::NONE;
                places.include(x);
                places.include(y);
                let scale = Scale::fitting(places);
                assert!(scale.holds(places));
                scale.run(Compare(x, y));
                widths.insert(scale.words);
            }
        }
        assert!(widths.into_iter().eq(WIDTHS));
    }
}
