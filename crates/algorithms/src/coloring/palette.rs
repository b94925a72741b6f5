//! The colors of one shard's vertices.

/// The color of a vertex that has none.
pub(super) const BLANK: u32 = u32::MAX;

#[derive(Default)]
pub(super) struct Palette {
    /// By slot.
    pub colors: Vec<u32>,
    /// The live vertices that are blank, each once.
    pub blank: Vec<u32>,
}

impl Palette {
    pub fn erase(&mut self, slot: u32) {
        if std::mem::replace(&mut self.colors[slot as usize], BLANK) != BLANK {
            self.blank.push(slot);
        }
    }
}
