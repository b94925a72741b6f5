//! A sum of doubles that is rounded only when it is read. So it does not depend on their order, and taking one back
//! leaves no trace. It is an expansion, as in Shewchuk's "Adaptive Precision Floating-Point Arithmetic" (1997).

/// Numbers from this size on are summed apart, divided by `SCALE`, so that no sum overflows on the way.
const HUGE: f64 = 1e270;
const SCALE: f64 = (1_u128 << 127) as f64;

/// Doubles whose bits do not overlap, the smallest first. Their sum is exact.
#[derive(Clone, Default)]
struct Expansion(Vec<f64>);

impl Expansion {
    fn add(&mut self, mut number: f64) {
        self.0.retain_mut(|part| {
            let (large, small) = if number.abs() < part.abs() { (*part, number) } else { (number, *part) };
            number = large + small;
            *part = small - (number - large);
            *part != 0.0
        });
        self.0.extend((number != 0.0).then_some(number));
    }

    /// The nearest double, with ties to even.
    fn rounded(&self) -> f64 {
        let (mut parts, mut sum) = (self.0.iter().rev(), 0.0);
        while let Some(&part) = parts.next() {
            let next = sum + part;
            let lost = part - (next - sum);
            if lost != 0.0 {
                // If exactly half a unit was lost, the parts below decide the tie.
                let leans_away = parts.next().is_some_and(|below| (*below < 0.0) == (lost < 0.0));
                return if leans_away && (next + 2.0 * lost) - next == 2.0 * lost { next + 2.0 * lost } else { next };
            }
            sum = next;
        }
        sum
    }
}

#[derive(Clone, Default)]
pub(crate) struct ExactSum {
    usual: Expansion,
    huge: Expansion,
    /// How many terms are infinite, minus infinite, and NaN.
    odd: [i64; 3],
}

impl ExactSum {
    /// Adds a number so many times, or takes it back.
    pub fn add(&mut self, number: f64, times: i64) {
        if !number.is_finite() {
            return self.odd[if number.is_nan() { 2 } else { usize::from(number < 0.0) }] += times;
        }
        let (parts, number) =
            if number.abs() < HUGE { (&mut self.usual, number) } else { (&mut self.huge, number / SCALE) };
        let product = number * times as f64;
        parts.add(product);
        if times.abs() > 2 {
            parts.add(number.mul_add(times as f64, -product));
        }
    }

    pub fn merge(&mut self, other: &Self) {
        other.usual.0.iter().for_each(|&part| self.usual.add(part));
        other.huge.0.iter().for_each(|&part| self.huge.add(part));
        self.odd.iter_mut().zip(other.odd).for_each(|(own, more)| *own += more);
    }

    pub fn value(&self) -> f64 {
        match self.odd {
            [0, 0, 0] if self.huge.0.is_empty() => self.usual.rounded(),
            [0, 0, 0] => {
                // The smaller of the two scales that holds the whole sum.
                let (huge, mut all) = (self.huge.rounded() * SCALE, Expansion::default());
                let scale = if huge.abs() < f64::MAX / 4.0 { 1.0 } else { SCALE };
                all.add(self.huge.rounded() * (SCALE / scale));
                let mut rest = self.huge.clone();
                rest.add(-self.huge.rounded());
                rest.0.iter().for_each(|part| all.add(part * (SCALE / scale)));
                self.usual.0.iter().for_each(|part| all.add(part / scale));
                all.rounded() * scale
            }
            [_, 0, 0] => f64::INFINITY,
            [0, _, 0] => f64::NEG_INFINITY,
            _ => f64::NAN,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sum(terms: &[(f64, i64)]) -> f64 {
        let mut sum = ExactSum::default();
        terms.iter().for_each(|&(number, times)| sum.add(number, times));
        sum.value()
    }

    #[test]
    fn it_is_rounded_once() {
        assert_eq!(sum(&[(0.1, 10)]), 1.0);
        assert_eq!(sum(&[(1e100, 1), (1.0, 1), (1e100, -1)]), 1.0);
        assert_eq!(sum(&[(1e16, 1), (1.0, 1), (1e-100, 1)]), 1e16 + 2.0);
        assert_eq!(sum(&[(f64::MAX, 3), (0.5, 1), (f64::MAX, -3)]), 0.5);
        assert_eq!(sum(&[(f64::MAX, 3), (f64::MAX, -2)]), f64::MAX);
        assert_eq!(sum(&[(f64::MAX, 2)]), f64::INFINITY);
        assert_eq!(sum(&[(f64::INFINITY, 1), (2.0, 1), (f64::NAN, 1), (f64::INFINITY, -1), (f64::NAN, -1)]), 2.0);
    }

    #[test]
    fn it_agrees_with_integers_in_any_order() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let mut term =
                || (random.i64(-1 << 40..1 << 40) as f64 * (1_u64 << random.u32(..60)) as f64, random.i64(-9..9));
            let terms = Vec::from_iter((0..12).map(|_| term()));
            assert_eq!(
                sum(&terms),
                terms.iter().map(|&(number, times)| number as i128 * i128::from(times)).sum::<i128>() as f64
            );
        }
    }
}
