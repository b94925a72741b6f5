//! One attribute of a segment's entries, as numbers in the fewest bytes that hold them all exactly.

use std::ops::Range;

/// A way to store a number. NaN, which stands for no value, is the greatest code.
trait Code: Copy {
    fn encode(number: f64) -> Self;
    fn decode(self) -> f64;

    #[inline]
    fn exactly(number: f64) -> Option<Self> {
        let code = Self::encode(number);
        (number.is_nan() || code.decode().to_bits() == number.to_bits()).then_some(code)
    }
}

macro_rules! codes {
    ($($integer:ty: $scale:literal),*) => {$(
        impl Code for $integer {
            #[inline]
            fn encode(number: f64) -> Self {
                if number.is_nan() { Self::MAX } else { (number * $scale + 0.5_f64.copysign(number)) as Self }
            }

            #[inline]
            fn decode(self) -> f64 {
                if self == Self::MAX { f64::NAN } else { f64::from(self) / $scale }
            }
        }
    )*};
}

codes!(u8: 1.0, u16: 1.0, u32: 1.0, i32: 100.0);

impl Code for f64 {
    #[inline]
    fn encode(number: f64) -> Self {
        number
    }

    #[inline]
    fn decode(self) -> f64 {
        self
    }
}

/// Entries past its end have no value.
#[derive(Clone)]
pub(super) enum Packed {
    Bytes(Vec<u8>),
    Shorts(Vec<u16>),
    Words(Vec<u32>),
    /// Sums of money mostly fit this.
    Hundredths(Vec<i32>),
    Doubles(Vec<f64>),
}

macro_rules! with_codes {
    ($packed:expr, $codes:ident => $body:expr) => {
        match $packed {
            Packed::Bytes($codes) => $body,
            Packed::Shorts($codes) => $body,
            Packed::Words($codes) => $body,
            Packed::Hundredths($codes) => $body,
            Packed::Doubles($codes) => $body,
        }
    };
}

impl Default for Packed {
    fn default() -> Self {
        Self::Bytes(Vec::new())
    }
}

/// Appends numbers up to the first that does not fit, and tells how many that was.
#[inline]
fn append<C: Code>(codes: &mut Vec<C>, at: usize, numbers: &[f64], capacity: usize) -> usize {
    codes.reserve_exact(capacity.saturating_sub(codes.len()));
    codes.resize(at, C::encode(f64::NAN));
    codes.extend(numbers.iter().map_while(|&number| C::exactly(number)));
    codes.len() - at
}

impl Packed {
    #[inline]
    pub fn len(&self) -> usize {
        with_codes!(self, codes => codes.len())
    }

    /// NaN if the entry has no value.
    #[inline]
    pub fn get(&self, index: usize) -> f64 {
        with_codes!(self, codes => codes.get(index).map_or(f64::NAN, |code| code.decode()))
    }

    /// Sets the entries from `at` on, which is not before its end, in a segment with room for `capacity`.
    pub fn extend(&mut self, at: usize, numbers: &[f64], capacity: usize) {
        if numbers.iter().all(|number| number.is_nan()) {
            return;
        }
        let done = with_codes!(self, codes => append(codes, at, numbers, capacity));
        if done < numbers.len() {
            let all = Vec::from_iter((0..at).map(|index| self.get(index)).chain(numbers.iter().copied()));
            let wider = [Self::Shorts(Vec::new()), Self::Words(Vec::new()), Self::Hundredths(Vec::new())];
            let holding = wider.into_iter().chain([Self::Doubles(Vec::new())]).find_map(|mut packed| {
                (with_codes!(&mut packed, codes => append(codes, 0, &all, capacity)) == all.len()).then_some(packed)
            });
            *self = holding.expect("doubles hold any number");
        }
    }

    /// Replaces `indexes` by those in `range` whose number is among `wanted`. A branch on each would be a coin toss.
    pub fn select(&self, range: Range<usize>, wanted: &[f64], indexes: &mut Vec<u16>) {
        fn select<C: Copy>(codes: &[C], range: Range<usize>, is_wanted: impl Fn(C) -> bool, indexes: &mut Vec<u16>) {
            let (codes, mut count) = (codes.get(range.start..range.end.min(codes.len())).unwrap_or_default(), 0);
            indexes.resize(codes.len(), 0);
            for (index, &code) in range.zip(codes) {
                indexes[count] = index as u16;
                count += usize::from(is_wanted(code));
            }
            indexes.truncate(count);
        }
        if let Self::Bytes(codes) = self {
            let mut table = [false; 256];
            wanted.iter().filter_map(|&number| u8::exactly(number)).for_each(|code| table[usize::from(code)] = true);
            return select(codes, range, |code| table[usize::from(code)], indexes);
        }
        with_codes!(self, codes => select(codes, range, |code| wanted.contains(&code.decode()), indexes));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_read_back_exactly_from_the_narrowest_form() {
        let sizes =
            [(254.0, 1), (255.0, 2), (7e4, 4), (4e9, 4), (19.99, 4), (-0.07, 4), (-0.0, 8), (0.125, 8), (1e300, 8)];
        for (number, size) in sizes {
            let mut packed = Packed::default();
            packed.extend(1, &[3.0], 8);
            packed.extend(3, &[f64::NAN, number], 8);
            let expected = [f64::NAN, 3.0, f64::NAN, f64::NAN, number, f64::NAN];
            assert_eq!([0, 1, 2, 3, 4, 5].map(|index| packed.get(index).to_bits()), expected.map(f64::to_bits));
            assert_eq!(with_codes!(&packed, codes => size_of_val(&codes[0])), size, "{number}");
        }
    }
}
