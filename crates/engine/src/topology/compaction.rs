//! The order of an arena's blocks, for sliding them together a few at a time.
//!
//! The arena does not know whose a block is. So a first pass over the slots files their blocks by position, coarsely, and
//! each pile is sorted when its turn comes. Lists go on changing meanwhile, so a block may no longer be its slot's by then.

/// The positions that one pile covers.
const PILE_BITS: u32 = 14;

#[derive(Default)]
pub(super) struct Compaction {
    /// The slots below this have been filed. It is `usize::MAX` once all have.
    pub filed: usize,
    /// The start and slot of each block, by the high bits of the start.
    piles: Vec<Vec<(u32, u32)>>,
    /// The pile that is being taken, and whether it has been sorted.
    turn: (usize, bool),
    /// All blocks below this have been slid together.
    pub packed_to: usize,
}

impl Compaction {
    /// Notes a block, which must not lie before any that was taken.
    #[inline]
    pub fn file(&mut self, start: usize, slot: u32) {
        let pile = start >> PILE_BITS;
        if self.piles.len() <= pile {
            self.piles.resize_with(pile + 1, Vec::new);
        }
        self.piles[pile].push((start as u32, slot));
        self.turn = if pile <= self.turn.0 { (pile, false) } else { self.turn };
    }

    /// The start and slot of the lowest block that is left.
    pub fn take(&mut self) -> Option<(usize, u32)> {
        loop {
            let pile = self.piles.get_mut(self.turn.0)?;
            if !std::mem::replace(&mut self.turn.1, true) {
                pile.sort_unstable_by(|a, b| b.cmp(a));
            }
            if let Some((start, slot)) = pile.pop() {
                return Some((start as usize, slot));
            }
            (*pile, self.turn) = (Vec::new(), (self.turn.0 + 1, false));
        }
    }
}
