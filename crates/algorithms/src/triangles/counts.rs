//! The triangles of one shard's vertices, and the mail that changes them.

use edgetide_engine::{Addresses, Grow, Outbox, Vertex};

use crate::worklist::Worklist;

/// Counts are in sixths, since a triangle may be found at one, two or three of its sides, and each has an equal share.
pub(super) const WHOLE: i32 = 6;

/// A slot, and the sixths that it gained.
pub(super) type Credit = (u32, i32);

#[inline]
pub(super) fn credit(to: Vertex, mut sixths: i64, addresses: Addresses, outbox: &mut Outbox<Credit>) {
    while sixths != 0 {
        let part = sixths.clamp(i32::MIN.into(), i32::MAX.into());
        outbox.send(to, (addresses.slot(to), part as i32));
        sixths -= part;
    }
}

#[derive(Default)]
pub(super) struct Counts {
    /// By slot. A vertex that leaves loses all its pairs, so the next one in its slot starts from zero.
    sixths: Vec<i64>,
    sum: i64,
    /// The slots whose values may be out of date.
    pub stale: Worklist,
}

impl Counts {
    pub fn fit(&mut self, slots: usize) {
        self.sixths.grow(slots, 0);
        self.stale.fit(slots);
    }

    pub fn clear(&mut self) {
        self.sixths.fill(0);
        self.sum = 0;
    }

    pub fn receive(&mut self, credits: &[Credit]) {
        for &(slot, sixths) in credits {
            self.sixths[slot as usize] += i64::from(sixths);
            self.sum += i64::from(sixths);
            self.stale.push(slot);
        }
    }

    #[inline]
    pub fn of(&self, slot: u32) -> f64 {
        (self.sixths[slot as usize] / i64::from(WHOLE)) as f64
    }

    /// The sum over this shard's vertices.
    pub fn corners(&self) -> f64 {
        (self.sum / i64::from(WHOLE)) as f64
    }
}
