//! Tells from earlier repairs whether the next is worth trying. All shards give it the same figures, and so agree.

/// A smaller share of lost edges is always repaired, since its cost depends on which edges they were.
const LEAST_LOSS: f64 = 0.01;

/// With this share lost, and more than a few, a repair costs more than solving anew.
const MOST_LOSS: f64 = 0.06;
const FEW: usize = 256;

#[derive(Default)]
pub(super) struct Backoff {
    /// The share of edges lost when a repair was last given up.
    loss: f64,
    /// How many repairs in a row were given up.
    failures: u32,
    /// How many more to skip.
    skips: u32,
}

impl Backoff {
    fn is_like_last_failure(&self, loss: f64) -> bool {
        loss >= LEAST_LOSS.max(0.75 * self.loss)
    }

    /// Whether to skip the repair of so many `lost` entries, which then counts among those skipped.
    pub fn take_skip(&mut self, loss: f64, lost: usize) -> bool {
        if loss >= MOST_LOSS && lost > FEW {
            return true;
        }
        let is_hopeless = self.skips > 0 && self.is_like_last_failure(loss);
        self.skips -= u32::from(is_hopeless);
        is_hopeless
    }

    /// Notes whether a repair was finished or given up. One failure may be chance. Each further one in a row lengthens
    /// the wait: 3, 15 and then 63 settles.
    pub fn learn(&mut self, loss: f64, repaired: bool) {
        if !repaired {
            *self = Self { loss, failures: (self.failures + 1).min(3), skips: 4_u32.pow(self.failures) - 1 };
        } else if self.is_like_last_failure(loss) {
            self.failures = 0;
        }
    }
}
