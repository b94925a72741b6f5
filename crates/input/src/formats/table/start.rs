//! Telling comments from rows by how a line starts.

/// What the start of a line says about it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Start {
    Comment,
    /// `#` or `%` with a word right after it: a comment, or an id.
    Marked,
    Plain,
}

impl Start {
    pub fn of(text: &[u8]) -> Self {
        match text.trim_ascii_start() {
            text if is_marked(text) => Self::Marked,
            [b'#' | b'%', ..] | [b'/', b'/'] | [b'/', b'/', b' ', ..] => Self::Comment,
            _ => Self::Plain,
        }
    }
}

pub(crate) fn is_marked(text: &[u8]) -> bool {
    matches!(text, [b'#' | b'%', next, ..] if next.is_ascii_alphanumeric() || *next == b'_' || !next.is_ascii())
}
