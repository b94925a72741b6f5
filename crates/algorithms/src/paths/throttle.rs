//! How far down the frontier one turn may go.
//!
//! Going far fills the mail and hides the latency of memory, but spreads keys that are about to be bettered. On a long
//! path with many starts nearly all are, while the best key moves one hop a turn. So the quota follows the waste.
//! Telling waste means knowing which vertices have spread, and those are also the ones whose values must be published.

pub(super) struct Throttle {
    quota: usize,
    /// The slots that have spread a key in this settle, each once.
    pub moved: Vec<u32>,
    /// The same, as a bit for each slot.
    bits: Vec<u64>,
    /// In this turn: the keys spread, the best of them, and how many others came from a slot that had spread before.
    spread: usize,
    best: f64,
    repeats: usize,
}

impl Throttle {
    pub fn new() -> Self {
        Self { quota: 0, moved: Vec::new(), bits: Vec::new(), spread: 0, best: f64::INFINITY, repeats: 0 }
    }

    /// Makes ready for a settle.
    pub fn restart(&mut self, slots: usize) {
        std::mem::take(&mut self.moved).into_iter().for_each(|slot| self.bits[slot as usize / 64] = 0);
        self.bits.resize(slots.div_ceil(64), 0);
        self.quota = 64;
    }

    /// Ends a turn, and tells how many of the `waiting` vertices may spread in the next.
    pub fn next_quota(&mut self, waiting: usize) -> usize {
        if 4 * self.repeats > self.spread {
            self.quota = self.spread.div_ceil(2);
        } else if self.spread >= self.quota {
            self.quota += self.quota / 4 + 1;
        }
        (self.spread, self.best, self.repeats) = (0, f64::INFINITY, 0);
        self.quota.min(waiting / 8 + 1)
    }

    /// Notes that these slots spread these keys.
    pub fn note(&mut self, group: &[(u32, f64)]) {
        self.spread += group.len();
        self.best = group.iter().fold(self.best, |best, &(_, key)| if key < best { key } else { best });
        for &(slot, key) in group {
            let (word, bit) = (&mut self.bits[slot as usize / 64], 1 << (slot % 64));
            if *word & bit == 0 {
                self.moved.push(slot);
            } else {
                self.repeats += usize::from(key != self.best);
            }
            *word |= bit;
        }
    }
}
