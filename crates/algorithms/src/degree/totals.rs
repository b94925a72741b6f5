//! An exact sum of doubles for each slot.
//!
//! A sum is kept as two doubles. Only once its terms differ too much in size for that, it becomes an integer that is wide
//! enough for any doubles, until it is zero again.

use edgetide_engine::Grow;
use foldhash::HashMap;

use crate::exact::WideSum;

/// With a live vertex for so many slots or fewer, an array takes little more memory than a hash table.
const SLOTS_PER_VERTEX: usize = 2;

/// An exact sum, of which `high` is the nearest double. Both are NaN in place of a wide sum.
#[derive(Clone, Copy, Default)]
struct Total {
    high: f64,
    low: f64,
}

/// The rounded sum and its rounding error (Knuth's two-sum).
#[inline]
fn two_sum(a: f64, b: f64) -> (f64, f64) {
    let sum = a + b;
    let part = sum - a;
    (sum, (a - (sum - part)) + (b - part))
}

impl Total {
    /// `None` if two doubles cannot hold the sum.
    #[inline]
    fn plus(self, term: f64) -> Option<Self> {
        let (high, error) = two_sum(self.high, term);
        let (low, lost) = two_sum(self.low, error);
        let (high, low) = two_sum(high, low);
        (lost == 0.0 && low.is_finite()).then_some(Self { high, low })
    }
}

#[derive(Default)]
pub(super) struct Totals {
    /// By slot. It is empty while few slots have a vertex, as in a small view of a large graph.
    dense: Vec<Total>,
    /// In its place, the sums that are not zero.
    sparse: HashMap<u32, Total>,
    wide: HashMap<u32, WideSum>,
}

impl Totals {
    /// Makes ready for a graph that has so many slots, and so many `live` vertices in them.
    pub fn fit(&mut self, slots: usize, live: usize) {
        // An array is given up only well past that point, so that the sums are not moved to and fro.
        let slots_per_vertex = if self.dense.is_empty() { SLOTS_PER_VERTEX } else { 2 * SLOTS_PER_VERTEX };
        if slots_per_vertex * live >= slots {
            self.dense.grow(slots, Total::default());
            std::mem::take(&mut self.sparse).into_iter().for_each(|(slot, total)| self.dense[slot as usize] = total);
        } else {
            self.sparse.extend((0..).zip(std::mem::take(&mut self.dense)).filter(|(_, total)| total.high != 0.0));
        }
    }

    #[inline]
    fn total(&self, slot: u32) -> Total {
        self.dense.get(slot as usize).or_else(|| self.sparse.get(&slot)).copied().unwrap_or_default()
    }

    /// The double nearest to a slot's sum.
    #[inline]
    pub fn get(&self, slot: u32) -> f64 {
        Some(self.total(slot).high).filter(|high| !high.is_nan()).unwrap_or_else(|| self.wide[&slot].rounded())
    }

    #[inline]
    pub fn add(&mut self, slot: u32, term: f64) {
        let before = self.total(slot);
        let total = before.plus(term).unwrap_or_else(|| self.add_wide(slot, before, term));
        match self.dense.get_mut(slot as usize) {
            Some(known) => *known = total,
            None if total.high == 0.0 => _ = self.sparse.remove(&slot),
            None => _ = self.sparse.insert(slot, total),
        }
    }

    #[cold]
    fn add_wide(&mut self, slot: u32, before: Total, term: f64) -> Total {
        let sum = self.wide.entry(slot).or_insert_with(|| WideSum::ZERO.plus(before.high).plus(before.low));
        *sum = sum.plus(term);
        if !sum.is_zero() {
            return Total { high: f64::NAN, low: f64::NAN };
        }
        self.wide.remove(&slot);
        Total::default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::exact::sum;

    #[test]
    fn sums_are_exact_while_they_widen_and_narrow_and_move_between_a_table_and_an_array() {
        let (mut rng, mut totals, mut terms) =
            (fastrand::Rng::with_seed(1), Totals::default(), vec![Vec::<f64>::new(); 6]);
        let sizes = [0.1, 1.0, 1e20, 1e-20, 1e300, f64::MAX, 5e-324];
        let (mut widened, mut narrowed) = (0, 0);
        for step in 0..20_000 {
            let is_sparse = step / 1000 % 2 == 0;
            totals.fit(100, if is_sparse { terms.len() } else { 100 });
            let (slot, wide) = (rng.usize(..terms.len()), totals.wide.len());
            let own = &mut terms[slot];
            if rng.usize(..5) < own.len() {
                totals.add(slot as u32, -own.swap_remove(rng.usize(..own.len())));
            } else {
                own.push(sizes[rng.usize(..sizes.len())] * if rng.bool() { 1.0 } else { -0.7 });
                totals.add(slot as u32, own[own.len() - 1]);
            }
            assert_eq!(totals.get(slot as u32), sum(own), "{own:?}");
            assert_eq!(totals.dense.is_empty(), is_sparse);
            widened += usize::from(totals.wide.len() > wide);
            narrowed += usize::from(totals.wide.len() < wide);
        }
        assert!(widened > 100 && narrowed > 100, "{widened}, {narrowed}");
    }
}
