//! Work that waits, and doing it a turn at a time.

use edgetide_engine::{Post, Result, Turn, bytes_of};

/// The arcs to cover in one turn of work.
pub(super) const TURN: usize = 4096;

/// A phase with no mail that visits items a turn's worth at a time, so that closing can interrupt it.
pub(super) fn in_turns<T>(
    post: &mut Post<'_>,
    mut items: impl Iterator<Item = T>,
    mut visit: impl FnMut(&[T]),
) -> Result<()> {
    let mut group = Vec::new();
    let turn = |_: Turn<'_, ()>, _: &mut _| {
        group.clear();
        group.extend(items.by_ref().take(TURN));
        visit(&group);
        Ok(group.len() == TURN)
    };
    post.phase(turn).map(drop)
}

/// A stack that holds each slot at most once.
#[derive(Default)]
pub(super) struct Worklist {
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

    pub fn is_empty(&self) -> bool {
        self.slots.is_empty()
    }

    pub fn bytes(&self) -> usize {
        self.slots.capacity() * size_of::<u32>() + bytes_of(&self.listed)
    }
}
