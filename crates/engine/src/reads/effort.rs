//! Counts the work of a read whose size is known only as it goes.

use crate::comm::expect_work;

/// The entries that a pass over a list covers between two counts.
pub(super) const STRIDE: usize = 512;

#[derive(Default)]
pub(super) struct Effort(usize);

impl Effort {
    /// [`expect_work`], for so many items on top of all earlier ones.
    pub async fn expect(&mut self, items: usize) {
        // Once the read has left a lent thread, it need not say so at every step.
        let strides = self.0 / STRIDE;
        self.0 += items;
        if self.0 / STRIDE > strides {
            expect_work(self.0).await;
        }
    }
}
