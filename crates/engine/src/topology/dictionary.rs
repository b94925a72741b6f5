//! The texts of one attribute on one shard, each stored once, and known by a small code.

use std::sync::Arc;

use foldhash::HashMap;

/// About what a text takes beside its bytes.
const OVERHEAD: usize = 64;
/// Fewer bytes are not worth a sweep.
const LITTLE: usize = 1 << 14;

#[derive(Default)]
pub(super) struct Dictionary {
    /// By code.
    texts: Vec<Option<Arc<[u8]>>>,
    codes: HashMap<Arc<[u8]>, u32>,
    free: Vec<u32>,
    /// The bytes of the texts that the last sweep left, and of those that came since.
    swept: usize,
    added: usize,
    /// The most entries that the log has held since then.
    most_held: usize,
}

impl Dictionary {
    #[inline]
    pub fn text(&self, code: u32) -> &[u8] {
        self.texts[code as usize].as_deref().expect("a code in use has its text")
    }

    pub fn code(&self, text: &[u8]) -> Option<u32> {
        self.codes.get(text).copied()
    }

    pub fn intern(&mut self, text: &[u8]) -> u32 {
        self.code(text).unwrap_or_else(|| {
            let code = self.free.pop().unwrap_or_else(|| {
                self.texts.push(None);
                self.texts.len() as u32 - 1
            });
            let text: Arc<[u8]> = text.into();
            self.added += text.len() + OVERHEAD;
            self.texts[code as usize] = Some(text.clone());
            self.codes.insert(text, code);
            code
        })
    }

    pub fn note_held(&mut self, entries: usize) {
        self.most_held = self.most_held.max(entries);
    }

    /// Whether enough texts have come, or entries gone, to pay for a pass over a log of so many `entries`.
    pub fn needs_sweep(&self, entries: usize) -> bool {
        self.added > self.swept / 2 + entries + LITTLE
            || (4 * entries < 3 * self.most_held && self.swept + self.added > entries + LITTLE)
    }

    /// Frees the texts whose codes are not `in_use` by that log.
    pub fn sweep(&mut self, entries: usize, in_use: impl Iterator<Item = u32>) {
        self.most_held = entries;
        let mut is_used = vec![false; self.texts.len()];
        in_use.for_each(|code| is_used[code as usize] = true);
        self.codes.retain(|_, code| is_used[*code as usize]);
        self.codes.shrink_to(2 * self.codes.len());
        self.texts.truncate(is_used.iter().rposition(|&is_used| is_used).map_or(0, |last| last + 1));
        // Low codes are used first, since they take fewer bytes.
        self.free = (0..self.texts.len() as u32).rev().filter(|&code| !is_used[code as usize]).collect();
        self.free.iter().for_each(|&code| self.texts[code as usize] = None);
        (self.swept, self.added) = (self.codes.keys().map(|text| text.len() + OVERHEAD).sum(), 0);
    }
}
