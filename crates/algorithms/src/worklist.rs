//! Work that waits.

/// The edges to cover in one turn of work.
pub(crate) const TURN: usize = 4096;

/// A stack that holds each slot at most once.
#[derive(Default)]
pub(crate) struct Worklist {
    slots: Vec<u32>,
    listed: Vec<bool>,
}

impl Worklist {
    pub fn fit(&mut self, slots: usize) {
        self.listed.resize(slots, false);
    }

    #[inline]
    pub fn push(&mut self, slot: u32) {
        if !std::mem::replace(&mut self.listed[slot as usize], true) {
            self.slots.push(slot);
        }
    }

    #[inline]
    pub fn pop(&mut self) -> Option<u32> {
        self.slots.pop().inspect(|&slot| self.listed[slot as usize] = false)
    }

    #[inline]
    pub fn contains(&self, slot: u32) -> bool {
        self.listed[slot as usize]
    }

    pub fn slots(&self) -> &[u32] {
        &self.slots
    }

    /// Puts the slots in the order of memory, if they are so many that it costs little.
    pub fn sort(&mut self) {
        if self.slots.len() > self.listed.len() / 16 {
            let mut count = 0;
            self.slots.push(0);
            for (slot, &listed) in (0..).zip(&self.listed) {
                self.slots[count] = slot;
                count += usize::from(listed);
            }
            self.slots.pop();
        }
    }

    pub fn clear(&mut self) {
        self.slots.drain(..).for_each(|slot| self.listed[slot as usize] = false);
    }

    pub fn is_empty(&self) -> bool {
        self.slots.is_empty()
    }
}
