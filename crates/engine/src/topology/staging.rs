//! Adds that are logged in order and put into their lists in bulk, while a graph is first loaded.
//!
//! One at a time, a growing list moves again and again and leaves holes behind. In bulk, all lists are laid out anew in
//! the order of their slots, each with just the room that it needs. The idea is GraphOne's (Kumar and Huang, FAST 2019).

use super::arena::{Arena, Columns, Edge};
use super::column::Width;
use crate::common::{Result, bytes_of};

pub(super) struct Staging {
    /// The list of each entry of `arena`.
    pub slots: Vec<u32>,
    pub arena: Arena,
}

impl Staging {
    pub fn new() -> Self {
        Self { slots: Vec::new(), arena: Arena::new() }
    }

    /// Makes room for so many more entries, with numbers of these widths.
    pub fn prepare(&mut self, more: usize, widths: Columns<Width>) -> Result<()> {
        self.arena.widen(widths, self.slots.is_empty())?;
        self.arena.grow_to(self.slots.len() + more)
    }

    #[inline]
    pub fn push(&mut self, slot: u32, edge: Edge, place: f64) {
        self.arena.write(self.slots.len(), edge, place);
        self.slots.push(slot);
    }

    pub fn bytes(&self) -> usize {
        bytes_of(&self.slots) + self.arena.bytes()
    }
}
