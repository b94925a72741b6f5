//! The text of a shard's long ids.

use std::sync::Arc;

use edgetide_event::{Id, Name};

use crate::common::unmetered;

/// The text of long ids lies in chunks of this size, and no id crosses from one to the next.
const CHUNK: usize = 1 << 16;

#[derive(Clone, Default)]
pub(super) struct Texts(Arc<Vec<Arc<Vec<u8>>>>);

impl Texts {
    #[inline]
    pub fn get(&self, id: Id) -> &[u8] {
        let range = id.text_range();
        &self.0[range.start / CHUNK][range.start % CHUNK..][..range.len()]
    }

    pub fn bytes(&self) -> usize {
        self.0.last().map_or(0, |last| (self.0.len() - 1) * CHUNK + last.len())
    }

    pub fn store(&mut self, name: Name<'_>) -> Id {
        let text = match name {
            Name::Word(id) => return id,
            Name::Text(text) => text,
        };
        unmetered(|| self.append(text))
    }

    fn append(&mut self, text: &[u8]) -> Id {
        let chunks = Arc::make_mut(&mut self.0);
        if chunks.last().is_none_or(|chunk| chunk.len() + text.len() > CHUNK) {
            chunks.push(Arc::default());
        }
        let last = chunks.len() - 1;
        let chunk = Arc::make_mut(&mut chunks[last]);
        chunk.extend_from_slice(text);
        Id::long(last * CHUNK + chunk.len() - text.len(), text.len())
    }

    /// The text past the first `bytes`, in pieces, each with the index of its chunk.
    pub fn since(&self, bytes: usize) -> Vec<(usize, Vec<u8>)> {
        let piece =
            |(index, chunk): (usize, &Arc<Vec<u8>>)| (index, chunk[bytes.saturating_sub(index * CHUNK)..].to_vec());
        self.0.iter().enumerate().skip(bytes / CHUNK).map(piece).collect()
    }

    /// Appends what [`Self::since`] gave.
    pub fn extend(&mut self, pieces: Vec<(usize, Vec<u8>)>) {
        for (index, piece) in pieces.into_iter().filter(|(_, piece)| !piece.is_empty()) {
            let chunks = Arc::make_mut(&mut self.0);
            chunks.resize_with(index + 1, Arc::default);
            Arc::make_mut(&mut chunks[index]).extend(piece);
        }
    }
}

/// `==` for long ids. Most fit two words, and `memcmp` would wait for cache lines past their end.
#[inline]
pub(super) fn same_text(a: &[u8], b: &[u8]) -> bool {
    let words = |text: &[u8]| Some((text.len(), *text.first_chunk::<8>()?, *text.last_chunk::<8>()?));
    words(a) == words(b) && (a.len() <= 16 || a == b)
}
