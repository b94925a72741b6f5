//! The texts of one attribute on one shard, each stored once, and known by a small code.

use std::sync::{Arc, OnceLock};

use foldhash::HashMap;

/// About what a text takes beside its bytes.
const OVERHEAD: usize = 64;
/// Fewer bytes are not worth a sweep.
const LITTLE: usize = 1 << 14;
/// The texts in a page.
const PAGE: usize = 256;

type Page = Vec<Option<Arc<[u8]>>>;
type Codes = HashMap<Arc<[u8]>, u32>;

#[derive(Default)]
pub(super) struct Dictionary {
    /// By code, in copy-on-write pages.
    texts: Vec<Arc<Page>>,
    /// All codes are below this.
    len: usize,
    /// A fork works them out only if it needs them.
    codes: OnceLock<Codes>,
    free: Vec<u32>,
    /// The bytes of the texts that the last sweep left, and of those that came since.
    swept: usize,
    added: usize,
    /// The most entries that the log has held since then.
    most_held: usize,
}

impl Dictionary {
    /// A copy that is only read.
    pub fn fork(&self) -> Self {
        Self { texts: self.texts.clone(), ..Self::default() }
    }

    #[inline]
    pub fn text(&self, code: u32) -> &[u8] {
        self.texts[code as usize / PAGE][code as usize % PAGE].as_deref().expect("a code in use has its text")
    }

    fn set_text(&mut self, code: u32, text: Option<Arc<[u8]>>) {
        let (page, index) = (code as usize / PAGE, code as usize % PAGE);
        self.texts.resize_with(self.texts.len().max(page + 1), Arc::default);
        let page = Arc::make_mut(&mut self.texts[page]);
        page.resize(page.len().max(index + 1), None);
        page[index] = text;
    }

    pub fn code(&self, text: &[u8]) -> Option<u32> {
        let all = || self.texts.iter().flat_map(|page| page.iter()).zip(0..);
        let codes = self.codes.get_or_init(|| all().filter_map(|(text, code)| Some((text.clone()?, code))).collect());
        codes.get(text).copied()
    }

    pub fn intern(&mut self, text: &[u8]) -> u32 {
        self.code(text).unwrap_or_else(|| {
            let code = self.free.pop().unwrap_or(self.len as u32);
            let text: Arc<[u8]> = text.into();
            (self.len, self.added) = (self.len.max(code as usize + 1), self.added + text.len() + OVERHEAD);
            self.set_text(code, Some(text.clone()));
            self.codes.get_mut().expect("they were just searched").insert(text, code);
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
        let (mut is_used, mut codes) = (vec![false; self.len], self.codes.take().unwrap_or_default());
        in_use.for_each(|code| is_used[code as usize] = true);
        codes.extract_if(|_, code| !is_used[*code as usize]).for_each(|(_, code)| self.set_text(code, None));
        codes.shrink_to(2 * codes.len());
        self.len = is_used.iter().rposition(|&is_used| is_used).map_or(0, |last| last + 1);
        self.texts.truncate(self.len.div_ceil(PAGE));
        // Low codes are used first, since they take fewer bytes.
        self.free = (0..self.len as u32).rev().filter(|&code| !is_used[code as usize]).collect();
        (self.swept, self.added) = (codes.keys().map(|text| text.len() + OVERHEAD).sum(), 0);
        self.codes = codes.into();
    }
}
