//! Publishes supports as the parents that paths are read from.
//!
//! A support changes with a vertex's value, but also without it, on a tie or in a repair. Those are noted here.

use edgetide_engine::{Results, Vertex};

#[derive(Default)]
pub(super) struct Parents {
    /// Slots whose support may have changed since the last publication, with repeats.
    noted: Vec<u32>,
    /// With this many noted, all parents are published and no more are noted. It is zero if none are wanted.
    limit: usize,
}

impl Parents {
    /// Starts a settle that is to publish the parents of so many slots.
    pub fn want(&mut self, slots: usize) {
        self.limit = slots / 8 + 1;
    }

    #[inline]
    pub fn note(&mut self, slot: u32) {
        if self.noted.len() < self.limit {
            self.noted.push(slot);
        }
    }

    /// `moved` holds the slots whose values changed.
    pub fn publish(&mut self, moved: &[u32], slots: usize, support: impl Fn(usize) -> Vertex, results: &mut Results) {
        let noted = std::mem::take(&mut self.noted);
        if noted.len() + moved.len() < self.limit {
            noted.iter().chain(moved).for_each(|&slot| results.set_parent(slot, support(slot as usize)));
        } else if self.limit > 0 {
            results.fill_parents(slots, support);
        }
    }
}
